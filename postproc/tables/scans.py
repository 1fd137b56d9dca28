"""The CSV of rtl_power, hackrf_sweep and their kin, as the level of a frequency in each sweep.

A line is one hop of the tuner: date, time, low Hz, high Hz, step Hz, samples, then a level a bin.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import pyarrow as pa

from gpspectrum.errors import InputError
from postproc.files.input import open_input
from postproc.tables import cells
from postproc.tables.table import Table, from_rows

LEVEL = "power (dBFS)"
MAX_LINE_BYTES = 16_000_000
_BEFORE_BINS = 6
_BLOCK_CELLS = 200_000
_SURVEYED_BYTES = 4 << 20
_MOST_EXTRA_BINS = 3
_EDGE_HZ = 2
"""Hops are written in whole hertz, so neighbours may miss each other by this."""
_FIRST_HOP = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:\s*#[^\n]*\n)*\s*"
    rb"(\d{4}-\d\d-\d\d, ?\d\d:\d\d:\d\d(?:\.\d+)?(?:, ?\d[\d.e+]*){4},[^\n]+\n?)"
)


@dataclass(frozen=True, slots=True)
class _Hop:
    tool: str
    first_hz: float
    """The centre of the first bin."""
    step_hz: float
    bins: int

    def centre_mhz(self, index: float) -> float:
        return round((self.first_hz + index * self.step_hz) / 1e6, 6)

    def bin_of(self, mhz: float) -> tuple[int, float] | None:
        """The bin that holds it, and its distance in bins from the hop's middle."""
        place = round((mhz * 1e6 - self.first_hz) / self.step_hz, 6)
        # hackrf_sweep names the edges, and each belongs to the bin above it. The others name the
        # centres, and a frequency halfway goes to the lower, where plotting tools show it.
        index = math.floor(place + 0.5) if self.tool == "hackrf_sweep" else math.ceil(place - 0.5)
        off_middle = abs(place - (self.bins - 1) / 2)
        if 0 <= index < self.bins:
            return index, off_middle
        if off_middle <= self.bins / 2 + _EDGE_HZ / self.step_hz:
            return min(max(index, 0), self.bins - 1), math.inf
        return None


class _Line(NamedTuple):
    number: int
    hop: _Hop
    text: bytes

    def cells(self, count: int) -> list[str]:
        found = [cell.decode("latin-1").strip() for cell in self.text.split(b",", count)[:count]]
        return found + [""] * (count - len(found))

    def level(self, index: int) -> str:
        """Nothing if the line ends in that cell, which may then be cut short."""
        found = self.text.split(b",", _BEFORE_BINS + index + 1)[_BEFORE_BINS + index :]
        whole = len(found) > 1 or (found and self.text.endswith(b"\n"))
        return found[0].decode("latin-1").strip() if whole else ""


def scan_tool(start: bytes) -> str | None:
    """``rtl_power`` or ``hackrf_sweep``, if the file starts with a hop as that tool writes it."""
    if not (found := _FIRST_HOP.match(start)):
        return None
    hop = _hop(found[1])
    return hop.tool if hop else None


def scan_blocks(
    path: Path,
    stream: IO[bytes],
    frequencies_mhz: Sequence[float],
    given: Mapping[str, str],
    notes: list[str],
) -> Iterator[Table]:
    """``given`` is what ``--column`` said. Its numbers count the cells of the file's own lines."""
    notes.append(
        "rtl_power and hackrf_sweep write the computer's local time. Unless that is UTC, give "
        "--clock-offset."
    )
    wanted = sorted(set(frequencies_mhz))
    numbers = [int(name) for name in given.values() if name.isdecimal()]
    if numbers and given.get("level") != "3":
        widest = _BEFORE_BINS + max(hop.bins for hop in _survey(path)[0])
        if max(numbers) > widest + 1:
            raise InputError(f"{path} has no column {max(numbers)}. Leave out --column.")
        if max(numbers) > _BEFORE_BINS:
            yield from _named_bin(path, stream, wanted, max(numbers), notes)
            return
    if not wanted:
        raise InputError(
            f"{path} holds many frequencies. {_span(path)} Choose one with --frequency-mhz."
        )
    readings = _readings(path, _lines(path, stream, notes), wanted, required=True)
    parted = "date" in given or given.get("time") == "2"
    rows = (
        (line.number, [*(when if parted else [" ".join(when)]), repr(float(mhz)), line.level(at)])
        for line, mhz, at in readings
        if (when := line.cells(2))
    )
    yield from _blocks(path, [*["date"] * parted, "time", "frequency_mhz", LEVEL], rows)


def _named_bin(
    path: Path, stream: IO[bytes], wanted: list[float], column: int, notes: list[str]
) -> Iterator[Table]:
    """One column by its number, in the hop that holds the frequency, or failing that in all."""
    index, hops = column - _BEFORE_BINS - 1, _survey(path)[0]
    lines = _lines(path, stream, notes)
    if held := [(hop, found[0]) for mhz in wanted for hop in hops if (found := hop.bin_of(mhz))]:
        hop, right = min(held, key=lambda pair: pair[1] != index)
        advice = "" if right == index else " That bin does not hold the frequency given."
        notes.append(
            f"Column {column} is read only in the hop that holds the frequency, where it is the "
            f"bin at {hop.centre_mhz(index)} MHz.{advice} Without --column, the frequency "
            "chooses the bin."
        )
        chosen = ((line, mhz) for line, mhz, _ in _readings(path, lines, wanted, required=False))
    else:
        notes.append(
            f"Column {column} is a different frequency in each hop, and all are read. "
            f"{_span(path)} Choose one with --frequency-mhz, and leave out --column."
        )
        chosen = ((line, line.hop.centre_mhz(index)) for line in lines)
    rows = (
        (line.number, [*line.cells(column - 1), line.level(index), repr(float(mhz))])
        for line, mhz in chosen
    )
    headers = ["date", "time", *map(str, range(3, column)), LEVEL, "frequency_mhz"]
    yield from _blocks(path, headers, rows)


def _blocks(
    path: Path, headers: list[str], rows: Iterator[tuple[int, list[str]]]
) -> Iterator[Table]:
    while block := list(islice(rows, max(1, _BLOCK_CELLS // len(headers)))):
        yield from_rows(path, headers, block, "line")


def _readings(
    path: Path, lines: Iterator[_Line], wanted: list[float], required: bool
) -> Iterator[tuple[_Line, float, int]]:
    """Each frequency's line and bin, once a sweep. Where hops overlap, the nearer middle wins."""
    holdings: dict[int, tuple[_Hop, list[tuple[float, int, float]]]] = {}
    best: dict[float, tuple[float, _Line, int]] = {}
    in_sweep: set[int] = set()
    for line in lines:
        if (key := id(line.hop)) not in holdings:
            bins = [(mhz, *found) for mhz in wanted if (found := line.hop.bin_of(mhz))]
            holdings[key] = line.hop, bins
        if key in in_sweep:
            yield from ((chosen, mhz, at) for mhz, (_, chosen, at) in best.items())
            best, in_sweep = {}, set()
        in_sweep.add(key)
        for mhz, at, off_middle in holdings[key][1]:
            if mhz not in best or off_middle < best[mhz][0]:
                best[mhz] = off_middle, line, at
    held = {mhz for _, bins in holdings.values() for mhz, _, _ in bins}
    if required and (outside := [mhz for mhz in wanted if mhz not in held]):
        raise InputError(
            f"{path} has no bin at {outside[0]:.10g} MHz. {_span(path)} "
            "Choose another with --frequency-mhz."
        )
    yield from ((chosen, mhz, at) for mhz, (_, chosen, at) in best.items())


def _lines(path: Path, stream: IO[bytes], notes: list[str]) -> Iterator[_Line]:
    hops: dict[tuple[bytes, ...], tuple[_Hop, int]] = {}
    damaged = []
    for number, text in enumerate(iter(lambda: stream.readline(MAX_LINE_BYTES), b""), 1):
        if len(text) == MAX_LINE_BYTES:
            raise InputError(f"{path} has a line of over 16 MB. Scan with wider bins.")
        start = text.split(b",", _BEFORE_BINS)
        known, commas = hops.get(key := tuple(start[2:5])), text.count(b",")
        if known is None and commas >= _BEFORE_BINS and b"#" not in start[0]:
            hop = _hop(text)
            known = hops.setdefault(key, (hop, commas)) if hop else None
        if known and known[1] == commas:
            yield _Line(number, known[0], text.removeprefix(b"\xef\xbb\xbf"))
        elif text.strip(b"\0\x1a \t\r\n") and b"#" not in start[0]:
            damaged.append(number)
    if damaged:
        notes.append(
            f"Incomplete or damaged lines were left out: {len(damaged):,}, "
            f"starting with line {damaged[0]}."
        )


def _hop(line: bytes) -> _Hop | None:
    """None unless the count of levels fits the span and the step."""
    low, high, step = line.split(b",", _BEFORE_BINS)[2:5]
    levels = line.rstrip(b", \r\n").count(b",") + 1 - _BEFORE_BINS
    try:
        low_hz, high_hz, step_hz = map(float, (low, high, step))
        spanned = round((high_hz - low_hz) / step_hz)
    except (ValueError, ArithmeticError):
        return None
    if step_hz <= 0 or not 0 < spanned <= levels <= spanned + _MOST_EXTRA_BINS:
        return None
    if abs((high_hz - low_hz) / spanned - step_hz) < 0.01:  # the step is rounded to 0.01 Hz
        step_hz = (high_hz - low_hz) / spanned
    # A line of hackrf_sweep spans 5 MHz. One of soapy_power may too, but has decimal points.
    if levels == spanned and high_hz - low_hz == 5e6 and b"." not in low:
        return _Hop("hackrf_sweep", low_hz + step_hz / 2, step_hz, levels)
    # rtl_power writes its last bin twice. Its middle bin is centred on the tuner, even if cropped.
    bins = levels - (levels > spanned)
    below = bins / 2 if bins > 1 else 0
    return _Hop("rtl_power", (low_hz + high_hz) / 2 - below * step_hz, step_hz, bins)


def _survey(path: Path) -> tuple[list[_Hop], float, bool]:
    """The hops at the start of the file, its strongest bin in MHz, and whether that was all."""
    peaks: dict[_Hop, list[bytes]] = {}
    size = 0
    with open_input(path) as stream:
        for line in _lines(path, stream, []):
            levels = line.text.split(b",", _BEFORE_BINS + line.hop.bins)
            swept = line.hop in peaks
            peaks.setdefault(line.hop, []).extend(levels[_BEFORE_BINS:][: line.hop.bins])
            if (size := size + len(line.text)) > _SURVEYED_BYTES and swept:
                break
    strongest = []
    for hop, texts in peaks.items():
        column = pa.array(b",".join(texts).decode("latin-1").split(","))
        values = np.nan_to_num(cells.floats(cells.as_text(column)), nan=-np.inf, posinf=-np.inf)
        strongest.append((values.max(), hop.centre_mhz(int(values.argmax()) % hop.bins)))
    return list(peaks), max(strongest)[1], size <= _SURVEYED_BYTES


def _span(path: Path) -> str:
    hops, strongest_mhz, whole = _survey(path)
    low = min(hop.centre_mhz(-0.5) for hop in hops)
    high = max(hop.centre_mhz(hop.bins - 0.5) for hop in hops)
    return (
        f"Its bins span {low:.10g} to {high:.10g} MHz, and the strongest "
        f"{'' if whole else 'in its first sweeps '}is at {strongest_mhz:.10g} MHz."
    )
