"""Programs whose CSV cannot be split, or has no header, unless the program is recognised."""

import re
from collections.abc import Sequence
from dataclasses import replace

from postproc.tables.headers import plain
from postproc.tables.layout import Layout, is_value, split, without_empty_end

CELLMAPPER = "CellMapper CSV"
_CELLMAPPER_HEADERS = (
    *("lat", "lon", "altitude", "mcc", "mnc", "lac", "cellid", "signal"),
    *("technology", "subtype", "arfcn", "pci"),
)
_CELLMAPPER_ROW = re.compile(
    r"(-?\d{1,3}\.\d+,){2}(-?[\d.]+)?,\d{1,3},(-?\d+,){3}-?\d+,"
    r"(GSM|UMTS|W?CDMA|TD-?SCDMA|LTE|NR),[^,]*(,|$)",
    re.IGNORECASE,
)
_ROWS_COMPARED = 12


def with_dialect(layout: Layout, text: str) -> Layout:
    """``text`` is the start of the file."""
    names = list(map(plain, layout.headers))
    if layout.delimiter == "," and all(map(str.isdecimal, names)):
        lines = text.split("\n", layout.first_row + _ROWS_COMPARED)[layout.first_row :]
        rows = [line.strip() for line in lines[:_ROWS_COMPARED] if line.strip()]
        if sum(bool(_CELLMAPPER_ROW.match(row)) for row in rows) > len(rows) / 2:
            headers = [*_CELLMAPPER_HEADERS, *layout.headers[len(_CELLMAPPER_HEADERS) :]]
            return replace(layout, headers=headers, name=CELLMAPPER)
    if layout.delimiter == "\t" and {"networktech", "level", "qual"} <= set(names):
        return replace(layout, name="G-NetTrack log", runs_past_header=True)
    if names[:4] == ["mac", "ssid", "authmode", "firstseen"]:
        return replace(layout, name="WiGLE CSV", free_text=(1, 3))
    if "sendername" in names[:-1] and names[(at := names.index("sendername")) + 1] == "senderlat":
        return replace(layout, name="Meshtastic CSV", free_text=(at, at + 1))
    return layout


def cells_of(line: str, layout: Layout) -> Sequence[str]:
    """One line by itself, mended where its program is known to write it loosely."""
    row, width = split(line, layout.delimiter), len(layout.headers)
    if layout.runs_past_header:
        return row[:width]
    if layout.free_text is None:
        return row
    text, value = layout.free_text
    for cells in (row, line.strip("\r\n").split(layout.delimiter)):  # a quote may be only text
        extra = max(len(without_empty_end(cells)) - width, 0)
        before, anchor, *_ = [*cells[value + extra - 1 :], "", ""]
        if is_value(anchor) and not (extra and (is_value(before) or not before)):
            name = layout.delimiter.join(cells[text : text + extra + 1])
            return [*cells[:text], name, *cells[text + extra + 1 :]]
    return row
