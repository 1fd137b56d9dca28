"""What the ground does along each path: from a map, or from a profile that is already drawn."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from gpspectrum.config import Environment
from gpspectrum.geo.geodesy import EARTH_RADIUS_KM, wrap_lon
from postproc.core.arrays import Floats, Levels
from postproc.coverage.profile_kernels import (
    FEWEST_STEPS,
    MEASURES,
    MOST_STEPS,
    Survey,
    Terrain,
    draw_classes,
    draw_grounds,
    measure_paths,
)
from postproc.propagation.formulas import LIGHT_M_PER_US
from postproc.propagation.links import Need, Paths, ProfileBatch

if TYPE_CHECKING:
    from postproc.terrain import Raster

_BATCH_POINTS = 1 << 17
"""Few enough to stay in the processor's cache between drawing and reading."""

_FIELDS: dict[Need, tuple[str, ...]] = {
    "heights": ("effective_height_m",),
    "horizons": ("base_horizon_deg", "mobile_horizon_deg"),
    "bullington": ("bullington_db", "line_of_sight"),
    "deygout": ("deygout_db",),
    "lemom": ("clearance_m", "obstruction_m"),
}


def survey_of(
    needs: Collection[Need],
    frequency_mhz: float,
    base_height_m: float,
    mobile_height_m: float,
    environment: Environment,
) -> Survey:
    return Survey(
        base_height_m=float(base_height_m),
        mobile_height_m=float(mobile_height_m),
        wavelength_m=LIGHT_M_PER_US / frequency_mhz,
        earth_radius_km=EARTH_RADIUS_KM * environment.k_factor,
        lemom_beta=float(environment.lemom_beta),
        sea=False,
        profiles="profiles" in needs,
        **{need: need in needs for need in _FIELDS},
    )


def paths_over(
    terrain: "Raster",
    sea: "Raster | None",
    base: tuple[float, float],
    lat: Floats,
    lon: Floats,
    distance_km: Floats,
    survey: Survey,
    clutter: "Raster | None" = None,
) -> Paths:
    """From ``base``, a (lat, lon), along the great circle to each point, in steps of a cell.

    Every number of a path that leaves the terrain is NaN.
    """
    middle = _great_circle_middle(base, lat, lon)
    curves = _curves(terrain, base, middle, (lat, lon))
    sea_curves = _curves(sea, base, middle, (lat, lon)) if sea else curves
    # A model of whole profiles finds the sea for itself, and is spared a second drawing.
    only_profiles = survey.profiles and not any(getattr(survey, need) for need in _FIELDS)
    shares_sea = sea is not None and not only_profiles
    results = np.full((len(lat), len(MEASURES)), np.nan)
    measure_paths(
        _drawable(terrain.values),
        curves,
        (sea or terrain).values,
        sea_curves,
        distance_km,
        terrain.cell_m / 1000,
        survey._replace(sea=shares_sea, profiles=survey.profiles and terrain.has_voids),
        np.empty((3, MOST_STEPS + 1)),
        results,
    )
    paths = as_paths(results, survey)
    if not survey.profiles:
        return paths
    if sea and not shares_sea:
        paths.sea_share[:] = np.nan
    clutter_curves = _curves(clutter, base, middle, (lat, lon)) if clutter else curves
    return replace(
        paths,
        middle_lat=middle[0],
        courses=np.stack([curves, sea_curves, clutter_curves] if sea or clutter else [curves], 1),
        draw=partial(_drawn, terrain, sea, clutter),
    )


def _drawn(
    terrain: "Raster",
    sea: "Raster | None",
    clutter: "Raster | None",
    courses: Floats,
    distance_km: Floats,
    cover: bool,
) -> Iterator[ProfileBatch]:
    """The same points as ``measure_paths`` draws. A course is a path's curve on each raster."""
    steps = np.ceil(distance_km / (terrain.cell_m / 1000)).clip(FEWEST_STEPS, MOST_STEPS)
    edges = np.concatenate([[0], np.cumsum(steps.astype(np.int64) + 1)])
    ground = _drawable(terrain.values)
    heights_m, is_sea, areas = np.empty((3, min(edges[-1], _BATCH_POINTS)))
    curves = np.ascontiguousarray(courses.transpose(1, 0, 2))
    first = 0
    while first < len(distance_km):
        stop = int(np.searchsorted(edges, edges[first] + _BATCH_POINTS, "right")) - 1
        batch = ProfileBatch(slice(first, stop), edges[first : stop + 1] - edges[first], heights_m)
        draw_grounds(ground, curves[0, batch.rows], batch.starts, heights_m)
        if cover and sea:
            draw_classes(sea.values, curves[1, batch.rows], batch.starts, 0.0, is_sea)
            batch = batch._replace(is_sea=is_sea)
        if cover and clutter:
            draw_classes(clutter.values, curves[2, batch.rows], batch.starts, np.nan, areas)
            batch = batch._replace(areas=areas)
        yield batch
        first = stop


def as_paths(results: Floats, survey: Survey) -> Paths:
    unwanted = {name for need in _FIELDS if not getattr(survey, need) for name in _FIELDS[need]}
    columns: dict[str, Any] = {
        name: results[:, index].copy()
        for index, name in enumerate(MEASURES)
        if name not in unwanted
    }
    if survey.bullington:
        columns["line_of_sight"] = columns["line_of_sight"] == 1
    return Paths(**columns)


def _drawable(heights_m: Levels) -> Terrain:
    """A lone row or column is doubled, so that there is a pair to interpolate between."""
    if 1 in heights_m.shape:
        heights_m = np.pad(heights_m, [(0, int(count == 1)) for count in heights_m.shape], "edge")
    rows, columns = heights_m.shape
    cells, (downs, acrosses) = (
        np.empty(MOST_STEPS + 1, np.uint32),
        np.empty((2, MOST_STEPS + 1), np.float32),
    )
    return Terrain(heights_m.ravel(), rows, columns, cells, downs, acrosses)


def _great_circle_middle(
    base: tuple[float, float], lat: Floats, lon: Floats
) -> tuple[Floats, Floats]:
    """To second order in the path's length, from the differential equations of a geodesic."""
    north, east = lat - base[0], wrap_lon(lon - base[1])
    mean_rad = np.radians(base[0] + north / 2)
    return (
        base[0] + north / 2 + np.radians(east) * east * np.sin(2 * mean_rad) / 16,
        wrap_lon(base[1] + east / 2 - np.radians(north) * east * np.tan(mean_rad) / 4),
    )


def _curves(
    raster: "Raster",
    base: tuple[float, float],
    middle: tuple[Floats, Floats],
    end: tuple[Floats, Floats],
) -> Floats:
    """For each path, the parabola through its three points, in the raster's rows and columns."""
    starts = raster.pixel_of(np.array([base[0]]), np.array([base[1]]))
    terms = []
    with np.errstate(invalid="ignore"):  # a projection gives infinity for what it cannot place
        for start, half, whole in zip(
            starts, raster.pixel_of(*middle), raster.pixel_of(*end), strict=True
        ):
            bend = 2 * (start + whole) - 4 * half
            terms += [np.broadcast_to(start, bend.shape), whole - start - bend, bend]
    return np.stack(terms, axis=1)
