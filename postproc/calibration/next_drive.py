"""Where more measurements would do most to settle the edge of coverage."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter
from scipy.spatial import KDTree
from scipy.special import ndtr

from gpspectrum.config.environment import AREAS
from postproc.calibration.places import Losses, Places
from postproc.core.arrays import Floats
from postproc.geo.geodesy import metres_per_degree, wrap_lon
from postproc.propagation.links import evaluate_on_map
from postproc.propagation.model import Model

_CELLS, _AREA_CELLS = 45, 5
_REACH = 1.25
"""Of the farthest measurement: beyond that the model is a guess, and so is its edge."""
_MOST_AREAS = 5
_LEAST_WRONG_SIDE = 0.05
_MARGIN_OVER_FLOOR_DB = 10.0
_WEAKEST_SHARE = 0.1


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
    driven_m = np.column_stack(measured.east_north_m)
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
    wrong_side = np.where(usable, ndtr(-np.abs(margin_db) / deviation_db), 0)
    gap_m = KDTree(driven_m).query(np.column_stack([east_m, north_m]))[0]
    worth = np.nan_to_num(wrong_side * deviation_db) * -np.expm1(-gap_m / cell_m)
    worth, wrong_side = worth * _over_area(worth), _over_area(wrong_side)
    worth[~usable | (wrong_side < _LEAST_WRONG_SIDE)] = 0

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
                wrong_side_percent=float(100 * wrong_side[best]),
            )
        )
        apart_m = np.maximum(np.abs(east_m - east_m[best]), np.abs(north_m - north_m[best]))
        worth[apart_m < (_AREA_CELLS - 0.5) * cell_m] = 0
    return tuple(areas)


def _over_area(values: Floats) -> Floats:
    """The mean over the square round each cell."""
    return uniform_filter(values.reshape(_CELLS, _CELLS), _AREA_CELLS, mode="constant").ravel()


def coverage_edge(places: Places, threshold_dbm: float | None) -> tuple[float | None, float]:
    """The edge of coverage as a level, if the power is known, and as a loss from the main beam."""
    site = places.means.site
    floor_dbm, eirp_dbm = site.campaign.receiver.noise_floor_dbm, site.antenna.eirp_dbm
    weak_db = float(np.quantile(places.means.beam_loss_db, 1 - _WEAKEST_SHARE))
    if eirp_dbm is None and threshold_dbm is None:
        return None, float(math.floor(weak_db))
    eirp_dbm = site.eirp_dbm()
    if threshold_dbm is None and floor_dbm is not None:
        threshold_dbm = floor_dbm + _MARGIN_OVER_FLOOR_DB
    elif threshold_dbm is None:
        threshold_dbm = float(np.round(site.budget.reading_dbm(np.array(weak_db), eirp_dbm)))
    return threshold_dbm, float(site.budget.path_loss_db(np.array(threshold_dbm), eirp_dbm))
