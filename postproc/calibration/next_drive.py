"""Where more measurements would do most to settle the edge of coverage."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter
from scipy.spatial import KDTree
from scipy.special import ndtr

from gpspectrum.config.environment import AREAS
from gpspectrum.geo.geodesy import east_north_m, metres_per_degree, wrap_lon
from postproc.calibration.places import Losses, Places
from postproc.core.arrays import Floats
from postproc.coverage.site import Site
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
    """With ``range_m``, from the best server."""
    margin_db: float
    """The predicted level over the threshold."""
    uncertainty_db: float
    wrong_side_percent: float
    """The chance that a reading in the square falls on the other side of the threshold."""


def areas_to_drive(model: Model, measured: Losses, edges_db: Floats) -> tuple[Area, ...]:
    """Best first. ``edges_db`` has each site's loss from the main beam at which coverage ends.

    A cell scores its chance of being called wrongly, times its uncertainty, and less where it has
    been driven already. In a network, it is judged by its best server.
    """
    driven_m, first = np.column_stack(measured.east_north_m), measured.sites[0].transmitter
    bases = np.array([(site.transmitter.lat, site.transmitter.lon) for site in measured.sites])
    bases_m = np.column_stack(east_north_m((first.lat, first.lon), *bases.T))
    reaches_m = np.zeros(len(bases_m))
    ranges_m = np.hypot(*(driven_m - bases_m[measured.site_index]).T)
    np.maximum.at(reaches_m, measured.site_index, _REACH * ranges_m)
    low_m, high_m = (bases_m.T - reaches_m).min(axis=1), (bases_m.T + reaches_m).max(axis=1)
    half_m, middle_m = (high_m - low_m).max() / 2, (high_m + low_m) / 2
    axis_m, cell_m = np.linspace(-half_m, half_m, _CELLS, retstep=True)
    east_m, north_m = (v.ravel() for v in np.meshgrid(middle_m[0] + axis_m, middle_m[1] + axis_m))
    per_east_m, per_north_m = metres_per_degree(np.array(first.lat))
    lat = np.clip(first.lat + north_m / per_north_m, -90, 90)
    lon = wrap_lon(first.lon + east_m / per_east_m)

    served = [
        _served(model, *each, lat, lon) for each in zip(measured.sites, edges_db, strict=True)
    ]
    server = np.nan_to_num([each[0] for each in served], nan=-np.inf).argmax(axis=0)
    margin_db, deviation_db, range_m, bearing_deg = np.array(served)[server, :, range(len(lat))].T
    within = (
        np.hypot(east_m - bases_m[server, 0], north_m - bases_m[server, 1]) <= reaches_m[server]
    )
    usable = np.isfinite(margin_db) & within
    if (area := measured.sites[0].areas(lat, lon)) is not None:
        usable &= area != AREAS.index("sea")
    wrong_side = np.where(usable, ndtr(-np.abs(margin_db) / deviation_db), 0)
    gap_m = KDTree(driven_m).query(np.column_stack([east_m, north_m]))[0]
    worth = np.nan_to_num(wrong_side * deviation_db) * -np.expm1(-gap_m / cell_m)
    worth, wrong_side = worth * _over_area(worth), _over_area(wrong_side)
    worth[~usable | (wrong_side < _LEAST_WRONG_SIDE)] = 0

    areas: list[Area] = []
    while len(areas) < _MOST_AREAS and worth[best := int(worth.argmax())] > 0:
        areas.append(
            Area(
                lat=round(float(lat[best]), 6),
                lon=round(float(lon[best]), 6),
                side_m=float(_AREA_CELLS * cell_m),
                range_m=float(range_m[best]),
                bearing_deg=float(bearing_deg[best]),
                margin_db=float(margin_db[best]),
                uncertainty_db=float(deviation_db[best]),
                wrong_side_percent=float(100 * wrong_side[best]),
            )
        )
        apart_m = np.maximum(np.abs(east_m - east_m[best]), np.abs(north_m - north_m[best]))
        worth[apart_m < (_AREA_CELLS - 0.5) * cell_m] = 0
    return tuple(areas)


def _served(model: Model, site: Site, edge_db: float, lat: Floats, lon: Floats) -> list[Floats]:
    """The margin, its deviation, the range in metres and the bearing."""
    links = site.links(lat, lon, model.needs, model.lemom_beta)
    assert model.uncertainty_db is not None
    assert links.bearing_deg is not None
    margin_db = edge_db - site.loss_db(model, links) + site.gain_db(links)
    deviation_db = evaluate_on_map(model.uncertainty_db, links)
    return [margin_db, deviation_db, 1000 * links.distance_km, links.bearing_deg]


def _over_area(values: Floats) -> Floats:
    """The mean over the square round each cell."""
    return uniform_filter(values.reshape(_CELLS, _CELLS), _AREA_CELLS, mode="constant").ravel()


def coverage_edge(places: Places, threshold_dbm: float | None) -> tuple[float | None, Floats]:
    """The edge of coverage as a level, if the power is known, and as each site's beam loss."""
    sites, level_dbm = places.sites, places.means.level_dbm
    if threshold_dbm is None:
        if level_dbm is None:
            weak_db = np.quantile(places.means.beam_loss_db, 1 - _WEAKEST_SHARE)
            return None, np.full(len(sites), np.floor(weak_db))
        if (floor_dbm := sites[0].campaign.receiver.noise_floor_dbm) is not None:
            threshold_dbm = floor_dbm + _MARGIN_OVER_FLOOR_DB
        else:
            threshold_dbm = float(np.round(np.quantile(level_dbm, _WEAKEST_SHARE)))
    edge_dbm = np.array(threshold_dbm)
    return threshold_dbm, np.array([s.budget.path_loss_db(edge_dbm, s.eirp_dbm()) for s in sites])
