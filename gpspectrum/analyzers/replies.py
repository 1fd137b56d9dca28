"""Decoding what analyzers answer. Whatever the bytes, these return or raise ``ReplyError``."""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpspectrum.errors import InstrumentError

Trace = NDArray[np.float32]

BLOCK_HEADER = re.compile(rb"#([1-9])")
_ERROR_ENTRY = re.compile(r"\s*([-+]?\d{1,9})\b")


class ReplyError(InstrumentError):
    """A reply that is not what was asked for. The link can no longer be trusted to be in step."""

    def __init__(self, expected: str, reply: bytes | str) -> None:
        super().__init__(f"expected {expected}, but the analyzer sent {reply[:60]!r}")


@dataclass(frozen=True, slots=True)
class BinaryFormat:
    """How a binary trace is laid out: a NumPy type, and dBm for each of its units."""

    dtype: str
    dbm_per_unit: float = 1.0

    def swapped(self) -> "BinaryFormat":
        return BinaryFormat(np.dtype(self.dtype).newbyteorder().str, self.dbm_per_unit)


def parse_number(reply: str) -> float:
    try:
        number = float(reply)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ReplyError("a number", reply)
    return number


def parse_switch(reply: str) -> bool:
    word = reply.strip().upper()
    return word == "ON" if word in ("ON", "OFF") else bool(parse_number(reply))


def is_error(entry: str) -> bool:
    """Whether an entry of the error queue is anything but ``+0,"No error"``."""
    code = _ERROR_ENTRY.match(entry)
    return int(code[1]) != 0 if code else "no error" not in entry.lower()


def model_field(identity: str) -> str | None:
    """The model in a ``*IDN?`` reply; None if the text is not such a reply."""
    fields = [field.strip() for field in identity.split(",")]
    if 2 <= len(fields) <= 8 and re.match('"?[A-Za-z]{2}', fields[0]) and identity.isprintable():
        return fields[1]
    return None


def block_payload(reply: bytes) -> bytes:
    """The bytes of an IEEE 488.2 definite-length block, taken by its count."""
    header = BLOCK_HEADER.match(reply)
    start = 2 + int(header[1]) if header else 0
    count = reply[2:start]
    if not count.isdigit():
        raise ReplyError("a binary block", reply)
    end = start + int(count)
    if len(reply) < end or reply[end:].strip():
        raise ReplyError(f"a block of {int(count)} bytes, not {len(reply) - start}", reply[:start])
    return reply[start:end]


def decode_binary_trace(reply: bytes, layout: BinaryFormat) -> Trace:
    payload = block_payload(reply)
    if not payload or len(payload) % np.dtype(layout.dtype).itemsize:
        raise ReplyError("a whole number of points", reply)
    with np.errstate(all="ignore"):
        units = np.frombuffer(payload, layout.dtype).astype(np.float64)
        return (units * layout.dbm_per_unit).astype(np.float32)


def decode_ascii_trace(reply: bytes) -> Trace:
    """Values split by commas, with or without a block header or a last comma."""
    text = reply.strip()
    if header := BLOCK_HEADER.match(text):
        text = text[2 + int(header[1]) :]
    try:
        values = [float(value) for value in text.removeprefix(b"#0").rstrip(b", ").split(b",")]
    except ValueError:
        raise ReplyError("a list of levels", reply) from None
    with np.errstate(over="ignore"):
        return np.array(values).astype(np.float32)
