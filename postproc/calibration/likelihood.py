"""The most probable covariance, from a composite likelihood whose cost has a ceiling.

Compact blocks of bins tell the short lengths and the noise, and one block spread over the whole
drive tells the long lengths and the antenna. Log-normal priors keep a short drive sane.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from postproc.core.arrays import Floats, Integers
from postproc.propagation.calibrated.covariance import TERMS, Covariance, Pairs
from postproc.propagation.calibrated.features import FIRST_COVARIATE, NORTH

_ONE_BLOCK_BINS = 600
_SPREAD_BINS = 400
_COMPACT_BINS = 200
_COMPACT_BLOCKS = 8
_LOG_VARIANCE_DEVIATION = 1.2
_LOG_LENGTH_DEVIATION = 0.4
_LOG_STREET_DEVIATION = 0.5
"""Every drive has shadowing, whereas an antenna, a hill or scatter may be absent or dominant."""
_BOUND_DEVIATIONS = 5


@dataclass(frozen=True, slots=True)
class _Block:
    pairs: Pairs
    residual_db: Floats
    counts: Floats
    extra_db2: Floats


def most_probable(
    prior: Covariance, features: Floats, residual_db: Floats, counts: Floats, extra_db2: Floats
) -> Covariance:
    """``extra_db2`` is the variance that each bin has beyond the common noise."""
    blocks = [
        _Block(Pairs(features[at], features[at]), residual_db[at], counts[at], extra_db2[at])
        for at in _blocks(features[:, : NORTH + 1])
    ]
    names = list(prior.parameters)
    centre = np.log(list(prior.parameters.values()))
    spread = np.array([_log_deviation(name) for name in names])

    def covariance_at(scores: Floats) -> Covariance:
        values = np.exp(centre + spread * scores).tolist()
        return Covariance(dict(zip(names, values, strict=True)), prior.covariates)

    def cost(scores: Floats) -> tuple[float, Floats]:
        total, gradient = float(scores @ scores) / 2, scores.copy()
        for block in blocks:
            value, derivatives = _negative_log_likelihood(covariance_at(scores), block)
            total += value
            gradient += spread * [derivatives[name] for name in names]
        return total, gradient

    bounds = [(-_BOUND_DEVIATIONS, _BOUND_DEVIATIONS)] * len(names)
    start = np.zeros(len(names))
    found = minimize(
        cost,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"maxfun": 25, "gtol": 0.5, "ftol": 5e-5},
    )
    return covariance_at(found.x)


def _log_deviation(parameter: str) -> float:
    if "." in parameter:
        return _LOG_LENGTH_DEVIATION
    return _LOG_STREET_DEVIATION if parameter == "street" else _LOG_VARIANCE_DEVIATION


def _negative_log_likelihood(
    covariance: Covariance, block: _Block
) -> tuple[float, dict[str, float]]:
    """The negative log-likelihood, and its derivative by the logarithm of each parameter."""
    parameters, pairs = covariance.parameters, block.pairs
    terms = list(covariance.terms(pairs))
    matrix = sum((term for _, term, _ in terms), covariance.slopes(pairs)).astype(np.float64)
    matrix[np.diag_indices_from(matrix)] += covariance.noise_db2(block.counts) + block.extra_db2
    factor, _ = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    weights, _ = lapack.dpotrs(factor, block.residual_db, lower=True)
    value = block.residual_db @ weights / 2 + np.log(factor.diagonal()).sum()

    # Each derivative is the sum of (K⁻¹ − w wᵀ) / 2 times that of K. As that is symmetric, one
    # triangle of K⁻¹ with half its diagonal can stand for K⁻¹ / 2.
    triangle, _ = lapack.dpotri(factor, lower=True, overwrite_c=True)
    triangle[np.diag_indices_from(triangle)] /= 2
    pull = (triangle.T - np.outer(weights / 2, weights)).astype(np.float32)
    derivatives = {
        "bin": parameters["bin"] * float(pull.trace()),
        "reading": parameters["reading"] * float(pull.diagonal() @ (1 / block.counts)),
    }
    for name, term, base in terms:
        term *= pull
        derivatives[name] = float(term.sum())
        term /= base
        gap = TERMS[name].gap
        key = f"{name}.{gap}"
        derivatives[key] = float(np.vdot(term, pairs.gap(gap))) / parameters[key]
    for name, column in zip(covariance.covariates, pairs.first.T[FIRST_COVARIATE:], strict=True):
        derivatives[name] = parameters[name] * float(column @ pull @ column)
    return float(value), derivatives


def _blocks(position_m: Floats) -> list[Integers]:
    everything = np.arange(len(position_m))
    if len(everything) <= _ONE_BLOCK_BINS:
        return [everything]
    compact = [everything]
    while len(compact[0]) > _COMPACT_BINS:
        compact = [half for block in compact for half in _halves(block, position_m)]
    random = np.random.default_rng(0)
    spread = random.choice(everything, _SPREAD_BINS, replace=False)
    chosen = np.unique(np.linspace(0, len(compact) - 1, _COMPACT_BLOCKS).round().astype(int))
    return [spread, *(compact[index] for index in chosen)]


def _halves(block: Integers, position_m: Floats) -> list[Integers]:
    longer_side = np.ptp(position_m[block], axis=0).argmax()
    return np.array_split(block[np.argsort(position_m[block, longer_side], kind="stable")], 2)
