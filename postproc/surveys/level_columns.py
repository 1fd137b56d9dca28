"""Choosing the column of levels, by its values as well as its name."""

import re
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Integers
from postproc.options import ReadOptions
from postproc.surveys.interpretation import Arrays
from postproc.surveys.level_units import LINEAR, evident_unit, in_dbm, stated_unit
from postproc.surveys.placeholders import in_cell_range
from postproc.surveys.signal_columns import (
    OWN_CELL_WORDS,
    index_in,
    is_of_other_cell,
    place_in_row,
    technology_in,
)
from postproc.surveys.signals import quoted
from postproc.tables import cells
from postproc.tables.headers import Columns, plain, recognise, words
from postproc.tables.table import Table

CELL_QUANTITIES = ("rsrp", "rscp", "rxlev")
"""The power of one cell alone, which a phone has averaged already."""

_LEVEL_RANGE_DBM, _FIELD_RANGE_DBUV_M, _LOSS_RANGE_DB = (-300, 100), (-100, 200), (0, 300)
_CELL_LEVEL = re.compile(r"(?:cell)?(?:ss|ssb|cpich|rs)?(rsrp|rscp|rxlev)(?:full|sub)?(?:dbm|db)?")
_FIELD_NAMES = {"fieldstrength", "field", "efield", "fs", "feldstarke", "e", ""}
_RATIO = re.compile(r"si?nr|cinr|rsrq|ec(?:io|no)|cn0|^qual$|rxqual")
_NOT_RECEIVED = {"tx", "transmit", "min", "max", "threshold", "offset", "std", "noise", "time"}
_UNIT_HEADERS = ("unit", "units", "levelunit", "einheit")
_LONG_CONSTANT = 30
_QUALIFIED = 10
"""Added to the rank of a name such as BestSignal, to put it behind every plain one."""


class _Standing(IntEnum):
    """What a column's values say of its claim, from the best."""

    SOUND = 0
    CONSTANT_OR_SPARSE = 1
    LOSS = 2
    ODDLY_NAMED = 3
    NO_LEVEL = 4
    EMPTY = 5


@dataclass(frozen=True, slots=True)
class _Candidate:
    header: str
    quantity: str
    """rsrp, rscp, rxlev, rssi, level, field, local_mean or path_loss."""
    rank: tuple[float, ...]
    """By name. The lower, the surer."""
    oddly_named: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class LevelColumn:
    header: str
    quantity: str
    unit: str
    """As the file has it."""
    value_db: Floats
    """A loss, or a level in dBm unless the unit is dBFS or dBµV/m. NaN where there is none."""
    rivals: list[str]
    warnings: list[str]
    stand_ins: dict[str, Floats]
    """By header, the levels of other technologies' cells, the surest first."""

    def for_signals(self, signal: Integers) -> tuple[Floats, list[str]]:
        """A signal with no level in this column has that of a stand-in. Also gives the warnings."""
        value_db, warnings = self.value_db, []
        for header, other_db in self.stand_ins.items():
            lacking = np.bincount(signal, in_cell_range(value_db)) == 0
            if (taken := lacking[signal] & in_cell_range(other_db)).any():
                value_db = np.where(taken, other_db, value_db)
                warnings.append(
                    f"{taken.sum():,} rows take their level from {header!r}, because their "
                    f"signals have none in {self.header!r}. To read only one column, give "
                    "--column level=NAME."
                )
        return value_db, warnings


class LevelReader:
    """Reads every column that might be the level, and chooses once it has seen them all."""

    def __init__(self, path: Path, reading: ReadOptions, prefers_local_mean: bool) -> None:
        self._path, self._reading, self._prefers_local_mean = path, reading, prefers_local_mean
        self._candidates: dict[str, _Candidate] = {}
        self._unit_cells: set[str] = set()

    def read(self, table: Table, columns: Columns) -> Arrays:
        arrays = {}
        for index, candidate in self._candidates_in(columns).items():
            key = f"level:{plain(candidate.header)}"
            key += f":{index}" if key in arrays else ""
            self._candidates.setdefault(key, candidate)
            arrays[key] = values = cells.floats(table.arrow[index], cells.decibels)
            values[np.isin(values, self._reading.missing or ())] = np.nan
        for index, header in enumerate(table.headers):
            if plain(header) in _UNIT_HEADERS:
                self._unit_cells.update(cells.as_labels(table.arrow[index]).names[:100])
        return arrays

    def choose(self, arrays: Arrays) -> LevelColumn:
        found = {
            key: self._converted(each, arrays[key])
            for key, each in self._candidates.items()
            if key in arrays
        }
        if not found:
            raise InputError(
                f"The sheets of {self._path} have different columns. Choose one with --sheet."
            )
        standing = self._standings(found)
        first, *others = sorted(found, key=lambda key: (standing[key], self._candidates[key].rank))
        chosen, (unit, value_db) = self._candidates[first], found[first]
        equals = [
            repr(self._candidates[key].header)
            for key in others
            if (standing[key], self._candidates[key].rank) == (standing[first], chosen.rank)
            and not np.array_equal(found[key][1], value_db, equal_nan=True)
        ]
        if equals:
            role = "path_loss" if chosen.quantity == "path_loss" else "level"
            raise InputError(
                f"{self._path}: {' and '.join([repr(chosen.header), *equals[:5]])} could each be "
                f"the {role}. Choose with --column {role}=NAME, or the column's number."
            )
        if unit == LINEAR:
            raise InputError(
                f"{self._path}: the column {chosen.header!r} is not in dBm. Convert it to dBm."
            )
        rivals = [
            self._candidates[key].header
            for key in others
            if standing[key] < _Standing.EMPTY and self._candidates[key].quantity != "local_mean"
        ]
        warnings = self._warnings(chosen, unit, value_db)
        stand_ins = {}
        for key in others if chosen.quantity in CELL_QUANTITIES else ():
            other, other_db = self._candidates[key], found[key][1]
            if standing[key] > _Standing.CONSTANT_OR_SPARSE:
                continue
            differs = (
                (other_db != value_db) & in_cell_range(other_db) & in_cell_range(value_db)
            ).any()
            if other.quantity in CELL_QUANTITIES or not differs:
                stand_ins[other.header] = other_db
            legs = {technology_in(each.header) == "nr" for each in (chosen, other)}
            if other.quantity == "rsrp" and len(legs) > 1 and differs:
                warnings.append(
                    f"Rows hold both an LTE and a 5G level, and {chosen.header!r} was taken. "
                    f"Give --column {quoted(f'level={other.header}')} to read the other."
                )
        return LevelColumn(
            chosen.header, chosen.quantity, unit, value_db, rivals, warnings, stand_ins
        )

    def _candidates_in(self, columns: Columns) -> dict[int, _Candidate]:
        for role in ("level", "path_loss"):
            if role in columns.given:
                header = columns.headers[index := columns.index_of(columns.given[role], role)]
                known = _candidate(header) if role == "level" else None
                quantity = known.quantity if known and known.quantity != "path_loss" else role
                return {index: _Candidate(header, quantity, ())}
        taken = set(map(columns.find, columns.given))
        found = {
            index: candidate
            for index, header in enumerate(columns.headers)
            if index not in taken and (candidate := _candidate(header))
        }
        means = {at: each for at, each in found.items() if each.quantity == "local_mean"}
        if means and (self._prefers_local_mean or "power_dbm" not in columns.headers):
            return means if self._prefers_local_mean else found
        if means:  # a table from `process`, whose other columns are no rivals
            return {at: each for at, each in found.items() if each.header == "power_dbm"}
        if found:
            return found
        if ratios := [repr(header) for header in columns.headers if _RATIO.search(plain(header))]:
            raise InputError(
                f"{self._path} has no column of levels. {' and '.join(ratios[:3])} is a ratio in "
                "dB, such as an SNR, and does not give the received power. Log RSSI or RSRP too, "
                f"or name a level with --column level=NAME. {columns.listing()}"
            )
        raise InputError(
            f"{self._path} has no column that is clearly the level. "
            f"Name it with --column level=NAME. {columns.listing()}"
        )

    def _converted(self, candidate: _Candidate, values: Floats) -> tuple[str, Floats]:
        unit = "db" if candidate.quantity == "path_loss" else self._unit(candidate, values)
        values = in_dbm(values, unit)
        ranges = {"db": _LOSS_RANGE_DB, "dbuv/m": _FIELD_RANGE_DBUV_M}
        low, high = ranges.get(unit, _LEVEL_RANGE_DBM)
        values[(values < low) | (values > high)] = np.nan
        return unit, values

    def _unit(self, candidate: _Candidate, values: Floats) -> str:
        if self._reading.level_unit:
            return self._reading.level_unit
        in_cells = {stated_unit(text)[0] for text in self._unit_cells} - {None}
        if not (stated := stated_unit(candidate.header)[0]) and len(in_cells) > 1:
            raise InputError(
                f"{self._path} has levels in {' and '.join(sorted(self._unit_cells - {''}))}. "
                "Keep the rows of one unit with --where."
            )
        stated = stated or next(iter(in_cells), None)
        if stated not in (None, "dbm"):
            return stated
        if candidate.quantity == "field":
            return stated or "dbuv/m"
        return evident_unit(candidate.quantity, values)

    def _standings(self, found: dict[str, tuple[str, Floats]]) -> dict[str, _Standing]:
        if len(found) == 1:
            return dict.fromkeys(found, _Standing.SOUND)
        standing, filled = {}, {}
        for key, (unit, values) in found.items():
            candidate, known = self._candidates[key], values[np.isfinite(values)]
            filled[key] = len(known) if unit.startswith("dbuv/") else int((known < -1).sum())
            if not len(known):
                standing[key] = _Standing.EMPTY
            elif candidate.quantity == "path_loss":
                standing[key] = _Standing.LOSS
            elif unit == LINEAR or (unit != "dbuv/m" and _is_setting(known)):
                standing[key] = _Standing.NO_LEVEL
            elif candidate.oddly_named:
                standing[key] = _Standing.ODDLY_NAMED
            else:
                constant = len(known) >= _LONG_CONSTANT and not np.ptp(known)
                standing[key] = _Standing.CONSTANT_OR_SPARSE if constant else _Standing.SOUND
        sound = [key for key in found if standing[key] == _Standing.SOUND]
        fullest = max((filled[key] for key in sound), default=0)
        sparse = (key for key in sound if filled[key] < fullest / 2)
        return standing | dict.fromkeys(sparse, _Standing.CONSTANT_OR_SPARSE)

    def _warnings(self, chosen: _Candidate, unit: str, value_db: Floats) -> list[str]:
        name, known = repr(chosen.header), value_db[np.isfinite(value_db)]
        flag, stated = self._reading.level_unit, stated_unit(chosen.header)[0]
        doubts = {
            f"{name} is a ratio in dB, such as an SNR, and not a level in dBm. The powers and "
            "path losses in the results are therefore not valid.": _RATIO.search(
                plain(chosen.header)
            ),
            f"{name} states the unit {stated}, but is read as {flag}, as --level-unit asks.": flag
            and stated not in (None, "dbm", flag),
            f"{name} is taken to hold RxLev codes, so 110 is subtracted to give dBm. If it does "
            "not, give --level-unit.": unit == "rxlev" and not flag,
            f"{name} is taken to be dBm without the minus sign. If it is a code or a percentage, "
            "convert it to dBm. For another unit, give --level-unit.": unit == "negated"
            and not flag,
            f"Most of {name} is above +20 dBm. Check that it is dBm, and if it is not, give "
            "--level-unit.": unit == "dbm" and 2 * (known > 20).sum() > len(known),
            f"{name} holds only small whole numbers, like bars or a setting, so it is not in dBm. "
            "Name the level with --column level=NAME.": unit == "dbm"
            and not flag
            and len(known) > 2
            and np.isin(known, range(-1, 21)).all(),
        }
        return [text for text, holds in doubts.items() if holds]


def _candidate(header: str) -> _Candidate | None:
    unit, bare = stated_unit(header)
    name = words(re.sub(r"\(.*?\)|\[.*?\]", " ", bare))
    name = name[1:] if name[:2] == ["1", "best"] else name
    own_name = "".join(word for word in name if word not in OWN_CELL_WORDS)
    if own := _CELL_LEVEL.fullmatch(own_name):
        # A row's cell is its LTE anchor, and RxLev Full counts the frames in which nothing is sent.
        doubts = technology_in(header) == "nr", "full" in name, CELL_QUANTITIES.index(own[1])
        return _Candidate(header, own[1], (0, index_in(header), *doubts))
    known = recognise(bare) or (recognise(f"{bare} dBm") if unit in ("dbfs", "dbuv") else None)
    if not known and "best" in name and (best := recognise(own_name)):
        known = best[0], best[1] + _QUALIFIED
    if known and known[0] in ("level", "local_mean", "path_loss"):
        quantities = (each for each in (*CELL_QUANTITIES, "rssi") if each in name)
        quantity = next(quantities, "rssi" if name == ["rss"] else known[0])
        tier = 0 if quantity in CELL_QUANTITIES else 2 if quantity == "local_mean" else 1
        return _Candidate(header, quantity, (tier, known[1]))
    if "".join(name) in (_FIELD_NAMES if unit == "dbuv/m" else ("fieldstrength", "feldstarke")):
        return _Candidate(header, "field", (3,))
    # A phone reports the best of its antennas, so PCell_RSRP_max comes before PCell_RSRP_1.
    of_best_antenna = name[-1:] == ["max"] and not OWN_CELL_WORDS.isdisjoint(name)
    if is_of_other_cell(header) or _NOT_RECEIVED.intersection(name[: len(name) - of_best_antenna]):
        return None
    for rank, quantity in enumerate((*CELL_QUANTITIES, "rssi")):
        if any(word.endswith(quantity) for word in name):
            place = index_in(header) if quantity == "rssi" else place_in_row(header)
            odd = technology_in(header) == "nr", len(name), 0.5 if of_best_antenna else place
            return _Candidate(header, quantity, (4, rank, *odd), True)
    return None


def _is_setting(known_dbm: Floats) -> bool:
    """Such as bars, a transmit power or a phone's −1: nothing that is received is so strong."""
    return bool(
        np.mean(known_dbm >= -1) > 0.95 or (known_dbm.min() > -20 and not np.ptp(known_dbm))
    )
