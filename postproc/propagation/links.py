"""What a model is told about the links that it is asked to predict."""

from dataclasses import dataclass, field
from typing import Literal

from gpspectrum.config import Environment
from postproc.arrays import Floats, Integers, Mask

AREAS = ("open", "rural", "suburban", "urban", "dense_urban", "sea")

Need = Literal["heights", "horizons", "bullington", "deygout", "lemom"]
"""The groups of ``Paths`` fields. Each costs time, so only those that are needed are worked out."""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Paths:
    """What the ground does between the antennas. A group that was not asked for is None."""

    base_ground_m: Floats
    mobile_ground_m: Floats
    """With ``base_ground_m``, above sea level."""
    sea_share: Floats
    """The part of each path that is over sea, from 0 to 1."""

    # heights
    effective_height_m: Floats | None = None
    """The base antenna above the mean ground from 3 to 15 km, or from 0.2 d to d under 15 km."""

    # horizons, on a flat Earth as in P.1546
    base_horizon_deg: Floats | None = None
    """The highest elevation of the ground within 15 km, seen from the base antenna."""
    mobile_horizon_deg: Floats | None = None
    """The same within 16 km of the mobile's antenna: the terrain clearance angle."""

    # bullington, on an Earth of ``k_factor`` times its radius
    bullington_db: Floats | None = None
    """In the form of ITU-R P.526."""
    line_of_sight: Mask | None = None

    # deygout
    deygout_db: Floats | None = None

    # lemom, over the ground from 0.2 d to d
    clearance_m: Floats | None = None
    """μ, the mean height of the line between the antennas; NaN if any ground is above it."""
    obstruction_m: Floats | None = None
    """δ, the power mean of the ground's height above that line, for ``lemom_beta``."""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Links:
    """Arrays of one length, an element a link. Heights are above the ground."""

    frequency_mhz: Floats
    distance_km: Floats
    base_height_m: Floats
    mobile_height_m: Floats
    environment: Environment = field(default_factory=Environment)
    area: Integers | None = None
    """Around the mobile, as an index into ``AREAS``. None means ``environment.area`` everywhere."""
    paths: Paths | None = None
    """None if there is no terrain."""
    lat: Floats | None = None
    lon: Floats | None = None
    bearing_deg: Floats | None = None
    """With ``lat`` and ``lon``, where the mobile is, if the links are on a map."""
