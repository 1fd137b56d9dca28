"""How a map is coloured, whichever format shows it."""

from dataclasses import dataclass

from gpspectrum.errors import InputError
from postproc.options.declaration import OptionGroup, option

_LOWEST_DBM, _HIGHEST_DBM = -300, 300
_LEAST_SPAN_DB = 1


@dataclass(frozen=True, kw_only=True)
class Colouring(OptionGroup):
    """Neither option changes a map's numbers."""

    threshold_dbm: float | None = option(
        "DBM",
        "Leave places below this level uncoloured, and print the share of the area that "
        "reaches it.",
        limits=(_LOWEST_DBM, _HIGHEST_DBM),
    )
    scale_dbm: tuple[float, float] | None = option(
        "LOW HIGH",
        "Fix the ends of the colour scale, so that maps can be compared.  [default: chosen "
        "from the levels]",
        kind=tuple[float, float],
    )

    def check(self) -> None:
        if self.scale_dbm is None:
            return
        try:
            low, high = map(float, self.scale_dbm)
        except (TypeError, ValueError):
            low = high = float("nan")
        if not (low >= _LOWEST_DBM and low + _LEAST_SPAN_DB <= high <= _HIGHEST_DBM):
            raise InputError(
                f"--scale-dbm should be a low level and then a high one, such as -110 -50, not "
                f"{self.scale_dbm!r:.60}. They must be at least {_LEAST_SPAN_DB} dB apart, and "
                f"from {_LOWEST_DBM} to {_HIGHEST_DBM}."
            )
        object.__setattr__(self, "scale_dbm", (low, high))


AUTOMATIC = Colouring()
