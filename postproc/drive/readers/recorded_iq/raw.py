"""Bare bytes of I and Q, as rtl_sdr and rtl_433 save them, and what their names say."""

import gzip
import os
import re
from contextlib import ExitStack, suppress
from typing import IO, cast

from gpspectrum.errors import InputError
from postproc.drive.readers.recorded_iq.containers import open_file
from postproc.drive.readers.recorded_iq.datatypes import Datatype
from postproc.drive.readers.recorded_iq.segments import Segment
from postproc.drive.readers.recorded_iq.tuning import CENTRE, RATE, settled
from postproc.drive.readers.track_join import DriveInput
from postproc.options.timestamps import microseconds_of

_NUMBER = r"(?<![a-z\d])(?<!\d\.)(\d+(?:\.\d+)?)"
_CENTRE = re.compile(_NUMBER + r"(?:([kmg]?)hz|(m))(?![a-z])", re.IGNORECASE)
_RATE = re.compile(_NUMBER + r"(?:([kmg]?)sps|(k))(?![a-z])", re.IGNORECASE)
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_")
_TIME = re.compile(
    r"(?<!\d)((?:19|20)\d\d)-?(\d\d)-?(\d\d)"
    r"[-_T ](\d\d)[-:]?(\d\d)[-:]?(\d\d)(\.\d{1,6}(?=Z))?(?!\d)"
)
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}


def raw_segments(source: DriveInput, stack: ExitStack) -> list[Segment]:
    path, datatype = source.path, Datatype.named("cu8")
    assert datatype
    if not (opened := open_file(path, stack)):
        raise InputError(f"Cannot read {path}: there is no such file.")
    stream, size = opened
    if path.suffix.lower() == ".gz":
        stream = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=stream)))
        size = stream.seek(0, os.SEEK_END)
    if size < datatype.sample_bytes:
        raise InputError(f"{path} is empty. Record it again.")
    if size % datatype.sample_bytes:
        source.log.warnings.append("The file is cut short, and its last half sample is left out.")
    centre_hz, rate_hz = _named(_CENTRE, path.name), _named(_RATE, path.name)
    if gqrx := _GQRX.match(path.name):
        centre_hz, rate_hz = map(float, gqrx.groups())
    segment = Segment(
        stream=stream,
        datatype=datatype,
        first_byte=0,
        samples=size // datatype.sample_bytes,
        rate_hz=settled(RATE, source, named=rate_hz),
        centre_hz=settled(CENTRE, source, named=centre_hz),
        stamp_us=None if source.reading.start_time else _named_time_us(source),
    )
    return [segment]


def _named(pattern: re.Pattern[str], name: str) -> float | None:
    """A name that gives two values, as ``2m_145M`` does, gives none."""
    values = {
        round(float(number) * _PREFIXES[(prefix or alone).lower()], 3)
        for number, prefix, alone in pattern.findall(name)
    }
    return values.pop() if len(values) == 1 else None


def _named_time_us(source: DriveInput) -> int | None:
    if found := _TIME.search(source.path.name):
        text = "{}-{}-{}T{}:{}:{}{}".format(*found.groups(""))
        with suppress(ValueError):
            time_us = microseconds_of(text)
            source.log.warnings.append(
                f"The start is taken from the file's name: {text}, in UTC unless --clock-offset "
                "is given. Each second that it is out moves every level by a second's drive. "
                "--start-time gives another."
            )
            return time_us
    return None
