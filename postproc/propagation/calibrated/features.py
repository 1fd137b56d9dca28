"""What the process knows about a link: where it ends, and what the ground does on the way."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import east_north_m
from postproc.core.arrays import Floats
from postproc.propagation.links import Links, Need, Paths

EAST, NORTH, SINE, COSINE, DECADES, FIRST_COVARIATE = range(6)
"""The columns of a feature matrix, which has a row a link."""

Columns = dict[str, Floats]
"""By name. Places that are tied to no site have only ``lat`` and ``lon``."""


@dataclass(frozen=True, slots=True)
class Covariate:
    """A property of the terrain that the residual may be proportional to."""

    need: Need | None
    read: Callable[[Paths], Floats | None]


COVARIATES = {
    "ground_m": Covariate(None, lambda paths: paths.mobile_ground_m),
    "diffraction_db": Covariate("bullington", lambda paths: paths.bullington_db),
    "clearance_deg": Covariate("horizons", lambda paths: paths.mobile_horizon_deg),
}

TERRAIN_NEEDS: frozenset[Need] = frozenset(each.need for each in COVARIATES.values() if each.need)
"""The groups of ``Paths`` that a fit uses if it is given them."""


def covariates_in(links: Links | Columns) -> list[str]:
    """Those that the links have, and that vary."""
    if isinstance(links, dict) or links.paths is None:
        return []
    found = {name: covariate.read(links.paths) for name, covariate in COVARIATES.items()}
    return [
        name
        for name, values in found.items()
        if values is not None and np.isfinite(values).all() and np.ptp(values) > 0.1
    ]


def columns_of(links: Links | Columns, covariates: Sequence[str]) -> Columns:
    if isinstance(links, dict):
        return links
    if links.lat is None or links.lon is None or links.bearing_deg is None:
        raise InputError("A residual map needs links with lat, lon and bearing_deg.")
    columns = {
        "lat": links.lat,
        "lon": links.lon,
        "bearing_deg": links.bearing_deg,
        "range_m": 1000 * links.distance_km,
    }
    for name in covariates:
        values = COVARIATES[name].read(links.paths) if links.paths else None
        if values is None:
            raise InputError(
                "This residual map was learned with terrain. Name the same file as "
                "[environment] terrain in the campaign, or calibrate again without it."
            )
        columns[name] = values
    return columns


class Frame:
    """Turns columns into features: metres about the drive, and covariates in its deviations."""

    def __init__(self, drive: Mapping[str, Floats]) -> None:
        self._lat = float(np.median(drive["lat"]))
        self._lon = float(drive["lon"][0])
        self._seen = {name: drive[name] for name in COVARIATES if name in drive}

    @property
    def covariates(self) -> list[str]:
        return list(self._seen)

    def features(self, columns: Mapping[str, Floats]) -> Floats:
        bearing_rad = np.radians(columns.get("bearing_deg", np.zeros(len(columns["lat"]))))
        features = [
            *east_north_m((self._lat, self._lon), columns["lat"], columns["lon"]),
            np.sin(bearing_rad),
            np.cos(bearing_rad),
            np.log10(np.maximum(columns.get("range_m", np.ones(len(bearing_rad))), 1)),
        ]
        for name, seen in self._seen.items():
            # A slope is not trusted beyond the values that it was learned from.
            held = np.clip(columns[name], seen.min(), seen.max())
            features.append((held - seen.mean()) / (seen.std() or 1))
        return np.column_stack(features)
