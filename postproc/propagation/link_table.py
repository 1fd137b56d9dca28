"""What the columns of a table of links mean."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from gpspectrum.config import Environment
from gpspectrum.config.environment import MAP_KEYS
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Integers
from postproc.core.rows import Rows, from_frame
from postproc.propagation.link_inputs import LIMITS, SYMBOLS, beyond_limits, first_impossible
from postproc.propagation.model import Model
from postproc.tables.headers import plain
from postproc.tables.table import Table

HEADERS = {
    "frequency_mhz": ("frequency_mhz", "f_mhz", "freq_mhz"),
    "distance_km": ("distance_km", "d_km", "range_km", "range_m"),
    "base_height_m": ("base_height_m", "hb_m", "tx_height_m"),
    "mobile_height_m": ("mobile_height_m", "hm_m", "rx_height_m"),
}
OWN_LAYOUTS = {
    "p1546": ("P.1546", ("d_land_km", "heff_m")),
    "p1812": ("P.1812", ("htg_m", "heights_m")),
    "itm": ("Longley-Rice", ("h1_m", "heights_m")),
}
"""For the models that have a layout of their own: its name, and the headers that betray it."""
_COMMON_HEADERS = {"climate", "ground_type", "n0", "delta_n", "delta_h_m"}
"""Keys that a table may hold for a purpose of its own."""
_CHOICES = {
    **{name: (name,) for name in ("model", "variant", "extra")},
    **{
        key: (key, *(symbol for symbol, meaning in SYMBOLS.items() if meaning == key))
        for key in Environment.model_fields
        if key not in MAP_KEYS
    },
}
EXPECTED = [
    *(name for _, names in OWN_LAYOUTS.values() for name in names),
    *(name for names in (HEADERS | _CHOICES).values() for name in names),
]
_DECIMAL_COMMA = re.compile(r"[^a-zA-Z]*,\d")
_LEADING_ZERO = re.compile(r"0\d")


@dataclass(frozen=True, slots=True)
class CaseTable:
    table: Table
    used: list[str] = field(default_factory=list)
    """The headers that have been read."""

    def inputs(self, fallbacks: Mapping[str, float]) -> dict[str, Floats]:
        """Each of a link's inputs. ``fallbacks`` stand in for absent columns and empty cells."""
        inputs = {}
        for name in LIMITS:
            values = np.full(len(self.table), np.nan)
            if header := self._header(HEADERS[name]):
                values = self.table.numbers(header) / (1000 if plain(header) == "rangem" else 1)
                if (row := first_impossible(name, values)) is not None:
                    problem = beyond_limits(name, name, values[row])
                    raise InputError(f"{self.table.place(row)}: {problem}")
            inputs[name] = np.where(np.isnan(values), fallbacks[name], values)
        return inputs

    def p1546_inputs(self) -> dict[str, Floats]:
        """The same from a table in P.1546's layout, with NaN for what it does not give."""
        f_mhz, land_km, sea_km, mast_m, mobile_m = (
            self.table.numbers(header)
            if (header := self.table.header_like(name))
            else np.full(len(self.table), np.nan)
            for name in ("f_mhz", "d_land_km", "d_sea_km", "ha_m", "h2_m")
        )
        distance_km = np.nansum([land_km, sea_km], axis=0)
        return dict(zip(LIMITS, (f_mhz, distance_km, mast_m, mobile_m), strict=True))

    def groups(self, with_model: bool) -> Iterator[tuple[dict[str, str], Integers]]:
        """The rows that share a model, a variant and settings, with the cells that say so."""
        columns = {
            name: self._cells(header)
            for name, spellings in _CHOICES.items()
            if (with_model or name != "model") and (header := self._header(spellings))
        }
        if not columns:
            yield {}, np.arange(len(self.table))
        rows_of = defaultdict(list)
        for row, cells in enumerate(zip(*columns.values(), strict=True)):
            rows_of[cells].append(row)
        for cells, rows in rows_of.items():
            given = {name: cell for name, cell in zip(columns, cells, strict=True) if cell}
            yield given, np.array(rows)

    def kept(self, typed: bool) -> Rows:
        """The table's columns. Numbers stay as written, unless ``typed`` or they have commas."""
        rows = from_frame(self.table.frame)
        for index, name in enumerate(rows):
            if self.table.arrow[index].type == "string":
                text = self.table.text(index)
                wanted = typed or any("," in cell for cell in text)
                if wanted and any(text) and not any(map(_LEADING_ZERO.match, text)):
                    with suppress(InputError):  # it holds words
                        rows[name] = self.table.numbers(index)
        return rows

    def _header(self, spellings: tuple[str, ...]) -> str | None:
        names = set(map(plain, spellings))
        found = [header for header in self.table.headers if plain(header) in names]
        if len(found) > 1:
            raise InputError(
                f"{self.table.path}: {found[0]!r} and {found[1]!r} could each be {spellings[0]}. "
                "Rename or remove one."
            )
        self.used.extend(found)
        return found[0] if found else None

    def _cells(self, header: str) -> list[str]:
        """As text, with any numbers spelt plainly."""
        text = self.table.text(header)
        if not any(map(_DECIMAL_COMMA.match, text)):
            return text
        values = self.table.numbers(header).tolist()
        return [cell and repr(value) for cell, value in zip(text, values, strict=True)]


def settings_for(model: Model, cells: Mapping[str, str]) -> dict[str, str]:
    unread = _COMMON_HEADERS.difference(model.parameters)
    return {key: cell for key, cell in cells.items() if key not in unread}
