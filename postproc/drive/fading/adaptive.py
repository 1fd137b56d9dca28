"""A local mean that takes its smoothness from the data, a tile of the route at a time."""

from collections.abc import Iterable, Iterator

import numpy as np

from postproc.core.arrays import Floats, run_bounds
from postproc.drive.fading.averages import DB_PER_NEPER, gamma_interval_db
from postproc.drive.fading.route_cells import CELL_WAVELENGTHS, Cells, cell_starts, gather
from postproc.drive.fading.samples import LocalMean, Samples
from postproc.drive.fading.shadowing_fit import fit_shadowing
from postproc.options.groups import DEFAULT_WINDOW_WAVELENGTHS

TILE_CELLS = 4096
MARGIN_CELLS = 512
_ERROR_SHARE = 0.96
"""Of the posterior variance, some of which is for detail that smooth shadowing lacks. Empirical:
it centres the coverage on 90 % from 856 to 3410 MHz."""


class AdaptiveEstimator:
    """Tiles are counted in cells from the start of the drive, so blocks do not affect them."""

    def __init__(self, wavelength_m: float) -> None:
        self._wavelength_m = wavelength_m
        self._tile_windows_m: list[float] = []

    @property
    def window_m(self) -> float:
        """The median length of a plain mean that is equivalent to the smoothing so far."""
        return float(np.median(self._tile_windows_m))

    def local_means(self, blocks: Iterable[Samples]) -> Iterator[tuple[Samples, LocalMean]]:
        held: Samples | None = None
        lead = 0  # cells that are held only as the margin before the next tile
        for block in blocks:
            held = block if held is None else held.followed_by(block)
            starts = cell_starts(held, self._wavelength_m)
            while len(starts) > (end := lead + TILE_CELLS) + MARGIN_CELLS:
                yield self._tile(
                    held[: starts[end + MARGIN_CELLS]], slice(starts[lead], starts[end])
                )
                starts, lead = starts[end - MARGIN_CELLS :], MARGIN_CELLS
                held, starts = held[starts[0] :], starts - starts[0]
        if held is not None:
            yield self._tile(held, slice(starts[lead], None))

    def _tile(self, samples: Samples, wanted: slice) -> tuple[Samples, LocalMean]:
        cells = gather(samples, self._wavelength_m)
        fit = fit_shadowing(cells)
        window_m = fit.samples / cells.count * self._pitch_m(cells)
        self._tile_windows_m.append(float(np.median(window_m)))

        first, last = run_bounds(cells.stretch)
        first_m, last_m = cells.distance_m[first], cells.distance_m[last]
        to_end_m = np.minimum(cells.distance_m - first_m, last_m - cells.distance_m)
        lee_window_m = DEFAULT_WINDOW_WAVELENGTHS * self._wavelength_m
        in_lee_window = cells.nearby_count / cells.redundancy(DEFAULT_WINDOW_WAVELENGTHS)
        effective = np.maximum(cells.depth / fit.variance, in_lee_window)

        # Held within the stretch's own centroids, a sample takes nothing from across an outage.
        cell = np.repeat(np.arange(len(cells.count)), cells.count)[wanted]
        place_m = np.clip(samples.distance_m[wanted], first_m[cell], last_m[cell])
        mean_dbm = DB_PER_NEPER * np.interp(place_m, cells.distance_m, fit.log_power)
        variance = _ERROR_SHARE * np.interp(place_m, cells.distance_m, fit.variance)
        variance *= samples.variance_ratio[wanted]
        # The fit's variance has the roughness between cells, but none within one.
        variance += samples.roughness_per_m[wanted] * cells.length_m[cell] / 12
        low_db, high_db = gamma_interval_db(np.maximum(1 / variance, 1.0))
        return samples[wanted], LocalMean(
            mean_dbm=mean_dbm,
            low_dbm=mean_dbm + low_db,
            high_dbm=mean_dbm + high_db,
            samples=np.rint(fit.samples).astype(np.int64)[cell],
            effective_samples=effective[cell],
            cut_short=(to_end_m < min(self._tile_windows_m[-1], lee_window_m) / 2)[cell],
        )

    def _pitch_m(self, cells: Cells) -> float:
        """The length of route that a cell stands for, dead time included."""
        steps_m: Floats = np.diff(cells.distance_m)[~cells.starts_stretch[1:]]
        return float(steps_m.mean()) if len(steps_m) else CELL_WAVELENGTHS * self._wavelength_m
