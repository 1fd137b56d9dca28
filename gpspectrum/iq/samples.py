"""An RTL-SDR's bytes as complex samples."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bytes = bytes | bytearray | memoryview | NDArray[np.uint8]

ZERO_CU8 = 127.4
"""Measured in real recordings. Taking 128 would put a false carrier of -43 dBFS at the centre."""
FULL_SCALE_CU8 = 128.0
OVERLOAD_SHARE = 1e-4
"""Of a block's samples. Noise that clips less often than this loses no power to speak of."""


def from_cu8(data: Bytes) -> NDArray[np.complex64]:
    """Pairs of unsigned bytes, I first. An odd byte at the end is left out."""
    values = _whole_pairs(data).astype(np.float32)
    values -= np.float32(ZERO_CU8)
    values *= np.float32(1 / FULL_SCALE_CU8)
    return values.view(np.complex64)


def clipped_share(data: Bytes | NDArray[np.complex64]) -> float:
    """The share of samples whose I or Q is at the end of its range: of cu8 bytes, or of complex
    samples whose full scale is 1."""
    if isinstance(data, np.ndarray) and data.dtype.kind == "c":
        parts = np.ascontiguousarray(data, np.complex64).view(np.float32)
        at_end = np.abs(parts) >= 127 / FULL_SCALE_CU8
    else:
        at_end = _whole_pairs(data) + np.uint8(1) < 2  # 255 wraps round to 0
    pairs = at_end.view(np.uint16)
    return int(np.count_nonzero(pairs)) / max(pairs.size, 1)


def _whole_pairs(data: Bytes | NDArray[Any]) -> NDArray[np.uint8]:
    values = data.ravel() if isinstance(data, np.ndarray) else np.frombuffer(data, np.uint8)
    return values[: values.size & ~1]
