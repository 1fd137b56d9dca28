"""Places on the Earth: distances, projections, grids and polygons."""
