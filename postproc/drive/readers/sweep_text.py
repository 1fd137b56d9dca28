"""Sweep text: a GPS sentence, then that sweep's levels on the same line or the lines below."""

import re
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise
from typing import IO, NamedTuple

import numpy as np

from gpspectrum.errors import InputError
from gpspectrum.gps.decoding import SentenceDecoder
from gpspectrum.gps.fix import Fix, NoFix
from gpspectrum.gps.nmea import checked_fields
from postproc.core.arrays import Levels
from postproc.drive.readers.builder import DriveBuilder, Recorded
from postproc.drive.readers.level_parser import (
    AmbiguousCommasError,
    Span,
    parse_levels,
    parse_spans,
)

CHUNK_BYTES = 1 << 22
MAX_SWEEP_BYTES = 16_000_000

_CHUNKS_AHEAD = 2
_POSITION_SENTENCE = re.compile(
    rb"@[\d_]{12}[NS_][\d_]{7}[EW_]|\$[A-Z][A-Z0-9](RMC|GGA|GNS|GLL)[,;\t\"]"
)
_SENTENCE = re.compile(rb"@[^@$\r\n]{0,54}|\$[^@$\r\n*]{0,256}(?:\*[0-9A-Fa-f]{2})?")
_COMMENT = re.compile(rb"(?:\xef\xbb\xbf)?[ \t]*(?:#|%|//)")


def looks_like_sweep_text(start: bytes) -> bool:
    return _POSITION_SENTENCE.search(start) is not None


def read_sweep_text(stream: IO[bytes], builder: DriveBuilder) -> None:
    """A second thread parses each chunk's levels while this one decodes the sentences before."""
    reader = _SweepReader(builder)
    with ThreadPoolExecutor(1) as parser:
        ahead: deque[tuple[_Chunk, Future[list[Span | None]]]] = deque()
        for chunk in _chunks(stream, builder):
            ahead.append((chunk, parser.submit(parse_spans, chunk.text, chunk.starts, chunk.stops)))
            if len(ahead) > _CHUNKS_AHEAD:
                reader.take(*ahead.popleft())
        while ahead:
            reader.take(*ahead.popleft())
    reader.end_sweep()
    builder.log.note_datums(reader.decoder.other_datums.values())


class _Chunk(NamedTuple):
    """Whole passages. Each is a sentence, or none, then text from a start to a stop."""

    text: bytes
    sentences: list[bytes]
    starts: list[int]
    stops: list[int]

    @classmethod
    def cut(cls, text: bytes, stops: list[int]) -> "_Chunk":
        found = [_SENTENCE.match(text, *bounds) for bounds in pairwise([0, *stops])]
        sentences = [match[0] if match else b"" for match in found]
        starts = [at + len(sentence) for at, sentence in zip([0, *stops], sentences, strict=False)]
        return cls(text, sentences, starts, stops)


def _chunks(stream: IO[bytes], builder: DriveBuilder) -> Iterator[_Chunk]:
    """The whole file, cut before each sentence."""
    text = b""
    while more := stream.read(CHUNK_BYTES):
        searched = len(text)
        text += more
        if stops := _sentence_starts(text, searched):
            yield _Chunk.cut(text, stops)
            text = text[stops[-1] :]
        if len(text) > MAX_SWEEP_BYTES:
            raise InputError(
                f"{builder.path} runs for over {MAX_SWEEP_BYTES // 10**6} MB with no GPS "
                "sentence. In sweep text, each sweep follows its own sentence."
            )
    yield _Chunk.cut(text, [len(text)])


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
        self.decoder = SentenceDecoder()
        self._report: Fix | NoFix | None = None
        self._parts: list[Levels] = []
        self._sweeps_seen = 0
        self._line = 1

    def take(self, chunk: _Chunk, spans: Future[list[Span | None]]) -> None:
        for sentence, start, stop, span in zip(*chunk[1:], spans.result(), strict=True):
            if sentence:
                self._take_sentence(sentence.decode("latin-1"))
            power_dbm, line_ends = span or self._parse_with_care(chunk.text[start:stop])
            if len(power_dbm) and self._report is not None:
                self._parts.append(power_dbm)
            self._line += line_ends

    def _parse_with_care(self, text: bytes) -> Span:
        if self._report is None:  # a title may hold numbers, but they are no levels
            return Span(np.empty(0, np.float32), text.count(b"\n"))
        try:
            power_dbm, damaged_lines = parse_levels(text)
        except AmbiguousCommasError:
            raise InputError(
                f"{self._builder.path}, line {self._line}: commas seem both to part the levels "
                "and to mark their decimals. Save it with decimal points, or with semicolons "
                "between."
            ) from None
        for lines_below in damaged_lines:
            self._builder.log.note_damage(self._line + lines_below)
        return Span(power_dbm, text.count(b"\n"))

    def end_sweep(self) -> None:
        if not self._parts:
            return
        if isinstance(self._report, Fix):
            power_dbm = np.concatenate(self._parts) if self._parts[1:] else self._parts[0]
            self._builder.add_sweep(self._report, power_dbm, Recorded(self._sweeps_seen))
        else:
            self._builder.log.sweeps_without_fix += 1
        self._parts = []
        self._sweeps_seen += 1

    def _take_sentence(self, sentence: str) -> None:
        report = self.decoder.decode(sentence)
        if report is None:
            if checked_fields(sentence):
                return  # a whole sentence about something else, such as satellites
            report = NoFix("damaged", sentence)
        self.end_sweep()
        self._report = report
        if isinstance(report, Fix):
            self._builder.add_fix(report)
            return
        self._builder.log.void_fixes[report.reason] += 1
        if report.reason == "damaged":
            self._builder.log.note_damage(self._line)
