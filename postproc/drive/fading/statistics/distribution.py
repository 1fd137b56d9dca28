"""The law of the fast fading: Rice K by moments, and how well Rayleigh and Rice fit."""

import numpy as np

from postproc.core.arrays import Floats
from postproc.drive.fading.statistics import theory
from postproc.drive.fading.statistics.records import (
    Distribution,
    UnmeasurableError,
    curve,
    rounded,
    share_below,
)

_FEWEST_SAMPLES = 1000
_BATCHES, _STUDENT_90 = 20, 1.729
_POOR_FIT = 0.05
_LEVELS_DB = np.arange(-600, 201) / 20
_SHOWN = slice(None, None, 25)


def measure_distribution(fading_db: Floats, effective_samples: Floats) -> Distribution:
    """From samples less their local means, in route order, and the worth of each one's mean."""
    if len(fading_db) < _FEWEST_SAMPLES:
        raise UnmeasurableError(f"under {_FEWEST_SAMPLES} samples have a sound local mean")
    power = 10 ** (fading_db / 10)
    power /= power.mean()
    if (variance := float(power.var())) < theory.LEAST_VARIANCE:
        raise UnmeasurableError("the level hardly fades")

    # Batches of neighbours carry the samples' correlation, and any change of K, into the interval.
    batches = [batch.var() for batch in np.array_split(power, _BATCHES)]
    margin = _STUDENT_90 * float(np.std(batches, ddof=1) / np.sqrt(_BATCHES))
    variance = _unbiased(variance, float(np.mean(1 / effective_samples)))
    low, k, high = (theory.k_from_variance(variance + side * margin) for side in (1, 0, -1))

    rho = 10 ** (_LEVELS_DB / 20)
    measured = share_below(np.sort(power), rho**2)
    rayleigh, rice = theory.share_below(rho, 0), theory.share_below(rho, k)
    ks_rayleigh, ks_rice = (float(np.abs(measured - law).max()) for law in (rayleigh, rice))
    best_fit, ks = "rayleigh", ks_rayleigh
    if low > 0 and ks_rice < ks_rayleigh / 2:
        best_fit, ks = "rice", ks_rice
    return Distribution(
        rice_k=rounded(k),
        rice_k_low=rounded(low),
        rice_k_high=rounded(high),
        best_fit=best_fit if ks < _POOR_FIT else "neither",
        ks_rayleigh=rounded(ks_rayleigh),
        ks_rice=rounded(ks_rice),
        samples=len(power),
        level_db=curve(_LEVELS_DB[_SHOWN]),
        share_below=curve(measured[_SHOWN]),
        rayleigh=curve(rayleigh[_SHOWN]),
        rice=curve(rice[_SHOWN]),
    )


def _unbiased(variance: float, own_share: float) -> float:
    """A sample is part of its own local mean, which hides some of its variance.

    For n gamma-distributed powers of variance γ, each over their mean has γ(n − 1)/(n + γ).
    Left alone, that would read Rayleigh fading as K = 0.25.
    """
    return variance / max(1 - (1 + variance) * own_share, variance)  # Rayleigh's 1 at most
