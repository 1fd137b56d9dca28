"""Invented hills about the map's origin, and the shadows that they cast."""

import numpy as np

from sim_instruments.world.arrays import Complexes, Floats
from sim_instruments.world.fields import Seed

REACH_M = 3000.0
"""From the origin, with room to spare round every invented route."""
_LOWEST_M = 1000.0
_WAVES = 48
_WAVELENGTHS_M = (600.0, 2400.0)
_KNOLL_RADIUS_M, _KNOLL_SHARE = 450.0, 0.7
_BEARINGS, _STEPS = 540, 120
_BENDING_DB_PER_DEG = 0.6
_SCATTER_DB = -28.0


class Hills:
    """A sum of plane waves. The origin is on a knoll, as a planner would site a mast."""

    def __init__(self, relief_m: float, seed: Seed) -> None:
        rng = np.random.default_rng(seed)
        wavelength_m = np.geomspace(*_WAVELENGTHS_M, _WAVES)
        self._wavenumbers = 2 * np.pi / wavelength_m * np.exp(2j * np.pi * rng.random(_WAVES))
        self._phases = 2 * np.pi * rng.random(_WAVES)
        self._amplitudes = np.sqrt(wavelength_m)
        self._relief_m = relief_m
        side_m = np.linspace(-REACH_M, REACH_M, 61)
        waves = self._waves(side_m + 1j * side_m[:, None])
        self._trough, self._span = waves.min(), np.ptp(waves)

    def ground_m(self, place_m: Complexes) -> Floats:
        """Above sea level."""
        share = (self._waves(place_m) - self._trough) / self._span
        knoll = np.exp(-((abs(place_m) / _KNOLL_RADIUS_M) ** 2))
        return np.asarray(_LOWEST_M + self._relief_m * (share + knoll * (_KNOLL_SHARE - share)))

    def _waves(self, place_m: Complexes) -> Floats:
        total = np.zeros(place_m.shape)
        for k, phase, size in zip(self._wavenumbers, self._phases, self._amplitudes, strict=True):
            total += size * np.cos(k.real * place_m.real + k.imag * place_m.imag + phase)
        return total


class Shadows:
    """What the hills take from one transmitter's signal, tabulated by bearing and range.

    The wave follows a string pulled taut over the ground. It loses 10 log10(1 + 40 δ/λ) for the
    string's extra length δ, and more for each degree that it bends. Scatter from other slopes
    fills the deepest shadows. The law is invented, so that no model of the product is exact here.
    """

    def __init__(
        self, hills: Hills, site_m: complex, heights_m: tuple[float, float], wavelength_m: float
    ) -> None:
        """`heights_m` are those of the transmitting and the receiving antenna."""
        self._step_m = (abs(site_m) + REACH_M) / _STEPS
        range_m = np.asarray(self._step_m * np.arange(_STEPS + 1), float)
        bearings = np.exp(2j * np.pi * np.arange(_BEARINGS) / _BEARINGS)
        ground_m = hills.ground_m(np.asarray(site_m + bearings[:, None] * range_m, complex))
        ground_m[:, 0] += heights_m[0]
        extra_m, bend_rad = _taut_strings(range_m, ground_m, heights_m[1])
        over_top = 10 ** (-_BENDING_DB_PER_DEG * np.degrees(bend_rad) / 10)
        over_top /= 1 + 40 * extra_m / wavelength_m
        scatter = 10 ** (_SCATTER_DB / 10)
        self._loss_db = -10 * np.log10(scatter + (1 - scatter) * over_top)

    def loss_db(self, from_site_m: Complexes) -> Floats:
        turn, across = np.divmod(np.angle(from_site_m) / (2 * np.pi) * _BEARINGS, 1)
        step, along = np.divmod(np.minimum(abs(from_site_m) / self._step_m, _STEPS - 1e-9), 1)
        rows, near = turn.astype(np.intp), step.astype(np.intp)
        right, left = (
            self._loss_db[row, near] * (1 - along) + self._loss_db[row, near + 1] * along
            for row in (rows % _BEARINGS, (rows + 1) % _BEARINGS)
        )
        return np.asarray(right * (1 - across) + left * across)


def _taut_strings(range_m: Floats, ground_m: Floats, height_m: float) -> tuple[Floats, Floats]:
    """The extra length and the bend of a string from column 0 to `height_m` above each point."""
    rows = np.arange(len(ground_m))
    length_m, slope, bend_rad = np.zeros((3, *ground_m.shape))  # of strings that end on the ground
    extra_m, whole_bend_rad = np.zeros((2, *ground_m.shape))

    def string_to(column: int, end_m: Floats) -> tuple[Floats, Floats, Floats]:
        run_m = range_m[column] - range_m[:column]
        slopes = (end_m[:, None] - ground_m[:, :column]) / run_m
        last = slopes.argmin(axis=1)  # where the string leaves the ground
        arriving = slopes[rows, last]
        turn_rad = np.where(last > 0, np.arctan(slope[rows, last]) - np.arctan(arriving), 0)
        whole_m = length_m[rows, last] + run_m[last] * np.hypot(1, arriving)
        return whole_m, arriving, bend_rad[rows, last] + turn_rad

    for column in range(1, len(range_m)):
        on_ground = string_to(column, ground_m[:, column])
        length_m[:, column], slope[:, column], bend_rad[:, column] = on_ground
        end_m = ground_m[:, column] + height_m
        whole_m, _, whole_bend_rad[:, column] = string_to(column, end_m)
        extra_m[:, column] = whole_m - np.hypot(range_m[column], end_m - ground_m[:, 0])
    return extra_m.clip(min=0), whole_bend_rad
