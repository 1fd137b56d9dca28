"""A survey as a drive: each signal's readings in turn, at the positions that were logged.

Each signal has a route of its own, so no other signal's rows can change its results.
"""

from dataclasses import replace

import numpy as np

from gpspectrum.geo.geodesy import ground_range_m
from postproc.core.arrays import Floats, Integers, order_by, run_bounds, running_total
from postproc.drive.network import Ties
from postproc.drive.quality_flags import flags_in
from postproc.drive.readers.track_join import DriveInput, Readings, fixes_at, interpolate
from postproc.drive.recording import Drive, Log, Track, Waypoints
from postproc.surveys.interpretation import Arrays
from postproc.surveys.survey import Survey

_BETWEEN_SIGNALS_M = 10_000.0
"""Left between one signal's route and the next, so that culling starts afresh."""
_LEAP_SHARE_OF_EXTENT = 0.05


def survey_drive(source: DriveInput, survey: Survey, ties: Ties, track: Track | None) -> Drive:
    rows, flags = survey.rows, list(map(flags_in, survey.flag_names))
    rows["time"] = rows["time"].astype(np.int64)
    rows.setdefault("flags", np.zeros(len(rows["time"]), np.int64))
    if "lat" not in rows:
        rows = _on_track(source, rows, track, len(flags))
        flags += [(*each, "sparse_track") for each in flags]
    route = _vehicle_route(rows, source.log)
    order = _in_turn(rows)
    for name, values in rows.items():
        rows[name] = values[order]
    first = run_bounds(rows["signal"])[0]
    along_m = _along_m(rows["lat"], rows["lon"], rows.get("distance"), first)
    rows["distance"] = rows["distance"] if along_m is None else along_m - along_m[first]
    starts = first == np.arange(len(first))
    steps_m = np.where(starts, _BETWEEN_SIGNALS_M, np.diff(rows["distance"], prepend=0))
    laid_out_m = np.cumsum(steps_m) if starts[1:].any() else rows["distance"]
    readings = Readings(
        time_us=rows["time"],
        number=rows["sweep"].astype(np.int64) if "sweep" in rows else np.arange(len(first)) - first,
        points=np.ones(len(first), np.int64),
        power_dbm=rows["value"],
        flags=[flags[code] for code in rows.pop("flags").tolist()],
    )
    fixes = Waypoints.along(fixes_at(rows["time"], rows["lat"], rows["lon"]), laid_out_m)
    drive = source.drive(readings, fixes)
    return replace(
        drive,
        sweeps=replace(drive.sweeps, leg=rows["signal"]),
        survey=replace(survey, rows=rows),
        ties=ties,
        route=route,
    )


def _on_track(source: DriveInput, rows: Arrays, track: Track | None, flag_kinds: int) -> Arrays:
    if track is None:
        return rows | dict.fromkeys(("lat", "lon"), np.full(len(rows["time"]), np.nan))
    covered, sparse = source.covered(rows["time"], track)
    rows["flags"] = rows["flags"] + flag_kinds * sparse
    rows = {name: values[covered] for name, values in rows.items()}
    fixes = interpolate(track, rows["time"])
    return rows | {"lat": fixes.lat, "lon": fixes.lon}


def _in_turn(rows: Arrays) -> Integers:
    """By signal and time. Rows that share both go outward from where the moment before was."""
    order, new_moment = order_by(rows["signal"], rows["time"])
    if new_moment.all():
        return order
    new_signal = np.r_[True, np.diff(rows["signal"][order]) != 0]
    moment, lat, lon = np.cumsum(new_moment) - 1, rows["lat"][order], rows["lon"][order]
    middles = (np.bincount(moment, each) / np.bincount(moment) for each in (lat, lon))
    # A signal's first moment has none before it, so its rows go toward the one after.
    opens = new_signal[new_moment][moment]
    lone = opens & np.r_[new_signal[new_moment][1:], True][moment]
    neighbour = np.where(lone, moment, np.where(opens, moment + 1, moment - 1))
    away_m = ground_range_m(lat, lon, *(each[neighbour] for each in middles)).round(3)
    away_m = np.where(lone, 0, np.where(opens, -away_m, away_m))
    rest = (rows[name][order] for name in ("serving", "value") if name in rows)
    return order[np.lexsort((*rest, lon, lat, away_m, moment))]


def _along_m(lat: Floats, lon: Floats, recorded_m: Floats | None, first: Integers) -> Floats | None:
    """In straight lines through the rows; None if the table's own distances will do."""
    within = first[1:] == first[:-1]
    if recorded_m is not None and (np.diff(recorded_m)[within] >= 0).all():
        return None
    steps_m = np.nan_to_num(ground_range_m(lat[:-1], lon[:-1], lat[1:], lon[1:]))
    # In whole micrometres, the sum for one signal does not depend on those before it.
    return np.asarray(running_total(np.rint(steps_m * within * 1e6)) / 1e6)


def _vehicle_route(rows: Arrays, log: Log) -> Waypoints:
    time_us, first = np.unique(rows["time"], return_index=True)
    lat, lon = rows["lat"][first], rows["lon"][first]
    step_m = np.nan_to_num(ground_range_m(lat[:-1], lon[:-1], lat[1:], lon[1:]))
    if not log.times_known:
        log.warnings.append(
            "The table has no usable times, so speed and stops are unknown, and distance_m runs "
            "in straight lines through the rows in their order."
        )
    leap_m = _LEAP_SHARE_OF_EXTENT * ground_range_m(lat, lon, lat[0], lon[0]).max()
    leaps, moves = np.count_nonzero(step_m > leap_m), np.count_nonzero(step_m)
    if moves > 100 and leaps > moves / 10:
        log.warnings.append(
            f"The rows follow no route: {leaps:,} lie over {leap_m:,.0f} m from the row before. "
            "distance_m and the fading statistics mean little, and local means hold few rows."
        )
    own = "distance" in rows and not rows["signal"].any()
    recorded = own and (np.diff(rows["distance"][first]) >= 0).all()
    distance_m = rows["distance"][first] if recorded else running_total(step_m)
    return Waypoints.along(fixes_at(time_us, lat, lon), distance_m)
