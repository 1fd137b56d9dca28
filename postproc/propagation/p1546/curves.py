"""The 24 figures of P.1546: their axes, and what a sound copy of them looks like."""

import hashlib
from dataclasses import dataclass

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats

HEIGHTS_M = (10.0, 20.0, 37.5, 75.0, 150.0, 300.0, 600.0, 1200.0)
DISTANCES_KM = (*range(1, 21), *range(25, 101, 5), *range(110, 201, 10), *range(225, 1001, 25))
FIGURES = tuple(
    (frequency_mhz, path, time_percent)
    for frequency_mhz in (100, 600, 2000)
    for path, times in (("land", (50, 10, 1)), ("sea", (50,)), ("cold", (10, 1)), ("warm", (10, 1)))
    for time_percent in times
)
SHAPE = (len(FIGURES), len(DISTANCES_KM), len(HEIGHTS_M))

_REFERENCE_DIGEST = "89f808568e6dcf857da38943aebddfcbd5bf6c49d932b83ec6aef09945886536"
_ROUNDING_DB = 0.06  # a copy may have been rounded to one decimal
_LOWEST_DBUVM = -150.0


class TablesError(InputError):
    """The P.1546 tables are absent, or cannot be used."""


@dataclass(frozen=True, slots=True, eq=False)
class Curves:
    fields_dbuvm: Floats
    """For 1 kW e.r.p., by figure, distance and height."""
    source: str

    @property
    def digest(self) -> str:
        """SHA-256 of the fields to four decimals, whichever layout they came in."""
        return hashlib.sha256(np.rint(self.fields_dbuvm * 1e4).astype("<i4").tobytes()).hexdigest()

    @property
    def is_reference(self) -> bool:
        """Whether every field is that of the ITU-R reference software."""
        return self.digest == _REFERENCE_DIGEST


def damaged(name: object, fault: str) -> TablesError:
    return TablesError(
        f"{name} does not hold sound P.1546 tables: {fault}. Use a fresh copy, or download one "
        "with: postproc tables install"
    )


def check_fields(fields_dbuvm: Floats, name: object) -> None:
    """Refuse fields that no edition could hold, naming the first."""
    if fields_dbuvm.shape != SHAPE:
        raise damaged(name, "it should have 24 figures of 78 distances and 8 heights")
    with np.errstate(invalid="ignore", over="ignore"):
        further_db = np.diff(fields_dbuvm, axis=1, prepend=np.inf)
        higher_db = np.diff(fields_dbuvm, axis=2, prepend=-np.inf)
    faults = {
        "is not a number": ~np.isfinite(fields_dbuvm),
        "is above the maximum field": fields_dbuvm > _maximum_dbuvm() + _ROUNDING_DB,
        "is far too low": fields_dbuvm < _LOWEST_DBUVM,
        "is above the one at the distance before": further_db > _ROUNDING_DB,
        "is below the one for the next lower antenna": higher_db < -_ROUNDING_DB,
    }
    for fault, found in faults.items():
        if found.any():
            figure, row, column = np.argwhere(found)[0]
            place = f"figure {figure + 1} at {DISTANCES_KM[row]} km and {HEIGHTS_M[column]:g} m"
            raise damaged(name, f"the field of {place} {fault}")


def _maximum_dbuvm() -> Floats:
    distance_km = np.array(DISTANCES_KM, float)[:, None]
    rarity = np.array([0 if path == "land" else np.log10(50 / t) for _, path, t in FIGURES])
    sea_db = 2.38 * (1 - np.exp(-distance_km / 8.94)) * rarity[:, None, None]
    return np.asarray(106.9 - 20 * np.log10(distance_km) + sea_db)
