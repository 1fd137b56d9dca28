"""Terrain, clutter and sea: the part of each map that a prediction needs, in memory."""

from gpspectrum.geo.geodesy import Bounds
from postproc.terrain.ground import Ground, open_ground
from postproc.terrain.raster import Raster

__all__ = ["Bounds", "Ground", "Raster", "open_ground"]
