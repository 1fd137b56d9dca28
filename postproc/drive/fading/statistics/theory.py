"""Rice fading under isotropic scattering (Clarke, 1968); K = 0 is Rayleigh.

K is the steady power over the scattered, ρ the envelope over its r.m.s. value, and distances are
in wavelengths. The steady ray is taken to arrive broadside, with no Doppler shift.
"""

import numpy as np

from postproc.core.arrays import Floats, bessel_j0

RAYLEIGH_COHERENCE_WAVELENGTHS = 0.1793
"""Where J0²(2πd) falls to 0.5."""

LEAST_VARIANCE = 0.002
"""Of power over its mean: that of K = 1000, beyond which a level is taken as steady."""

_LARGEST_BESSEL_ARGUMENT = 500.0  # I0 overflows a little beyond


def envelope_density(rho: Floats, k: float) -> Floats:
    """Valid for K up to 1000."""
    argument = 2 * rho * np.sqrt(k * (k + 1))
    capped = np.minimum(argument, _LARGEST_BESSEL_ARGUMENT)
    scaled_i0 = np.i0(capped) * np.exp(-capped)
    scaled_i0 /= np.sqrt(np.maximum(argument / _LARGEST_BESSEL_ARGUMENT, 1))
    return np.asarray(2 * (k + 1) * rho * np.exp(argument - k - (k + 1) * rho**2) * scaled_i0)


def share_below(rho: Floats, k: float) -> Floats:
    """The cumulative distribution of the envelope."""
    if k == 0:
        return np.asarray(-np.expm1(-(rho**2)))
    edges = np.geomspace(1e-4, 6, 4001)
    mass = envelope_density((edges[1:] + edges[:-1]) / 2, k) * np.diff(edges)
    return np.asarray(np.interp(rho, edges[1:], np.cumsum(mass) / mass.sum()))


def crossings_per_wavelength(rho: Floats, k: float) -> Floats:
    """Upward crossings of ρ. For Rayleigh fading this is √(2π)·ρ·exp(−ρ²)."""
    return np.asarray(np.sqrt(np.pi / 2 / (k + 1)) * envelope_density(rho, k))


def power_correlation(lag_wavelengths: Floats, k: float) -> Floats:
    """The correlation coefficient of power, J0² for Rayleigh fading. Valid to 5 wavelengths."""
    j0 = bessel_j0(2 * np.pi * lag_wavelengths)
    return np.asarray((j0**2 + 2 * k * j0) / (1 + 2 * k))


def k_from_variance(variance: float) -> float:
    """Inverts var(power)/mean² = (1 + 2K)/(1 + K)². Fading deeper than Rayleigh gives 0."""
    steady_share = float(np.sqrt(np.clip(1 - variance, 0, 1 - LEAST_VARIANCE)))
    return steady_share / (1 - steady_share)
