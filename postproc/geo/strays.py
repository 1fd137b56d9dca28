"""Stray fixes: a few positions that lie far from the rest of a survey."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from gpspectrum.geo.geodesy import EARTH_RADIUS_KM
from postproc.core.arrays import Floats, Integers, Mask
from postproc.core.text import counted
from postproc.geo.squares import Squares

APART_KM = 50.0
_MOST_PLACES = 5
_MOST_SHARE = 0.25
_PLACE_DEG, _DISTRICT_DEG = 0.0002, 0.1


def stray_fixes(lat: Floats, lon: Floats) -> Mask:
    """Those of any group of five places or fewer that is over 50 km from every other reading.

    A place is about 20 m across. If such groups make up over a quarter of the places, the survey
    is a sparse one, and has no strays.
    """
    places = Squares.of(lat, lon, _PLACE_DEG)
    group = _groups(places.mean(lat), places.mean(lon))
    sizes = np.bincount(group)
    stray = ((sizes <= _MOST_PLACES) & (sizes < sizes.max()))[group]
    return np.asarray(stray[places.index] & (stray.mean() <= _MOST_SHARE))


def stray_warning(lat: Floats, lon: Floats) -> str:
    """Of the strays' own positions."""
    first = np.lexsort((lon, lat))[0]
    return (
        f"Left out as stray fixes: {counted(len(lat), 'reading')} over {APART_KM:g} km from the "
        f"rest, such as at {lat[first]:.4f}, {lon[first]:.4f}."
    )


def _groups(lat: Floats, lon: Floats) -> Integers:
    districts = Squares.of(lat, lon, _DISTRICT_DEG)
    north, east = np.radians(districts.mean(lat)), np.radians(districts.mean(lon))
    unit = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    one, other = KDTree(unit).query_pairs(APART_KM / EARTH_RADIUS_KM, output_type="ndarray").T
    near = coo_array((np.ones(len(one)), (one, other)), shape=(len(unit), len(unit)))
    return np.asarray(connected_components(near, directed=False)[1][districts.index], np.int64)
