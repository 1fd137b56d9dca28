"""When each point of each sweep was taken, counted from the epoch of the sweep's fix."""

from dataclasses import dataclass

import numpy as np

from postproc.core.arrays import Floats, Integers, Mask
from postproc.drive.recording import Sweeps
from postproc.drive.route.trajectory import Trajectory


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
    usable = (trajectory.fix[segment] == sweeps.fix) & np.r_[True, np.diff(sweeps.fix) > 0]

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
