"""Recommendation ITU-R P.1546, editions 6, 1 and 2, and the tables that they interpolate."""
