"""Selecting the rows of a table, and finding out which signal each is of."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Integers, Mask
from postproc.core.rows import Labels
from postproc.surveys.carriers import NR_LOWEST, carrier_mhz, system_of
from postproc.surveys.interpretation import Arrays
from postproc.surveys.signal_columns import (
    ROLE_ORDER,
    comparable,
    identity_text,
    is_lora,
    is_mode,
    is_serving,
    is_something_else,
    may_be_a_name,
    of_one_cell,
    role_by_values,
    role_of,
    technology_in,
)
from postproc.surveys.signals import LABEL_COLUMN, Signals, commonest
from postproc.tables import cells
from postproc.tables.headers import Columns, plain
from postproc.tables.table import Table

MAX_SIGNALS = 50_000
_MOST_KINDS_OF_ROW = 4 * MAX_SIGNALS  # one signal may hop, and serve or not
_SAME_CARRIER_MHZ = 0.005
_SAME_BAND = 1.05
_MOST_SHAPES = 50
_ROWS_EXAMINED = 5000


class RowSelector:
    """Applies ``--where`` to the blocks of one file."""

    def __init__(self, wanted: Mapping[str, Sequence[str]]) -> None:
        self._wanted = {name: set(map(comparable, values)) for name, values in wanted.items()}
        self._seen = {name: Counter[str]() for name in wanted}

    def selected(self, table: Table, columns: Columns) -> Table:
        keep = np.ones(len(table), bool)
        for name, allowed in self._wanted.items():
            column = cells.as_labels(table.arrow[columns.index_of(name, "--where")])
            keep &= np.array([comparable(text) in allowed for text in column.names])[column.codes]
            if len(self._seen[name]) < MAX_SIGNALS:
                self._seen[name].update(
                    dict(zip(column.names, np.bincount(column.codes), strict=True))
                )
        return table.where(keep)

    def seen(self) -> str:
        """What the columns hold, for when no row is wanted."""
        return "; ".join(
            f"{name} is {commonest(seen)}" for name, seen in self._seen.items() if seen
        )


class SignalReader:
    """Numbers each different row of the telling columns as it comes, and groups them at the end."""

    def __init__(self, path: Path, named: Iterable[str] = ()) -> None:
        """``named`` columns tell signals apart whatever they are called."""
        self._path, self._named = path, set(map(plain, named))
        self._roles: dict[str, str] | None = None
        self._kinds: dict[tuple[str, ...], int] = {}
        self._is_lora = False

    @property
    def roles(self) -> dict[str, str]:
        """By header."""
        return self._roles or {}

    def read(self, table: Table, columns: Columns, others: Arrays) -> Arrays:
        """``others`` is the block's candidates for the level, the time and the position."""
        if self._roles is None:
            self._roles, self._is_lora = self._roles_in(table, columns), is_lora(table.headers)
            self._roles |= dict.fromkeys(_telling_by_values(table, self._roles, others), "named")
        if not self._roles:
            return {}
        texts = [self._text(table, header) for header in self._roles]
        kind = np.zeros(len(table), np.int64)
        for column in texts:
            if (int(kind.max()) + 1) * len(column.names) >= 2**62:
                kind = np.unique(kind, return_inverse=True)[1]
            kind = kind * len(column.names) + column.codes
        _, first, kind = np.unique(kind, return_index=True, return_inverse=True)
        keys = zip(
            *(np.array(each.names, object)[each.codes[first]] for each in texts), strict=True
        )
        numbers = [self._kinds.setdefault(key, len(self._kinds)) for key in keys]
        if len(self._kinds) > _MOST_KINDS_OF_ROW:
            raise self._too_many()
        return {"kind": np.array(numbers, np.int64)[kind]}

    def grouped(self, kind: Integers, level_header: str, has_level: Mask) -> tuple[Signals, Arrays]:
        """The signals, by frequency and name, with each row's ``signal`` and any ``serving``."""
        counts = np.bincount(kind, minlength=len(self._kinds)).tolist()
        texts = {
            header: _spelt_alike(each, counts, is_mode(header) and plain(header) not in self._named)
            for header, each in zip(self.roles, zip(*self._kinds, strict=True), strict=True)
        }
        if technology := technology_in(level_header):
            measured = np.bincount(kind, has_level, len(counts)) > 0
            texts |= _without_other_leg(texts, technology, measured)
        roles = {
            header: settled
            for header, role in self.roles.items()
            if (settled := role_by_values(header, role, set(texts[header])))
        }

        def having(*wanted: str) -> dict[str, Sequence[str]]:
            return {name: texts[name] for role in wanted for name in roles if roles[name] == role}

        frequency_mhz = self._frequencies_mhz(having("carrier"), having("technology"))
        telling = having(*(role for role in ROLE_ORDER if role not in ("state", "carrier")))
        hops = (self._is_lora or bool(having("emitter"))) and not having("cell")
        telling |= self._carriers(having("carrier"), frequency_mhz, hops)
        keys = list(zip(*telling.values(), strict=True)) or [()] * len(self._kinds)
        keys = _completed(keys, [roles[header] in ("cell", "emitter") for header in telling])
        spans_mhz: dict[tuple[str, ...], list[float]] = {key: [] for key in keys}
        for key, mhz in zip(keys, frequency_mhz.tolist(), strict=True):
            spans_mhz[key] += [mhz] if mhz > 0 else []
        if len(spans_mhz) > MAX_SIGNALS:
            raise self._too_many()
        middle_mhz = {key: (min(f) + max(f)) / 2 if f else np.inf for key, f in spans_mhz.items()}
        ordered = sorted(middle_mhz, key=lambda key: (middle_mhz[key], key))
        number = {key: at for at, key in enumerate(ordered)}
        rows: Arrays = {"signal": np.array([number[key] for key in keys], np.int64)[kind]}
        if states := having("state"):
            said = zip(*states.values(), strict=True)
            serves = [any(map(is_serving, states, each)) for each in said]
            rows["serving"] = np.array(serves)[kind]
        known_mhz = np.nan_to_num([middle_mhz[key] for key in ordered], posinf=np.nan)
        return Signals([dict(zip(telling, key, strict=True)) for key in ordered], known_mhz), rows

    def _roles_in(self, table: Table, columns: Columns) -> dict[str, str]:
        taken = {
            columns.headers[at] for role in columns.given if (at := columns.find(role)) is not None
        }
        roles = {header: role_of(header) for header in columns.headers if header not in taken}
        level = columns.find("level") if "level" in columns.given else None
        own = of_one_cell(roles, "" if level is None else columns.headers[level])
        for header, role in roles.items():
            if header not in own and plain(header) not in self._named:
                roles[header] = None
            elif plain(header) in self._named and role in (None, "state"):
                roles[header] = "named"
            elif role and plain(header) not in self._named:
                texts = self._text(table, header).names
                roles[header] = None if is_something_else(header, texts, len(table)) else role
        if "carrier" in roles.values():  # which says all that a band does
            roles = {
                header: role
                for header, role in roles.items()
                if role != "band" or plain(header) in self._named
            }
        if LABEL_COLUMN in roles and "local_mean_dbm" in columns.headers:
            roles[LABEL_COLUMN] = "label"
        return {header: role for header, role in roles.items() if role}

    def _text(self, table: Table, header: str) -> Labels:
        if header not in table.headers:
            return Labels(np.zeros(len(table), np.int64), [""])
        column = cells.as_labels(table.arrow[table.headers.index(header)])
        return Labels(column.codes, list(map(identity_text, column.names)))

    def _frequencies_mhz(
        self, carriers: Mapping[str, Sequence[str]], technologies: Mapping[str, Sequence[str]]
    ) -> Floats:
        """For each kind of row. A stated frequency comes before a channel number."""
        has_mac = any(plain(header).startswith(("mac", "bssid")) for header in self.roles)
        technology = next(iter(technologies.values()), ["wifi" * has_mac] * len(self._kinds))
        frequency_mhz = np.full(len(self._kinds), np.nan)
        for header in sorted(
            carriers, key=lambda name: (name != "frequency_mhz", "freq" not in plain(name))
        ):
            pairs = list(zip(carriers[header], technology, strict=True))
            known_mhz = {pair: carrier_mhz(header, *pair) for pair in set(pairs)}
            found_mhz = np.array([known_mhz[pair] for pair in pairs])
            frequency_mhz = np.where(np.isnan(frequency_mhz), found_mhz, frequency_mhz)
        return frequency_mhz

    def _carriers(
        self, carriers: Mapping[str, Sequence[str]], frequency_mhz: Floats, hops: bool
    ) -> dict[str, Sequence[str]]:
        """The columns again, with one text for all the frequencies that are one carrier.

        An emitter that hops is on one carrier throughout a band.
        """
        order = np.argsort(frequency_mhz)
        rising_mhz = frequency_mhz[order]
        reach_mhz = _SAME_BAND * rising_mhz[:-1] if hops else rising_mhz[:-1] + _SAME_CARRIER_MHZ
        starts = np.r_[True, rising_mhz[1:] > reach_mhz]
        lowest = np.empty(len(order), np.int64)
        lowest[order] = order[starts][np.cumsum(starts) - 1]
        merged: dict[str, Sequence[str]] = {}
        for header, texts in carriers.items():
            if "arfcn" in plain(header) or plain(header) in self._named:
                merged[header] = texts
            elif not hops or starts.sum() > 1:
                merged[header] = [
                    texts[first] if mhz > 0 else "" if hops else text
                    for first, mhz, text in zip(lowest.tolist(), frequency_mhz, texts, strict=True)
                ]
        return merged

    def _too_many(self) -> InputError:
        return InputError(
            f"{self._path} holds over {MAX_SIGNALS:,} signals, told apart by "
            f"{', '.join(self.roles)}. Keep fewer with --where COLUMN=VALUE, or split the file."
        )


def _without_other_leg(
    texts: Mapping[str, Sequence[str]], technology: str, measured: Mask
) -> dict[str, Sequence[str]]:
    """Under 5G NSA a row names an LTE cell and an NR cell, and its level is of only one."""

    def is_own(header: str, text: str) -> bool:  # some apps put NR's channel under EARFCN
        is_channel = "arfcn" in plain(header) and text.isdecimal()
        return technology == "nr" and is_channel and float(text) >= NR_LOWEST

    return {
        header: [
            "" if has_level and not is_own(header, text) else text
            for text, has_level in zip(column, measured, strict=True)
        ]
        for header, column in texts.items()
        if technology_in(header) not in ("", technology)
    }


def _completed(keys: list[tuple[str, ...]], names_emitter: list[bool]) -> list[tuple[str, ...]]:
    """A phone gives only the PCI and channel of a neighbour. If one cell fits, it is that cell."""
    by_shape: dict[tuple[bool, ...], list[tuple[str, ...]]] = {}
    for key in set(keys):
        by_shape.setdefault(tuple(map(bool, key)), []).append(key)
    whole: dict[tuple[str, ...], tuple[str, ...]] = {}
    for shape in sorted(by_shape, key=sum, reverse=True)[:_MOST_SHAPES]:
        if not any(compress(names_emitter, shape)):
            continue
        fitting: dict[tuple[str, ...], set[tuple[str, ...]]] = {}
        for fuller, others in by_shape.items():
            for other in others if fuller != shape and all(compress(fuller, shape)) else ():
                fitting.setdefault(tuple(compress(other, shape)), set()).add(
                    whole.get(other, other)
                )
        for key in by_shape[shape]:
            if len(found := fitting.get(tuple(compress(key, shape)), ())) == 1:
                whole[key] = next(iter(found))
    return [whole.get(key, key) for key in keys]


def _spelt_alike(texts: Sequence[str], rows: Sequence[int], by_family: bool) -> Sequence[str]:
    """Each as the commonest spelling of its value, so that lte and LTE are not two signals."""
    counts = Counter[str]()
    for text, count in zip(texts, rows, strict=True):
        counts[text] += count
    usual: dict[str, str] = {}
    ranked = sorted(counts, key=lambda text: (-counts[text], text))
    spelling = {
        text: usual.setdefault((by_family and system_of(text)) or comparable(text), text)
        for text in ranked
    }
    return [spelling[text] for text in texts]


def _telling_by_values(table: Table, known: Collection[str], others: Arrays) -> list[str]:
    """A column of any name that parts the rows of a moment, and accounts for their levels."""

    def first(*kinds: str) -> list[Floats]:
        return [
            v[:_ROWS_EXAMINED]
            for kind in kinds
            for key, v in others.items()
            if key.startswith(kind)
        ]

    def numbered(columns: Sequence[NDArray[Any]]) -> Integers:
        return np.unique(np.nan_to_num(columns), axis=1, return_inverse=True)[1].ravel()

    if not first("level:") or not first("time:", "position:"):
        return []
    level_db, arrow = (
        np.nan_to_num(max(first("level:"), key=lambda each: len(np.unique(each)))),
        table.arrow.slice(0, _ROWS_EXAMINED),
    )
    told = [cells.as_labels(arrow[table.headers.index(header)]).codes for header in known]
    moment = numbered([*first("time:", "position:"), *told])
    apart_db = level_db - (np.bincount(moment, level_db) / np.bincount(moment))[moment]
    if np.mean(apart_db != 0) < 0.3:
        return []
    for index, header in enumerate(table.headers):
        column = cells.as_labels(arrow[index])
        if (
            header in known
            or len(column.names) > len(moment) / 4
            or not may_be_a_name(header, column.names)
        ):
            continue
        own_db = (np.bincount(column.codes, apart_db) / np.bincount(column.codes))[column.codes]
        parted = numbered([moment, column.codes]).max() + 1 > 0.95 * len(moment)
        if parted and own_db.var() > 0.3 * apart_db.var():
            return [header]
    return []
