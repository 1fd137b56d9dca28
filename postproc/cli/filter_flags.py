"""The flags that choose which measurements are judged."""

from typing import Annotated

from postproc.cli.flags import number, option
from postproc.cli.groups import Group
from postproc.options import WRONG_LEVEL_FLAGS, Filters

FILTERS = Group(
    Filters,
    {
        "min_distance_km": number("--min-distance-km", "KM", "Leave out what is nearer the site."),
        "max_distance_km": number("--max-distance-km", "KM", "Leave out what is farther."),
        "min_level_dbm": number("--min-level-dbm", "DBM", "Leave out weaker readings."),
        "max_level_dbm": number("--max-level-dbm", "DBM", "Leave out stronger readings."),
        "from_bearing_deg": number("--from-bearing-deg", "DEG", "Keep a sector that starts here,"),
        "to_bearing_deg": number("--to-bearing-deg", "DEG", "and runs clockwise to here."),
        "drop_flags": Annotated[
            list[str] | None,
            option("--drop-flag", "FLAG", "Leave out rows with this flag. Repeatable."),
        ],
        "keep_flags": Annotated[
            list[str] | None,
            option("--keep-flag", "FLAG", f"Keep one of {', '.join(WRONG_LEVEL_FLAGS)} after all."),
        ],
        "transmitter": Annotated[
            str | None,
            option("--transmitter", "NAME", "The one that was measured.  [default: the first]"),
        ],
    },
)
