"""The interface of a path-loss model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from postproc.arrays import Floats
from postproc.propagation.links import Links, Need


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Model:
    """A named array function. Make one to use a model of your own wherever a name is taken."""

    name: str
    loss_db: Callable[[Links], Floats]
    """The median loss between isotropic antennas; NaN where the formula is not defined."""
    title: str = ""
    valid: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The published range of each field of ``Links`` that has one."""
    needs: frozenset[Need] = frozenset()
    """What it reads from ``Links.paths``."""
    requires_terrain: bool = False
    """False if it has a rule for when ``Links.paths`` is None."""
    uncertainty_db: Callable[[Links], Floats] | None = None
    """The deviation of a measured local mean about the prediction, if the model knows it."""
