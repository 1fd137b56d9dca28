"""Cutting a recording into pieces of about a second, each of which starts on a fix."""

from dataclasses import astuple, dataclass

import numpy as np

from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import metres_per_degree, wrap_lon
from postproc.core.arrays import Floats, Integers
from postproc.drive.readers.recorded_iq.segments import Run
from postproc.drive.readers.track_join import (
    LONGEST_BRIDGE_S,
    DriveInput,
    bridge_s,
    fixes_at,
    interpolate,
)
from postproc.drive.recording import USUAL_WANDER_M, Track
from postproc.drive.route.trajectory import DEAD_RECKONING_S
from postproc.options.groups import DEFAULT_WINDOW_WAVELENGTHS
from postproc.propagation.formulas import LIGHT_M_PER_US

_SECOND_US = 1_000_000
_LONGEST_STEP_US = 1_500_000
"""Fixes that are further apart get others between them."""
_SHORTEST_PIECE_US = 600_000
_LONGEST_JOIN_US = 5_000_000
"""The velocity from one position to the next is not carried on if they are further apart."""


@dataclass(frozen=True, slots=True)
class Pieces:
    """One element a piece, in the order of time. Each ends at the next, or with its run."""

    run: Integers
    start_us: Integers
    fix: Integers
    """Index into the track; -1 for a piece that cannot be placed."""
    flags: list[tuple[str, ...]]
    track: Track


def place(source: DriveInput, runs: list[Run]) -> Pieces:
    own = _own_track(runs)
    if source.reading.track is None and own and (pieces := _by_own_fixes(source, runs, own)):
        return pieces
    if source.reading.track is None and source.needs_positions:
        held = "no positions"
        if own:
            held = "too few positions to tell the route between them"
        elif any(run.positions for run in runs):
            held = "one fixed position, which is no route"
        raise InputError(
            f"{source.path} has {held}. Give the drive's GPX, NMEA or Garmin log with --track. "
            "`export` needs none."
        )
    first_day = np.datetime64(runs[0].start_us, "us").item().date()
    track = source.track(source.reading.first_day() or first_day)
    if track is None:
        run, start_us, _ = _cut(runs, np.empty(0, np.int64), np.empty(0, np.int64))
        nowhere = fixes_at(start_us, np.nan, np.nan)
        return Pieces(run, start_us, np.arange(len(run)), [()] * len(run), nowhere)
    if own:
        source.log.warnings.append("--track is used in place of the recording's own positions.")
    return _on_track(source, runs, track)


def _own_track(runs: list[Run]) -> Track | None:
    """None unless the captures show that the receiver went somewhere."""
    timed = dict(each for run in runs for each in run.positions)
    if not timed:
        return None
    lat, lon, speed_mps, course_deg = np.array([astuple(each) for each in timed.values()], float).T
    if not (np.ptp(lat) or np.ptp(lon) or ((speed_mps > 0) & np.isfinite(course_deg)).any()):
        return None
    time_us = np.array(list(timed), np.int64)
    return Track(time_us, lat, lon, speed_mps, course_deg, np.full(len(lat), USUAL_WANDER_M))


def _by_own_fixes(source: DriveInput, runs: list[Run], own: Track) -> Pieces | None:
    """Snapshots are laid along their own courses. Other positions are a track, unless too few."""
    known = (own.speed_mps == 0) | np.isfinite(own.speed_mps + own.course_deg)
    end_us = np.array([run.end_us for run in runs])
    run = np.minimum(np.searchsorted(end_us, own.time_us, "right"), len(runs) - 1)
    span_us = np.minimum(np.r_[own.time_us[1:], end_us[-1]], end_us[run]) - own.time_us
    brief = span_us <= DEAD_RECKONING_S * 1e6
    apart = len(run) > 1 and np.median(np.diff(own.time_us)) > LONGEST_BRIDGE_S * 1e6
    if not (known.all() and (brief.all() or apart) and len(run) == len(np.unique(run))):
        if not (np.diff(own.time_us) <= LONGEST_BRIDGE_S * 1e6).any():
            return None
        return _on_track(source, runs, own, _carried_on(own, runs))
    wavelength_m = LIGHT_M_PER_US * 1e6 / runs[0].segments[0].centre_hz
    slow = own.speed_mps * span_us / 1e6 < DEFAULT_WINDOW_WAVELENGTHS * wavelength_m
    if slow.any() and source.needs_positions:
        source.log.warnings.append(
            f"Snapshots that cover under {DEFAULT_WINDOW_WAVELENGTHS:g} λ: {slow.sum():,} of "
            f"{len(slow):,}. Culling leaves few of their samples, and one for a whole stop. "
            "`export` gives them all."
        )
    start_us = np.union1d([each.start_us for each in runs], own.time_us)
    fix = np.where(np.isin(start_us, own.time_us), np.searchsorted(own.time_us, start_us), -1)
    if unplaced := np.count_nonzero(fix < 0):
        source.log.warnings.append(f"Captures left out for having no position: {unplaced:,}.")
    run = np.searchsorted([each.start_us for each in runs], start_us, "right") - 1
    return Pieces(run, start_us, fix, [()] * len(run), own)


def _carried_on(own: Track, runs: list[Run]) -> Track | None:
    """A fix a little way on from the last, which the samples of its capture follow."""
    last_s = min((runs[-1].end_us - int(own.time_us[-1])) / 1e6, DEAD_RECKONING_S)
    if last_s <= 0:
        return None
    east_m, north_m = metres_per_degree(own.lat[-1:])
    speed_mps, course_rad = own.speed_mps[-1:], np.radians(own.course_deg[-1:])
    lat_rate: Floats = speed_mps * np.cos(course_rad) / north_m
    lon_rate: Floats = speed_mps * np.sin(course_rad) / east_m
    if not np.isfinite(lat_rate).all():
        if (step_us := own.time_us[-1] - own.time_us[-2]) > _LONGEST_JOIN_US:
            return None
        lat_rate = np.diff(own.lat[-2:]) / step_us * 1e6
        lon_rate = wrap_lon(np.diff(own.lon[-2:])) / step_us * 1e6
    return Track(
        own.time_us[-1:] + round(last_s * 1e6),
        own.lat[-1:] + lat_rate * last_s,
        wrap_lon(own.lon[-1:] + lon_rate * last_s),
        speed_mps,
        own.course_deg[-1:],
        own.wander_m[-1:],
    )


def _on_track(
    source: DriveInput, runs: list[Run], track: Track, reckoned: Track | None = None
) -> Pieces:
    last_known_us = track.time_us[-1]
    track = _merged(track, reckoned) if reckoned else track
    fix_us, step_us = track.time_us, np.diff(track.time_us)
    outage = step_us > bridge_s(fix_us) * 1e6
    edges_us = fix_us[np.r_[True, outage] | np.r_[outage, True]]
    run, start_us, end_us = _cut(runs, fix_us, edges_us)
    middle_us = (start_us + end_us) // 2
    covered, sparse = source.covered(middle_us, track)

    # Sparse fixes are filled in, or the pipeline would take their gaps for outages.
    gap = np.searchsorted(fix_us, middle_us[covered], "right") - 1
    gap = np.minimum(gap, len(step_us) - 1)
    ends_us = end_us[covered][step_us[gap] > _LONGEST_STEP_US]
    added_us = np.setdiff1d(np.r_[start_us[covered], ends_us], fix_us)
    first = max(np.searchsorted(fix_us, start_us[covered][0], "right") - 1, 0)
    last = np.searchsorted(fix_us, end_us[covered][-1])
    near = np.arange(first, min(last + 1, len(fix_us)))
    track = _merged(track[near], interpolate(track, added_us))

    fix = np.where(covered, np.searchsorted(track.time_us, start_us), -1)
    flags = [
        ("sparse_track",) * bool(is_sparse) + ("extrapolated",) * bool(is_late)
        for is_sparse, is_late in zip(sparse, middle_us > last_known_us, strict=True)
    ]
    return Pieces(run, start_us, fix, flags, track)


def _merged(one: Track, other: Track) -> Track:
    both = Track(*(np.r_[getattr(one, name), getattr(other, name)] for name in Track.__slots__))
    return both[np.argsort(both.time_us, kind="stable")]


def _cut(
    runs: list[Run], fix_us: Integers, edges_us: Integers
) -> tuple[Integers, Integers, Integers]:
    """Each piece's run, start and end. Cuts fall on fixes if they can, and on every edge."""
    pieces: list[tuple[int, int, int]] = []
    for index, run in enumerate(runs):
        at_us, end_us = run.start_us, run.end_us
        while at_us < end_us:
            cut_us = _first_from(fix_us, at_us + _SECOND_US - 50_000, end_us)
            if cut_us - at_us > _LONGEST_STEP_US:
                cut_us = _first_from(fix_us, at_us + _SHORTEST_PIECE_US, end_us)
            if cut_us - at_us > _LONGEST_STEP_US:
                cut_us = at_us + _SECOND_US
            if end_us - cut_us < _SHORTEST_PIECE_US and end_us - at_us <= _LONGEST_STEP_US:
                cut_us = end_us
            cut_us = _first_from(edges_us, at_us + 1, cut_us)
            pieces.append((index, at_us, cut_us))
            at_us = cut_us
    run_of, start_us, stop_us = np.array(pieces, np.int64).reshape(-1, 3).T
    return run_of, start_us, stop_us


def _first_from(times_us: Integers, earliest_us: int, latest_us: int) -> int:
    at = int(np.searchsorted(times_us, earliest_us))
    return min(int(times_us[at]), latest_us) if at < len(times_us) else latest_us
