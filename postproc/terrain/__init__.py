"""Terrain, clutter and sea: the part of each map that a prediction needs, in memory."""

from gpspectrum.geo.geodesy import Bounds
from postproc.terrain.gaps import within_reach
from postproc.terrain.ground import Ground, open_ground
from postproc.terrain.mosaic import Region
from postproc.terrain.raster import Raster

__all__ = ["Bounds", "Ground", "Raster", "Region", "open_ground", "within_reach"]
