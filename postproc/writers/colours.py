"""The labels and colours of a map's bands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpspectrum.config import Transmitter
from gpspectrum.geo.colours import ColourScale
from postproc.core.arrays import Floats, Levels, Mask
from postproc.geo.covered_area import dead_ground
from postproc.options.colouring import Colouring

Pixels = NDArray[np.uint8]
LEVEL_BAND, SERVER_BAND = "power_dbm", "best_server"
HATCH_COLOURS = ("#00000000", "#ffffff99", "#66727fcc")
"""Of ground with a value, of ground with none, and of the stripes on that, with alpha."""
_HATCH_PIXELS = 10
_SERVER_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#f0e442", "#d55e00")
_COLOURED_PERCENTILES = (1, 99.5)
_FAINTEST_DBM, _LEAST_SPAN_DB = -140.0, 40.0
_LABELS = {
    "power_dbm": "Predicted power",
    SERVER_BAND: "Best server",
    "carrier_to_interference_db": "Carrier to interference",
    "uncertainty_db": "Uncertainty",
}
_MEASURED_LABELS = {
    "power_dbm": "Measured and interpolated level",
    "path_loss_db": "Measured and interpolated path loss",
}


def describe_band(name: str, measured: bool = False, level_unit: str = "dBm") -> tuple[str, str]:
    """A label and a unit, which may be empty. A ``measured`` map comes from no model."""
    label = (_LABELS | _MEASURED_LABELS if measured else _LABELS).get(name, name)
    return label, {"db": "dB", "dbm": level_unit}.get(name.rpartition("_")[2], "")


def level_scale(name: str, values: Floats) -> ColourScale:
    """Spends no colours on the few cells at the mast, or on shadows too deep to be received in."""
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, _COLOURED_PERCENTILES) if len(known) else (0.0, 0.0)
    if name.endswith("_dbm"):
        low = max(low, min(_FAINTEST_DBM, high - _LEAST_SPAN_DB))
    return ColourScale.covering(np.array([low, high]))


def server_colour(number: int) -> str:
    """Transmitters count from 1. Colours repeat after the seventh."""
    return _SERVER_COLOURS[(number - 1) % len(_SERVER_COLOURS)]


def mast_labels(transmitters: Sequence[Transmitter]) -> dict[tuple[float, float], list[str]]:
    """By latitude and longitude, for the sectors of a mast share a mark. Numbers are servers'."""
    masts: dict[tuple[float, float], list[str]] = {}
    for number, each in enumerate(transmitters, 1):
        words = [str(number) if len(transmitters) > 1 else "", each.name or ""]
        masts.setdefault((each.lat, each.lon), []).append(" ".join(words).strip())
    return masts


@dataclass(frozen=True, slots=True, eq=False)
class Painting:
    """A band as every coloured format shows it."""

    values: Floats
    """NaN on dead ground too."""
    hatched: Mask
    """With a threshold, clear ground is dead, so ground that has no value must look different."""
    threshold_dbm: float | None
    scale: ColourScale | None
    """In even steps. None for the best server."""
    colours: list[str]
    """The legend's, from the bottom up. Classes wholly under the threshold are left out."""
    marks: tuple[float, ...]
    """The edges of those classes, or the number of each server."""
    open_ends: tuple[bool, bool] = (False, False)
    """Whether the lowest and the highest colour go on beyond their edges."""

    def pixels(self) -> Pixels:
        """The red, green, blue and alpha of each value. Dead ground is clear."""
        inner = self.marks[1:-1] if self.scale else self.marks[1:]
        classes = np.array(inner, "f4").searchsorted(self.values.astype("f4"), "right")
        classes[~np.isfinite(self.values)] = len(self.colours)
        return rgba([*self.colours, HATCH_COLOURS[0]]).take(classes, axis=0)


def painting_of(
    name: str, band: Levels, level_dbm: Levels | None, colouring: Colouring
) -> Painting:
    """``level_dbm`` is of the same cells. Where it is under the threshold, every band is clear."""
    values, hatched = band.astype(float), np.zeros(band.shape, bool)
    threshold_dbm = None if level_dbm is None else colouring.threshold_dbm
    if level_dbm is not None and threshold_dbm is not None:
        dead = dead_ground(level_dbm, threshold_dbm)
        hatched = np.isnan(values) & ~dead
        values[dead] = np.nan
    known = values[np.isfinite(values)]
    if name == SERVER_BAND:
        servers = tuple(np.unique(known).tolist())
        colours = [server_colour(int(server)) for server in servers]
        return Painting(values, hatched, threshold_dbm, None, colours, servers)
    floor_dbm, fixed = (threshold_dbm, colouring.scale_dbm) if name == LEVEL_BAND else (None, None)
    if fixed:
        scale = _fixed_scale(*fixed)
    elif floor_dbm is not None:
        top_dbm = np.percentile(known, _COLOURED_PERCENTILES[1]) if len(known) else floor_dbm
        scale = ColourScale.covering(np.array([floor_dbm, max(top_dbm, floor_dbm + 1)]))
    else:
        scale = level_scale(name, known)
    edges, colours = scale.edges, scale.colours[:-1]
    if floor_dbm is not None:
        first = int(scale.classify(np.array([floor_dbm]))[0])
        edges = (floor_dbm, *edges[first + 1 : -1], max(edges[-1], floor_dbm))
        colours = colours[first:]
    # A fixed scale has the same legend whatever the map holds.
    below = floor_dbm is None and bool(fixed or (known < edges[0]).any())
    above = bool(fixed or (known > edges[-1]).any())
    return Painting(values, hatched, threshold_dbm, scale, colours, edges, (below, above))


def hatching(where: Mask) -> Pixels:
    """For each pixel of a picture, its index into ``HATCH_COLOURS``."""
    row, col = np.ogrid[: where.shape[0], : where.shape[1]]
    return np.where(where, 1 + ((row + col) % _HATCH_PIXELS == 0), 0).astype(np.uint8)


def rgba(colours: Sequence[str]) -> Pixels:
    return np.array([list(bytes.fromhex(f"{each}ff"[1:9])) for each in colours], np.uint8)


def _fixed_scale(low: float, high: float) -> ColourScale:
    """Even steps from end to end: round ones if the span allows, or else whole ones."""
    span = round(high - low, 6)
    steps = (0.5, 1, 2, 5, 10, 20, 50, *range(3, 50))
    count = next((span // s for s in steps if span % s == 0 and 4 <= span // s <= 10), 10)
    return ColourScale(tuple(np.linspace(low, high, int(count) + 1).round(6).tolist()))
