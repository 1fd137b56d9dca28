"""Every option, declared once for the command line and for Python. Imports nothing heavy."""

from postproc.options.groups import (
    BatchOptions,
    CompareOptions,
    Filters,
    FitOptions,
    Options,
    ReadOptions,
    Terms,
)
from postproc.options.keywords import FileName, campaign_from

__all__ = [
    "BatchOptions",
    "CompareOptions",
    "FileName",
    "Filters",
    "FitOptions",
    "Options",
    "ReadOptions",
    "Terms",
    "campaign_from",
]
