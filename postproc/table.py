"""Blocks of rows, as they pass from the pipeline to a writer."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from postproc.arrays import Integers

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, slots=True)
class Labels:
    """A text column that takes few values."""

    codes: Integers
    names: list[str]


Column = NDArray[Any] | Labels
Rows = dict[str, Column]
"""Columns by name. Times are ``datetime64[us]``, in UTC."""


def to_frame(blocks: Iterable[Rows]) -> "pd.DataFrame":
    import pandas as pd  # the path from file to file does without it

    parts: dict[str, list[NDArray[Any]]] = {}
    for rows in blocks:
        for name, column in rows.items():
            if isinstance(column, Labels):
                column = np.array(column.names, object)[column.codes]
            parts.setdefault(name, []).append(column)
    frame = pd.DataFrame({name: np.concatenate(columns) for name, columns in parts.items()})
    for name in frame.select_dtypes("datetime").columns:
        frame[name] = frame[name].dt.tz_localize("UTC")
    return frame
