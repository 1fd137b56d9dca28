"""What P.1546 is told about a set of paths."""

from dataclasses import dataclass, fields

import numpy as np

from gpspectrum.config.environment import AREAS
from postproc.core.arrays import Floats, Integers, Mask

SUBURBAN, URBAN, DENSE_URBAN, SEA = map(AREAS.index, ("suburban", "urban", "dense_urban", "sea"))


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Inputs:
    """Each array has an element a path, or one that all share. NaN means not given."""

    distance_km: Floats
    """Always an element a path."""
    frequency_mhz: Floats
    time_percent: Floats
    location_percent: Floats
    sea_share: Floats
    warm_sea: Mask
    terrain_known: Mask
    area: Integers
    """Around the mobile, as an index into ``AREAS``."""
    effective_height_m: Floats
    """heff: the base antenna above the mean ground from 3 to 15 km."""
    short_path_height_m: Floats
    """hb: the same from 0.2 d to d."""
    base_height_m: Floats
    """ha: the base antenna above its own ground."""
    mobile_height_m: Floats
    base_clutter_m: Floats
    mobile_clutter_m: Floats
    clearance_angle_deg: Floats
    base_horizon_deg: Floats
    mobile_horizon_deg: Floats
    ground_drop_m: Floats
    """The ground at the base above that at the mobile; 0 if not known."""
    square_m: Floats
    """The side of the square that ``location_percent`` refers to."""

    def __len__(self) -> int:
        return len(self.distance_km)

    def part(self, rows: slice | Mask) -> "Inputs":
        arrays = {each.name: getattr(self, each.name) for each in fields(self)}
        return Inputs(**{name: a if len(a) == 1 else a[rows] for name, a in arrays.items()})

    @property
    def curve_distance_km(self) -> Floats:
        """The curves start at 1 km."""
        return np.maximum(self.distance_km, 1.0)

    @property
    def built_up(self) -> Mask:
        return (self.area >= SUBURBAN) & (self.area <= DENSE_URBAN)

    @property
    def antenna_drop_m(self) -> Floats:
        """The base antenna above the mobile's; 0 if its height is not given."""
        drop_m = self.base_height_m - self.mobile_height_m + self.ground_drop_m
        return np.where(np.isnan(self.base_height_m), 0.0, drop_m)

    @property
    def curve_height_m(self) -> Floats:
        """h1, the height at which the curves are read."""
        effective_m, mast_m = self.effective_height_m, self.base_height_m
        blended_m = mast_m + (effective_m - mast_m) * (self.distance_km - 3) / 12
        blended_m = np.where(self.distance_km <= 3, mast_m, blended_m)
        short_m = np.where(self.terrain_known, self.short_path_height_m, blended_m)
        height_m = np.where((self.distance_km >= 15) | np.isnan(short_m), effective_m, short_m)
        height_m = np.where(self.sea_share >= 1, np.maximum(effective_m, 3.0), height_m)
        return np.minimum(height_m, 3000.0)
