"""A table as a drive: positions with or without times, or times on a separate track."""

from dataclasses import replace
from datetime import date

import numpy as np

from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Integers, run_bounds, running_total
from postproc.core.epoch import DAY_US, UNDATED_BELOW_US
from postproc.drive.network import Ties, open_survey
from postproc.drive.quality_flags import flags_in
from postproc.drive.readers.survey_drive import survey_drive
from postproc.drive.readers.track_join import DriveInput, Readings, fixes_at
from postproc.drive.recording import MAX_FIXES, Drive, Log, Track
from postproc.surveys.interpretation import Arrays
from postproc.surveys.survey import Survey
from postproc.surveys.times import with_date

MAX_ROWS = 15_000_000
_LONGEST_TRACKED_STEP_US = 5e6
_SHORTEST_LOGGED_STEP_US = 0.5e6


def read_table_drive(source: DriveInput) -> Drive:
    log = source.log
    survey, ties = open_survey(
        source.path,
        source.reading,
        source.campaign,
        source.flag_mhz,
        as_route=True,
        most_rows=MAX_ROWS,
    )
    log.warnings += [*survey.warnings, *ties.warnings]
    log.holds_path_loss = survey.holds_loss
    rows = survey.rows
    rows["value"] = (-rows["value"] if survey.holds_loss else rows["value"]).astype(np.float32)
    track = _settle_times(source, rows)
    if "point" not in rows and len(rows["value"]) > MAX_FIXES:
        raise InputError(f"{source.path} has over {MAX_FIXES:,} readings. Split it.")
    if "point" not in rows and _is_taken_as_logged(survey, ties, log):
        return survey_drive(source, survey, ties, track)
    if (np.diff(rows["time"]) < 0).any():
        log.warnings.append("The rows were not in time order, and have been sorted.")
        order = np.argsort(rows["time"], kind="stable")
        rows = {name: values[order] for name, values in rows.items()}
    readings = _readings(source, rows, survey.flag_names)
    if "lat" in rows:
        drive = source.drive(readings, fixes_at(readings.time_us, rows["lat"], rows["lon"]))
    else:
        drive = source.joined(readings, track)
    return replace(drive, survey=replace(survey, rows={}), ties=ties)


def _settle_times(source: DriveInput, rows: Arrays) -> Track | None:
    """Put ``time`` in UTC, or else number the rows with it. Returns the track, if one is needed."""
    reading, log = source.reading, source.log
    if "time" in rows and "point" not in rows and not _times_tell_rows_apart(rows["time"]):
        if "lat" not in rows:
            raise InputError(
                f"{source.path} has only dates, or one time for every row, so it cannot be "
                "joined to a track. Name the times of day with --column time=NAME."
            )
        del rows["time"]
    if "time" not in rows:
        if "lat" not in rows:
            cause = "".join(f" {text}" for text in log.warnings if "time" in text.lower())
            raise InputError(
                f"{source.path} has no times that can be read, so it cannot be joined to a track. "
                f"Name them with --column time=NAME, written like 2024-05-31T14:02:07.{cause}"
            )
        log.times_known = False
        rows["time"] = np.arange(len(rows["value"])) * 1e6
        return None
    undated = np.median(rows["time"]) < UNDATED_BELOW_US
    first_day = reading.first_day() or _day_of(float(np.median(rows["time"])))
    track = None if "lat" in rows else source.track(first_day)
    if undated:
        if track and not reading.first_day():
            first_day = _day_of(track.time_us[0] + source.offset_us)
        if not reading.first_day():
            log.warnings.append(f"The times have no date, so {first_day} is used. Give --date.")
        rows["time"] = with_date(rows["time"], first_day)
    rows["time"] -= source.offset_us
    return track


def _is_taken_as_logged(survey: Survey, ties: Ties, log: Log) -> bool:
    """Smoothing a route pays only for a receiver that samples the fading between frequent fixes."""
    rows = survey.rows
    if len(survey.signals) > 1 or np.isnan(ties.frequency_mhz).any():
        return True
    if not log.times_known or "distance" in rows:
        return True
    order = np.argsort(rows["time"], kind="stable")
    steps_us = np.diff(np.unique(rows["time"]))
    usual_step_us = np.median(steps_us) if len(steps_us) else 0
    if usual_step_us < _SHORTEST_LOGGED_STEP_US:
        return False
    if survey.averaged or survey.signals.headers:
        return True
    if "lat" not in rows:
        return False
    held = (np.diff(rows["lat"][order]) == 0) & (np.diff(rows["lon"][order]) == 0)
    later = np.diff(rows["time"][order]) > 0
    return bool(usual_step_us > _LONGEST_TRACKED_STEP_US or held[later].mean() > 0.5)


def _readings(source: DriveInput, rows: Arrays, flag_names: list[str]) -> Readings:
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
    flags = list(map(flags_in, flag_names))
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
    steps_us = np.diff(np.unique(time_us))
    tick_us = steps_us.min() if len(steps_us) else 1_000_000
    log.warnings.append(
        f"{shared:,} rows have the same time stamp as another row. They were spaced evenly over "
        f"the {tick_us / 1e6:g} s after that time stamp."
    )
    return np.asarray(time_us + tick_us * (np.arange(len(first)) - first) // (last + 1 - first))


def _times_tell_rows_apart(time_us: Floats) -> bool:
    """Not so for dates alone, or one stamp on every row."""
    return bool((len(time_us) == 1 or np.ptp(time_us) > 0) and (time_us % DAY_US).any())


def _day_of(time_us: float) -> date:
    day: date = np.datetime64(int(np.clip(time_us // DAY_US, 0, 100_000)), "D").item()
    return day
