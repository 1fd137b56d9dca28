"""Measuring a drive's texture a tile at a time, and the account of it that the summary gives."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from postproc.drive.fading.averages import DB_PER_NEPER
from postproc.drive.fading.held_out import Trial, held_out_errors
from postproc.drive.fading.interval_basis import BetterMean, IntervalBasis
from postproc.drive.fading.route_cells import cell_starts, gather
from postproc.drive.fading.samples import Samples
from postproc.drive.fading.texture import Texture, measure_texture

TILE_SAMPLES = 1 << 15
_FEWEST_SAMPLES_A_CELL = 2
_TRIED_TILES = 8
"""Other means are tried on this many tiles, and then on one in so many. They only give advice."""


class Gauge:
    """Tiles are counted in samples from the start of a signal, so blocks do not affect them."""

    def __init__(self, with_trials: bool) -> None:
        """``with_trials`` also tries other means against Lee's."""
        self._with_trials = with_trials
        self._tiles: list[tuple[int, Texture]] = []
        self._trials: dict[float, Trial] = defaultdict(Trial)  # by window in wavelengths

    def measured(
        self, blocks: Iterable[Samples], wavelength_m: float, window_m: float | None
    ) -> Iterator[Samples]:
        """One signal's samples with their texture. ``window_m`` is Lee's, if that is wanted."""
        held: Samples | None = None
        for block in blocks:
            held = block if held is None else held.followed_by(block)
            while len(held) > 3 * TILE_SAMPLES // 2:  # so that the last tile is never short
                yield self._tile(held[:TILE_SAMPLES], wavelength_m, window_m)
                held = held[TILE_SAMPLES:]
        if held is not None:
            yield self._tile(held, wavelength_m, window_m)

    def basis(self, kept_samples: int) -> IntervalBasis:
        if not self._tiles:
            return IntervalBasis()
        counts = [count for count, _ in self._tiles]
        ratio, roughness_per_m = np.average(
            [(each.variance_ratio, each.roughness_per_m) for _, each in self._tiles], 0, counts
        )
        return IntervalBasis(
            measured_share=round(sum(counts) / kept_samples, 4),
            variance_ratio=round(float(ratio), 2),
            roughness_db_in_1_m=round(DB_PER_NEPER * math.sqrt(roughness_per_m), 2),
            better_means=tuple(self._better_means()),
        )

    def _better_means(self) -> Iterator[BetterMean]:
        """The adaptive mean and the best shorter window, where each gains clearly."""
        gains = {key: trial.gain for key, trial in self._trials.items() if trial.clearly_won}
        if 0 in gains:
            yield BetterMean("--estimator adaptive", round(gains.pop(0), 2))
        if gains:
            best = max(gains, key=gains.__getitem__)
            yield BetterMean(f"--window {best:g}", round(gains[best], 2))

    def _tile(self, samples: Samples, wavelength_m: float, window_m: float | None) -> Samples:
        # From the tile's own start, since other signals' rows shift a survey's distances.
        own = replace(samples, distance_m=samples.distance_m - samples.distance_m[0])
        if len(own) < _FEWEST_SAMPLES_A_CELL * len(cell_starts(own, wavelength_m)):
            return samples
        cells = gather(own, wavelength_m)
        if (texture := measure_texture(cells, wavelength_m, window_m or 0.0)) is None:
            return samples
        self._tiles.append((len(samples), texture))
        tried = len(self._tiles) <= _TRIED_TILES or len(self._tiles) % _TRIED_TILES == 0
        if window_m and self._with_trials and tried:
            errors = held_out_errors(cells, wavelength_m, window_m)
            asked = errors.pop(window_m)
            for rival_m, rival in errors.items():
                self._trials[float(f"{rival_m / wavelength_m:.3g}")].add(asked, rival)
        return replace(
            samples,
            variance_ratio=np.full(len(samples), texture.variance_ratio),
            roughness_per_m=np.full(len(samples), texture.roughness_per_m),
        )
