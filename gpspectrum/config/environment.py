"""The ``[environment]`` section: the ground, and the path-loss models' own parameters."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from gpspectrum.config.values import FilePath, Height, Number, Section, as_keyword

Area = Literal["open", "rural", "suburban", "urban", "dense_urban", "sea"]
_Word = BeforeValidator(as_keyword)


class Environment(Section):
    terrain: FilePath | None = None
    terrain_crs: str | None = None
    clutter: FilePath | None = None
    clutter_classes: dict[int, Annotated[Area, _Word]] = {}
    sea: FilePath | None = None
    area: Annotated[Area, _Word] = "urban"
    diffraction: Annotated[Literal["none", "bullington", "deygout"], _Word] = "none"
    k_factor: Number = Field(default=4 / 3, ge=0.3, le=1e6)

    time_percent: Number = Field(default=50.0, ge=1, le=50)
    location_percent: Number = Field(default=50.0, ge=1, le=99)
    sea_type: Annotated[Literal["cold", "warm"], _Word] = "cold"
    clutter_height_m: Height | None = None
    transmitter_clutter_height_m: Height | None = None
    lemom_alpha: Number = Field(default=1.5, ge=0, le=5)
    lemom_beta: Number = Field(default=2.0, ge=0.1, le=10)
    lemom_eta: Number = Field(default=0.4, ge=0, le=10)
