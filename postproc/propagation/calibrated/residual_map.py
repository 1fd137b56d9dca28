"""A learned residual map: its predictions, and its form in a model file."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.propagation.calibrated.blas import one_blas_thread
from postproc.propagation.calibrated.covariance import Covariance, expected_parameters
from postproc.propagation.calibrated.features import COVARIATES, Columns, Frame, columns_of
from postproc.propagation.calibrated.kriging import Kriging
from postproc.propagation.calibrated.law import Record, first_problem
from postproc.propagation.links import Links, Need

VERSION = 2

_DECIMALS = {"lat": 6, "lon": 6}
_CHUNK_LINKS = 1 << 18
_ALLOWANCE = 1.08
"""On deviations, for a covariance that is only estimated and is not the same everywhere."""


_Angles = list[Annotated[float, Field(ge=-360, le=360)]]
_Values = list[Annotated[float, Field(ge=-1e5, le=1e5)]]


class _Bins(Record):
    lat: list[Annotated[float, Field(ge=-90, le=90)]] = Field(min_length=1)
    lon: _Angles
    bearing_deg: _Angles
    range_m: list[Annotated[float, Field(ge=0, le=1e8)]] | None = None
    """None in version 1, whose covariance has no term in range."""
    residual_db: list[Annotated[float, Field(ge=-1e4, le=1e4)]]
    noise_db: list[Annotated[float, Field(ge=0.01, le=1e6)]]
    ground_m: _Values | None = None
    diffraction_db: _Values | None = None
    clearance_deg: _Values | None = None


class _Stored(Record):
    version: Literal[1, 2]
    covariance: dict[str, Annotated[float, Field(ge=1e-9, le=1e9)]]
    bins: _Bins

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        columns = {name: column for name, column in self.bins if column is not None}
        if len(set(map(len, columns.values()))) > 1:
            raise ValueError("the columns of its bins differ in length")
        names = expected_parameters(1, [name for name in COVARIATES if name in columns])
        if (self.version == 1) == ("range_m" in columns):
            raise ValueError("bins.range_m goes with version 2, and with no other")
        if self.version == 1:
            del names["range"], names["range.decades"]
        if set(self.covariance) != set(names):
            raise ValueError(f"its covariance must have exactly {', '.join(names)}")
        return self


class ResidualMap:
    """Measured minus physical loss, anywhere. Made by ``fit_residual_map``; threads can share one.

    It keeps its numbers as rounded for the file, so a saved map predicts the same as a fresh one.
    """

    def __init__(self, parameters: Mapping[str, float], bins: Columns) -> None:
        names = [name for name in _Bins.model_fields if name in bins]
        self._bins = {name: bins[name].round(_DECIMALS.get(name, 2)) for name in names}
        self._frame = Frame(self._bins)
        rounded = {name: float(f"{value:.4g}") for name, value in sorted(parameters.items())}
        self.covariance = Covariance(rounded, self._frame.covariates)

    @property
    def needs(self) -> frozenset[Need]:
        """The groups of ``Paths`` that links must have."""
        needs = (COVARIATES[name].need for name in self.covariance.covariates)
        return frozenset(need for need in needs if need)

    def mean_db(self, links: Links | Columns) -> Floats:
        """The loss to add to the physical model's: zero far from the route, NaN off the terrain."""
        return self._predict(self._kriging.mean_db, links)

    def deviation_db(
        self, links: Links | Columns, scatter_db2: float = 0.0, law_db2: Floats | float = 0.0
    ) -> Floats:
        """Of a new local mean about the prediction, so with the scatter of a measurement.

        ``scatter_db2`` is a variance seen within bins. It counts where the fitted one is less.
        ``law_db2`` is the law's own variance. It counts as far as the map is ignorant of a place.
        """
        signal_db2 = self._predict(self._kriging.variance_db2, links)
        ignorance = np.minimum(signal_db2 / self.covariance.decaying_db2(), 1)
        signal_db2 += max(scatter_db2 - self.covariance.parameters["reading"], 0.0)
        own_db2 = _ALLOWANCE**2 * (signal_db2 + self.covariance.noise_db2(np.ones(1)))
        return np.asarray(np.sqrt(own_db2 + ignorance * law_db2))

    def as_dict(self) -> dict[str, Any]:
        return {
            "version": VERSION if "range_m" in self._bins else 1,
            "covariance": dict(self.covariance.parameters),
            "bins": {name: column.tolist() for name, column in self._bins.items()},
        }

    @classmethod
    def from_dict(cls, stored: object) -> Self:
        """The inverse of ``as_dict``. Raises ``InputError`` for anything that it could not give."""
        if isinstance(stored, dict) and stored.get("version", VERSION) not in (1, VERSION):
            raise InputError(
                f"The residual map has version {stored['version']!r}, and this program reads "
                f"up to version {VERSION}. Upgrade GPSpectrum, or calibrate again."
            )
        try:
            record = _Stored.model_validate(stored)
        except ValidationError as error:
            reason = first_problem(error)
            raise InputError(f"The residual map is damaged: {reason}. Calibrate again.") from None
        bins = {name: np.array(column) for name, column in record.bins if column is not None}
        return cls(record.covariance, bins)

    @cached_property
    def _kriging(self) -> Kriging:
        features = self._frame.features(self._bins)
        least_db2 = self.covariance.noise_db2(np.array([np.inf]))
        variance_db2 = np.maximum(self._bins["noise_db"] ** 2, least_db2)
        return Kriging(self.covariance, features, self._bins["residual_db"], variance_db2)

    @one_blas_thread()
    def _predict(self, quantity: Callable[[Floats], Floats], links: Links | Columns) -> Floats:
        features = self._frame.features(columns_of(links, self.covariance.covariates))
        values = np.full(len(features), np.nan)
        known = np.flatnonzero(np.isfinite(features).all(axis=1))
        for start in range(0, len(known), _CHUNK_LINKS):
            at = known[start : start + _CHUNK_LINKS]
            values[at] = quantity(features[at])
        return values
