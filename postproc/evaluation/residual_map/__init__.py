"""A Gaussian process that learns the loss that a physical model leaves unexplained."""

from postproc.evaluation.residual_map.features import TERRAIN_NEEDS
from postproc.evaluation.residual_map.fitting import fit_residual_map
from postproc.evaluation.residual_map.model import ResidualMap

__all__ = ["TERRAIN_NEEDS", "ResidualMap", "fit_residual_map"]
