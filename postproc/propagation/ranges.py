"""Which links are outside a model's published range, and how to say so."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from gpspectrum.config import Environment
from gpspectrum.errors import InputError
from postproc.core.arrays import Mask
from postproc.core.text import share_text
from postproc.propagation.links import Links
from postproc.propagation.model import Model


@dataclass(frozen=True, slots=True)
class OutsideRange:
    """Counts of links. Those of several chunks add up, from ``OutsideRange()``."""

    points: int = 0
    outside: int = 0
    """Beyond at least one limit."""
    counts: Mapping[str, int] = field(default_factory=dict)
    """For each limit that any link is beyond, by its wording."""
    remarks: Mapping[str, int] = field(default_factory=dict)
    """The same for the model's remarks, which put no link outside."""

    def __add__(self, other: "OutsideRange") -> "OutsideRange":
        return OutsideRange(
            self.points + other.points,
            self.outside + other.outside,
            dict(Counter(self.counts) + Counter(other.counts)),
            dict(Counter(self.remarks) + Counter(other.remarks)),
        )

    @property
    def share(self) -> float:
        """From 0 to 1."""
        return self.outside / self.points if self.points else 0.0

    def warnings(self, model_name: str) -> list[str]:
        """A sentence on the range if any link is outside it, and one on any remarks."""
        warnings = []
        if self.outside:
            which = f"{share_text(self.outside, self.points)} of the points are"
            warnings.append(
                f"{'The link is' if self.points == 1 else which} outside the range of "
                f"{model_name}: {self._listed(self.counts)}."
            )
        if self.remarks:
            warnings.append(
                f"{model_name} gives a loss, but a less certain one, for "
                f"{self._listed(self.remarks)}."
            )
        return warnings

    def _listed(self, counts: Mapping[str, int]) -> str:
        if self.points == 1:
            return "; ".join(counts)
        return "; ".join(f"{words} ({share_text(n, self.points)})" for words, n in counts.items())


def outside_range(model: Model, links: Links) -> OutsideRange:
    """Count the links beyond each of the model's limits."""
    anywhere = np.zeros(len(links.distance_km), bool)
    counts = {}
    for limit, beyond in _limits(model, links):
        anywhere |= beyond
        if count := int(np.count_nonzero(beyond)):
            counts[limit] = count
    remarks = {
        words: count
        for words, test in model.remarks.items()
        if (count := int(np.count_nonzero(np.broadcast_to(test(links), anywhere.shape))))
    }
    return OutsideRange(len(anywhere), int(np.count_nonzero(anywhere)), counts, remarks)


def outside_mask(model: Model, links: Links) -> Mask:
    """True for each link that is beyond any of the model's limits."""
    anywhere = np.zeros(len(links.distance_km), bool)
    for _, beyond in _limits(model, links):
        anywhere |= beyond
    return anywhere


def _limits(model: Model, links: Links) -> Iterator[tuple[str, Mask]]:
    shape = links.distance_km.shape
    for name, (lowest, highest) in model.valid.items():
        values = getattr(links if hasattr(links, name) else links.environment, name)
        if values is not None:
            yield f"{name} under {lowest:g}", np.broadcast_to(values < lowest, shape)
            yield f"{name} over {highest:g}", np.broadcast_to(values > highest, shape)
    for words, test in model.cautions.items():
        yield words, np.broadcast_to(test(links), shape)


def require_itu_percentages(environment: Environment, name: str) -> None:
    """The ITU's methods are not defined beyond these, whereas Longley-Rice is."""
    for key, highest in (("time_percent", 50), ("location_percent", 99)):
        if not 1 <= (value := getattr(environment, key)) <= highest:
            raise InputError(f"For {name}, {key} should be from 1 to {highest}, not {value:g}.")
