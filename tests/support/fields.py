"""Drives through random fields made with numpy alone, independently of the simulator.

Each field is a function of distance in metres.
"""

from dataclasses import dataclass

import numpy as np

import postproc
from tests.support.drives import elapsed_s, fix_at, header, rms, swept, write_capture

_GRID_M = 0.05
CORRELATIONS = {
    "gaussian": lambda lag: np.exp(-(lag**2)),
    "band-limited": lambda lag: np.sinc(lag),
    "filtered": lambda lag: (1 + 2.15 * lag) * np.exp(-2.15 * lag),
    "exponential": lambda lag: np.exp(-lag),
}
"""Of the lag in correlation lengths. At a lag of one, each is 1/e or at its first null."""


def shadowing_db(rng, distance_m, shape, deviation_db=6.0, length_m=40.0):
    """By circulant embedding."""
    size = 1 << int((distance_m.max() + 10 * length_m) / _GRID_M).bit_length()
    grid_m = np.arange(size) * _GRID_M
    lag = np.minimum(grid_m, size * _GRID_M - grid_m) / length_m
    gain = np.sqrt(np.maximum(np.fft.rfft(CORRELATIONS[shape](lag)).real, 0))
    field = np.fft.irfft(gain * np.fft.rfft(rng.standard_normal(size)))
    return deviation_db * np.interp(distance_m, grid_m, field)


def corners_db(distance_m, ramp_m=0.0, every_m=500.0):
    """Down 20 dB at one corner and up again at the next, the first after half of ``every_m``."""
    inside_m = every_m / 2 - abs(distance_m % (2 * every_m) - every_m)
    return -20 * np.clip(0.5 + inside_m / max(ramp_m, 1e-9), 0, 1)


def fading(rng, wavelengths, rice_k=0.0, rays=None):
    """Clarke's complex envelope, of unit power: Gaussian, or the sum of so many ``rays``."""
    if rays:
        angles = 2 * np.pi * (np.arange(rays) + rng.random(rays)) / rays
        turns = (wavelengths * np.cos(angle) + rng.random() for angle in angles)
        waves = (2 * np.pi * (turn % 1).astype(np.float32) for turn in turns)
        scattered = sum(np.cos(wave) + 1j * np.sin(wave) for wave in waves) / np.sqrt(rays)
    else:
        steps = 16  # a wavelength
        size = 1 << int(steps * wavelengths.max() + 1).bit_length()
        edges = np.fft.fftfreq(size, 1 / steps) + np.array([[-0.5], [0.5]]) * steps / size
        share = np.diff(np.arcsin(np.clip(edges, -1, 1)), axis=0)[0] / np.pi
        spectrum = np.sqrt(share / 2) * rng.standard_normal(2 * size).view(complex)
        scattered = np.interp(steps * wavelengths, np.arange(size), np.fft.fft(spectrum))
    direct = np.exp(2j * np.pi * wavelengths * np.cos(np.pi / 4))
    return (np.sqrt(rice_k) * direct + scattered) / np.sqrt(rice_k + 1)


@dataclass(frozen=True)
class Score:
    error_db: float
    bias_db: float
    coverage: float
    width_db: float


@dataclass(frozen=True, kw_only=True)
class Street:
    """A straight drive whose speed swings by half, with a sweep a second."""

    frequency_mhz: float = 856.039
    shape: str = "gaussian"
    deviation_db: float = 6.0
    corner_ramp_m: float | None = None
    rice_k: float = 0.0
    rays: int | None = None
    slowness: float = 1.0
    """How many times further than Clarke's the fading stays correlated."""
    noise_dbm: float | None = None
    speed_mps: float = 10.0
    seconds: int = 300
    points: int = 601
    sweep_time_s: float = 0.8
    doppler: bool = True

    def _distance_m(self, time_s):
        return self.speed_mps * (time_s + 5 * (1 - np.cos(time_s / 10)))

    def record(self, path, seed):
        """Write the capture. Returns the time and the true local mean of every point."""
        rng, epochs_s = np.random.default_rng(seed), np.arange(self.seconds)
        time_s = epochs_s[:, None] + np.linspace(0, self.sweep_time_s, self.points)
        distance_m = self._distance_m(time_s)
        truth_dbm = -80 + shadowing_db(rng, distance_m, self.shape, self.deviation_db)
        if self.corner_ramp_m is not None:
            truth_dbm += corners_db(distance_m, self.corner_ramp_m)
        wavelengths = distance_m * self.frequency_mhz / 299.792458 / self.slowness
        signal = 10 ** (truth_dbm / 20) * fading(rng, wavelengths, self.rice_k, self.rays)
        campaign = {}
        if self.noise_dbm is not None:
            noise = rng.standard_normal((self.seconds, 2 * self.points)).view(complex)
            signal += noise * np.sqrt(10 ** (self.noise_dbm / 10) / 2)
            campaign = {"receiver": {"noise_floor_dbm": self.noise_dbm}}

        speeds_mps = self.speed_mps * (1 + np.sin(epochs_s / 10) / 2)
        fixes = [
            fix_at(epoch_s, self._distance_m(epoch_s), speed_mps if self.doppler else None)
            for epoch_s, speed_mps in zip(epochs_s, speeds_mps, strict=True)
        ]
        sweep = {"points": self.points, "sweep_time_s": self.sweep_time_s}
        records = swept(
            fixes, 20 * np.log10(abs(signal)), frequency_hz=self.frequency_mhz * 1e6, **sweep
        )
        write_capture(path, [header(campaign, frequency_mhz=self.frequency_mhz, **sweep), *records])
        return time_s.ravel(), truth_dbm.ravel()

    def scores(self, folder, seeds):
        """Lee's score and the adaptive estimator's, each over all the seeds."""
        errors = {"lee": [], "adaptive": []}
        for seed in seeds:
            path = folder / "street.sweeps.jsonl"
            truth = self.record(path, seed)
            for estimator, found in errors.items():
                table = postproc.process(path, estimator=estimator).table
                found.append(errors_db(table, np.interp(elapsed_s(table), *truth)))
            path.unlink()
        return tuple(score(np.concatenate(found)) for found in errors.values())


def errors_db(table, truth_dbm):
    """By row: the mean and the two ends of its interval, less the truth."""
    columns = ["local_mean_dbm", "local_mean_low_dbm", "local_mean_high_dbm"]
    return table[columns].to_numpy() - truth_dbm[:, None]


def score(errors):
    mean, low, high = errors.T
    return Score(rms(mean), mean.mean(), np.mean((low < 0) & (high > 0)), np.mean(high - low))
