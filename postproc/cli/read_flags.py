"""The flags of every command that reads measurements."""

from pathlib import Path
from typing import Annotated

from postproc.cli.flags import option
from postproc.cli.groups import Group
from postproc.options import ReadOptions

READING = Group(
    ReadOptions,
    {
        "track": Annotated[
            Path | None, option("--track", "FILE", "GPX, NMEA or Garmin positions, joined by time.")
        ],
        "clock_offset_s": Annotated[
            float | None,
            option("--clock-offset", "S", "How far the levels' clock is ahead of UTC."),
        ],
        "columns": Annotated[
            list[str] | None, option("--column", "ROLE=NAME", "Name a table's column. Repeatable.")
        ],
        "date": Annotated[
            str | None, option("--date", "YYYY-MM-DD", "UTC date of a log that has none.")
        ],
        "date_order": Annotated[
            str | None, option("--date-order", "dmy|mdy|ymd", "How to read a date like 01/02/24.")
        ],
        "sheet": Annotated[
            str | None, option("--sheet", "NAME", "Read only this sheet of a workbook.")
        ],
        "missing": Annotated[
            list[float] | None,
            option("--missing", "X", "A number that a table holds for no data. Repeatable."),
        ],
    },
)
