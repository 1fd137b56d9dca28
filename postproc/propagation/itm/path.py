"""What the three mechanisms of propagation are told about a path."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from postproc.core.arrays import Floats, Mask
from postproc.propagation.itm.geometry import Geometry
from postproc.propagation.itm.inputs import Complexes


@dataclass(frozen=True, eq=False)
class Path:
    """It has no length: each mechanism is worked out at other distances, to draw a curve."""

    geometry: Geometry
    frequency_mhz: Floats
    heights_m: Floats
    impedance: Complexes

    def where(self, keep: Mask) -> "Path":
        if keep.all():
            return self
        arrays = self.frequency_mhz[keep], self.heights_m[:, keep], self.impedance[keep]
        return Path(self.geometry.where(keep), *arrays)

    @cached_property
    def wave_number(self) -> Floats:
        """Per metre."""
        return self.frequency_mhz / 47.7

    @cached_property
    def horizon_sum_m(self) -> Floats:
        return np.asarray(self.geometry.horizons_m.sum(axis=0))

    @cached_property
    def smooth_horizon_sum_m(self) -> Floats:
        return np.asarray(self.geometry.smooth_horizons_m.sum(axis=0))

    @cached_property
    def natural_length_m(self) -> Floats:
        """The scale of diffraction round the Earth."""
        return np.cbrt(self.geometry.radius_m**2 / self.frequency_mhz)

    @cached_property
    def elevation_sum_rad(self) -> Floats:
        """No lower than on a smooth Earth."""
        smooth_rad = -self.horizon_sum_m / self.geometry.radius_m
        return np.asarray(np.maximum(self.geometry.horizons_rad.sum(axis=0), smooth_rad))

    def angle_rad(self, distance_m: Floats) -> Floats:
        """Between the two horizon rays, if the antennas were that far apart."""
        return self.elevation_sum_rad + distance_m / self.geometry.radius_m


@dataclass(frozen=True, slots=True, eq=False)
class Line:
    """An attenuation that is linear in distance."""

    at_zero_db: Floats
    db_per_m: Floats

    @classmethod
    def through(cls, distances_m: Floats, losses_db: Floats) -> "Line":
        db_per_m = (losses_db[1] - losses_db[0]) / (distances_m[1] - distances_m[0])
        return cls(losses_db[0] - db_per_m * distances_m[0], db_per_m)

    def at(self, distance_m: Floats) -> Floats:
        return self.at_zero_db + self.db_per_m * distance_m

    def where(self, keep: Mask) -> "Line":
        return Line(self.at_zero_db[keep], self.db_per_m[keep])
