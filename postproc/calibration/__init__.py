"""Fitting a model to measurements, and judging it on held-out places."""
