"""A law's coefficients, fitted together with the correlated shadowing and under physical priors.

Least squares takes every place for fresh evidence, so one hill passes for a steep law. Here the
places are gathered into cells of range and bearing, whose shadowing has a covariance of a
given shape. Only its strength and that of the plain scatter are sought, so one eigendecomposition
serves every trial.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import lsq_linear

from postproc.calibration.regression import Limits, group_means
from postproc.core.arrays import Floats, Integers
from postproc.propagation.calibrated.covariance import TERMS
from postproc.propagation.links import Links

SHARES = {"street": 0.4, "district": 0.2, "skyline": 0.1, "antenna": 0.1, "range": 0.2}
"""Of the shadowing's variance. They are the residual map's terms."""
BREADTH_COSTS = {1.0: 0.0, 0.1: 2.0}
"""Factors on all the shares but the street's, each with twice the log-odds against it."""
_SITE_SHARE = 0.5
"""In a network, for what makes a whole site stronger or weaker."""
_CELLS, _NETWORK_CELLS, _LEAST_CELLS = 150, 400, 16
_FINEST_STEP = 0.02
_USUAL_SHADOWING_DB2 = 7.0**2
_MOST_COST = 9.0
"""Twice the log-odds against an odd strength of shadowing. To have none is not odd."""
_LEAST_SAY = 0.02
"""A prior with less of the say than this is dropped, so that clean data are fitted exactly."""
_SHADOWING, _SCATTER = (
    each.ravel()
    for each in np.meshgrid(np.r_[0, np.geomspace(0.05, 12, 14)], np.geomspace(0.02, 1.5, 11))
)
"""The variances that are tried, over that about the least-squares fit."""


@dataclass(frozen=True, slots=True, eq=False)
class Posterior:
    intercept_db: float
    coefficients: Floats
    covariance: Floats
    """Of the intercept, and then the coefficients."""
    cost: float
    """Minus twice the logarithm of the evidence."""


class JointFit:
    """For one set of places. Sites outside power group 0 each have a level of their own."""

    def __init__(
        self, links: Links, site_index: Integers, groups: Integers, breadth: float
    ) -> None:
        assert links.bearing_deg is not None
        polar = np.log(1000 * links.distance_km) + 1j * np.radians(links.bearing_deg)
        sites = np.unique(site_index)
        most = int(np.clip(_NETWORK_CELLS // len(sites), _LEAST_CELLS, _CELLS))
        self._sites: list[tuple[Integers, Integers, Floats]] = []
        spectra = []
        for site in sites:
            rows = np.flatnonzero(site_index == site)
            cell = _cells(polar[rows], most)
            weight = np.sqrt(np.bincount(cell))
            shape = _shape(np.exp(polar[rows]), cell, breadth) + _SITE_SHARE * (len(sites) > 1)
            # A fitted power leaves only the differences within a site as evidence.
            basis = null_space(weight[None]) if groups[rows[0]] else np.eye(len(weight))
            basis = basis * weight[:, None]
            spectrum, vectors = np.linalg.eigh(basis.T @ shape @ basis)
            self._sites.append((rows, cell, (basis @ vectors).T))
            spectra.append(spectrum.clip(min=0))
        self._weights = 1 / (_SHADOWING[:, None] * np.concatenate(spectra) + _SCATTER[:, None])
        self._log_volume = -np.log(self._weights).sum(axis=1)

    def posterior(
        self, columns: Floats, priors: Sequence[Limits], loss_db: Floats, scatter_db: float
    ) -> Posterior:
        """``scatter_db`` is that about a plain fit. An intercept is added to the columns.

        Costs can be compared only for the same losses and ``scatter_db``.
        """
        usual, lowest, highest, spread = (
            np.array([getattr(each, name) for each in priors], float)
            for name in ("usual", "lowest", "highest", "spread")
        )
        left_db = loss_db - columns @ usual
        table = np.column_stack([np.ones(len(left_db)), columns, left_db - left_db.mean()])
        table = np.vstack(
            [turn @ group_means(table[rows], cell) for rows, cell, turn in self._sites]
        )
        design, value_db = table[:, :-1], table[:, -1]

        shadowing_db2, weights = _SHADOWING * scatter_db**2, self._weights / scatter_db**2
        prior = np.r_[1e-6, spread**-2.0]
        products = design[:, :, None] * design[:, None]
        precision = np.tensordot(weights, products, 1) + np.diag(prior)
        pull = (weights * value_db) @ design
        shifts = np.linalg.solve(precision, pull[..., None])[..., 0]
        costs = weights @ value_db**2 - (shifts * pull).sum(axis=1) + self._log_volume
        costs += np.linalg.slogdet(precision)[1] + 2 * np.log(spread).sum()
        oddness = np.log(np.maximum(shadowing_db2, 1e-9) / _USUAL_SHADOWING_DB2) ** 2
        costs += np.where(_SHADOWING > 0, np.minimum(oddness, _MOST_COST), 0)

        best = int(costs.argmin())
        covariance = np.linalg.inv(precision[best])
        overruled = prior * covariance.diagonal() < _LEAST_SAY
        root = np.linalg.cholesky(precision[best] - np.diag(prior * overruled)).T
        limits = np.r_[-np.inf, lowest - usual], np.r_[np.inf, highest - usual]
        bounded = lsq_linear(root, np.linalg.solve(root.T, pull[best]), limits, method="bvls")
        return Posterior(
            float(left_db.mean() + bounded.x[0]),
            np.clip(usual + bounded.x[1:], lowest, highest),
            covariance,
            float(costs[best] + 2 * bounded.cost),
        )


def _cells(polar: np.ndarray, most: int) -> Integers:
    """Square in log range and bearing, so that the few places near the mast keep their say."""
    step = _FINEST_STEP
    while True:
        keys = np.floor(polar.real / step) * 1000 + np.floor(polar.imag / step)
        found, cell = np.unique(keys, return_inverse=True)
        if len(found) <= most:
            return cell
        step *= max(1.1, (len(found) / most) ** 0.5)


def _shape(position_m: np.ndarray, cell: Integers, breadth: float) -> Floats:
    """The covariance of the cells' means, for shadowing of unit variance."""
    parts = np.column_stack([position_m.real, position_m.imag, np.abs(position_m) ** 2])
    east_m, north_m, square_m2 = group_means(parts, cell).T
    centre_m = east_m + 1j * north_m
    radius_m = np.sqrt(np.maximum(square_m2 - np.abs(centre_m) ** 2, 0))
    heading, decades = np.exp(1j * np.angle(centre_m)), np.log10(square_m2) / 2
    metres, chord = np.abs(centre_m[:, None] - centre_m), np.abs(heading[:, None] - heading)
    gaps = {"metres": metres, "chord": chord, "chord_squared": chord**2}
    gaps["decades"] = np.abs(decades[:, None] - decades)
    shape = np.zeros_like(metres)
    for name in "district", "skyline", "antenna", "range":
        shape += breadth * SHARES[name] * _decay(gaps[TERMS[name].gap] / TERMS[name].length)
    # A cell that is wider than a street averages some of the street's shadowing away.
    street_m = TERMS["street"].length
    left = (1 + radius_m / street_m) ** -0.5
    street = 1 - breadth * (1 - SHARES["street"])
    return np.asarray(shape + street * _decay(metres / street_m) * np.outer(left, left))


def _decay(lengths: Floats) -> Floats:
    return np.asarray(np.square(np.square(1 / (1 + lengths / 4))))
