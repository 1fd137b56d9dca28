"""Where more measurements would do most to settle the edge of coverage."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter
from scipy.spatial import KDTree
from scipy.special import ndtr

from postproc.arrays import Floats
from postproc.coverage.site import evaluate_on_map
from postproc.evaluation.calibration.places import Losses, east_north_m
from postproc.propagation.links import AREAS
from postproc.propagation.model import Model
from postproc.route.geodesy import metres_per_degree, wrap_lon

_CELLS, _AREA_CELLS = 45, 5
_REACH = 1.25
"""Of the farthest measurement: beyond that the model is a guess, and so is its edge."""
_MOST_AREAS = 5
_LEAST_DOUBT = 0.05


@dataclass(frozen=True, slots=True, kw_only=True)
class Area:
    """A square worth driving, given by its centre."""

    lat: float
    lon: float
    side_m: float
    range_m: float
    bearing_deg: float
    margin_db: float
    """The predicted level over the threshold."""
    uncertainty_db: float
    wrong_side_percent: float
    """The chance that a reading in the square falls on the other side of the threshold."""


def areas_to_drive(model: Model, measured: Losses, edge_db: float) -> tuple[Area, ...]:
    """Best first. ``edge_db`` is the loss from the main beam at which coverage ends.

    A cell scores its chance of being called wrongly, times its uncertainty, and less where it has
    been driven already.
    """
    site = measured.site
    driven_m = np.column_stack(east_north_m(site, measured.lat, measured.lon))
    reach_m = _REACH * np.hypot(*driven_m.T).max()
    axis_m, cell_m = np.linspace(-reach_m, reach_m, _CELLS, retstep=True)
    east_m, north_m = (each.ravel() for each in np.meshgrid(axis_m, axis_m))
    per_east_m, per_north_m = metres_per_degree(np.array(site.transmitter.lat))
    lat = np.clip(site.transmitter.lat + north_m / per_north_m, -90, 90)
    lon = wrap_lon(site.transmitter.lon + east_m / per_east_m)

    assert model.uncertainty_db is not None
    links = site.links(lat, lon, model.needs, model.lemom_beta)
    margin_db = edge_db - site.loss_db(model, links) + site.gain_db(links)
    deviation_db = evaluate_on_map(model.uncertainty_db, links)
    usable = np.isfinite(margin_db) & (np.hypot(east_m, north_m) <= reach_m)
    if links.area is not None:
        usable &= links.area != AREAS.index("sea")
    doubt = np.where(usable, ndtr(-np.abs(margin_db) / deviation_db), 0)
    gap_m = KDTree(driven_m).query(np.column_stack([east_m, north_m]))[0]
    worth = np.nan_to_num(doubt * deviation_db) * -np.expm1(-gap_m / cell_m)
    worth, doubt = worth * _over_area(worth), _over_area(doubt)
    worth[~usable | (doubt < _LEAST_DOUBT)] = 0

    assert links.bearing_deg is not None
    areas: list[Area] = []
    while len(areas) < _MOST_AREAS and worth[best := int(worth.argmax())] > 0:
        areas.append(
            Area(
                lat=round(float(lat[best]), 6),
                lon=round(float(lon[best]), 6),
                side_m=float(_AREA_CELLS * cell_m),
                range_m=float(1000 * links.distance_km[best]),
                bearing_deg=float(links.bearing_deg[best]),
                margin_db=float(margin_db[best]),
                uncertainty_db=float(deviation_db[best]),
                wrong_side_percent=float(100 * doubt[best]),
            )
        )
        apart_m = np.maximum(np.abs(east_m - east_m[best]), np.abs(north_m - north_m[best]))
        worth[apart_m < (_AREA_CELLS - 0.5) * cell_m] = 0
    return tuple(areas)


def _over_area(values: Floats) -> Floats:
    """The mean over the square round each cell."""
    return uniform_filter(values.reshape(_CELLS, _CELLS), _AREA_CELLS, mode="constant").ravel()
