"""The ground to be tested: polygons from a file, or a circle about the transmitter."""

from pathlib import Path

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.acceptance.tiles import ServiceArea
from postproc.core.arrays import Floats, Mask
from postproc.geo.geodesy import ground_range_m, wrap_lon
from postproc.geo.polygons import read_areas
from postproc.geo.projections import Plane
from postproc.options import Terms

_WIDEST_REACH_M = 1_000_000.0
_EDGE_POINTS = 33


def service_area_of(campaign: Campaign, terms: Terms) -> ServiceArea:
    if terms.service_area:
        return _polygons(terms.service_area)
    assert terms.radius_km is not None
    if (site := campaign.transmitter) is None:
        raise InputError(
            "--radius-km is measured from the transmitter. Give --config with a [transmitter], "
            "or --service-area."
        )
    radius_m = 1000 * terms.radius_km
    return ServiceArea(
        f"within {terms.radius_km:g} km of the transmitter",
        Plane.about(site.lat, site.lon),
        (radius_m, radius_m),
        lambda lat, lon: ground_range_m(lat, lon, site.lat, site.lon) <= radius_m,
    )


def _polygons(path: Path) -> ServiceArea:
    areas = read_areas(path)

    def contains(lat: Floats, lon: Floats) -> Mask:
        return np.asarray(np.any([area.contains(lat, lon) for area in areas], axis=0))

    lon, lat = np.concatenate([rings[0] for area in areas for rings in area.polygons]).T
    lon = lon[0] + wrap_lon(lon - lon[0])
    # A parallel is a curve on the plane, so the corners alone would not bound the area.
    box_lat, box_lon = np.meshgrid(
        *(np.linspace(each.min(), each.max(), _EDGE_POINTS) for each in (lat, lon))
    )
    plane = Plane.about(float(box_lat.mean()), float(wrap_lon(box_lon.mean())))
    east_m, north_m = (float(np.abs(each).max()) for each in plane.east_north_m(box_lat, box_lon))
    if not max(east_m, north_m) <= _WIDEST_REACH_M:
        raise InputError(f"The area in {path} is over 2000 km across. Test its parts separately.")
    # Rounded, so that a sliver of a metre adds no row of squares, and a line still has one.
    return ServiceArea(path.name, plane, (max(round(east_m), 1), max(round(north_m), 1)), contains)
