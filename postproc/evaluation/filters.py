"""Which measurements the analyst wants judged. Imports nothing heavy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from gpspectrum.errors import InputError

WRONG_LEVEL_FLAGS = ("early", "frozen", "implausible", "overload")


@dataclass(frozen=True, slots=True, kw_only=True)
class Filters:
    """Limits are inclusive, and None sets none. The fields are the commands' flags."""

    transmitter: str | None = None
    """The name of the one that was measured, if the campaign has several."""
    min_distance_km: float | None = None
    max_distance_km: float | None = None
    min_level_dbm: float | None = None
    max_level_dbm: float | None = None
    from_bearing_deg: float | None = None
    to_bearing_deg: float | None = None
    """Clockwise from ``from_bearing_deg``, through north if need be."""
    drop_flags: Sequence[str] | None = None
    """Names, or ``any`` or ``none``. By default, the flags that mean a wrong level."""

    def __post_init__(self) -> None:
        for name in self.__slots__:
            if isinstance(value := getattr(self, name), float) and not math.isfinite(value):
                raise InputError(f"--{name.replace('_', '-')} should be a number, not {value}.")
        for name in ("distance_km", "level_dbm"):
            least, most = getattr(self, f"min_{name}"), getattr(self, f"max_{name}")
            if least is not None and most is not None and least > most:
                flag = name.replace("_", "-")
                raise InputError(f"--min-{flag} {least:g} is above --max-{flag} {most:g}.")
        if (self.from_bearing_deg is None) != (self.to_bearing_deg is None):
            raise InputError("Give --from-bearing-deg and --to-bearing-deg together.")

    def drops(self, flags: Sequence[str]) -> bool:
        """Whether a row with these flags is left out."""
        given = [self.drop_flags] if isinstance(self.drop_flags, str) else self.drop_flags
        names = {n.strip().lower() for each in given or WRONG_LEVEL_FLAGS for n in each.split(",")}
        return bool(flags) if "any" in names else not names.isdisjoint(flags)
