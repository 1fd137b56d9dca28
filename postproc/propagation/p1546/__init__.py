"""Recommendation ITU-R P.1546, editions 6, 1 and 2, and the tables that they interpolate."""

EDITIONS = {"p1546": 6, "p1546-1": 1, "p1546-2": 2}
