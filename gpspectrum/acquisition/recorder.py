"""What a run needs of whatever turns fixes into sweeps: an analyzer's sweeper, or a streamer."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

from gpspectrum.acquisition.journal import Journal
from gpspectrum.capture_file import AnalyzerSettings, Channel
from gpspectrum.errors import GPSpectrumError
from gpspectrum.gps.fix import Fix

# Together these keep a stop under 3 s even when the receiver is silent.
LAST_SWEEP_S = 1.1
HAND_BACK_S = 1.0
CLEAN_SWEEPS_TO_RECOVER = 3
_FIRST_RETRY_S, _SLOWEST_RETRY_S = 0.1, 2.0
_Connection = TypeVar("_Connection")


@dataclass(frozen=True, slots=True, kw_only=True)
class Setup:
    """The receiver, as it was found and set."""

    identity: str
    model: str
    settings: AnalyzerSettings
    channels: tuple[Channel, ...]
    cycle_s: float
    """How long a sweep should take."""
    in_dbfs: bool = False


class Recorder(Protocol):
    """It lives on the event loop, and leaves whatever blocks to the receiver's thread."""

    async def set_up(self) -> Setup: ...

    def offer(self, fix: Fix, received_s: float, *, is_current: bool) -> None:
        """Each valid fix, in order. The recorder logs it."""

    def withdraw_offer(self) -> None:
        """The GPS has said that it has no position now."""

    async def run(self, first_number: int, count: int | None) -> None:
        """Record until ``count`` sweeps are made, getting the receiver back when it fails."""

    def finish(self) -> None:
        """Let ``run`` return soon."""

    @property
    def finishing_s(self) -> float:
        """How long that is worth waiting for."""

    async def hand_back(self) -> None:
        """Interrupt any wait, and leave the receiver free."""


async def reconnected(
    connect: Callable[[], Awaitable[_Connection]],
    is_finishing: Callable[[], bool],
    journal: Journal,
) -> _Connection | None:
    """Try at longer and longer intervals. None if the run ends first."""
    pause_s = _FIRST_RETRY_S
    while not is_finishing():
        try:
            return await connect()
        except GPSpectrumError as error:
            journal.fault("analyzer_lost", str(error))
            await asyncio.sleep(pause_s)
            pause_s = min(2 * pause_s, _SLOWEST_RETRY_S)
    return None
