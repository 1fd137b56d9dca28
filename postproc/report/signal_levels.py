"""The levels of each signal in a drive that holds several, such as a radio's carriers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from postproc.core.arrays import Integers
from postproc.core.rows import Rows, to_frame

PERCENTILES = (10, 50, 90)


@dataclass(frozen=True, slots=True)
class SignalLevels:
    name: str
    samples: int
    flagged: int
    drawn: int
    """The samples at which it is the best server."""
    local_mean_dbm: tuple[float, ...]
    """At ``PERCENTILES``."""


def levels_by_signal(rows: Rows, drawn: Integers) -> list[SignalLevels]:
    """``drawn`` numbers the best server's rows. The signal that has most of them comes first."""
    name = "carrier" if "carrier" in rows else "signal"
    table = to_frame([{key: rows[key] for key in (name, "local_mean_dbm", "flags")}])
    table["drawn"] = np.isin(np.arange(len(table)), drawn)
    signals = [_levels(str(label), own) for label, own in table.groupby(name, observed=True)]
    return sorted(signals, key=lambda each: (-each.drawn, -each.samples, each.name))


def _levels(name: str, own: pd.DataFrame) -> SignalLevels:
    levels_dbm = own["local_mean_dbm"].quantile(np.divide(PERCENTILES, 100))
    flagged, drawn = int((own["flags"] != "").sum()), int(own["drawn"].sum())
    return SignalLevels(name, len(own), flagged, drawn, tuple(levels_dbm))
