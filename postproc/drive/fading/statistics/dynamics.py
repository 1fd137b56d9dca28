"""How quickly the fast fading changes: autocorrelation, level crossings and fade duration.

All are measured against distance, in which they do not depend on the vehicle's speed.
"""

import numpy as np

from postproc.core.arrays import Floats, Mask
from postproc.drive.fading.statistics import theory
from postproc.drive.fading.statistics.records import (
    Autocorrelation,
    Crossings,
    UnmeasurableError,
    curve,
    first_fall,
    partial_curve,
    rounded,
)
from postproc.drive.fading.statistics.traces import COARSEST_STEP_WAVELENGTHS, Traces

_LAG_STEP_WAVELENGTHS = 0.05
_LAGS = 30
_LEAST_STEP_WAVELENGTHS = 1e-4  # any less is a vehicle coming to rest
_MOST_ANCHORS = 12_000
_FEWEST_PAIRS = 1000
_LEVELS_DB = np.arange(-15, 5.1, 2.5)
_FEWEST_CROSSINGS = 100
_SAMPLES_A_FADE = 3
_NOISE_SHARE_OF_STEP = 0.1  # in variance; it adds at most 5 % to the crossings


def looks_like_noise(traces: Traces) -> bool:
    """Neighbours 0.15 λ apart are correlated by 0.62 under Clarke's model, and by 0 in noise."""
    joined = np.diff(traces.run) == 0
    if joined.sum() < _FEWEST_PAIRS:
        return False
    jitter = np.mean(np.diff(traces.power)[joined] ** 2) / 2
    return bool(jitter > 0.75 * traces.power.var() > 1e-6)


def measure_autocorrelation(traces: Traces, k: float | None, shortage: str) -> Autocorrelation:
    _require_fading(traces)
    step = np.diff(traces.wavelengths)
    anchors = np.flatnonzero(_followed(traces))
    anchors = anchors[:: 1 + len(anchors) // _MOST_ANCHORS]
    run, place, power = traces.run[anchors], traces.wavelengths[anchors], traces.power[anchors]
    per_wavelength = 1 / step[anchors]
    found = [(0.0, 1.0)]
    for lag in _LAG_STEP_WAVELENGTHS * np.arange(1, _LAGS + 1):
        later = np.minimum(anchors + np.rint(lag * per_wavelength).astype(np.int64), len(step))
        apart = traces.wavelengths[later] - place
        paired = (traces.run[later] == run) & (np.abs(apart - lag) < _LAG_STEP_WAVELENGTHS / 2)
        if paired.sum() >= _FEWEST_PAIRS:
            here, there = power[paired], traces.power[later[paired]]
            if spread := here.std() * there.std():
                covariance = np.mean(here * there) - here.mean() * there.mean()
                found.append((apart[paired].mean(), covariance / spread))
    lags, measured = np.array(found).T
    if len(lags) < 5 or np.diff(lags[:4]).max() > COARSEST_STEP_WAVELENGTHS + _LAG_STEP_WAVELENGTHS:
        raise UnmeasurableError(shortage)
    return Autocorrelation(
        coherence_wavelengths=first_fall(lags, measured, 0.5),
        rayleigh_coherence_wavelengths=theory.RAYLEIGH_COHERENCE_WAVELENGTHS,
        lag_wavelengths=curve(lags),
        measured=curve(measured),
        rayleigh=curve(theory.power_correlation(lags, 0)),
        rice=None if k is None else curve(theory.power_correlation(lags, k)),
    )


def measure_crossings(traces: Traces, k: float | None, shortage: str) -> Crossings:
    """Each level is counted only over the steps that are short enough to catch its fades."""
    _require_fading(traces)
    step = np.diff(traces.wavelengths)
    # Over a step, the envelope changes by π·step/√(K + 1) r.m.s. and its noise by √noise.
    quiet = traces.noise[1:] * (1 + (k or 0)) <= _NOISE_SHARE_OF_STEP * (np.pi * step) ** 2
    usable = _followed(traces) & quiet
    step, step_s = step[usable], np.diff(traces.time_s)[usable]
    before, after = traces.power[:-1][usable], traces.power[1:][usable]

    rho = 10 ** (_LEVELS_DB / 20)
    rayleigh_rate, rayleigh_fade = _theory(rho, 0)
    shorter_spell = np.minimum(rayleigh_fade, 1 / rayleigh_rate - rayleigh_fade)
    count, driven, faded = np.zeros((3, len(rho)))
    for at, level in enumerate(rho**2):
        fine = step <= shorter_spell[at] / _SAMPLES_A_FADE
        below = fine & (before < level)
        count[at] = np.count_nonzero(below & (after >= level))
        driven[at], faded[at] = np.sum(step * fine), np.sum(step * below)
    if count.max() < _FEWEST_CROSSINGS:
        raise UnmeasurableError(shortage)

    doppler_hz = step.sum() / step_s.sum()
    counted = np.where(count >= _FEWEST_CROSSINGS, count, np.nan)
    rice_rate, rice_fade = _theory(rho, k or 0)
    return Crossings(
        doppler_hz=rounded(doppler_hz),
        level_db=curve(_LEVELS_DB),
        count=tuple(map(int, count)),
        rate_hz=partial_curve(counted / driven * doppler_hz),
        rayleigh_rate_hz=curve(rayleigh_rate * doppler_hz),
        rice_rate_hz=None if k is None else curve(rice_rate * doppler_hz),
        fade_duration_s=partial_curve(faded / counted / doppler_hz),
        rayleigh_fade_duration_s=curve(rayleigh_fade / doppler_hz),
        rice_fade_duration_s=None if k is None else partial_curve(rice_fade / doppler_hz),
    )


def _theory(rho: Floats, k: float) -> tuple[Floats, Floats]:
    """Crossings a wavelength, and the mean fade in wavelengths: NaN at a level never crossed."""
    rate = theory.crossings_per_wavelength(rho, k)
    return rate, theory.share_below(rho, k) / np.where(rate > 1e-9, rate, np.nan)


def _followed(traces: Traces) -> Mask:
    """For each sample but the last, whether the next is its near neighbour."""
    step = np.diff(traces.wavelengths)
    near = (step > _LEAST_STEP_WAVELENGTHS) & (step <= COARSEST_STEP_WAVELENGTHS)
    return np.asarray(near & (np.diff(traces.run) == 0))


def _require_fading(traces: Traces) -> None:
    if traces.power.var() < theory.LEAST_VARIANCE:
        raise UnmeasurableError("the level hardly fades")
