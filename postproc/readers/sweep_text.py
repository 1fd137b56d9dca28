"""Sweep text: a GPS sentence, then that sweep's levels on the same line or the lines below."""

import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from gpspectrum.errors import InputError
from gpspectrum.gps.decoding import SentenceDecoder
from gpspectrum.gps.fix import Fix, NoFix
from postproc.arrays import Levels
from postproc.readers.builder import DriveBuilder, Recorded
from postproc.readers.levels import AmbiguousCommasError, parse_levels

CHUNK_BYTES = 1 << 20
MAX_SWEEP_BYTES = 16_000_000

_POSITION_SENTENCE = re.compile(rb"@[\d_]{12}[NS_][\d_]{7}[EW_]|\$[A-Z][A-Z0-9](RMC|GGA),")
_SENTENCE = re.compile(rb"@[^@$\r\n]{0,54}|\$[^@$\r\n*]{0,256}(?:\*[0-9A-Fa-f]{2})?")
_COMMENT = re.compile(rb"(?:\xef\xbb\xbf)?[ \t]*(?:#|%|//)")


def looks_like_sweep_text(start: bytes) -> bool:
    return _POSITION_SENTENCE.search(start) is not None


def read_sweep_text(stream: IO[bytes], builder: DriveBuilder) -> None:
    reader = _SweepReader(builder)
    line = 1
    for passage in _passages(stream, builder):
        reader.take(passage, line)
        line += int(np.count_nonzero(np.frombuffer(passage, np.uint8) == ord("\n")))
    reader.end_sweep()


def _passages(stream: IO[bytes], builder: DriveBuilder) -> Iterator[bytes]:
    """The whole file, cut before each sentence."""
    text = b""
    while chunk := stream.read(CHUNK_BYTES):
        searched = len(text)
        text += chunk
        start = 0
        for stop in _sentence_starts(text, searched):
            yield text[start:stop]
            start = stop
        text = text[start:]
        if len(text) > MAX_SWEEP_BYTES:
            raise InputError(
                f"{builder.path} runs for over {MAX_SWEEP_BYTES // 10**6} MB with no GPS "
                "sentence. In sweep text, each sweep follows its own sentence."
            )
    yield text


def _sentence_starts(text: bytes, searched: int) -> list[int]:
    starts = []
    for mark in (b"@", b"$"):  # two plain searches are many times quicker than one pattern
        at = searched - 1
        while (at := text.find(mark, at + 1)) >= 0:
            if not _COMMENT.match(text, text.rfind(b"\n", 0, at) + 1):
                starts.append(at)
    return sorted(starts)


class _SweepReader:
    """Gives each run of levels to the position sentence before it."""

    def __init__(self, builder: DriveBuilder) -> None:
        self._builder = builder
        self._decoder = SentenceDecoder()
        self._report: Fix | NoFix | None = None
        self._parts: list[Levels] = []
        self._sweeps_seen = 0

    def take(self, passage: bytes, line: int) -> None:
        if sentence := _SENTENCE.match(passage):
            self._take_sentence(sentence[0].decode("latin-1"), line)
            passage = passage[sentence.end() :]
        if self._report is None:
            return  # a title may hold numbers, but they are no levels
        try:
            power_dbm, damaged_lines = parse_levels(passage)
        except AmbiguousCommasError:
            raise InputError(
                f"{self._builder.path}, line {line}: commas seem both to part the levels and to "
                "mark their decimals. Save it with decimal points, or with semicolons between."
            ) from None
        for lines_below in damaged_lines:
            self._builder.log.note_damage(line + lines_below)
        if len(power_dbm):
            self._parts.append(power_dbm)

    def end_sweep(self) -> None:
        if not self._parts:
            return
        if isinstance(self._report, Fix):
            recorded = Recorded(self._sweeps_seen)
            self._builder.add_sweep(self._report, np.concatenate(self._parts), recorded)
        else:
            self._builder.log.sweeps_without_fix += 1
        self._parts = []
        self._sweeps_seen += 1

    def _take_sentence(self, sentence: str, line: int) -> None:
        report = self._decoder.decode(sentence)
        if report is None:
            if "*" in sentence:
                return  # a whole sentence about something else, such as satellites
            report = NoFix("damaged", sentence)
        self.end_sweep()
        self._report = report
        if isinstance(report, Fix):
            self._builder.add_fix(report)
            return
        self._builder.log.void_fixes[report.reason] += 1
        if report.reason == "damaged":
            self._builder.log.note_damage(line)
