"""From models to maps: terrain, antennas, profiles and rasters."""
