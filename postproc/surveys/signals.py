"""The signals of a table: the readings of one emitter on one carrier."""

import shlex
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from postproc.core.arrays import Floats, Integers, Mask
from postproc.surveys.signal_columns import (
    comparable,
)
from postproc.tables.headers import plain

LABEL_COLUMN = "signal"
_SHOWN = 3

Identity = dict[str, str]
"""The text in each of the columns that say whose a reading is."""


@dataclass(frozen=True, slots=True, eq=False)
class Signals:
    """An element a signal."""

    identities: list[Identity]
    frequency_mhz: Floats
    """NaN where it is not known."""

    @classmethod
    def single(cls, frequency_mhz: float | None = None) -> Self:
        return cls([{}], np.array([frequency_mhz], float))

    def __len__(self) -> int:
        return len(self.identities)

    @property
    def headers(self) -> list[str]:
        return list(dict.fromkeys(name for each in self.identities for name in each))

    def texts(self, header: str) -> list[str]:
        return [each.get(header, "") for each in self.identities]

    def telling_headers(self) -> list[str]:
        """Enough of the headers to tell the signals apart, from those that are always filled."""
        telling: list[str] = []
        kinds: list[Any] = [()] * len(self)
        for header in sorted(self.headers, key=lambda name: not all(self.texts(name))):
            finer = list(zip(kinds, self.texts(header), strict=True))
            if len(set(finer)) > len(set(kinds)):
                telling, kinds = [*telling, header], finer
        return telling

    def told_apart_by(self, names: Iterable[str]) -> bool:
        """Whether no two of the signals agree in all these columns."""
        wanted = set(map(plain, names))
        columns = [self.texts(each) for each in self.headers if plain(each) in wanted]
        return len(set(zip(*columns, strict=True))) == len(self)

    def labels(self) -> list[str]:
        """Such as ``Operator=NetA; PCI=77``. A table from ``process`` keeps those that it has."""
        telling = self.telling_headers()
        if telling == [LABEL_COLUMN]:
            return self.texts(LABEL_COLUMN)
        return [
            "; ".join(f"{name}={each[name]}" for name in telling if each.get(name)) or "unknown"
            for each in self.identities
        ]

    def matching(self, wanted: Mapping[str, Sequence[str]]) -> Mask:
        """The signals that have one of the wanted values in each of the columns."""
        matches = np.ones(len(self), bool)
        for name, values in wanted.items():
            allowed, found = set(map(comparable, values)), np.zeros(len(self), bool)
            for header in (each for each in self.headers if plain(each) == plain(name)):
                texts = self.texts(header)
                fitting = {text for text in set(texts) if comparable(text) in allowed}
                found |= [text in fitting for text in texts]
            matches &= found
        return matches

    def heard(self, signal: Integers) -> tuple[Self, Integers]:
        """Only those that occur among the rows' ``signal``, and the rows' new numbers."""
        used = np.bincount(signal, minlength=len(self)) > 0
        if used.all():
            return self, signal
        identities = [self.identities[at] for at in np.flatnonzero(used)]
        heard = replace(self, identities=identities, frequency_mhz=self.frequency_mhz[used])
        return heard, (np.cumsum(used) - 1)[signal]

    def account(self, signal: Integers) -> str:
        """How many there are, and their commonest values, given the signal of each row."""
        rows, parts = np.bincount(signal, minlength=len(self)).tolist(), []
        for header in self.telling_headers()[:_SHOWN]:
            counts = Counter[str]()
            for text, count in zip(self.texts(header), rows, strict=True):
                counts[text] += count
            parts.append(f"{header} is {commonest(counts)}")
        return f"{len(self):,} signals: {'; '.join(parts)}"

    def flags_for_commonest(self, signal: Integers) -> str:
        """The ``--where`` flags that keep the one with the most rows."""
        rows = np.bincount(signal)
        most = (self.identities[at] for at in np.flatnonzero(rows == rows.max()))
        identity = min(most, key=lambda each: list(each.values()))
        pairs = (f"{name}={identity.get(name, '')}" for name in self.telling_headers())
        return " ".join(f"--where {quoted(pair)}" for pair in pairs)


def united(parts: Iterable[Signals]) -> tuple[Signals, list[Integers]]:
    """The signals of several files, and for each file the new numbers of its own."""
    numbers: dict[frozenset[tuple[str, str]], int] = {}
    identities: list[Identity] = []
    frequencies_mhz, renumbered = [], []
    for part in parts:
        own = []
        for identity, frequency_mhz in zip(part.identities, part.frequency_mhz, strict=True):
            # Labels are made for one file, so they say nothing of another.
            bare = {k: v for k, v in identity.items() if k != LABEL_COLUMN} or identity
            key = frozenset((plain(name), comparable(text)) for name, text in bare.items() if text)
            own.append(numbers.setdefault(key, len(numbers)))
            if len(numbers) > len(identities):
                identities.append(bare)
                frequencies_mhz.append(frequency_mhz)
        renumbered.append(np.array(own, np.int64))
    return Signals(identities, np.array(frequencies_mhz, float)), renumbered


def commonest(counts: Mapping[str, int]) -> str:
    ranked = sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))
    shown = [f"{text[:60] or 'empty'} ({count:,} rows)" for text, count in ranked[:_SHOWN]]
    return ", ".join(shown) + (f" and {len(ranked) - _SHOWN:,} more" if ranked[_SHOWN:] else "")


def quoted(word: str) -> str:
    """For a command that the analyst will copy. Double quotes suit every system's shell."""
    if shlex.quote(word) == word:
        return word
    return shlex.quote(word) if set(word) & set('"$`\\!%') else f'"{word}"'
