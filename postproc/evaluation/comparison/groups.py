"""The ways in which cells are grouped for a ranking of their own."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from postproc.arrays import Mask
from postproc.evaluation.areas import Area

_DISTANCE_EDGES_KM = (0, 1, 2, 5, 10, 20, 50)
_LEVEL_BAND_DB = 20


def groups_of(table: pd.DataFrame, areas: Sequence[Area]) -> dict[str, dict[str, Mask]]:
    """Each band holds its lower edge. Empty bands are left out, but not empty areas."""
    range_km = table["range_m"].to_numpy() / 1000
    distance = {
        f"{near} to {far} km": (near <= range_km) & (range_km < far)
        for near, far in pairwise(_DISTANCE_EDGES_KM)
    }
    distance[f"over {_DISTANCE_EDGES_KM[-1]} km"] = range_km >= _DISTANCE_EDGES_KM[-1]
    column, unit = ("power_dbm", "dBm") if "power_dbm" in table else ("path_loss_db", "dB of loss")
    edges = table[column].to_numpy() // _LEVEL_BAND_DB * _LEVEL_BAND_DB
    kinds = {
        "distance": distance,
        "level": {f"{e:g} to {e + _LEVEL_BAND_DB:g} {unit}": edges == e for e in np.unique(edges)},
    }
    if "line_of_sight" in table:
        clear = table["line_of_sight"].to_numpy()
        kinds["line_of_sight"] = {"clear": clear, "obstructed": ~clear}
    groups = {
        kind: {name: cells for name, cells in each.items() if cells.any()}
        for kind, each in kinds.items()
    }
    for area in areas:
        named = groups.setdefault("area", {})
        inside = area.contains(table["lat"].to_numpy(), table["lon"].to_numpy())
        named[area.name] = inside | named.get(area.name, False)
    return groups
