"""How deep the fast fading is: the variance of power over its squared mean.

It is 1 for Rayleigh fading and (2K + 1)/(K + 1)² for Ricean. It is measured from the contrast
((a − b)/(a + b))² of two nearby powers, which does not depend on their level and which one step
in that level cannot dominate. Independent gamma-distributed powers of depth v have a mean contrast
of v/(2 + v).
"""

import numpy as np

from postproc.core.arrays import Floats, Integers
from postproc.core.jit import kernel

_PARTNER_WAVELENGTHS = 2.0
"""Far enough apart to fade almost independently, near enough to share their shadowing."""
_RAYLEIGH_CONTRAST = 1 / 3
_RAYLEIGH_CONTRAST_DEVIATION = 0.3
_DOUBTED_DEVIATIONS, _BELIEVED_DEVIATIONS = 2.0, 3.5
_SHALLOWEST = 0.01
"""K = 23 dB. Steadier readings say more about the analyzer's resolution than about the channel."""


def contrasts(power: Floats, distance_m: Floats, stretch: Integers, wavelength_m: float) -> Floats:
    """Of each sample with an earlier one of its stretch; Rayleigh's where there is none."""
    contrast = np.empty(len(power))
    _contrasts(power, distance_m, stretch, _PARTNER_WAVELENGTHS * wavelength_m, contrast)
    return contrast


def fading_depth(mean_contrast: Floats, effective_samples: Floats) -> Floats:
    """Rayleigh fading is assumed until the samples are plainly steadier than that."""
    depth = np.ones(len(mean_contrast))
    shortfall = (_RAYLEIGH_CONTRAST - mean_contrast) * np.sqrt(effective_samples)
    shallow = np.flatnonzero(shortfall > _DOUBTED_DEVIATIONS * _RAYLEIGH_CONTRAST_DEVIATION)
    deviations = shortfall[shallow] / _RAYLEIGH_CONTRAST_DEVIATION
    belief = np.interp(deviations, [_DOUBTED_DEVIATIONS, _BELIEVED_DEVIATIONS], [0, 1])
    measured = np.maximum(2 * mean_contrast[shallow] / (1 - mean_contrast[shallow]), _SHALLOWEST)
    depth[shallow] += belief * (measured - 1)
    return depth


@kernel
def _contrasts(
    power: Floats, distance_m: Floats, stretch: Integers, apart_m: float, contrast: Floats
) -> None:
    j = 0
    for i in range(len(power)):
        while distance_m[i] - distance_m[j + 1 if j < i else i] >= apart_m:
            j += 1
        if stretch[j] == stretch[i] and distance_m[i] - distance_m[j] >= apart_m:
            contrast[i] = ((power[i] - power[j]) / (power[i] + power[j])) ** 2
        else:
            contrast[i] = _RAYLEIGH_CONTRAST
