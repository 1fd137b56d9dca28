"""What every analyzer's driver offers: connect, tune, sweep and hand back. Every call blocks."""

from dataclasses import dataclass
from typing import Protocol

from gpspectrum.analyzers.dialect import Dialect
from gpspectrum.analyzers.replies import Trace
from gpspectrum.capture_file import AnalyzerSettings, Channel
from gpspectrum.errors import InstrumentError

HAND_BACK_TIMEOUT_S = 0.6


class LostReplyError(InstrumentError):
    """One reply never came, but the analyzer is as it was set and the link is in step again."""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Reading:
    power_dbm: Trace
    trigger_s: float
    reply_s: float
    overloaded: bool = False
    error: str | None = None
    """An entry that this sweep left in the error queue."""
    carrier: str | None = None
    frequency_hz: float | None = None
    """With ``carrier``, where the analyzer confirmed that it was tuned for this trace."""
    sweep_time_s: float | None = None
    """From its first point to its last."""
    unexplained_s: float = 0.0
    """The wait for the trace less the time that the analyzer measured, if it measures one."""

    @property
    def cycle_s(self) -> float:
        return self.reply_s - self.trigger_s


@dataclass(frozen=True, slots=True, kw_only=True)
class Connection:
    """What ``connect`` found."""

    identity: str
    dialect: Dialect
    settings: AnalyzerSettings
    trial: Reading
    notices: tuple[str, ...]
    transfer_fault: str | None = None
    """What was wrong with the binary trace, if it differed from the ASCII one."""
    channels: tuple[Channel, ...] = ()
    """Each ``[[carrier]]``, as read back. ``settings`` and ``trial`` are of the first."""
    retune_s: float = 0.0
    """The slowest move from one to another."""
    has_coarse_levels: bool = False
    """True if a steady signal may rightly give the same trace twice."""


class Driver(Protocol):
    def connect(self) -> Connection:
        """Open the link, set up, try every carrier, and take a trial sweep on the first.

        This is also the recovery from any ``InstrumentError``.
        """

    def tune(self, index: int) -> None:
        """Move to that one of the connection's channels, and confirm it."""

    def sweep(self) -> Reading:
        """Trigger one sweep and read it, with proof that the analyzer is still as it was set."""

    def hand_back(self, *, reopen: bool = False) -> bool:
        """Leave the analyzer sweeping with its display on, and close. False if that failed.

        Pass ``reopen`` if a reply may be outstanding or the link may be dead.
        """
