"""The options, in the groups in which commands take them."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpspectrum.errors import InputError
from postproc.options.declaration import SHARE, OptionGroup, option
from postproc.options.timestamps import microseconds_of

DEFAULT_WINDOW_WAVELENGTHS = 40.0
WRONG_LEVEL_FLAGS = ("early", "frozen", "implausible", "unlocked")
"""The trace may not be of this place or carrier. Other flags mean only a less certain level."""
ROLES = ("lat", "lon", "easting", "northing", "zone", "time", "date", "level", "path_loss")
LEVEL_UNITS = ("dbm", "dbuv", "dbuv/m", "dbw", "rxlev", "negated", "dbfs")
_ROLE_SPELLINGS = {
    "latitude": "lat",
    "longitude": "lon",
    "time_utc": "time",
    **dict.fromkeys(("power", "power_dbm", "level_dbm", "local_mean_dbm"), "level"),
    **dict.fromkeys(("loss", "loss_db", "path_loss_db"), "path_loss"),
}
_LARGEST_OFFSET_S = 4e9


@dataclass(frozen=True, kw_only=True)
class Options(OptionGroup):
    """How to take the local mean. None leaves a setting to the campaign file or the recording."""

    frequency_mhz: float | None = option(
        "MHZ", "If the file does not record it.", limits=(0.009, 110_000)
    )
    sweep_time_s: float | None = option("S", "Needed for sweep text.", limits=(1e-6, 4000))
    latency_s: float | None = option(
        "S", "From a fix's epoch to its sentence's first byte.", limits=(0, 5)
    )
    window_wavelengths: float | None = option(
        "WAVELENGTHS",
        f"Length of the local mean.  [default: {DEFAULT_WINDOW_WAVELENGTHS:g}]",
        flag="--window",
        limits=(1, 10_000),
    )
    window_m: float | None = option("M", "The same, in metres.", limits=(0.01, 10_000))
    spacing_wavelengths: float = option(
        "WAVELENGTHS",
        "Least distance between kept samples.",
        0.38,  # the first null of J0²(2πd/λ), the correlation of power under Clarke's model
        flag="--spacing",
        limits=(0.01, 1000),
    )
    average: str = option(
        "NAME",
        "power; or, to compare with older work, db or voltage.",
        "power",
        choices=("power", "db", "voltage"),
    )
    estimator: str = option(
        "NAME",
        "lee, a moving average; or adaptive, tuned to the data.",
        "lee",
        choices=("lee", "adaptive"),
    )
    bin_m: float | None = option("M", "One row for each stretch this long.", limits=(0.01, 1e5))

    def check(self) -> None:
        if self.window_wavelengths is not None and self.window_m is not None:
            raise InputError("Give --window or --window-m, not both.")
        if self.bin_m is not None and self.average != "power":
            raise InputError("--bin-m averages linear power. Leave out --average.")


@dataclass(frozen=True, kw_only=True)
class ReadOptions(OptionGroup):
    """What the analyst says about a file that it cannot say itself."""

    track: Path | None = option("FILE", "GPX, NMEA or Garmin positions, joined by time.", kind=Path)
    clock_offset_s: float | None = option(
        "S", "How far the levels' clock is ahead of UTC.", flag="--clock-offset"
    )
    columns: Mapping[str, str] | Sequence[str] | None = option(
        "ROLE=NAME", "Name a table's column. Repeatable.", kind=list[str], flag="--column"
    )
    date: datetime.date | str | None = option(
        "YYYY-MM-DD", "UTC date of a log that has none.", kind=str
    )
    date_order: str | None = option(
        "dmy|mdy|ymd", "How to read a date like 01/02/24.", choices=("dmy", "mdy", "ymd")
    )
    sheet: str | None = option("NAME", "Read only this sheet of a workbook.", kind=str)
    missing: Sequence[float] | None = option(
        "X", "A number that a table holds for no data. Repeatable.", kind=list[float]
    )
    level_unit: str | None = option(
        "UNIT", f"If the table does not say: {', '.join(LEVEL_UNITS)}.", choices=LEVEL_UNITS
    )
    where: Mapping[str, object] | Sequence[str] | None = option(
        "COLUMN=VALUE[,VALUE]",
        "Keep only these rows, such as one cell's. Repeatable.",
        kind=list[str],
    )
    rbw_hz: float | None = option(
        "HZ", "Width of each channel in recorded I/Q.  [default: 1000]", limits=(1, 1e9)
    )
    sample_rate_hz: float | None = option("HZ", "Of raw I/Q.", limits=(1, 1e9))
    centre_mhz: float | None = option("MHZ", "Of raw I/Q.", limits=(0.009, 110_000))
    start_time: datetime.datetime | str | None = option(
        "TIME", "Of raw I/Q, such as 2024-03-05T14:00:07Z.", kind=str
    )

    def check(self) -> None:
        self.first_day()
        self.start_us()
        self.wanted_values()
        self.roles()
        offset_s = self.clock_offset_s or 0.0
        if not math.isfinite(offset_s) or abs(offset_s) > _LARGEST_OFFSET_S:
            raise InputError(f"--clock-offset should be seconds, such as -10800, not {offset_s}.")

    def roles(self) -> dict[str, str]:
        """The header that ``columns`` gives for each role."""
        given = [self.columns] if isinstance(self.columns, str) else self.columns or ()
        if isinstance(given, Mapping):
            given = [f"{role}={name}" for role, name in given.items()]
        roles: dict[str, str] = {}
        for pair in given:
            role, _, name = (part.strip() for part in pair.partition("="))
            role = _ROLE_SPELLINGS.get(role.lower(), role.lower())
            if role not in ROLES or not name:
                raise InputError(
                    f"--column should be ROLE=NAME, such as level=RSSI, not {pair!r}. "
                    f"The roles are {', '.join(ROLES)}."
                )
            if role in roles or name in roles.values():
                raise InputError(f"--column {pair} repeats a role or a column. Give each once.")
            roles[role] = name
        return roles

    def wanted_values(self) -> dict[str, list[str]]:
        """What ``where`` keeps. A row must have one of the values in each of the columns."""
        given = [self.where] if isinstance(self.where, str) else self.where or ()
        if isinstance(given, Mapping):
            return {str(name): as_texts(values) for name, values in given.items()}
        wanted: dict[str, list[str]] = {}
        for pair in given:
            name, equals, text = (part.strip() for part in pair.partition("="))
            if not (name and equals):
                raise InputError(f"--where should be COLUMN=VALUE, such as PCI=77, not {pair!r}.")
            # The whole text counts too, since a value may hold a comma.
            wanted.setdefault(name, []).extend(dict.fromkeys([*text.split(","), text]))
        return wanted

    def start_us(self) -> int | None:
        """``start_time`` in microseconds since 1970."""
        try:
            return None if self.start_time is None else microseconds_of(self.start_time)
        except ValueError:
            raise InputError(
                f"--start-time should be like 2024-03-05T14:00:07Z, not {self.start_time!r}."
            ) from None

    def first_day(self) -> datetime.date | None:
        day = self.date
        if isinstance(day, datetime.datetime):
            return day.date()
        try:
            return datetime.date.fromisoformat(day) if isinstance(day, str) else day
        except ValueError:
            raise InputError(f"--date should be like 2014-08-09, not {day!r}.") from None


@dataclass(frozen=True, kw_only=True)
class SiteChoice(OptionGroup):
    transmitter: str | None = option(
        "NAME", "The one that was measured.  [default: the first]", kind=str
    )


@dataclass(frozen=True, kw_only=True)
class Filters(SiteChoice):
    """Which measurements to judge. Limits are inclusive, and reckoned from the transmitter."""

    min_distance_km: float | None = option(
        "KM", "Leave out what is nearer the site.", limits=(0, 1000)
    )
    max_distance_km: float | None = option("KM", "Leave out what is farther.", limits=(0, 1000))
    min_level_dbm: float | None = option("DBM", "Leave out weaker readings.", limits=(-300, 100))
    max_level_dbm: float | None = option("DBM", "Leave out stronger readings.", limits=(-300, 100))
    from_bearing_deg: float | None = option(
        "DEG", "Keep a sector that starts here,", limits=(-360, 360)
    )
    to_bearing_deg: float | None = option("DEG", "and runs clockwise to here.", limits=(-360, 360))
    drop_flags: Sequence[str] | None = option(
        "FLAG", "Leave out rows with this flag. Repeatable.", kind=list[str], flag="--drop-flag"
    )
    keep_flags: Sequence[str] | None = option(
        "FLAG",
        f"Keep one of {', '.join(WRONG_LEVEL_FLAGS)} after all.",
        kind=list[str],
        flag="--keep-flag",
    )

    def check(self) -> None:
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


@dataclass(frozen=True, kw_only=True)
class Terms(SiteChoice):
    """The terms of an acceptance test."""

    threshold_dbm: float | None = option(
        "DBM", "The level at the analyzer that a tile must reach.", limits=(-200, 30)
    )
    reliability: float = option(
        SHARE, "The target share of the area: 95 or 0.95.", 0.95, limits=(0.5, 0.9999)
    )
    confidence: float = option(SHARE, "How sure the verdict must be.", 0.95, limits=(0.5, 0.9999))
    margin: float = option(
        SHARE, "The sampling error that sets the tiles needed.", 0.02, limits=(0.001, 0.2)
    )
    service_area: Path | None = option(
        "FILE", "The polygons of a GeoJSON file.  [default: the ground driven]", kind=Path
    )
    radius_km: float | None = option(
        "KM", "Or a circle about the transmitter.", limits=(0.01, 1000)
    )
    tile_m: float | None = option(
        "M", "The side of a tile.  [default: by the area]", limits=(1, 100_000)
    )

    def check_complete(self) -> None:
        if self.threshold_dbm is None:
            raise InputError("Give --threshold-dbm, the level that a tile must reach to pass.")


@dataclass(frozen=True, kw_only=True)
class MapOptions(OptionGroup):
    """How to map measurements."""

    cell_m: float | None = option(
        "M", "The side of a cell.  [default: by the area]", limits=(0.1, 100_000)
    )
    reach_m: float | None = option(
        "M",
        "Leave ground blank that is farther from every reading.  [default: by their spacing]",
        limits=(1, 100_000),
    )
    noise_floor_dbm: float | None = option(
        "DBM", "A reading at this level is only an upper bound.", limits=(-200, 30)
    )


@dataclass(frozen=True, kw_only=True)
class CompareOptions(OptionGroup):
    models: Any = option(
        "NAME_OR_FILE",
        "A model or a model file. Repeatable.  [default: all]",
        kind=list[str],
        flag="--model",
    )
    cell_m: float = option("M", "Average in squares of this side.", 200.0, limits=(1, 100_000))
    split_km: Sequence[float] = option(
        "KM", "An edge of the distance bands. Repeatable.  [default: 1]", (1.0,), kind=list[float]
    )
    areas: Path | None = option("FILE", "Also rank in each of these GeoJSON polygons.", kind=Path)

    def check(self) -> None:
        for edge_km in self.split_km:
            if not 0 < edge_km <= 1000:
                raise InputError(f"--split-km should be above 0 and at most 1000, not {edge_km:g}.")

    @property
    def model_list(self) -> list[Any]:
        several = isinstance(self.models, Iterable) and not isinstance(self.models, str)
        return list(self.models) if several else list(filter(None, [self.models]))


@dataclass(frozen=True, kw_only=True)
class FitOptions(OptionGroup):
    model: str | None = option(
        "NAME",
        "log-distance, standard (K1 to K7), lemom, or any that postproc loss lists.  "
        "[default: the best on held-out blocks]",
        kind=str,
    )
    residual_map: bool | None = option(
        "",
        "Learn what the model misses, by place.  [default: without --model, if it helps]",
        kind=bool,
        flag="--residual-map/--no-residual-map",
    )
    threshold_dbm: float | None = option(
        "DBM", "The edge of coverage, for where to drive next.", limits=(-300, 300)
    )
    block_m: float | None = option(
        "M", "The side of a held-out block.  [default: by area]", limits=(15, 100_000)
    )


@dataclass(frozen=True, kw_only=True)
class BatchOptions(OptionGroup):
    """How to process many drives."""

    table_format: str | None = option(
        "NAME",
        "In a folder: csv (the default), parquet, geojson or kmz.",
        kind=str,
        flag="--format",
    )
    jobs: int | None = option(
        "N", "Drives at a time.  [default: one a core]", kind=int, limits=(1, 1024)
    )
    force: bool = option("", "Redo drives that have not changed.", False, kind=bool)
    scheduler: str | None = option("ADDRESS", "Run on this dask.distributed cluster.", kind=str)

    def check(self) -> None:
        if self.jobs and self.scheduler:
            raise InputError("Give --jobs or --scheduler, not both: a cluster has its own workers.")


def as_texts(values: object) -> list[str]:
    """One value or several, as a table would write them."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [
        str(each) for each in (values if isinstance(values, Iterable) and several else [values])
    ]


def _words(flags: Sequence[str] | None) -> list[str]:
    text = flags if isinstance(flags, str) else " ".join(flags or ())
    return text.lower().replace("-", "_").replace(",", " ").split()
