"""The reasons to doubt a row."""

import re
from collections import Counter

import numpy as np

from postproc.core.arrays import Integers, Mask
from postproc.core.rows import Labels

SEPARATOR = "|"
FEWEST_EFFECTIVE_SAMPLES = 20
"""With fewer, the 90 % interval is wider than about ±1.6 dB."""
NOISE_MARGIN_DB = 10.0
"""Closer to the floor, noise raises the mean by more than 0.46 dB."""


class Flagger:
    """Joins each sweep's own flags to those of its rows, and counts the rows under each."""

    def __init__(self, sweep_flags: list[tuple[str, ...]]) -> None:
        self.counts: Counter[str] = Counter()
        kinds = {flags: kind for kind, flags in enumerate(dict.fromkeys(sweep_flags))}
        self._sweep_kind = np.array([kinds[flags] for flags in sweep_flags], np.int64)
        self._kinds = [[_as_word(flag) for flag in flags] for flags in kinds]

    def label(self, sweep: Integers, raised: dict[str, Mask]) -> Labels:
        codes = self._sweep_kind[sweep] << len(raised)
        for bit, mask in enumerate(raised.values()):
            codes[mask] |= 1 << bit
        rows_by_code = np.bincount(codes)
        names = []
        for code in np.flatnonzero(rows_by_code):
            own = [name for bit, name in enumerate(raised) if code >> bit & 1]
            flags = dict.fromkeys(own + self._kinds[code >> len(raised)], int(rows_by_code[code]))
            self.counts.update(flags)
            names.append(SEPARATOR.join(flags))
        return Labels((np.cumsum(rows_by_code > 0) - 1)[codes], names)


def _as_word(flag: object) -> str:
    """A flag from a file must not break a CSV row or start a spreadsheet formula."""
    return re.sub(r"\W", "_", str(flag))


def flags_in(text: str) -> tuple[str, ...]:
    return tuple(filter(None, text.split(SEPARATOR)))
