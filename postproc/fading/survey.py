"""Gathering what the fading statistics need while the rows stream past."""

from postproc.drive import Drive
from postproc.fading.samples import LocalMean, Samples
from postproc.route.schedule import Schedule
from postproc.route.trajectory import Trajectory
from postproc.settings import Settings
from postproc.table import Rows


class FadingSurvey:
    def __init__(
        self, drive: Drive, trajectory: Trajectory, schedule: Schedule, settings: Settings
    ) -> None: ...

    def add(self, samples: Samples, mean: LocalMean, rows: Rows) -> None: ...
