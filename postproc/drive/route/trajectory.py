"""The route as one segment a fix, which runs to the next fix or is dead-reckoned a little way."""

from dataclasses import dataclass

import numpy as np

from gpspectrum.geo.geodesy import ground_range_m, metres_per_degree, steps_m, wrap_lon
from postproc.core.arrays import Floats, Integers, Mask, Vectors, running_total
from postproc.drive.recording import Sweeps, Track, Waypoints
from postproc.drive.route.motion import Motion, find_motion
from postproc.drive.route.smoother import position_corrections_m
from postproc.drive.route.stretches import Stretches, find_stretches, without_strays

DEAD_RECKONING_S = 2.0
"""The longest after a stretch's last fix that samples are still placed."""

_SAME_PARKING_PLACE_M = 15.0


@dataclass(frozen=True, slots=True)
class Trajectory:
    """One element a segment. At τ seconds into one, distance is s₀ + v₀τ + aτ²/2."""

    fix: Integers
    """Index into the track of the fix that starts the segment."""
    time_us: Integers
    clock_s: Floats
    stretch: Integers
    duration_s: Floats
    dead_reckoned: Mask
    distance_m: Floats
    speed_mps: Floats
    acceleration_mps2: Floats
    from_doppler: Mask
    cubic_deg: Vectors
    """Coefficients of τ⁰ to τ³, by row, for longitude + i·latitude."""

    def position(self, segment: Integers, elapsed_s: Floats) -> tuple[Floats, Floats]:
        """Latitude and longitude in degrees."""
        place_deg = self.cubic_deg[3][segment]
        for coefficient in self.cubic_deg[2::-1]:
            place_deg *= elapsed_s
            place_deg += coefficient[segment]
        return place_deg.imag.copy(), wrap_lon(place_deg.real)

    @property
    def breaks(self) -> Integers:
        """The segments that an outage or a step back in time follows."""
        return np.flatnonzero(self.dead_reckoned[:-1])


def build_trajectory(track: Track) -> Trajectory:
    if isinstance(track, Waypoints):
        return _through(track)
    fix = without_strays(track.time_us)
    track = track[fix]
    stretches = find_stretches(track.time_us)
    place_m = running_total(steps_m(track.lat, track.lon))
    motion = find_motion(track, place_m, stretches)
    correction_m = position_corrections_m(place_m, track.wander_m, motion, stretches)
    place_deg = track.lon + 1j * track.lat + _in_degrees(correction_m, track.lat)

    dead_reckoned = np.r_[~stretches.joined, True]
    step_s = np.r_[np.diff(stretches.clock_s), np.inf]
    gap_m = _gaps_m(place_deg, motion, stretches)
    # Reckoning past the next stretch's first fix would lengthen the route.
    to_next_s = np.r_[gap_m, np.inf] / np.maximum(motion.speed_mps, 1e-9)
    reckoned_s = np.minimum(np.clip(to_next_s, DEAD_RECKONING_S / 2, DEAD_RECKONING_S), step_s)
    duration_s = np.where(dead_reckoned, reckoned_s, step_s)
    speed_change_mps = np.where(dead_reckoned, 0.0, np.r_[np.diff(motion.speed_mps), 0.0])
    length_m = (motion.speed_mps + speed_change_mps / 2) * duration_s
    return Trajectory(
        fix=fix,
        time_us=track.time_us,
        clock_s=stretches.clock_s,
        stretch=stretches.label,
        duration_s=duration_s,
        dead_reckoned=dead_reckoned,
        distance_m=running_total(np.maximum(length_m[:-1], gap_m)),
        speed_mps=motion.speed_mps,
        acceleration_mps2=speed_change_mps / duration_s,
        from_doppler=motion.from_doppler,
        cubic_deg=_hermite(
            place_deg, _in_degrees(motion.velocity_mps, track.lat), duration_s, dead_reckoned
        ),
    )


def _through(waypoints: Waypoints) -> Trajectory:
    """One stretch, whose samples all lie on its fixes."""
    count = len(waypoints.lat)
    clock_s = (waypoints.time_us - waypoints.time_us[0]) / 1e6
    duration_s = np.r_[np.maximum(np.diff(clock_s), 1e-6), DEAD_RECKONING_S]
    cubic_deg = np.zeros((4, count), complex)
    cubic_deg[0] = waypoints.lon + 1j * waypoints.lat
    return Trajectory(
        fix=np.arange(count),
        time_us=waypoints.time_us,
        clock_s=clock_s,
        stretch=np.zeros(count, np.int64),
        duration_s=duration_s,
        dead_reckoned=np.arange(count) == count - 1,
        distance_m=waypoints.distance_m,
        speed_mps=np.r_[np.diff(waypoints.distance_m), 0.0] / duration_s,
        acceleration_mps2=np.zeros(count),
        from_doppler=np.zeros(count, bool),
        cubic_deg=cubic_deg,
    )


def _in_degrees(vectors_m: Vectors, lat: Floats) -> Vectors:
    east_m, north_m = metres_per_degree(lat)
    return np.asarray(vectors_m.real / east_m + 1j * vectors_m.imag / north_m, complex)


def _gaps_m(place_deg: Vectors, motion: Motion, stretches: Stretches) -> Floats:
    """The straight line across each outage, which is the least that was driven; else zero."""
    lat, lon = place_deg.imag, place_deg.real
    line_m = ground_range_m(lat[:-1], lon[:-1], lat[1:], lon[1:])
    parked = (motion.speed_mps[:-1] + motion.speed_mps[1:] == 0) & (line_m < _SAME_PARKING_PLACE_M)
    return np.where(stretches.joined | parked, 0.0, line_m)


def _hermite(place_deg: Vectors, rate: Vectors, duration_s: Floats, straight: Mask) -> Vectors:
    """The cubics that meet both ends of each segment at the right velocity."""
    step_deg = np.roll(place_deg, -1) - place_deg
    mean_rate = (wrap_lon(step_deg.real) + 1j * step_deg.imag) / duration_s
    end_rate = np.roll(rate, -1)
    square = np.where(straight, 0, (3 * mean_rate - 2 * rate - end_rate) / duration_s)
    cube = np.where(straight, 0, (rate + end_rate - 2 * mean_rate) / duration_s**2)
    return np.array([place_deg, rate, square, cube])


@dataclass(frozen=True, slots=True)
class Schedule:
    """One element a sweep. Point j is taken ``start_s + j * step_s`` after the fix."""

    segment: Integers
    """The trajectory's segment that starts at the fix; -1 if the fix is out of order or reused."""
    start_s: Floats
    step_s: Floats
    irregular: Mask
    """The count of points is unlike its neighbours', so their times are in doubt."""


def schedule_sweeps(
    sweeps: Sweeps, trajectory: Trajectory, latency_s: Floats, sweep_time_s: Floats
) -> Schedule:
    segment = np.minimum(np.searchsorted(trajectory.fix, sweeps.fix), len(trajectory.fix) - 1)
    in_order = np.diff(sweeps.fix) > 0
    if sweeps.carrier is not None:
        in_order |= np.diff(sweeps.carrier) != 0
    usable = (trajectory.fix[segment] == sweeps.fix) & np.r_[True, in_order]

    # Only text can lose points unnoticed. A short sweep is taken to have lost its end.
    counts, occurrences = np.unique(sweeps.points, return_counts=True)
    usual_points = counts[occurrences == occurrences.max()][-1]
    repeats = np.diff(sweeps.points) == 0
    irregular = (sweeps.points != usual_points) & ~(np.r_[repeats, False] | np.r_[False, repeats])
    irregular &= np.isnan(sweeps.sweep_time_s)
    points = np.where(irregular, np.maximum(sweeps.points, usual_points), sweeps.points)
    return Schedule(
        segment=np.where(usable, segment, -1),
        start_s=latency_s + np.maximum(sweeps.trigger_delay_s, 0.0),
        step_s=np.where(points > 1, sweep_time_s / np.maximum(points - 1, 1), 0.0),
        irregular=irregular,
    )
