"""What every format of map has in common before its cells are read."""

from collections.abc import Callable
from dataclasses import dataclass

from postproc.arrays import Levels
from postproc.coverage.terrain.raster import Placement

WGS84 = "EPSG:4326"


@dataclass(frozen=True, slots=True, kw_only=True)
class Source:
    shape: tuple[int, int]
    placement: Placement
    """In the file's own coordinates, whatever they are."""
    read: Callable[[range, range], Levels]
    """The cells of those rows and columns, with NaN for no data."""
    crs: str | None = None
    unit: str | None = None
    """With ``crs``, as the file declares it."""
    warnings: tuple[str, ...] = ()
