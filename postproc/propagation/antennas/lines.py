"""What the formats of pattern file share: lines, numbers and tables of points."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.files.input import open_input

NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
RIPPLE_DB = 0.5  # by which a measured cut may pass its stated peak
LEAST_FIELD = 1e-5  # stands for a field ratio of zero

_MOST_BYTES = 16 << 20
_LONGEST_LINE = 500
_WIDEST_GAP_DEG = 120


def lines_of(path: Path) -> list[tuple[int, str]]:
    """The lines that hold anything, numbered, trimmed and in capitals."""
    with open_input(path) as stream:
        data = stream.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise InputError(
            f"{path} is over {_MOST_BYTES >> 20} MB, too large for an antenna pattern."
        )
    # Only names and comments go beyond ASCII, so the code page does not matter.
    text = data.decode("utf-8-sig", errors="replace").replace("−", "-").replace('"', "").upper()
    lines = (line[:_LONGEST_LINE].strip().strip(",;\x1a").strip() for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line]


def number_in(text: str) -> float | None:
    """The number that ``text`` starts with."""
    found = re.match(NUMBER, text.strip())
    value = float(found[0].replace(",", ".")) if found else math.nan
    return value if math.isfinite(value) else None


@dataclass(slots=True)
class Points:
    """One cut as it is being read."""

    path: Path
    name: str
    promised: float | None = None
    pairs: list[tuple[float, float]] = field(default_factory=list)

    def add(self, line_number: int, line: str) -> None:
        words = re.split(r"\s*;\s*|\s*,\s+|\s+,\s*|\s+", line)
        words = words if len(words) > 1 else line.split(",")
        numbers = [number_in(word) if re.fullmatch(NUMBER, word) else None for word in words]
        match numbers:
            case [float(angle), float(value)] | [float(angle), float(value), float()] if (
                abs(angle) <= 360 and abs(value) < 1000 and (len(words) == 2 or "." in line)
            ):
                self.pairs.append((angle, value))
            case _:
                raise InputError(
                    f"Line {line_number} of {self.path} should be an angle and a value, but is "
                    f"{line[:40]!r}. Correct it."
                )

    def arrays(self) -> tuple[Floats, Floats]:
        """Angles and values, once the cut is known to be whole."""
        # Some makers repeat 0° as 360° without counting it.
        closed = len(self.pairs) > 1 and abs(self.pairs[-1][0] - self.pairs[0][0]) == 360
        counts = (None, len(self.pairs), len(self.pairs) - closed)
        if not self.pairs or self.promised not in counts:
            promise = f", not the {self.promised:g} that it declares" if self.promised else ""
            raise InputError(
                f"The {self.name} cut of {self.path} has {len(self.pairs)} points{promise}. "
                "The file may be cut short: fetch it again."
            )
        angles_deg, values = np.transpose(self.pairs)
        return angles_deg, values

    def right_round(self, warnings: list[str]) -> tuple[Floats, Floats]:
        """The same for a horizontal cut, of which a symmetrical antenna may give one side."""
        angles_deg, values = self.arrays()
        if angles_deg.min() == 0 and angles_deg.max() == 180 and len(angles_deg) > 2:
            warnings.append(f"{self.path.name} gives 0° to 180° only; the other side mirrors it.")
            return np.r_[angles_deg, -angles_deg], np.r_[values, values]
        turn = np.sort(angles_deg % 360)
        gap_deg = np.diff(turn, append=turn[0] + 360).max()
        if gap_deg > _WIDEST_GAP_DEG and np.ptp(values):
            warnings.append(f"The horizontal cut of {self.path.name} has a gap of {gap_deg:g}°.")
        return angles_deg, values
