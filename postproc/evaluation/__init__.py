"""Judging models against measurements: comparison, calibration and acceptance."""
