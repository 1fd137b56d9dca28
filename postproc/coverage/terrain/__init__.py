"""Terrain, clutter and sea: the part of each map that a prediction needs, in memory."""

from postproc.coverage.terrain.ground import Ground, open_ground
from postproc.coverage.terrain.raster import Bounds, Raster

__all__ = ["Bounds", "Ground", "Raster", "open_ground"]
