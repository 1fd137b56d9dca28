"""The flags that choose among measurements."""

from typing import Annotated

from postproc.cli.flags import number, option
from postproc.cli.groups import Group
from postproc.evaluation.filters import WRONG_LEVEL_FLAGS, Filters

_DROP_HELP = (
    f"Leave out rows so flagged; or any, or none.  [default: {', '.join(WRONG_LEVEL_FLAGS)}]"
)

FILTERS = Group(
    Filters,
    {
        "transmitter": Annotated[
            str | None, option("--transmitter", "NAME", "The one measured.  [default: the first]")
        ],
        "min_distance_km": number("--min-distance-km", "KM", "Leave out what is nearer the site."),
        "max_distance_km": number("--max-distance-km", "KM", "Leave out what is further."),
        "min_level_dbm": number("--min-level-dbm", "DBM", "Leave out what is weaker."),
        "max_level_dbm": number("--max-level-dbm", "DBM", "Leave out what is stronger."),
        "from_bearing_deg": number("--from-bearing-deg", "DEG", "Keep the sector from here,"),
        "to_bearing_deg": number("--to-bearing-deg", "DEG", "clockwise to here."),
        "drop_flags": Annotated[list[str] | None, option("--drop-flag", "NAME", _DROP_HELP)],
    },
)
