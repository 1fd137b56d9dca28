"""The interface of a path-loss model."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from os import PathLike

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Mask
from postproc.propagation.links import Links, Need

DEVIATIONS_IN_90_PERCENT = 1.6449
"""A 90 % interval reaches this many times ``uncertainty_db`` to each side."""


class MissingInputError(InputError):
    """A model lacks an input that has no sensible default. The message names the key."""


@dataclass(frozen=True, slots=True)
class Fitted:
    """What a calibrated model asks of whoever lays out its links."""

    lemom_beta: float | None
    """The paths' obstruction must be worked out with this, whatever the campaign says."""
    completed: Callable[[Campaign], tuple[Campaign, list[str]]]
    """A campaign with what the fit assumed put in, and warnings of where the two differ."""
    assumed_eirp_dbm: float | None
    """If the power was unknown, what its losses are reckoned from. They are then only relative."""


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
    cautions: Mapping[str, Callable[[Links], Mask]] = field(default_factory=dict)
    """Limits that are no simple range: words for the links beyond each, and a test for them."""
    parameters: tuple[str, ...] = ()
    """The keys of ``[environment]`` that it reads."""
    variants: Mapping[str, Mapping[str, object]] = field(default_factory=dict)
    """Published forms of the model, each as the values that it gives those keys."""
    uses_heights: bool = True
    """False if the antennas' heights need not be given. They are then NaN."""
    domain: str = ""
    """What it needs in order to have a value at all, in words that follow "It needs"."""
    fitted: Fitted | None = None
    """None unless it comes from ``calibrate``."""
    defaults: Mapping[str, object] = field(default_factory=dict)
    """What it takes for those of its ``parameters`` that have no default of their own."""
    remarks: Mapping[str, Callable[[Links], Mask]] = field(default_factory=dict)
    """As ``cautions``, for what is worth counting but does not put a link outside the range."""
    allows_for_hills: bool = False
    """True if it does so without reading the terrain, so that diffraction must not be added."""

    def completed(self, campaign: Campaign) -> tuple[Campaign, list[str]]:
        """The campaign with whatever a calibration assumed put in, and any warnings."""
        return self.fitted.completed(campaign) if self.fitted else (campaign, [])

    @property
    def short_title(self) -> str:
        """For a legend or a sentence: the title without its version or its explanation."""
        return re.sub(r" \(.*?\)|, point to point|:.*", "", self.title) or self.name

    @property
    def lemom_beta(self) -> float | None:
        """None if the campaign's will do."""
        return self.fitted.lemom_beta if self.fitted else None


ModelLike = str | PathLike[str] | Model
"""A name, a file from ``calibrate``, or the model itself."""
