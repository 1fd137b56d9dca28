"""What Longley-Rice is given, and what it refuses."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from postproc.core.arrays import Floats, Integers, Mask

Complexes = NDArray[np.complex128]


@dataclass(frozen=True, kw_only=True, eq=False)
class Inputs:
    """The first three have an element for each link. The others may have one for all."""

    frequency_mhz: Floats
    distance_m: Floats
    heights_m: Floats
    """Of the two antennas, above their ground."""
    vertical: Mask
    permittivity: Floats
    conductivity_s_m: Floats
    n0: Floats
    """The surface refractivity, reduced to sea level."""
    climate: Integers
    """An index into ``CLIMATES``."""
    mdvar: Integers
    time_percent: Floats
    location_percent: Floats
    situation_percent: Floats

    @cached_property
    def impedance(self) -> Complexes:
        """The ground's surface transfer impedance, relative to free space."""
        permittivity = self.permittivity + 18_000j * self.conductivity_s_m / self.frequency_mhz
        return np.asarray(np.sqrt(permittivity - 1) / np.where(self.vertical, permittivity, 1))

    def faults(self) -> Iterator[tuple[str, Mask, str]]:
        """For each limit: the field, the links that are beyond it, and what it should be."""
        for name, values, lowest, highest in (
            ("base_height_m", self.heights_m[0], 0.5, 3000),
            ("mobile_height_m", self.heights_m[1], 0.5, 3000),
            ("frequency_mhz", self.frequency_mhz, 20, 20_000),
            ("n0", self.n0, 250, 400),
        ):
            yield name, ~((values >= lowest) & (values <= highest)), f"from {lowest} to {highest}"
        on_earth = (self.distance_m > 0) & (self.distance_m <= 20_000_000)
        yield "distance_km", ~on_earth, "above 0, for a path of at most 20,000 km"
        yield "ground_permittivity", ~(self.permittivity >= 1), "1 or more"
        yield "ground_conductivity_s_m", ~(self.conductivity_s_m > 0), "above 0"
        known = (self.mdvar >= 0) & (self.mdvar < 40) & (self.mdvar % 10 <= 3)
        yield "mdvar", ~known, "from 0 to 3, plus 0, 10, 20 or 30"
        for name in ("time_percent", "location_percent", "situation_percent"):
            percent = getattr(self, name)
            yield name, ~((percent > 0) & (percent < 100)), "above 0 and below 100"
        reactive = self.impedance.real <= np.abs(self.impedance.imag)
        yield "ground_permittivity", reactive, "higher, for the ground to reflect as ground does"
