"""A table as a drive: positions with or without times, or times on a separate track."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Integers, run_bounds, running_total
from postproc.drive.flags import SEPARATOR
from postproc.drive.readers.track_join import DriveInput, Readings, fixes_at
from postproc.drive.recording import Drive, Log, Waypoints
from postproc.geo.geodesy import ground_range_m
from postproc.tables import cells
from postproc.tables.headers import Columns
from postproc.tables.interpretation import Arrays
from postproc.tables.levels import RowFilter
from postproc.tables.table import Table
from postproc.tables.times import DAY_US, Clock, with_date

MAX_ROWS = 15_000_000
MAX_FIXES = 2_000_000
_UNDATED_BELOW_US = 3650 * DAY_US  # before GPS began
_LONGEST_TRACKED_STEP_US = 5e6
_LEAP_SHARE_OF_EXTENT = 0.05


def read_table_drive(source: DriveInput) -> Drive:
    reading, log = source.reading, source.log
    row_filter = RowFilter(source.path, reading, ("level", "local_mean", "path_loss"))
    rows = row_filter.gather(_Placing(row_filter, Clock(reading.date_order), log), MAX_ROWS)
    log.warnings += row_filter.warnings
    log.holds_path_loss = row_filter.holds_loss
    rows["value"] = (-rows["value"] if row_filter.holds_loss else rows["value"]).astype(np.float32)
    if "time" in rows and "point" not in rows and not _times_tell_rows_apart(rows["time"]):
        if "lat" not in rows:
            raise InputError(
                f"{source.path} has only dates, or one time for every row, so it cannot be "
                "joined to a track. Name the times of day with --column time=NAME."
            )
        del rows["time"]
    if "time" not in rows:
        log.times_known = False
        rows["time"] = np.arange(len(rows["value"])) * 1e6
        return _through_waypoints(source, rows, _readings(source, rows, row_filter))

    undated = np.median(rows["time"]) < _UNDATED_BELOW_US
    first_day = reading.first_day() or _day_of(float(np.median(rows["time"])))
    track = None if "lat" in rows else source.track(first_day)
    if undated:
        if track and not reading.first_day():
            first_day = _day_of(track.time_us[0] + source.offset_us)
        if not reading.first_day():
            log.warnings.append(f"The times have no date, so {first_day} is used. Give --date.")
        rows["time"] = with_date(rows["time"], first_day)
    rows["time"] -= source.offset_us
    if (np.diff(rows["time"]) < 0).any():
        log.warnings.append("The rows were not in time order, and have been sorted.")
        order = np.argsort(rows["time"], kind="stable")
        rows = {name: values[order] for name, values in rows.items()}
    readings = _readings(source, rows, row_filter)
    if "lat" not in rows:
        return source.joined(readings, track)
    if "distance" in rows or np.median(np.diff(readings.time_us)) > _LONGEST_TRACKED_STEP_US:
        return _through_waypoints(source, rows, readings)
    return source.drive(readings, fixes_at(readings.time_us, rows["lat"], rows["lon"]))


@dataclass(frozen=True, slots=True)
class _Placing:
    """Reads whichever columns say where and when each level was taken."""

    row_filter: RowFilter
    clock: Clock
    log: Log

    def __call__(self, table: Table, columns: Columns) -> Arrays:
        time_us = self.clock.read(table, columns)
        if time_us is not None and np.isnan(time_us).all():
            time_us = None
        rows: Arrays = {} if time_us is None else {"time": time_us}
        tracked = self.row_filter.reading.track is not None
        if tracked and time_us is None:
            raise InputError(
                f"{table.path} has no times that can be read, so it cannot be joined to a track. "
                "Name them with --column time=NAME, written like 2024-05-31T14:02:07."
            )
        if not tracked and (time_us is None or columns.find("lat") is not None):
            rows |= self.row_filter.positions(table, columns)
            ours = ["distance", "sweep"] if "local_mean_dbm" in table.headers else []
        else:
            ours = ["sweep", "point"] if "fix_time_utc" in table.headers else []
        for role in ours:
            if (index := columns.find(role)) is not None:
                rows[role] = cells.floats(table.arrow[index])
        return rows


def _readings(source: DriveInput, rows: Arrays, row_filter: RowFilter) -> Readings:
    time_us, power_dbm = rows["time"].astype(np.int64), rows["value"]
    first, points = np.arange(len(time_us)), np.ones(len(time_us), np.int64)
    if "point" in rows:
        _, first, sweep = np.unique(time_us, return_index=True, return_inverse=True)
        point = rows["point"].astype(np.int64)
        points = np.maximum.reduceat(point, first) + 1
        if point.min() < 0 or points.sum(dtype=float) > 2 * MAX_ROWS:
            raise InputError(f"{source.path}: `point` should count each sweep's levels from 0.")
        power_dbm = np.full(points.sum(), np.nan, np.float32)  # a lost row keeps its place
        power_dbm[running_total(points)[sweep] + point] = rows["value"]
    if len(first) > MAX_FIXES:
        raise InputError(f"{source.path} has over {MAX_FIXES:,} readings. Split it.")
    flags = [tuple(filter(None, text.split(SEPARATOR))) for text in row_filter.flag_codes] or [()]
    codes = rows["flags"][first] if "flags" in rows else np.zeros(len(first), np.int64)
    return Readings(
        time_us=_spread(time_us[first], source.log),
        number=rows["sweep"][first].astype(np.int64) if "sweep" in rows else np.arange(len(first)),
        points=points,
        power_dbm=power_dbm,
        flags=[flags[code] for code in codes.tolist()],
    )


def _spread(time_us: Integers, log: Log) -> Integers:
    """Rows that share a time stamp are spaced evenly through one tick of the clock."""
    first, last = run_bounds(time_us)
    if not (shared := np.count_nonzero(first != last)):
        return time_us
    log.warnings.append(f"Rows that share a time, and were spread through its tick: {shared:,}.")
    steps_us = np.diff(np.unique(time_us))
    tick_us = steps_us.min() if len(steps_us) else 1_000_000
    return np.asarray(time_us + tick_us * (np.arange(len(first)) - first) // (last + 1 - first))


def _through_waypoints(source: DriveInput, rows: Arrays, readings: Readings) -> Drive:
    lat, lon, log = rows["lat"], rows["lon"], source.log
    step_m = ground_range_m(lat[:-1], lon[:-1], lat[1:], lon[1:])
    recorded = "distance" in rows and (np.diff(rows["distance"]) >= 0).all()
    if not log.times_known:
        log.warnings.append(
            "The table has no usable times, so speed and stops are unknown, and distance_m runs "
            "in straight lines through the rows in their order."
        )
    if repeats := np.count_nonzero(step_m == 0):
        log.warnings.append(
            f"Rows at the same position as the row before, which are culled like a stop's: "
            f"{repeats:,}. `compare` and `calibrate` read them from the table itself."
        )
    extent_m = ground_range_m(lat, lon, lat[0], lon[0]).max()
    leap_m = _LEAP_SHARE_OF_EXTENT * extent_m
    leaps, moves = np.count_nonzero(step_m > leap_m), np.count_nonzero(step_m)
    if moves > 100 and leaps > moves / 10:
        log.warnings.append(
            f"The rows follow no route: {leaps:,} lie over {leap_m:,.0f} m from the row before. "
            "distance_m and the fading statistics mean little, and local means hold few rows."
        )
    fixes = fixes_at(readings.time_us, lat, lon)
    distance_m = rows["distance"] if recorded else running_total(step_m)
    return source.drive(readings, Waypoints.along(fixes, distance_m))


def _times_tell_rows_apart(time_us: Floats) -> bool:
    """Not so for dates alone, or one stamp on every row."""
    return bool((len(time_us) == 1 or np.ptp(time_us) > 0) and (time_us % DAY_US).any())


def _day_of(time_us: float) -> date:
    day: date = np.datetime64(int(np.clip(time_us // DAY_US, 0, 100_000)), "D").item()
    return day
