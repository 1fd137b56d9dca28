"""A learned residual map: its predictions, and its form in a model file."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.propagation.calibrated.blas import one_blas_thread
from postproc.propagation.calibrated.covariance import Covariance, expected_parameters
from postproc.propagation.calibrated.features import COVARIATES, Columns, Frame, columns_of
from postproc.propagation.calibrated.kriging import Kriging
from postproc.propagation.links import Links, Need

VERSION = 1

_COLUMNS = {  # decimals, least, greatest
    "lat": (6, -90, 90),
    "lon": (6, -360, 360),
    "bearing_deg": (2, -360, 360),
    "residual_db": (2, -1e4, 1e4),
    "noise_db": (2, 0.01, 1e6),
} | dict.fromkeys(COVARIATES, (2, -1e5, 1e5))
_PARAMETER_RANGE = 1e-9, 1e9
_CHUNK_LINKS = 1 << 18
_ALLOWANCE = 1.08
"""On deviations, for a covariance that is only estimated and is not the same everywhere."""


class ResidualMap:
    """Measured minus physical loss, anywhere. Made by ``fit_residual_map``; threads can share one.

    It keeps its numbers as rounded for the file, so a saved map predicts the same as a fresh one.
    """

    def __init__(self, parameters: Mapping[str, float], bins: Columns) -> None:
        self._bins = {
            name: bins[name].round(decimals)
            for name, (decimals, _, _) in _COLUMNS.items()
            if name in bins
        }
        self._frame = Frame(self._bins)
        rounded = {name: float(f"{value:.4g}") for name, value in sorted(parameters.items())}
        self.covariance = Covariance(rounded, self._frame.covariates)

    @property
    def needs(self) -> frozenset[Need]:
        """The groups of ``Paths`` that links must have."""
        needs = (COVARIATES[name].need for name in self.covariance.covariates)
        return frozenset(need for need in needs if need)

    def mean_db(self, links: Links) -> Floats:
        """The loss to add to the physical model's: zero far from the route, NaN off the terrain."""
        return self._predict(self._kriging.mean_db, links)

    def deviation_db(self, links: Links) -> Floats:
        """Of a new local mean about the prediction, so with the scatter of a measurement."""
        signal_db2 = self._predict(self._kriging.variance_db2, links)
        return _ALLOWANCE * np.sqrt(signal_db2 + self.covariance.noise_db2(np.ones(1)))

    def as_dict(self) -> dict[str, Any]:
        return {
            "version": VERSION,
            "covariance": dict(self.covariance.parameters),
            "bins": {name: column.tolist() for name, column in self._bins.items()},
        }

    @classmethod
    def from_dict(cls, stored: object) -> Self:
        """The inverse of ``as_dict``. Raises ``InputError`` for anything that it could not give."""
        if not isinstance(stored, dict) or "version" not in stored:
            raise _damaged("it has no version")
        if stored["version"] != VERSION:
            raise InputError(
                f"The residual map has version {stored['version']!r}, and this program reads "
                f"version {VERSION}. Upgrade GPSpectrum, or calibrate again."
            )
        bins = _checked_bins(stored.get("bins"))
        names = expected_parameters(1, [name for name in COVARIATES if name in bins])
        parameters = stored.get("covariance")
        if not isinstance(parameters, dict) or set(parameters) != set(names):
            raise _damaged(f"its covariance must have exactly {', '.join(names)}")
        _numbers("covariance", list(parameters.values()), *_PARAMETER_RANGE)
        return cls(parameters, bins)

    @cached_property
    def _kriging(self) -> Kriging:
        features = self._frame.features(self._bins)
        least_db2 = self.covariance.noise_db2(np.array([np.inf]))
        variance_db2 = np.maximum(self._bins["noise_db"] ** 2, least_db2)
        return Kriging(self.covariance, features, self._bins["residual_db"], variance_db2)

    @one_blas_thread()
    def _predict(self, quantity: Callable[[Floats], Floats], links: Links) -> Floats:
        features = self._frame.features(columns_of(links, self.covariance.covariates))
        values = np.full(len(features), np.nan)
        known = np.flatnonzero(np.isfinite(features).all(axis=1))
        for start in range(0, len(known), _CHUNK_LINKS):
            at = known[start : start + _CHUNK_LINKS]
            values[at] = quantity(features[at])
        return values


def _checked_bins(stored: object) -> Columns:
    required = [name for name in _COLUMNS if name not in COVARIATES]
    if not isinstance(stored, dict) or not set(required) <= set(stored) <= set(_COLUMNS):
        raise _damaged(f"its bins must have {', '.join(required)}, and nothing unknown")
    bins = {name: _numbers(name, values, *_COLUMNS[name][1:]) for name, values in stored.items()}
    if len({len(column) for column in bins.values()}) > 1:
        raise _damaged("the columns of its bins differ in length")
    return bins


def _numbers(name: str, values: object, least: float, greatest: float) -> Floats:
    if not (
        isinstance(values, list)
        and values
        and all(type(value) in (int, float) and least <= value <= greatest for value in values)
    ):
        raise _damaged(f"{name} must hold numbers from {least:g} to {greatest:g}")
    return np.array(values, np.float64)


def _damaged(reason: str) -> InputError:
    return InputError(f"The residual map is damaged: {reason}. Calibrate again.")
