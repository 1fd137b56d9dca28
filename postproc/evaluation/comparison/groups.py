"""The parts of a drive in which the models are also ranked."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from postproc.arrays import Mask
from postproc.evaluation.areas import Area
from postproc.table import Rows, numbers

_LEVEL_BAND_DB = 20


def groups_of(
    rows: Rows, split_km: Sequence[float], areas: Sequence[Area]
) -> Iterator[tuple[str, str, Mask]]:
    """Kind, name and cells, of which there may be none. A band includes its lower edge."""
    range_km = numbers(rows, "range_m") / 1e3
    for near, far in pairwise([0, *sorted(set(split_km)), np.inf] if split_km else []):
        name = f"{near:g} to {far:g} km" if near else f"under {far:g} km"
        name = name if far < np.inf else f"over {near:g} km"
        yield "distance", name, (range_km >= near) & (range_km < far)

    column, unit = ("power_dbm", "dBm") if "power_dbm" in rows else ("path_loss_db", "dB of loss")
    foot = numbers(rows, column).round(9) // _LEVEL_BAND_DB * _LEVEL_BAND_DB
    for low in sorted(np.unique(foot), reverse=column == "power_dbm"):
        yield "level", f"{low:g} to {low + _LEVEL_BAND_DB:g} {unit}", foot == low

    if "line_of_sight" in rows:
        yield "sight", "clear", numbers(rows, "line_of_sight")
        yield "sight", "obstructed", ~numbers(rows, "line_of_sight")

    for area in areas:
        yield "area", area.name, area.contains(numbers(rows, "lat"), numbers(rows, "lon"))
