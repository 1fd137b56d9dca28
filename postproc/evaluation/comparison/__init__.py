"""Ranking path-loss models against measurements."""

from postproc.evaluation.comparison.comparing import compare, compare_observations
from postproc.evaluation.comparison.result import Comparison
from postproc.evaluation.comparison.scores import Score

__all__ = ["Comparison", "Score", "compare", "compare_observations"]
