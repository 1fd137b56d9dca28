"""Measurements gathered into small squares, so that a halt counts no more than a passing."""

from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from gpspectrum.config import Transmitter
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Integers, Mask
from postproc.coverage.site import Site, open_site, required_transmitter
from postproc.geo.geodesy import bounds_of, east_north_m
from postproc.geo.squares import Squares
from postproc.measurements.noise_floor import pile_up
from postproc.measurements.record import Measurements
from postproc.propagation.links import Links, Need, on_map

BIN_M = 15.0
_MOST_BINS = 50_000
_SEED = 1546
LEAST_PLACES = 10
_ASSUMED_HEIGHT_M, _ASSUMED_EIRP_DBM = 30.0, 0.0


@dataclass(frozen=True, slots=True, eq=False)
class Losses:
    """Measured losses between isotropic antennas. Where censored, the true loss is greater."""

    site: Site
    lat: Floats
    lon: Floats
    beam_loss_db: Floats
    """Reckoned from the main beam, so with the declared pattern still in it."""
    censored: Mask
    _links: dict[float | None, Links] = field(default_factory=dict)

    def links(self, lemom_beta: float | None = None) -> Links:
        if lemom_beta not in self._links:
            self._links[lemom_beta] = self.site.links(
                self.lat, self.lon, get_args(Need), lemom_beta
            )
        return self._links[lemom_beta]

    @property
    def loss_db(self) -> Floats:
        return self.site.loss_from_path_loss_db(self.beam_loss_db, self.links())

    @property
    def east_north_m(self) -> tuple[Floats, Floats]:
        base = self.site.transmitter
        return east_north_m((base.lat, base.lon), self.lat, self.lon)

    def squares(self, side_m: float) -> Squares:
        return Squares.of(*self.east_north_m, side_m)

    def only(self, keep: Mask | Integers) -> "Losses":
        arrays = self.lat[keep], self.lon[keep], self.beam_loss_db[keep], self.censored[keep]
        return Losses(self.site, arrays[0], arrays[1], arrays[2], arrays[3])


@dataclass(frozen=True, slots=True, eq=False)
class Places:
    """An element a square."""

    means: Losses
    """What models are fitted to."""
    probes: Losses
    """One reading from each square. Models are judged on these, since a mean would flatter."""
    counts: Integers
    bin_m: float

    def __len__(self) -> int:
        return len(self.counts)

    def only(self, keep: Mask) -> "Places":
        if keep.all():
            return self
        return Places(self.means.only(keep), self.probes.only(keep), self.counts[keep], self.bin_m)

    def on_map(self) -> Mask:
        return on_map(self.means.links()) & on_map(self.probes.links())


def gather(readings: Losses) -> Places:
    """In squares of ``BIN_M``, doubled until there are no more than 50,000."""
    bin_m = BIN_M
    while len(squares := readings.squares(bin_m)) > _MOST_BINS:
        bin_m *= 2
    counts = squares.counts
    drawn = squares.ranked(np.random.default_rng(_SEED).integers(counts))
    loss_db, censored = squares.mean(readings.beam_loss_db), squares.mean(readings.censored) > 0
    if censored.any():
        # The mean of such a square cannot be known, but its median is a reading or a bound. Of two
        # middle readings, squares take the lower and the upper by turns.
        rank = (counts - 1 + np.arange(len(counts)) % 2) // 2
        middle = squares.ranked(rank, np.where(readings.censored, np.inf, readings.beam_loss_db))
        loss_db = np.where(censored, readings.beam_loss_db[middle], loss_db)
        censored = readings.censored[middle]
    lat, lon = squares.mean(readings.lat), squares.mean_lon(readings.lon)
    return Places(
        Losses(readings.site, lat, lon, loss_db, censored), readings.only(drawn), counts, bin_m
    )


@dataclass(frozen=True, slots=True, eq=False)
class Prepared:
    site: Site
    places: Places
    at_floor: int
    assumed_eirp_dbm: float | None
    warnings: list[str]


def prepare(measured: Measurements) -> Prepared:
    transmitter, assumed_eirp_dbm, warnings = _transmitter(measured)
    lat, lon = measured.lat, measured.lon
    site = open_site(measured.campaign, transmitter, bounds_of(lat, lon))
    signal_db, censored = measured.signal_db()
    if measured.level_dbm is not None:
        loss_db = site.budget.path_loss_db(signal_db, site.eirp_dbm())
    else:
        loss_db = -signal_db
        if site.campaign.receiver.noise_floor_dbm is not None:
            warnings.append("Without eirp_dbm, the noise floor cannot be found in path losses.")
    places = gather(Losses(site, lat, lon, loss_db, censored))
    warnings += [*site.warnings, *_pile_up_warnings(places)]
    return Prepared(site, places, int(np.count_nonzero(censored)), assumed_eirp_dbm, warnings)


def require_enough(places: Places) -> None:
    heard = int(np.count_nonzero(~places.probes.censored & ~places.means.censored))
    if heard >= LEAST_PLACES:
        return
    if len(places) >= LEAST_PLACES:
        raise InputError(
            f"Only {heard} of the {len(places):,} places are above the noise floor, and a fit "
            f"takes at least {LEAST_PLACES}. Check noise_floor_dbm, or measure nearer the site."
        )
    raise InputError(
        f"Too few measurements to calibrate: they cover {len(places)} of the {places.bin_m:g} m "
        f"squares, and a fit takes at least {LEAST_PLACES}. Measure over a wider area."
    )


def _transmitter(measured: Measurements) -> tuple[Transmitter, float | None, list[str]]:
    """The fitted intercept takes up an unknown power, and most of an unknown height."""
    transmitter, warnings = required_transmitter(measured.campaign), []
    if transmitter.height_m is None:
        transmitter = transmitter.model_copy(update={"height_m": _ASSUMED_HEIGHT_M})
        warnings.append(f"The transmitter has no height_m, so {_ASSUMED_HEIGHT_M:g} m is assumed.")
    if measured.level_dbm is None or transmitter.radiated_dbm is not None:
        return transmitter, None, warnings
    warnings.append(
        f"The transmitter's power is not known, so losses are reckoned from {_ASSUMED_EIRP_DBM:g} "
        "dBm. The model predicts this site's levels, and its losses are only relative."
    )
    transmitter = transmitter.model_copy(update={"eirp_dbm": _ASSUMED_EIRP_DBM})
    return transmitter, _ASSUMED_EIRP_DBM, warnings


def _pile_up_warnings(places: Places) -> list[str]:
    probes, site = places.probes, places.probes.site
    if probes.censored.mean() > 0.02 or not (found := pile_up(-probes.beam_loss_db)):
        return []
    loss_db, share = -found[0], found[1]
    where, remedy = f"a loss of {loss_db:.0f} dB", "give eirp_dbm and [receiver] noise_floor_dbm"
    if (eirp_dbm := site.antenna.eirp_dbm) is not None:
        level_dbm = float(site.budget.reading_dbm(np.array(loss_db), eirp_dbm))
        where, remedy = f"{level_dbm:.0f} dBm", "set [receiver] noise_floor_dbm to it"
    return [
        f"{100 * share:.0f} % of the levels pile up near {where}. If that is the noise floor, "
        f"{remedy}: taken as signal, they flatten the fitted slope."
    ]
