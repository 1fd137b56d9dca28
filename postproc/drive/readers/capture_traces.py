"""Checking and decoding the traces of a block of a capture, beside the thread that parses the rest.

The codec's library calls take the interpreter's lock back after every line, so they cannot run
beside it. Only sound lines are taken here. The codec judges all others.
"""

import zlib
from string import ascii_lowercase, ascii_uppercase, digits

import numpy as np
from numpy.typing import NDArray

from gpspectrum.capture_file.codec import CRC_ENDING, SWEEP_START, TRACE_KEY
from postproc.core.arrays import Integers, Levels
from postproc.core.jit import bare_kernel

_Bytes = NDArray[np.uint8]
_START, _KEY = (np.frombuffer(each, np.uint8) for each in (SWEEP_START, TRACE_KEY))
_BEFORE_CRC, _AFTER_CRC = (
    np.frombuffer(each, np.uint8) for each in (b'"' + CRC_ENDING + b"\n").split(b"%08x")
)
_HEX = np.frombuffer(b"0123456789abcdef", np.uint8)
_NEWLINE, _PADDING = b"\n="
_SHORTEST_LINE = len(_START) + len(_KEY) + len(_BEFORE_CRC) + len(_AFTER_CRC)

_NOT_BASE64 = 1 << 24
_SIXTETS = np.full((4, 256), _NOT_BASE64, np.uint32)
"""What a character adds to the 24 bits of its group, by its place in the group."""
_SIXTETS[:, list(f"{ascii_uppercase}{ascii_lowercase}{digits}+/".encode())] = (
    np.arange(64) << np.array([18, 12, 6, 0])[:, None]
)

_STRIDE, _ONES = 16, 0xFFFFFFFF
_CRC_TERMS = np.array(
    [
        [zlib.crc32(bytes([byte]) + bytes(later), _ONES) ^ _ONES for byte in range(256)]
        for later in reversed(range(_STRIDE))
    ],
    np.uint32,
)
"""What a byte adds to the CRC, by its place in a stride."""


def sound_sweeps(block: bytes) -> tuple[list[list[int]], Levels]:
    """The traces end to end, and a row for each.

    A row says where the line starts, where its other members end, where the next line starts, and
    where the trace ends among the levels.
    """
    rows = np.empty((len(block) // _SHORTEST_LINE + 1, 4), np.int64)
    decoded = np.empty(len(block) // 4 * 4 + 4, np.uint8)
    count = _unpack(np.frombuffer(block, np.uint8), rows, decoded)
    return rows[:count].tolist(), decoded.view("<f4")


@bare_kernel
def _unpack(text: _Bytes, rows: Integers, decoded: _Bytes) -> int:
    count = filled = at = 0
    while at < len(text):
        start, is_sweep = at, _has(text, at, _START)
        while at < len(text) and text[at] != _NEWLINE and not (is_sweep and _has(text, at, _KEY)):
            at += 1
        if is_sweep and _has(text, at, _KEY):
            read, size = _decode_base64(text[at + len(_KEY) :], decoded[filled:])
            quote = at + len(_KEY) + read
            if size % 4 == 0 and _ends_soundly(text, start, quote):
                filled += size
                stop = quote + len(_BEFORE_CRC) + 8 + len(_AFTER_CRC)
                row = rows[count]
                row[0], row[1], row[2], row[3] = start, at, stop, filled // 4
                count, at = count + 1, stop
                continue
        while at < len(text) and text[at] != _NEWLINE:
            at += 1
        at += 1
    return count


@bare_kernel
def _has(text: _Bytes, at: int, wanted: _Bytes) -> bool:
    if at + len(wanted) > len(text):
        return False
    for n in range(len(wanted)):  # noqa: SIM110  (Numba has no generators)
        if text[at + n] != wanted[n]:
            return False
    return True


@bare_kernel
def _decode_base64(text: _Bytes, out: _Bytes) -> tuple[int, int]:
    """The characters read and the bytes written, up to the first group that is not base64."""
    whole = 0
    for n in range(len(text) // 4):
        four, three = text[4 * n : 4 * n + 4], out[3 * n : 3 * n + 3]
        pair = _SIXTETS[0, four[0]] | _SIXTETS[1, four[1]]
        bits = pair | _SIXTETS[2, four[2]] | _SIXTETS[3, four[3]]
        three[0], three[1], three[2] = bits >> 16, bits >> 8, bits
        if bits >= _NOT_BASE64:
            if four[3] == _PADDING and pair | _SIXTETS[2, four[2]] < _NOT_BASE64:
                return 4 * n + 4, 3 * n + 2
            if four[3] == four[2] == _PADDING and pair < _NOT_BASE64:
                return 4 * n + 4, 3 * n + 1
            break
        whole += 1
    return 4 * whole, 3 * whole


@bare_kernel
def _ends_soundly(text: _Bytes, start: int, quote: int) -> bool:
    first = quote + len(_BEFORE_CRC)
    if not (_has(text, quote, _BEFORE_CRC) and _has(text, first + 8, _AFTER_CRC)):
        return False
    crc = _crc32(text[start : quote + 1])
    for n in range(8):  # noqa: SIM110
        if text[first + n] != _HEX[crc >> (28 - 4 * n) & 15]:
            return False
    return True


@bare_kernel
def _crc32(data: _Bytes) -> int:
    crc, strides = _ONES, len(data) // _STRIDE
    for n in range(strides):
        stride, before, crc = data[_STRIDE * n : _STRIDE * (n + 1)], crc, 0
        for place in range(4, _STRIDE):
            crc ^= _CRC_TERMS[place, stride[place]]
        for place in range(4):
            crc ^= _CRC_TERMS[place, (stride[place] ^ before >> 8 * place) & 255]
    for byte in data[_STRIDE * strides :]:
        crc = _CRC_TERMS[_STRIDE - 1, (byte ^ crc) & 255] ^ crc >> 8
    return crc ^ _ONES
