"""The ground under each link, for the models that read a whole profile."""

from collections.abc import Callable, Hashable, Iterator
from typing import TypeVar, cast

import numpy as np

from postproc.propagation.links import Links, ProfileBatch

_LEVEL_STEPS = 200
_LEVEL_BATCH = 256
_Outcome = TypeVar("_Outcome")


def profile_batches(links: Links, cover: bool = False) -> Iterator[ProfileBatch]:
    """A few links at a time, in order. Without terrain, the ground is level and at sea level.

    A batch's arrays are written over by the next. ``cover`` asks for the sea and the clutter too.
    """
    paths = links.paths
    if paths is not None and paths.draw is not None:
        assert paths.courses is not None
        yield from paths.draw(paths.courses, links.distance_km, cover)
        return
    count, points = len(links.distance_km), _LEVEL_STEPS + 1
    heights_m = np.zeros(_LEVEL_BATCH * points)
    for first in range(0, count, _LEVEL_BATCH):
        size = min(_LEVEL_BATCH, count - first)
        yield ProfileBatch(slice(first, first + size), np.arange(size + 1) * points, heights_m)


def remembered(links: Links, settings: Hashable, work: Callable[[], _Outcome]) -> _Outcome:
    """The outcome of ``work``, which is not done again for the same links and ``settings``.

    A model's loss and its remarks then cost one pass over the profiles.
    """
    if links.paths is None:
        return work()
    inputs = (links.frequency_mhz, links.distance_km, links.base_height_m, links.mobile_height_m)
    known = links.paths.outcomes.get(settings)
    if known is None or not all(map(np.array_equal, known[0], inputs)):
        known = links.paths.outcomes[settings] = ([each.copy() for each in inputs], work())
    return cast(_Outcome, known[1])
