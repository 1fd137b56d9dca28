"""Fitting a model to measurements, judging it on held-out places, and keeping it in a file."""
