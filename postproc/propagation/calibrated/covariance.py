"""The covariance of the residual loss: a sum of terms, each with a physical cause.

A decaying term is variance × (1 + u/4)⁻⁴, where u is a gap between two links over a length. That is
exp(−u) averaged over a gamma spread of lengths, so it is a valid covariance of many scales, and it
is much quicker to work out. A slope is variance × feature × feature.
Matrices are single precision, which halves their time.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from postproc.core.arrays import Floats
from postproc.propagation.calibrated.features import (
    COSINE,
    DECADES,
    EAST,
    FIRST_COVARIATE,
    NORTH,
    SINE,
)

Matrix = NDArray[np.float32]


@dataclass(frozen=True, slots=True)
class Term:
    """With what is expected before any data: a share of the residuals' variance, and a length."""

    gap: str
    share: float
    length: float


_SITE_TERMS = {
    "street": Term("metres", 0.3, 80),  # shadowing, after Gudmundson
    "district": Term("metres", 0.05, 1000),  # clutter, hills and a slope that bends
    "skyline": Term("chord", 0.1, 0.5),  # what stands round the mast and casts shadows outward
    "antenna": Term("chord_squared", 0.05, 1),  # a pattern that was not declared
    "range": Term("decades", 0.1, 0.5),  # rings: a tilted beam, a break in the slope
}
TERMS = _SITE_TERMS | {
    "trend": Term("metres_squared", 0.5, 1),  # with no site, the fall of the level with distance
}
SLOPE_SHARE = 0.03
NOISE_SHARES = {"bin": 0.1, "reading": 0.25}
"""Scatter that the readings of a bin share, and scatter that averages out among them."""

_JITTER = 1e-4
"""Of the signal's variance, added to the noise so that rounding leaves every matrix definite."""


def expected_parameters(variance_db2: float, covariates: Sequence[str]) -> dict[str, float]:
    """Variances in dB² under a term's name, and its length under ``term.gap``."""
    shares = {name: term.share for name, term in _SITE_TERMS.items()}
    shares |= dict.fromkeys(covariates, SLOPE_SHARE) | NOISE_SHARES
    return {name: share * variance_db2 for name, share in shares.items()} | {
        f"{name}.{term.gap}": term.length for name, term in _SITE_TERMS.items()
    }


def expected_without_site(
    shadowing_db2: float, variance_db2: float, extent_m: float
) -> dict[str, float]:
    """For levels from which no law was taken. There is no bearing, and a smooth trend instead.

    ``variance_db2`` is that of the levels, and ``extent_m`` their r.m.s. distance from the middle.
    """
    street, district, trend = (TERMS[name] for name in ("street", "district", "trend"))
    local = {"street": street.share} | NOISE_SHARES
    return {name: share * shadowing_db2 for name, share in local.items()} | {
        "district": (1 - trend.share) * variance_db2,
        "trend": trend.share * variance_db2,
        "street.metres": street.length,
        "district.metres": district.length,
        "trend.metres_squared": trend.length * max(extent_m, district.length) ** 2,
    }


class Pairs:
    """The gaps between each row of one feature matrix and each of another, or of stacks of them."""

    def __init__(self, first: Floats, second: Floats) -> None:
        self.first, self.second = first.astype(np.float32), second.astype(np.float32)
        self._gaps: dict[str, Matrix] = {}

    def gap(self, name: str) -> Matrix:
        """``metres`` or ``chord``, or either with ``_squared``; or ``decades`` of range."""
        if name not in self._gaps:
            if name == "decades":
                self._gaps[name] = np.abs(self._difference(DECADES))
            elif name.endswith("_squared"):
                columns = (EAST, NORTH) if name.startswith("metres") else (SINE, COSINE)
                self._gaps[name] = self._squared(*columns)
            else:
                self._gaps[name] = np.sqrt(self.gap(f"{name}_squared"))
        return self._gaps[name]

    def _difference(self, column: int) -> Matrix:
        second = np.ascontiguousarray(self.second[..., None, :, column])
        return self.first[..., :, None, column] - second

    def _squared(self, one: int, other: int) -> Matrix:
        along, across = self._difference(one), self._difference(other)
        along *= along
        across *= across
        along += across
        return along


@dataclass(frozen=True, slots=True)
class Covariance:
    """In dB². ``parameters`` has the keys of ``expected_parameters`` or its like with no site."""

    parameters: Mapping[str, float]
    covariates: Sequence[str]

    def terms(self, pairs: Pairs) -> Iterator[tuple[str, Matrix, Matrix]]:
        """Each term's name, its matrix, and 1 + u/4."""
        for name, term in TERMS.items():
            if name not in self.parameters:
                continue
            length = self.parameters[f"{name}.{term.gap}"]
            base = pairs.gap(term.gap) * np.float32(0.25 / length)
            base += 1
            matrix = np.float32(self.parameters[name] ** 0.25) / base
            matrix *= matrix
            matrix *= matrix
            yield name, matrix, base

    def slopes(self, pairs: Pairs) -> Matrix:
        scaled = pairs.first[..., FIRST_COVARIATE:] * self._slope_variances().astype(np.float32)
        return scaled @ pairs.second[..., FIRST_COVARIATE:].swapaxes(-1, -2)

    def between(self, first: Floats, second: Floats) -> Matrix:
        pairs = Pairs(first, second)
        total = self.slopes(pairs)
        for _, matrix, _ in self.terms(pairs):
            total += matrix
        return total

    def signal_db2(self, features: Floats) -> Floats:
        """The variance where nothing has been measured, without scatter."""
        slopes_db2 = features[:, FIRST_COVARIATE:] ** 2 @ self._slope_variances()
        return self.decaying_db2() + slopes_db2

    def noise_db2(self, counts: Floats) -> Floats:
        """The scatter of the mean of so many readings in a bin."""
        shared_db2 = self.parameters["bin"] + _JITTER * self.decaying_db2()
        return shared_db2 + self.parameters["reading"] / counts

    def decaying_db2(self) -> float:
        return sum(self.parameters.get(name, 0.0) for name in TERMS)

    def _slope_variances(self) -> Floats:
        return np.array([self.parameters[name] for name in self.covariates], np.float64)
