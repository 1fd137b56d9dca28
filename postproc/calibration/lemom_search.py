"""LEMOM's α, β and η by differential evolution."""

from dataclasses import replace

import numpy as np
from scipy.optimize import differential_evolution

from postproc.calibration.places import Losses
from postproc.calibration.regression import Limits, expected_db, regress
from postproc.core.arrays import Floats, Integers, Mask
from postproc.propagation.calibrated.law import Law
from postproc.propagation.formulas import log10

_KEYS = ("lemom_alpha", "lemom_beta", "lemom_eta")
_BOUNDS = ((0.0, 2.5), (0.5, 6.0), (0.0, 3.0))
_BETAS = np.array([0.5, 0.6, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 3, 3.5, 4, 4.5, 5, 6])
_STEP, _STEPS, _UNIT_M = 0.2, 48, 0.5
_HEIGHTS_M = _UNIT_M * np.sinh(_STEP * np.arange(_STEPS + 1)) + 1e-6
"""Up to 3700 m, and used on both sides of zero, where P.1546-2 jumps by as much as 20 dB."""
_MOST_PLACES = 4000
_ROUNDINGS = ((0.1, 0.5, 0.1), (0.05, 0.25, 0.05), (0.01, 0.05, 0.01), (0.001, 0.001, 0.001))
_AS_GOOD = 7.8
"""The 95th percentile of χ² for three parameters."""
_SEED = 1546
_CENSORED_ROUNDS = 4


class LemomSearch:
    """The parameters reach the loss only through one height a link, so each link's loss is
    tabulated against that height once, and the search interpolates."""

    def __init__(self, law: Law, losses: Losses, groups: Integers) -> None:
        """Each of the places' ``groups`` has an offset of its own."""
        count = len(losses.lat)
        self._law = law
        self._rows = np.sort(np.random.default_rng(_SEED).permutation(count)[:_MOST_PLACES])
        self._losses = losses = losses.only(self._rows)
        self._groups = groups[self._rows]
        links = losses.links()
        assert links.paths is not None
        assert links.paths.clearance_m is not None
        self._decades = log10(links.distance_km)
        self._blocked = np.isnan(links.paths.clearance_m)
        self._clearance_m = np.maximum(np.nan_to_num(links.paths.clearance_m), 0)
        self._obstructions_m = np.array([self._obstruction_m(beta) for beta in _BETAS])
        self._mast_m = links.base_height_m
        heights_m = np.r_[_HEIGHTS_M, -_HEIGHTS_M]
        self._table_db = np.array([self._loss_db(each - self._mast_m) for each in heights_m])
        self._start = np.array([getattr(law.surroundings, key) for key in _KEYS], float)
        self._start = np.clip(self._start, *np.transpose(_BOUNDS))

    def best(self, chosen: Mask) -> Law:
        """The law with the parameters that suit the chosen places, given an offset and a slope."""
        rows = np.flatnonzero(chosen[self._rows])
        loss_db, censored = self._losses.loss_db[rows], self._losses.censored[rows]
        decades, best = self._decades[rows, None], self._start
        groups = self._groups[rows]
        offsets = groups[:, None] == np.unique(groups)
        trend = np.linalg.qr(np.column_stack([offsets, decades]))[0]

        def cost(points: Floats, target_db: Floats) -> Floats:
            error_db = target_db - self._predicted_db(points, rows)
            error_db -= error_db @ trend @ trend.T
            return np.asarray((error_db**2).mean(axis=1))

        for _ in range(_CENSORED_ROUNDS if censored.any() else 1):
            model_db = self._predicted_db(best[:, None], rows)[0]
            fit = regress(decades, [Limits(0, -50, 50)], loss_db - model_db, censored, groups)
            model_db += fit.intercepts_db[groups] + decades @ fit.coefficients
            target_db = expected_db(loss_db, censored, model_db, fit.deviation_db)
            best = differential_evolution(
                cost,  # type: ignore[arg-type]  # the stubs lack the vectorized form
                _BOUNDS,  # type: ignore[arg-type]
                args=(target_db,),
                x0=best,
                popsize=10,
                maxiter=50,
                tol=1e-4,
                atol=1e-3,
                polish=False,
                vectorized=True,
                updating="deferred",
                seed=_SEED,
            ).x
        # The start, or else the roundest values, that the data cannot tell from the best.
        rounded = [np.round(best / steps) * steps for steps in _ROUNDINGS]
        plainest = np.array([self._start, *rounded]).round(3)
        costs = cost(plainest.T, target_db)
        as_good = costs <= costs.min() * (1 + _AS_GOOD / max(int((~censored).sum()), 1))
        return self._with(*plainest[as_good.argmax()].tolist())

    def _with(self, *values: float) -> Law:
        environment = self._law.environment | dict(zip(_KEYS, values, strict=True))
        return self._law.model_copy(update={"environment": environment})

    def _predicted_db(self, points: Floats, rows: Integers) -> Floats:
        """A row for each column of α, β and η."""
        alpha, beta, eta = points
        place = np.interp(np.log(beta), np.log(_BETAS), np.arange(len(_BETAS)))
        shares = np.maximum(1 - np.abs(place[:, None] - np.arange(len(_BETAS))), 0)
        lowered_m = eta[:, None] * (shares @ self._obstructions_m[:, rows])
        raised_m = self._clearance_m[rows] ** alpha[:, None]
        height_m = self._mast_m[rows] + np.where(self._blocked[rows], -lowered_m, raised_m)
        place = np.minimum(np.arcsinh(np.abs(height_m) / _UNIT_M) / _STEP, _STEPS - 1e-6)
        place += (height_m < 0) * len(_HEIGHTS_M)
        below = place.astype(np.int64)
        low_db, high_db = self._table_db[below, rows], self._table_db[below + 1, rows]
        return np.asarray(low_db + (place - below) * (high_db - low_db))

    def _obstruction_m(self, beta: float) -> Floats:
        paths = self._losses.links_with({"lemom"}, float(beta)).paths
        assert paths is not None
        assert paths.obstruction_m is not None
        return paths.obstruction_m

    def _loss_db(self, rise_m: Floats) -> Floats:
        """With η at 1, an obstruction of −rise raises the mast by just that."""
        links = self._losses.links()
        assert links.paths is not None
        ones = np.ones(len(links.distance_km))
        paths = replace(links.paths, clearance_m=np.nan * ones, obstruction_m=-rise_m)
        return self._with(1.0, 2.0, 1.0).parts(replace(links, paths=paths))[0]
