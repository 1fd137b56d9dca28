"""Which tiles of the service area have been driven."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpspectrum.errors import InputError
from gpspectrum.geo.tiles import USUAL_TILES_NEEDED, Tiling, circle_about, read_service_area
from gpspectrum.live_map.order import MapOrder
from gpspectrum.live_map.route import Kind, Point

MOST_TILES = 50_000


class Progress:
    def __init__(self, tiling: Tiling) -> None:
        if tiling.count > MOST_TILES:
            raise InputError(
                f"It has {tiling.count:,} tiles, and the limit is {MOST_TILES:,}. Give a larger "
                "--tile-m."
            )
        self.driven: list[int] = []
        """Tile numbers. The list only grows."""
        self._tiling = tiling
        self._is_driven = np.zeros(tiling.count, bool)

    def afresh(self) -> "Progress":
        """The same tiles with none driven, for another carrier."""
        return Progress(self._tiling)

    def take(self, points: Sequence[Point]) -> None:
        if good := [(each.lat, each.lon) for each in points if each.kind is Kind.GOOD]:
            tiles = np.unique(self._tiling.locate(*np.array(good).T)[1])
            self.driven += tiles[~self._is_driven[tiles]].tolist()
            self._is_driven[tiles] = True

    def outline(self) -> dict[str, Any]:
        """``corners`` has four latitudes and longitudes for each tile."""
        corners = np.stack(self._tiling.corners(), axis=-1)[:, :4]
        return {
            "name": self._tiling.area.name,
            "tile_m": self._tiling.tile_m,
            "corners": corners.reshape(-1, 8).round(6).tolist(),
        }


def progress_for(order: MapOrder) -> Progress | None:
    if order.service_area is not None:
        area = read_service_area(order.service_area)
    elif order.radius_km is not None:
        area = circle_about(order.campaign.transmitter, order.radius_km)
    else:
        return None
    return Progress(Tiling.to_test(area, order.tile_m, USUAL_TILES_NEEDED))
