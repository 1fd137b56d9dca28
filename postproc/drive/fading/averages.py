"""The three ways to average a Rayleigh-faded level, each with its own 90 % interval."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from postproc.core.arrays import Floats

Z_90 = 1.6448536269514722
DB_PER_NEPER = 10 / math.log(10)
_RAYLEIGH_DEVIATION_DB = DB_PER_NEPER * math.pi / math.sqrt(6)
_ENVELOPE_SHAPE = math.pi / (4 - math.pi)


@dataclass(frozen=True, slots=True)
class Averaging:
    from_dbm: Callable[[Floats], Floats]
    to_dbm: Callable[[Floats], Floats]
    correlation_share: float
    """The correlation of this quantity over that of power, where both are small."""
    exponent: float
    """This quantity goes as power raised to this; 0 stands for its logarithm."""
    interval_db: Callable[[Floats], tuple[Floats, Floats]]
    """From the effective count, what to add to the mean for each end of its interval."""


def gamma_interval_db(shape: Floats) -> tuple[Floats, Floats]:
    """The 90 % interval of a mean of ``shape`` independent exponential powers, in dB about it.

    Wilson and Hilferty's cube-root quantiles of the gamma law: within 0.02 dB from a shape of 10,
    and on the wide side below that.
    """
    centre, spread = 1 - 1 / (9 * shape), Z_90 / (3 * np.sqrt(shape))
    return -30 * np.log10(centre + spread), -30 * np.log10(centre - spread)


def variance_of_logarithm(variance: Floats) -> Floats:
    """The logarithm of a mean is noisier than the mean: two terms of the trigamma function."""
    return variance * (1 + variance / 2)


def _voltage_interval_db(effective: Floats) -> tuple[Floats, Floats]:
    low_db, high_db = gamma_interval_db(effective * _ENVELOPE_SHAPE)
    return 2 * low_db, 2 * high_db


def _normal_interval_db(effective: Floats) -> tuple[Floats, Floats]:
    half_width_db = Z_90 * _RAYLEIGH_DEVIATION_DB / np.sqrt(effective)
    return -half_width_db, half_width_db


AVERAGINGS = {
    "power": Averaging(
        from_dbm=lambda dbm: np.exp(dbm / DB_PER_NEPER),
        to_dbm=lambda milliwatts: 10 * np.log10(milliwatts),
        correlation_share=1.0,
        exponent=1.0,
        interval_db=gamma_interval_db,
    ),
    "voltage": Averaging(
        from_dbm=lambda dbm: np.exp(dbm / (2 * DB_PER_NEPER)),
        to_dbm=lambda envelope: 20 * np.log10(envelope),
        correlation_share=_ENVELOPE_SHAPE / 4,
        exponent=0.5,
        interval_db=_voltage_interval_db,
    ),
    "db": Averaging(
        from_dbm=lambda dbm: dbm,
        to_dbm=lambda dbm: dbm,
        correlation_share=6 / math.pi**2,
        exponent=0.0,
        interval_db=_normal_interval_db,
    ),
}
