"""Ranking path-loss models against measurements."""
