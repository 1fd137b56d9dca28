"""The analyst's choices, checked before any file is read. Imports nothing heavy."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from gpspectrum.errors import InputError

if TYPE_CHECKING:
    from gpspectrum.config import Campaign

DEFAULT_WINDOW_WAVELENGTHS = 40.0
DEFAULT_SPACING_WAVELENGTHS = 0.38
"""The first null of J0²(2πd/λ), the correlation of power under Clarke's model."""

_CHOICES = {"average": ("power", "db", "voltage"), "estimator": ("lee", "adaptive")}
_RANGES = {
    "frequency_mhz": ("--frequency-mhz", 0.009, 110_000),
    "sweep_time_s": ("--sweep-time-s", 1e-6, 4000),
    "latency_s": ("--latency-s", 0, 5),
    "window_wavelengths": ("--window", 1, 10_000),
    "window_m": ("--window-m", 0.01, 10_000),
    "spacing_wavelengths": ("--spacing", 0.01, 1000),
    "bin_m": ("--bin-m", 0.01, 100_000),
}
ROLES = ("lat", "lon", "time", "date", "level", "path_loss")
DATE_ORDERS = ("dmy", "mdy", "ymd")
_ROLE_SPELLINGS = {
    "latitude": "lat",
    "longitude": "lon",
    "time_utc": "time",
    **dict.fromkeys(("power", "power_dbm", "level_dbm", "local_mean_dbm"), "level"),
    **dict.fromkeys(("loss", "loss_db", "path_loss_db"), "path_loss"),
}
_LARGEST_OFFSET_S = 4e9
FileName = str | PathLike[str]
WRONG_LEVEL_FLAGS = ("early", "frozen", "implausible")
"""The trace may not be of this place at all. Other flags mean only a less certain level."""
_FILTER_RANGES = {
    "min_distance_km": (0, 1000),
    "max_distance_km": (0, 1000),
    "min_level_dbm": (-300, 100),
    "max_level_dbm": (-300, 100),
    "from_bearing_deg": (-360, 360),
    "to_bearing_deg": (-360, 360),
}
_SHARES = {"reliability": (0.5, 0.9999), "confidence": (0.5, 0.9999), "margin": (0.001, 0.2)}
_TERM_RANGES = {"threshold_dbm": (-200, 30), "radius_km": (0.01, 1000), "tile_m": (1, 100_000)}


class OptionKeywords(TypedDict, total=False):
    """The fields of ``Options`` that every command which reads a drive takes, as keywords."""

    frequency_mhz: float | None
    sweep_time_s: float | None
    latency_s: float | None
    window_wavelengths: float | None
    window_m: float | None
    spacing_wavelengths: float
    average: str
    estimator: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    """None leaves a setting to the campaign file, the recording or the default."""

    frequency_mhz: float | None = None
    sweep_time_s: float | None = None
    latency_s: float | None = None
    window_wavelengths: float | None = None
    window_m: float | None = None
    spacing_wavelengths: float = DEFAULT_SPACING_WAVELENGTHS
    average: str = "power"
    estimator: str = "lee"
    bin_m: float | None = None

    def __post_init__(self) -> None:
        if self.window_wavelengths is not None and self.window_m is not None:
            raise InputError("Give --window or --window-m, not both.")
        for name, (flag, lowest, highest) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not lowest <= value <= highest:
                raise InputError(f"{flag} should be from {lowest:g} to {highest:g}, not {value:g}.")
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"--{name} should be {' or '.join(choices)}, not {value!r}.")
        if self.bin_m is not None and self.average != "power":
            raise InputError("--bin-m averages linear power. Leave out --average.")


def campaign_from(config: "str | PathLike[str] | Campaign | None") -> "Campaign":
    from gpspectrum.config import Campaign, load_campaign

    if config is None:
        return Campaign()
    return config if isinstance(config, Campaign) else load_campaign(config)


class ReadKeywords(TypedDict, total=False):
    """The keywords of every function that reads measurements: the fields of ``ReadOptions``."""

    track: str | PathLike[str] | None
    clock_offset_s: float | None
    columns: Mapping[str, str] | Sequence[str] | None
    date: datetime.date | str | None
    date_order: str | None
    sheet: str | None
    missing: Sequence[float] | None


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadOptions:
    track: str | PathLike[str] | None = None
    clock_offset_s: float | None = None
    columns: Mapping[str, str] | Sequence[str] | None = None
    date: datetime.date | str | None = None
    date_order: str | None = None
    sheet: str | None = None
    missing: Sequence[float] | None = None
    """The numbers that a table holds in place of a level or a coordinate."""

    def __post_init__(self) -> None:
        self.first_day()
        self.roles()
        offset_s = self.clock_offset_s or 0.0
        if not math.isfinite(offset_s) or abs(offset_s) > _LARGEST_OFFSET_S:
            raise InputError(f"--clock-offset should be seconds, such as -10800, not {offset_s}.")
        if self.date_order not in (None, *DATE_ORDERS):
            raise InputError(f"--date-order should be dmy, mdy or ymd, not {self.date_order!r}.")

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

    def first_day(self) -> datetime.date | None:
        day = self.date
        if isinstance(day, datetime.datetime):
            return day.date()
        try:
            return datetime.date.fromisoformat(day) if isinstance(day, str) else day
        except ValueError:
            raise InputError(f"--date should be like 2014-08-09, not {day!r}.") from None


class DriveKeywords(OptionKeywords, ReadKeywords):
    """How to read a drive, and how to take its local mean."""


def drive_records(keywords: Mapping[str, Any]) -> tuple[Options, ReadOptions]:
    """Raises ``TypeError`` for a keyword that neither record has."""
    own, rest = split_keywords(Options, keywords)
    if unknown := split_keywords(ReadOptions, rest)[1]:
        raise TypeError(f"got an unexpected keyword argument {next(iter(unknown))!r}")
    return Options(**own), ReadOptions(**rest)


def split_keywords(
    record: Any, keywords: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those that are fields of the dataclass ``record``, and the others."""
    rest = dict(keywords)
    return {each.name: rest.pop(each.name) for each in fields(record) if each.name in rest}, rest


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
        for name, (lowest, highest) in _FILTER_RANGES.items():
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


@dataclass(frozen=True, slots=True, kw_only=True)
class Terms:
    """The three shares may be given as fractions or percentages, and are kept as fractions."""

    threshold_dbm: float | None = None
    reliability: float = 0.95
    confidence: float = 0.95
    margin: float = 0.02
    """The sampling error allowed for when counting the tiles needed."""
    service_area: Path | None = None
    radius_km: float | None = None
    tile_m: float | None = None
    transmitter: str | None = None
    """The name of the one that was measured, if the campaign has several."""

    def __post_init__(self) -> None:
        for name, (lowest, highest) in _SHARES.items():
            given = getattr(self, name)
            share = round(given / 100, 12) if given >= 1 else given
            if not lowest <= share <= highest:
                raise InputError(
                    f"--{name} should be from {100 * lowest:g}% to {100 * highest:g}%, or as a "
                    f"fraction from {lowest:g} to {highest:g}, not {given:g}."
                )
            object.__setattr__(self, name, share)
        for name, (lowest, highest) in _TERM_RANGES.items():
            if (value := getattr(self, name)) is not None and not lowest <= value <= highest:
                flag = name.replace("_", "-")
                raise InputError(
                    f"--{flag} should be from {lowest:g} to {highest:g}, not {value:g}."
                )

    def check_complete(self) -> None:
        if self.threshold_dbm is None:
            raise InputError("Give --threshold-dbm, the level that a tile must reach to pass.")
        if self.service_area is None and self.radius_km is None:
            raise InputError(
                "Give --service-area with a GeoJSON file of polygons, or --radius-km "
                "about the transmitter."
            )
