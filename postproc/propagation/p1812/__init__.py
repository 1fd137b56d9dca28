"""Recommendation ITU-R P.1812-8. Bracketed numbers in these files are its equations."""

ANTENNA_M = (1.0, 3000.0)
"""The method is not defined for an antenna that is lower or higher above its ground."""
FARTHEST_LAT = 80.0
USUAL_N0 = 325.0
USUAL_LAT = 45.0
"""For a path that is on no map."""
SQUARE_M = 100.0
"""The side of the square that the percentage of locations refers to, unless a spread is given."""
