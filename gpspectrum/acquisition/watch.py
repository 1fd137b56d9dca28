"""The heartbeat of a run, which keeps its time."""

import asyncio
from pathlib import Path

from gpspectrum.acquisition.journal import Journal
from gpspectrum.acquisition.status import Status
from gpspectrum.clock import Clock
from gpspectrum.config import Campaign

_BEAT_S = 0.1


class Watch:
    def __init__(
        self, campaign: Campaign, path: Path, journal: Journal, status: Status, clock: Clock
    ) -> None:
        self._status = status
        self._clock = clock

    async def run(self, duration_s: float | None) -> None:
        started_s = self._clock()
        while duration_s is None or self._status.elapsed_s < duration_s:
            await asyncio.sleep(_BEAT_S)
            self._status.elapsed_s = self._clock() - started_s
