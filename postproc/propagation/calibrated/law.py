"""The physical part of a calibrated model: a named model, or none, plus fitted linear terms."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from gpspectrum.config import Environment
from gpspectrum.config.environment import AREAS, MAP_KEYS
from postproc.core.arrays import Floats
from postproc.propagation.catalogue import named_model
from postproc.propagation.formulas import by_area, friis_db, log10
from postproc.propagation.links import Links, Need
from postproc.propagation.model import MissingInputError, Model

LOG_DISTANCE, STANDARD = "log-distance", "standard"

Form = Literal["log-distance", "offset-slope", "standard"]
TERMS: dict[Form, tuple[str, ...]] = {
    "log-distance": ("reference_loss_db", "path_loss_exponent"),
    "offset-slope": ("offset_db", "slope_db_per_decade"),
    "standard": ("k1", "k2", "k4", "k3", "k5", "k6", "k7", *(f"{area}_db" for area in AREAS)),
}
"""The intercept, then the rest in the order in which they are given a claim on the data."""
_LOWEST_MAST_M = 1.0
MOST_OVER_FREE_SPACE_DB = 6.0
"""A ground reflection in phase doubles the field."""

_Coefficient = Annotated[float, Field(ge=-1e4, le=1e4)]
_Deviation = Annotated[float, Field(ge=0, le=1e4)]


class Record(BaseModel):
    """A part of the model file."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )


def first_problem(error: ValidationError) -> str:
    first = error.errors()[0]
    return f"{'.'.join(map(str, first['loc'])):.80}: {first['msg']}".lstrip(": ")


class Flattening(Record):
    """Under a high or tilted antenna, the loss stops falling as the mast comes nearer."""

    db_per_decade: _Coefficient
    knee_km: float = Field(gt=0, le=1e5)
    measured: bool
    """If not, it is assumed, and only nearer than any measurement."""


class Doubt(Record):
    """Standard deviations of the law itself, as against those of readings about it."""

    level_db: _Deviation
    middle_km: float = Field(gt=0, le=1e5)
    slope_db_per_decade: _Deviation
    """The law pivots about ``middle_km``."""
    nearer_db: _Deviation
    farther_db: _Deviation
    """With ``nearer_db``, how far it may wander in a decade outside the measured distances."""
    other_site_db: _Deviation


class Law(Record):
    form: Form
    base_model: str | None = None
    environment: dict[str, Any] = Field(default_factory=dict)
    uses_terrain: bool = False
    uses_clutter: bool = False
    frequency_mhz: float = Field(gt=0, le=1e6)
    coefficients: dict[str, _Coefficient]
    frozen: list[str] = Field(default_factory=list)
    nearest_km: float = Field(default=1.0, gt=0, le=1e5)
    farthest_km: float = Field(default=1.0, gt=0, le=1e5)
    nearer_db_per_decade: _Coefficient = 0.0
    farther_db_per_decade: _Coefficient = 0.0
    """With ``nearer_db_per_decade``, loss added outside the measured distances."""
    deviation_db: float = Field(default=8.0, gt=0, le=1000)
    flattening: Flattening | None = None
    doubt: Doubt | None = None
    """With ``flattening``, None in a file of version 1."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if set(self.coefficients) != set(TERMS[self.form]):
            raise ValueError(f"the coefficients must be {', '.join(TERMS[self.form])}")
        if (self.base_model is None) == (self.form == "offset-slope"):
            raise ValueError("base_model goes with the form offset-slope, and with no other")
        if self.nearest_km > self.farthest_km:
            raise ValueError("nearest_km is over farthest_km")
        if named := MAP_KEYS & self.environment.keys():
            raise ValueError(f"environment cannot hold {', '.join(sorted(named))}")
        Environment.model_validate(self.environment)
        return self

    @property
    def name(self) -> str:
        return self.base_model or self.form

    @property
    def base(self) -> Model | None:
        return named_model(self.base_model) if self.base_model is not None else None

    @property
    def surroundings(self) -> Environment:
        return Environment.model_validate(self.environment)

    @property
    def needs(self) -> frozenset[Need]:
        if not self.uses_terrain:
            return frozenset()
        return base.needs if (base := self.base) else frozenset({"heights", "bullington"})

    @property
    def lemom_beta(self) -> float | None:
        return self.surroundings.lemom_beta if "lemom" in self.needs else None

    @property
    def parameters(self) -> dict[str, float]:
        """The fitted values, with those that give them their meaning."""
        keys: tuple[str, ...] = ()
        if self.form == LOG_DISTANCE:
            keys = ("reference_distance_km",)
        elif self.lemom_beta is not None:
            keys = ("lemom_alpha", "lemom_beta", "lemom_eta")
        values = {
            name: value
            for name, value in sorted(self.coefficients.items())
            if self.uses_clutter or name.removesuffix("_db") not in AREAS
        }
        if (flat := self.flattening) and flat.measured:
            values |= {"flattening_db_per_decade": flat.db_per_decade, "knee_km": flat.knee_km}
        return {key: getattr(self.surroundings, key) for key in keys} | values

    def loss_db(self, links: Links) -> Floats:
        fixed_db, columns = self.parts(links)
        fitted_db = columns @ np.array([self.coefficients[name] for name in TERMS[self.form]])
        nearer, farther = self._decades_outside(links)
        fitted_db += self.nearer_db_per_decade * nearer + self.farther_db_per_decade * farther
        return np.asarray(fixed_db + fitted_db + self._flattening_db(links))

    def doubt_db2(self, links: Links) -> Floats:
        """The variance of the law itself, at its own site."""
        if (doubt := self.doubt) is None:
            return np.zeros(len(links.distance_km))
        nearer, farther = self._decades_outside(links)
        pivot_db = doubt.slope_db_per_decade * log10(_ranges_km(links) / doubt.middle_km)
        wander_db2 = doubt.nearer_db**2 * nearer + doubt.farther_db**2 * farther
        if self.flattening and not self.flattening.measured:
            # It may be absent, or twice as much.
            wander_db2 += (self._flattening_db(links) / 2) ** 2
        return np.asarray(doubt.level_db**2 + pivot_db**2 + wander_db2)

    def uncertainty_db(self, links: Links) -> Floats:
        """Of a new reading about the law."""
        return np.sqrt(self.deviation_db**2 + self.doubt_db2(links))

    def _flattening_db(self, links: Links) -> Floats | float:
        if (flat := self.flattening) is None:
            return 0.0
        decades = flattened_decades(_ranges_km(links), flat.knee_km)
        if not flat.measured:
            decades -= flattened_decades(np.array(self.nearest_km), flat.knee_km)
        return flat.db_per_decade * np.maximum(decades, 0)

    def _decades_outside(self, links: Links) -> tuple[Floats, Floats]:
        """Nearer than any measurement, and farther."""
        range_km = _ranges_km(links)
        nearer, farther = self.nearest_km / range_km, range_km / self.farthest_km
        return log10(np.maximum(nearer, 1)), log10(np.maximum(farther, 1))

    def parts(self, links: Links) -> tuple[Floats, Floats]:
        """The loss that is not fitted, and a column for each of the form's ``TERMS``."""
        links = self.as_fitted(links)
        ones, range_km = np.ones(len(links.distance_km)), _ranges_km(links)
        if base := self.base:
            return base.loss_db(links), np.column_stack([ones, log10(range_km)])
        # One frequency says nothing of another, so the loss moves with it as in free space.
        shift_db = 20 * log10(links.frequency_mhz / self.frequency_mhz)
        if self.form == STANDARD:
            return shift_db, np.column_stack([ones, *_standard_columns(links)])
        decades = log10(range_km / links.environment.reference_distance_km)
        return shift_db, np.column_stack([ones, 10 * decades])

    def as_fitted(self, links: Links) -> Links:
        """The links in the fit's own surroundings, less any map that it did not have."""
        if self.uses_terrain and links.paths is None:
            raise MissingInputError(
                "This model was calibrated over terrain. Set [environment] terrain, and use "
                "postproc predict."
            )
        return replace(
            links,
            environment=self.surroundings,
            paths=links.paths if self.uses_terrain else None,
            area=links.area if self.uses_clutter else None,
        )


def least_loss_db(links: Links) -> Floats:
    """What physics allows. It binds only losses that are reckoned from a known power."""
    return friis_db(links.frequency_mhz, _ranges_km(links)) - MOST_OVER_FREE_SPACE_DB


def flattened_decades(range_km: Floats, knee_km: float) -> Floats:
    """What turns log d into log √(d² + knee²)."""
    return log10(np.hypot(1, knee_km / range_km))


def _ranges_km(links: Links) -> Floats:
    return np.where(links.distance_km > 0, links.distance_km, np.nan)


def _standard_columns(links: Links) -> list[Floats]:
    """K2 log d + K4·Ld + K3 log hb + K5 log d log hb + K6 hm + K7 log hm + a loss for each area."""
    mast_m, diffraction_db = links.base_height_m, np.zeros(len(links.distance_km))
    if paths := links.paths:
        assert paths.effective_height_m is not None
        assert paths.bullington_db is not None
        mast_m, diffraction_db = paths.effective_height_m, paths.bullington_db
    log10_d, log10_hb = log10(1000 * _ranges_km(links)), log10(np.maximum(mast_m, _LOWEST_MAST_M))
    mobile_m = np.where(links.mobile_height_m > 0, links.mobile_height_m, np.nan)
    areas = [by_area(links, **{area: 1.0}) for area in AREAS]
    return [
        log10_d,
        diffraction_db,
        log10_hb,
        log10_d * log10_hb,
        mobile_m,
        log10(mobile_m),
        *areas,
    ]
