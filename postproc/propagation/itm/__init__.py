"""Longley-Rice: the Irregular Terrain Model, with the arithmetic of NTIA's version 1.4.

Lengths are in metres, angles in radians and frequencies in MHz. Where an array has two rows, the
first is the base and the second the mobile. Constants are rounded as NTIA rounds them.
"""
