"""The service area of a test, and the one reading that stands for each of its tiles."""

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.geo.tiles import ServiceArea, Tiling, circle_about, read_service_area
from postproc.core.arrays import Floats, Integers
from postproc.geo.squares import Squares
from postproc.options import Terms


def service_area_of(campaign: Campaign, terms: Terms) -> ServiceArea:
    if terms.service_area:
        return read_service_area(terms.service_area)
    assert terms.radius_km is not None
    return circle_about(campaign.transmitter, terms.radius_km)


def choose_readings(tiling: Tiling, lat: Floats, lon: Floats) -> tuple[Integers, Integers]:
    """For each tile, the index of its reading nearest the centre (or −1), and how many it has.

    The choice never looks at a level, and waiting at a light adds no weight. A mean or median
    over the tile would smooth away the weak spots that the test is meant to count. Of two
    that are equally near, the southern wins, and then the western.
    """
    rows, columns = tiling.inside.shape
    served, tile, x, y = tiling.locate(lat, lon)
    squares = Squares.of(y.clip(0, rows - 1), x.clip(0, columns - 1), 1)
    off_centre = np.hypot(x % 1 - 0.5, y % 1 - 0.5)
    tied = np.flatnonzero(off_centre == off_centre[squares.ranked(0, off_centre)][squares.index])
    tied = tied[np.lexsort((lon[served[tied]], lat[served[tied]]))]
    nearest = tied[np.unique(squares.index[tied], return_index=True)[1]]
    chosen, readings = np.full(tiling.count, -1, np.int64), np.zeros(tiling.count, np.int64)
    chosen[tile[nearest]], readings[tile[nearest]] = served[nearest], squares.counts
    return chosen, readings
