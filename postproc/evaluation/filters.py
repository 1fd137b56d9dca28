"""Which measurements the analyst wants judged. Imports nothing heavy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

from gpspectrum.errors import InputError

WRONG_LEVEL_FLAGS = ("early", "frozen", "implausible")
"""The trace may not be of this place at all. Other flags mean only a less certain level."""

_RANGES = {
    "min_distance_km": (0, 1000),
    "max_distance_km": (0, 1000),
    "min_level_dbm": (-300, 100),
    "max_level_dbm": (-300, 100),
    "from_bearing_deg": (-360, 360),
    "to_bearing_deg": (-360, 360),
}


class FilterKeywords(TypedDict, total=False):
    """The fields of ``Filters``, as keywords."""

    min_distance_km: float | None
    max_distance_km: float | None
    min_level_dbm: float | None
    max_level_dbm: float | None
    from_bearing_deg: float | None
    to_bearing_deg: float | None
    drop_flags: Sequence[str] | None
    keep_flags: Sequence[str] | None
    transmitter: str | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Filters:
    """Limits are inclusive. Distance and bearing are from the transmitter."""

    min_distance_km: float | None = None
    max_distance_km: float | None = None
    min_level_dbm: float | None = None
    max_level_dbm: float | None = None
    from_bearing_deg: float | None = None
    to_bearing_deg: float | None = None
    """Clockwise from ``from_bearing_deg``, through north if need be."""
    drop_flags: Sequence[str] | None = None
    """Besides early, frozen and implausible."""
    keep_flags: Sequence[str] | None = None
    transmitter: str | None = None
    """The name or number of the one that was measured, if the campaign has several."""

    def __post_init__(self) -> None:
        for name, (lowest, highest) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not lowest <= value <= highest:
                flag = f"--{name.replace('_', '-')}"
                raise InputError(f"{flag} should be from {lowest} to {highest}, not {value:g}.")
        for name, low, high in (
            ("distance-km", self.min_distance_km, self.max_distance_km),
            ("level-dbm", self.min_level_dbm, self.max_level_dbm),
        ):
            if low is not None and high is not None and low > high:
                raise InputError(f"--min-{name} {low:g} is above --max-{name} {high:g}.")
        if (self.from_bearing_deg is None) != (self.to_bearing_deg is None):
            raise InputError("Give both --from-bearing-deg and --to-bearing-deg, or neither.")
        if both := sorted(set(_words(self.drop_flags)) & set(_words(self.keep_flags))):
            raise InputError(f"{both[0]} is given to both --drop-flag and --keep-flag.")

    @property
    def dropped_flags(self) -> list[str]:
        named = dict.fromkeys([*WRONG_LEVEL_FLAGS, *_words(self.drop_flags)])
        return [flag for flag in named if flag not in _words(self.keep_flags)]


def _words(flags: Sequence[str] | None) -> list[str]:
    text = flags if isinstance(flags, str) else " ".join(flags or ())
    return text.lower().replace("-", "_").replace(",", " ").split()
