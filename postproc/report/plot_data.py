"""What the pictures need of a drive, gathered a block at a time so that the rest is let go."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from postproc.core.arrays import Levels
from postproc.core.rows import Rows, row_count, to_frame
from postproc.drive.quality_flags import SEPARATOR
from postproc.report.envelope import (
    LEVELS,
    group_size,
    longest_usual_pause_s,
    number_stretches,
    thin,
)

COLUMNS = ("time_utc", "lat", "lon", "distance_m", "sweep", *LEVELS, "flags")
WITH_TRANSMITTER = ("range_m", "path_loss_db")
CLOSE_UP_SAMPLES = 600  # about two pixels each

_BATCH_ROWS = 100_000


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class PlotData:
    """Only ``samples`` is thinned. The counts and ``local_mean_dbm`` are of every sample."""

    samples: pd.DataFrame
    """Indexed by sample number, with ``stretch`` and ``flagged`` besides the table's columns."""
    group_size: int
    close_up: pd.DataFrame
    """Consecutive samples from the middle of a long unbroken stretch."""
    local_mean_dbm: Levels
    flagged: int
    flags: Counter[str]

    @property
    def count(self) -> int:
        return len(self.local_mean_dbm)

    @property
    def gap_count(self) -> int:
        return int(self.samples["stretch"].iloc[-1])

    @property
    def end_m(self) -> float:
        """The greatest distance along the route."""
        return float(np.nan_to_num(self.samples["distance_m"].max()))

    def thinned_to(self, size: int) -> "PlotData":
        if size <= self.group_size:
            return self
        return replace(self, samples=thin(self.samples, size), group_size=size)


def plot_data_of(blocks: Iterable[Rows]) -> PlotData:
    """From the rows of ``process``, in the order driven. There must be at least one."""
    kept = close_up = pd.DataFrame()
    means: list[Levels] = []
    texts: Counter[str] = Counter()
    count, longest, pause_s = 0, 0, 0.0
    for batch in _batches(blocks):
        batch.index += count
        count += len(batch)
        pause_s = pause_s or longest_usual_pause_s(batch)
        batch["flagged"] = batch["flags"] != ""
        batch["stretch"] = number_stretches(batch, pause_s, kept.tail(1))
        means.append(batch["local_mean_dbm"].to_numpy(np.float32, copy=True))
        texts.update(batch["flags"][batch["flagged"]].value_counts().to_dict())  # type: ignore[arg-type]
        if len(stretch := _longest_stretch(batch)) > longest:
            longest, first = len(stretch), max(0, (len(stretch) - CLOSE_UP_SAMPLES) // 2)
            close_up = stretch.iloc[first : first + CLOSE_UP_SAMPLES].copy()
        kept = thin(pd.concat([kept, batch]) if len(kept) else batch, group_size(count))
    flags: Counter[str] = Counter()
    for text, rows in texts.items():
        flags.update(dict.fromkeys(text.split(SEPARATOR), rows))
    return PlotData(
        samples=kept,
        group_size=group_size(count),
        close_up=close_up,
        local_mean_dbm=np.concatenate(means),
        flagged=texts.total(),
        flags=flags,
    )


def _batches(blocks: Iterable[Rows]) -> Iterator[pd.DataFrame]:
    waiting: list[Rows] = []
    for rows in blocks:
        waiting.append({name: rows[name] for name in COLUMNS + WITH_TRANSMITTER if name in rows})
        if sum(map(row_count, waiting)) >= _BATCH_ROWS:
            yield to_frame(waiting)
            waiting = []
    if sum(map(row_count, waiting)):
        yield to_frame(waiting)


def _longest_stretch(samples: pd.DataFrame) -> pd.DataFrame:
    starts = np.flatnonzero(np.diff(samples["stretch"], prepend=-1, append=-1))
    longest = np.diff(starts).argmax()
    return samples.iloc[starts[longest] : starts[longest + 1]]
