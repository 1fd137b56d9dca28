"""A phone's log of several cells, in which each cell's true levels are known."""

import numpy as np
import pandas as pd

EARFCNS = {300: 2140, 1300: 1815, 6300: 806}
"""With their frequencies in MHz."""


def phone_log(moments=60, cells=3, heard=2, seed=1, step_m=3.0):
    """Each second, ``heard`` cells are logged at one position. The first of them serves."""
    rng = np.random.default_rng(seed)
    moment = np.repeat(np.arange(moments), heard)
    rank = np.tile(np.arange(heard), moments)
    cell = (moment * cells // moments + rank) % cells
    moved = np.cumsum(rng.random(moments) < 0.8)  # a phone often holds its position
    return pd.DataFrame(
        {
            "time": pd.Timestamp("2025-03-14T09:30:00") + pd.to_timedelta(moment, "s"),
            "latitude": (46.5 + moved[moment] * step_m / 111_160).round(7),
            "longitude": (6.6 + 0.001 * np.sin(moved[moment] * step_m / 500)).round(7),
            "cellid": 100 + cell,
            "earfcn": np.array(list(EARFCNS))[cell % len(EARFCNS)],
            "rsrp": np.rint(-75 - 12 * (cell % 4) + rng.normal(0, 3, len(cell))).clip(-140, -44),
            "serving": rank == 0,
        }
    )
