"""Learning a residual map from the bins of a drive."""

import numpy as np

from gpspectrum.errors import InputError
from postproc.calibration.censored_bins import stand_ins
from postproc.calibration.likelihood import most_probable
from postproc.core.arrays import Floats, Integers, Mask
from postproc.propagation.calibrated.blas import one_blas_thread
from postproc.propagation.calibrated.covariance import (
    Covariance,
    expected_parameters,
    expected_without_site,
)
from postproc.propagation.calibrated.features import (
    NORTH,
    Columns,
    Frame,
    columns_of,
    covariates_in,
)
from postproc.propagation.calibrated.residual_map import ResidualMap
from postproc.propagation.links import Links

_USUAL_VARIANCE_DB2 = 7.0**2
_USUAL_VARIANCE_BINS = 3
"""The usual shadowing counts as so many bins, lest a handful that agree claim certainty."""


@one_blas_thread()
def fit_residual_map(
    links: Links | Columns,
    residual_db: Floats,
    *,
    censored: Mask,
    counts: Integers | Floats,
    like: ResidualMap | None = None,
    scatter_db2: float = 0.0,
) -> ResidualMap:
    """Learn measured minus physical loss from bins of about 15 m, each of ``counts`` readings.

    A ``censored`` bin is at the noise floor: its true residual is at least the one given. ``like``
    lends its covariance, which saves most of the time. Terrain is used if the links have it.
    With only ``lat`` and ``lon`` for links, the residual is from a constant and not from a law,
    and ``scatter_db2`` is any variance that was seen among the readings of a bin.
    """
    covariates = like.covariance.covariates if like else covariates_in(links)
    bins = columns_of(links, covariates)
    if not len(residual_db) or not np.isfinite([residual_db, *bins.values()]).all():
        raise InputError("A residual map needs at least one bin, and finite values in every bin.")
    features, readings = Frame(bins).features(bins), np.asarray(counts, np.float64)

    if like:
        covariance = like.covariance
    else:
        if "bearing_deg" in bins:
            expected = expected_parameters(_variance_db2(residual_db), covariates)
        else:
            expected = _expected_of_levels(features, residual_db, scatter_db2)
        prior = Covariance(expected, covariates)
        value_db, extra_db2 = stand_ins(prior, features, residual_db, readings, censored)
        covariance = most_probable(prior, features, value_db, readings, extra_db2)

    value_db, extra_db2 = stand_ins(covariance, features, residual_db, readings, censored)
    noise_db = np.sqrt(covariance.noise_db2(readings) + extra_db2).clip(min=0.01)
    return ResidualMap(
        covariance.parameters, bins | {"residual_db": value_db, "noise_db": noise_db}
    )


def _expected_of_levels(
    features: Floats, residual_db: Floats, scatter_db2: float
) -> dict[str, float]:
    variance_db2 = _variance_db2(residual_db)
    extent_m = float(np.sqrt(features[:, : NORTH + 1].var(axis=0).sum()))
    expected = expected_without_site(min(variance_db2, _USUAL_VARIANCE_DB2), variance_db2, extent_m)
    # Or a noisy receiver's ordinary readings would be taken for outliers.
    return expected | {"reading": max(expected["reading"], scatter_db2)}


def _variance_db2(residual_db: Floats) -> float:
    total_db2 = residual_db @ residual_db + _USUAL_VARIANCE_BINS * _USUAL_VARIANCE_DB2
    return float(total_db2 / (len(residual_db) + _USUAL_VARIANCE_BINS))
