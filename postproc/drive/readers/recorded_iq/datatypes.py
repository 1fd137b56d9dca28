"""SigMF's complex datatypes, read as fractions of full scale."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpspectrum.iq.samples import from_cu8

_NAME = re.compile(r"c(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?")
_NEAR_FULL_SCALE = 0.01
"""An RTL-SDR's rails are at -0.995 and 0.997 once they have been made floats."""
_LARGEST_FLOAT = 1e12


class Decoded(NamedTuple):
    iq: NDArray[np.complex64]
    clipped: int
    """Components at a rail."""
    spoilt: int
    """Components that were not numbers, and are now zero."""


@dataclass(frozen=True, slots=True)
class Datatype:
    component: np.dtype[Any]
    bits: int
    """Those of an integer that are in use, counted from the lowest."""

    @classmethod
    def named(cls, name: str) -> "Datatype | None":
        found = _NAME.fullmatch(name)
        if not found or not (found[2] or found[1][1:] == "8"):
            return None
        bits = int(found[1][1:])
        return cls(np.dtype(f"{'>' if found[2] == 'b' else '<'}{found[1][0]}{bits // 8}"), bits)

    @property
    def sample_bytes(self) -> int:
        return 2 * self.component.itemsize

    def decode(self, data: bytes) -> Decoded:
        """Of one whole sample or more."""
        stored = np.frombuffer(data, self.component)
        low, high = stored.min().item(), stored.max().item()
        if self.component.kind == "f":
            return _from_floats(stored, low, high)
        full = 2 ** (self.bits - 1)
        zero = full if self.component.kind == "u" else 0
        # A converter narrower than the datatype shows itself by reaching both of its own rails.
        narrow = high - zero + 1 == zero - low >= 128 and (zero - low).bit_count() == 1
        rails = [
            end for end in {low, high} if narrow or abs(end - zero) >= (1 - _NEAR_FULL_SCALE) * full
        ]
        if self.component == np.uint8:
            return Decoded(from_cu8(data), _count(stored, {0, 255} & {low, high}), 0)
        values = (stored.astype(np.int64) - zero if zero else stored).astype(np.float32)
        values *= np.float32(1 / full)
        return Decoded(values.view(np.complex64), _count(stored, set(rails)), 0)


def _from_floats(stored: NDArray[Any], low: float, high: float) -> Decoded:
    """Floats have no rails, but those made from integers pile up where the integers' were."""
    spoilt = 0
    if not -_LARGEST_FLOAT <= low <= high <= _LARGEST_FLOAT:
        good = np.abs(stored) <= _LARGEST_FLOAT
        stored, spoilt = np.where(good, stored, 0), int(np.count_nonzero(~good))
    rails = {end for end in (low, high) if abs(abs(end) - 1) <= _NEAR_FULL_SCALE}
    clipped = max(_count(stored, rails) - len(rails), 0)  # some one value is always the greatest
    return Decoded(stored.astype(np.float32, copy=False).view(np.complex64), clipped, spoilt)


def _count(stored: NDArray[Any], rails: set[Any]) -> int:
    return sum(int(np.count_nonzero(stored == rail)) for rail in rails)
