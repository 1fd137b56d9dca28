"""The ``[environment]`` section: the ground, and the path-loss models' own parameters."""

import re
from pathlib import Path
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from gpspectrum.config.values import Count, FilePaths, Gain, Height, Number, Section

Area = Literal["open", "rural", "suburban", "urban", "dense_urban", "sea"]
AREAS: tuple[str, ...] = get_args(Area)
Climate = Literal[
    "equatorial",
    "continental_subtropical",
    "maritime_subtropical",
    "desert",
    "continental_temperate",
    "maritime_temperate_land",
    "maritime_temperate_sea",
]
CLIMATES: tuple[str, ...] = get_args(Climate)
Siting = Literal["random", "careful", "very_careful"]
SITINGS: tuple[str, ...] = get_args(Siting)
GroundType = Literal[
    "average", "good", "poor", "city", "mountain", "marsh", "fresh_water", "salt_water"
]
_CLUTTER_HEIGHTS_M: dict[Area, float] = {
    "open": 0.0,
    "rural": 0.0,
    "suburban": 10.0,
    "urban": 15.0,
    "dense_urban": 20.0,
    "sea": 0.0,
}
MAPS = ("terrain", "clutter", "sea")
MAP_KEYS = {*MAPS, "terrain_crs", "clutter_classes", "diffraction"}
"""The keys of ``[environment]`` that name maps or say how to use them."""


def _as_word(value: object) -> object:
    """``Dense Urban`` and ``dense-urban`` are ``dense_urban``."""
    return re.sub(r"[\s_-]+", "_", value.strip().lower()) if isinstance(value, str) else value


def _numbered(words: tuple[str, ...], first: int) -> BeforeValidator:
    """Other programs give these choices by number."""
    by_number = {str(number): word for number, word in enumerate(words, first)}
    return BeforeValidator(
        lambda value: by_number.get(str(value).strip().removesuffix(".0"), _as_word(value))
    )


def _is_mode(mdvar: int) -> int:
    if not (0 <= mdvar < 40 and mdvar % 10 <= 3):
        raise ValueError("should be from 0 to 3, plus 0, 10, 20 or 30")
    return mdvar


def _with_usual_heights(heights_m: dict[Area, float]) -> dict[Area, float]:
    return _CLUTTER_HEIGHTS_M | heights_m


_Word = BeforeValidator(_as_word)
_ClutterHeight = Annotated[Number, Field(ge=0, le=1000)]
_Quantile = Annotated[Number, Field(gt=0, lt=100)]
_Percent = Annotated[Number, Field(ge=0, le=100)]
_Coefficient = Annotated[Number, Field(ge=-500, le=500)]


class Environment(Section):
    terrain: FilePaths | None = None
    terrain_crs: str | None = None
    clutter: FilePaths | None = None
    clutter_classes: dict[int, Annotated[Area, _Word]] = Field(default_factory=dict)
    sea: FilePaths | None = None
    area: Annotated[Area, _Word] = "urban"
    diffraction: Annotated[Literal["none", "bullington", "deygout"], _Word] = "none"
    k_factor: Number = Field(default=4 / 3, ge=0.3, le=1e6)

    time_percent: _Quantile = 50.0
    location_percent: _Quantile = 50.0
    sea_type: Annotated[Literal["cold", "warm"], _Word] = "cold"
    clutter_height_m: Height | None = None
    transmitter_clutter_height_m: Height | None = None
    lemom_alpha: Number = Field(default=1.5, ge=0, le=5)
    lemom_beta: Number = Field(default=2.0, ge=0.1, le=10)
    lemom_eta: Number = Field(default=0.4, ge=0, le=10)

    n0: Number | None = Field(default=None, ge=200, le=500)
    delta_n: Number = Field(default=45.0, gt=0, lt=157)
    location_spread_db: Number | None = Field(default=None, ge=0, le=30)
    path_clutter_height_m: _ClutterHeight | None = None
    area_clutter_heights_m: Annotated[
        dict[Annotated[Area, _Word], _ClutterHeight], AfterValidator(_with_usual_heights)
    ] = Field(default_factory=_CLUTTER_HEIGHTS_M.copy)
    clutter_distance_m: Number = Field(default=100.0, ge=1, le=1000)

    climate: Annotated[Climate, _numbered(CLIMATES, 1)] = "continental_temperate"
    ground_type: Annotated[GroundType, _Word] | None = None
    situation_percent: _Quantile = 50.0
    mdvar: Annotated[Count, AfterValidator(_is_mode)] = 3
    delta_h_m: Number = Field(default=90.0, ge=0, le=10_000)
    base_siting: Annotated[Siting, _numbered(SITINGS, 0)] = "random"
    mobile_siting: Annotated[Siting, _numbered(SITINGS, 0)] = "random"

    city_size: Annotated[Literal["small", "medium", "large"], _Word] | None = None
    building_percent: _Percent = 15.85
    tall_building_percent: _Percent = 63.0
    ground_rise_m: Number | None = Field(default=None, ge=-10_000, le=10_000)
    roof_height_m: Height = 15.0
    building_spacing_m: Height = 40.0
    street_width_m: Height | None = None
    street_angle_deg: Number = Field(default=90.0, ge=0, le=90)
    street_canyon: bool = False
    polarization: Annotated[Literal["vertical", "horizontal"], _Word] | None = None
    ground_permittivity: Number | None = Field(default=None, ge=1, le=100)
    ground_conductivity_s_m: Number | None = Field(default=None, ge=0, le=1e8)
    egli_form: Annotated[Literal["original", "delisle"], _Word] = "original"
    okumura_amu_db: Gain | None = None
    okumura_garea_db: Gain | None = None
    erceg_terrain: Annotated[Literal["a", "b", "c"], _Word] | None = None
    ericsson_a0: _Coefficient = 36.2
    ericsson_a1: _Coefficient = 30.2
    ericsson_a2: _Coefficient = -12.0
    ericsson_a3: _Coefficient = 0.1
    path_loss_exponent: Number = Field(default=3.5, gt=0, le=20)
    reference_distance_km: Number = Field(default=0.1, gt=0, le=1000)
    reference_loss_db: Number | None = Field(default=None, ge=0, le=400)

    def paths_of(self, key: str) -> tuple[Path, ...]:
        """The files and folders that one of ``MAPS`` names, whether it is a path or a list."""
        named = getattr(self, key)
        return tuple(named) if isinstance(named, list | tuple) else (named,) if named else ()
