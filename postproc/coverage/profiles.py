"""What the ground does along each path: from a map, or from a profile that is already drawn."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import numpy as np

from gpspectrum.config import Environment
from gpspectrum.geo.geodesy import wrap_lon
from postproc.core.arrays import Floats, Levels
from postproc.coverage.profile_kernels import MEASURES, MOST_STEPS, Survey, measure_paths
from postproc.propagation.formulas import LIGHT_M_PER_US
from postproc.propagation.links import Need, Paths

if TYPE_CHECKING:
    from postproc.terrain import Raster

EARTH_RADIUS_KM = 6371.0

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
) -> Paths:
    """From ``base``, a (lat, lon), along the great circle to each point, in steps of a cell.

    Every number of a path that leaves the terrain is NaN.
    """
    middle = _great_circle_middle(base, lat, lon)
    curves = _curves(terrain, base, middle, (lat, lon))
    results = np.full((len(lat), len(MEASURES)), np.nan)
    measure_paths(
        _two_cells_wide(terrain.values),
        curves,
        (sea or terrain).values,
        _curves(sea, base, middle, (lat, lon)) if sea else curves,
        distance_km,
        terrain.cell_m / 1000,
        survey._replace(sea=sea is not None),
        np.empty((3, MOST_STEPS + 1)),
        results,
    )
    return as_paths(results, survey)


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


def _two_cells_wide(heights_m: Levels) -> Levels:
    """A lone row or column is doubled, so that there is a pair to interpolate between."""
    extra = [(0, int(count == 1)) for count in heights_m.shape]
    return np.pad(heights_m, extra, "edge") if 1 in heights_m.shape else heights_m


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
