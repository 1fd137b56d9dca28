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
        "MHZ",
        "The carrier frequency. It overrides the frequency in the recording and in the "
        "campaign file. If a recording has several carriers, it picks the one at this "
        "frequency.",
        limits=(0.009, 110_000),
    )
    sweep_time_s: float | None = option(
        "S",
        "The time from the first point of a sweep to its last. It overrides the recording. "
        "Sweep text does not record it.",
        limits=(1e-6, 4000),
    )
    latency_s: float | None = option(
        "S",
        "The GPS delay, from the moment of a fix to the first byte of its sentence. It "
        "overrides [gps] latency_s.",
        limits=(0, 5),
    )
    window_wavelengths: float | None = option(
        "WAVELENGTHS",
        "The length of the averaging window, in wavelengths.  [default: "
        f"{DEFAULT_WINDOW_WAVELENGTHS:g}]",
        flag="--window",
        limits=(1, 10_000),
    )
    window_m: float | None = option(
        "M",
        "The length of the averaging window in metres, instead of --window.",
        limits=(0.01, 10_000),
    )
    spacing_wavelengths: float = option(
        "WAVELENGTHS",
        "The smallest distance between kept samples, in wavelengths.",
        0.38,  # the first null of J0²(2πd/λ), the correlation of power under Clarke's model
        flag="--spacing",
        limits=(0.01, 1000),
    )
    average: str = option(
        "NAME",
        "What is averaged: power, db or voltage. Use db or voltage only to compare with "
        "older work.",
        "power",
        choices=("power", "db", "voltage"),
    )
    estimator: str = option(
        "NAME",
        "How the local mean is found. lee is a moving average, and adaptive chooses its "
        "smoothing from the data.",
        "lee",
        choices=("lee", "adaptive"),
    )
    bin_m: float | None = option(
        "M",
        "Write one row for each stretch of this length, instead of one for each sample.",
        limits=(0.01, 1e5),
    )

    def check(self) -> None:
        if self.window_wavelengths is not None and self.window_m is not None:
            raise InputError("Give --window or --window-m, not both.")
        if self.bin_m is not None and self.average != "power":
            raise InputError("--bin-m averages linear power. Leave out --average.")


@dataclass(frozen=True, kw_only=True)
class ReadOptions(OptionGroup):
    """What the analyst says about a file that it cannot say itself."""

    track: Path | None = option(
        "FILE",
        "Take the positions from this GPX, NMEA or Garmin log. They are matched to the "
        "levels by time.",
        kind=Path,
    )
    clock_offset_s: float | None = option(
        "S",
        "The number of seconds by which the clock that stamped the levels is ahead of UTC.",
        flag="--clock-offset",
    )
    columns: Mapping[str, str] | Sequence[str] | None = option(
        "ROLE=NAME",
        "Say which column of a table has a role, such as level=RSSI. The roles are "
        f"{', '.join(ROLES)}. You can repeat this flag.",
        kind=list[str],
        flag="--column",
    )
    date: datetime.date | str | None = option(
        "YYYY-MM-DD", "The UTC date of a log that records only the time of day.", kind=str
    )
    date_order: str | None = option(
        "dmy|mdy|ymd",
        "The order of day, month and year in a date such as 01/02/24.",
        choices=("dmy", "mdy", "ymd"),
    )
    sheet: str | None = option("NAME", "Read only this sheet of a workbook.", kind=str)
    missing: Sequence[float] | None = option(
        "X",
        "A number that means no data in the table, such as -999. You can repeat this flag.",
        kind=list[float],
    )
    level_unit: str | None = option(
        "UNIT",
        "The unit of a table's levels. It overrides the column's heading. The units are "
        f"{', '.join(LEVEL_UNITS)}.",
        choices=LEVEL_UNITS,
    )
    where: Mapping[str, object] | Sequence[str] | None = option(
        "COLUMN=VALUE[,VALUE]",
        "Keep only the rows with one of these values, such as PCI=77. You can repeat this flag.",
        kind=list[str],
    )
    rbw_hz: float | None = option(
        "HZ",
        "The bandwidth in which each carrier of an I/Q recording is measured.  [default: 1000]",
        limits=(1, 1e9),
    )
    sample_rate_hz: float | None = option(
        "HZ", "The sample rate of a raw I/Q file.", limits=(1, 1e9)
    )
    centre_mhz: float | None = option(
        "MHZ", "The centre frequency of a raw I/Q file.", limits=(0.009, 110_000)
    )
    start_time: datetime.datetime | str | None = option(
        "TIME",
        "The time of the first sample of a raw I/Q file, such as 2024-03-05T14:00:07Z.",
        kind=str,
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

    def check_suits(self, files: Sequence[object]) -> None:
        if self.start_time is not None and len(files) > 1:
            raise InputError(
                f"--start-time is the start of one recording, but there are {len(files)} files. "
                "Process them one at a time, or put each one's time in its name."
            )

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
        "NAME",
        "The transmitter that was measured, by name or by number from 1.  [default: the "
        "first, or all that have a match key]",
        kind=str,
    )


@dataclass(frozen=True, kw_only=True)
class Filters(SiteChoice):
    """Which measurements to judge. Limits are inclusive, and measured from the transmitter."""

    min_distance_km: float | None = option(
        "KM", "Leave out readings that are nearer to the transmitter than this.", limits=(0, 1000)
    )
    max_distance_km: float | None = option(
        "KM",
        "Leave out readings that are farther from the transmitter than this.",
        limits=(0, 1000),
    )
    min_level_dbm: float | None = option(
        "DBM", "Leave out readings below this level. This biases the result.", limits=(-300, 100)
    )
    max_level_dbm: float | None = option(
        "DBM", "Leave out readings above this level. This biases the result.", limits=(-300, 100)
    )
    from_bearing_deg: float | None = option(
        "DEG",
        "Keep only a sector that starts at this bearing from the transmitter.",
        limits=(-360, 360),
    )
    to_bearing_deg: float | None = option(
        "DEG",
        "The sector runs clockwise to this bearing. From 340 to 20 passes through north.",
        limits=(-360, 360),
    )
    drop_flags: Sequence[str] | None = option(
        "FLAG",
        "Leave out the rows that have this quality flag. You can repeat it.",
        kind=list[str],
        flag="--drop-flag",
    )
    keep_flags: Sequence[str] | None = option(
        "FLAG",
        "Keep the rows that have this quality flag. By default, these are left out: "
        f"{', '.join(WRONG_LEVEL_FLAGS)}.",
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
        "DBM", "A tile passes if its level at the analyzer reaches this value.", limits=(-200, 30)
    )
    reliability: float = option(
        SHARE,
        "The share of the area that must be covered, such as 95 or 0.95.",
        0.95,
        limits=(0.5, 0.9999),
    )
    confidence: float = option(
        SHARE,
        "The statistical confidence that a pass or a fail must have.",
        0.95,
        limits=(0.5, 0.9999),
    )
    margin: float = option(
        SHARE,
        "The sampling error that you accept. A smaller margin needs more tiles.",
        0.02,
        limits=(0.001, 0.2),
    )
    service_area: Path | None = option(
        "FILE",
        "Test the area inside the polygons of this GeoJSON file.  [default: the area that "
        "was driven]",
        kind=Path,
    )
    radius_km: float | None = option(
        "KM",
        "Test a circle of this radius around the transmitter, instead of --service-area.",
        limits=(0.01, 1000),
    )
    tile_m: float | None = option(
        "M",
        "The side of a square tile.  [default: chosen from the size of the area]",
        limits=(1, 100_000),
    )

    def check_complete(self) -> None:
        if self.threshold_dbm is None:
            raise InputError("Give --threshold-dbm, the level that a tile must reach to pass.")


@dataclass(frozen=True, kw_only=True)
class MapOptions(OptionGroup):
    """How to map measurements."""

    cell_m: float | None = option(
        "M",
        "The side of a map cell.  [default: chosen from the size of the area]",
        limits=(0.1, 100_000),
    )
    reach_m: float | None = option(
        "M",
        "Leave the map blank where the nearest reading is farther than this.  [default: "
        "chosen from the spacing of the readings]",
        limits=(1, 100_000),
    )
    noise_floor_dbm: float | None = option(
        "DBM",
        "The receiver's noise floor. A reading at this level is only an upper bound on the signal.",
        limits=(-200, 30),
    )


@dataclass(frozen=True, kw_only=True)
class CompareOptions(OptionGroup):
    models: Any = option(
        "NAME_OR_FILE",
        "The name of a model, or a file from calibrate. You can repeat this flag. The name "
        "all adds every built-in model.  [default: all]",
        kind=list[str],
        flag="--model",
    )
    cell_m: float = option(
        "M", "Average the readings in square cells with this side.", 200.0, limits=(1, 100_000)
    )
    split_km: Sequence[float] = option(
        "KM",
        "Also rank the models separately on each side of this distance. You can repeat this "
        "flag.  [default: 1]",
        (1.0,),
        kind=list[float],
    )
    areas: Path | None = option(
        "FILE", "Also rank the models inside each polygon of this GeoJSON file.", kind=Path
    )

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
        "The model to fit: log-distance, standard (K1 to K7), lemom, or any that postproc "
        "loss lists.  [default: the best on held-out blocks]",
        kind=str,
    )
    residual_map: bool | None = option(
        "",
        "Add a map of the model's remaining errors, which corrects it near the route.  "
        "[default: added if it helps, unless you give --model]",
        kind=bool,
        flag="--residual-map/--no-residual-map",
    )
    threshold_dbm: float | None = option(
        "DBM",
        "The level at the edge of coverage. It is used only to suggest where to drive next.",
        limits=(-300, 300),
    )
    block_m: float | None = option(
        "M",
        "The side of the blocks that are held out of the fit to test it.  [default: chosen "
        "from the size of the area]",
        limits=(15, 100_000),
    )


@dataclass(frozen=True, kw_only=True)
class BatchOptions(OptionGroup):
    """How to process many drives."""

    table_format: str | None = option(
        "NAME",
        "The format of the tables in an output folder: csv, parquet, geojson or kmz.  "
        "[default: csv]",
        kind=str,
        flag="--format",
    )
    jobs: int | None = option(
        "N",
        "The number of drives to process at the same time.  [default: one for each core]",
        kind=int,
        limits=(1, 1024),
    )
    force: bool = option(
        "", "Process every drive again, even if nothing has changed.", False, kind=bool
    )
    scheduler: str | None = option(
        "ADDRESS", "Run on the Dask cluster whose scheduler has this address.", kind=str
    )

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
