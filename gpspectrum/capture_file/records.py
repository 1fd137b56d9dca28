"""The records of a capture. Host times are seconds of one run's monotonic clock."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpspectrum.gps.fix import Fix, NoFix


@dataclass(frozen=True, slots=True, kw_only=True)
class AnalyzerSettings:
    """The settings in force, as the analyzer read them back; None where it cannot say."""

    frequency_hz: float
    sweep_time_s: float
    points: int
    rbw_hz: float | None = None
    vbw_hz: float | None = None
    reference_level_dbm: float | None = None
    attenuation_db: float | None = None
    preamp: bool | None = None
    detector: str | None = None
    corrections_on: bool | None = None
    options: str | None = None
    transfer: str = "ascii"
    external_gain_db: float | None = None
    level_offset_db: float | None = None
    frequency_offset_hz: float | None = None
    impedance_ohm: float | None = None
    gain_db: float | None = None
    sample_rate_hz: float | None = None
    centre_hz: float | None = None
    """With the two before it, of a radio that streams. ``frequency_hz`` is the first carrier's."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Channel:
    """One carrier, as a receiver measures it."""

    name: str
    frequency_hz: float
    rbw_hz: float | None = None
    """The noise bandwidth."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Header:
    """Opens a run: the file's first, and each that was resumed onto it."""

    started_utc: datetime
    software: str
    identity: str
    model: str
    settings: AnalyzerSettings
    campaign: dict[str, Any] = field(default_factory=dict)
    """The keys that were set, flags included."""
    campaign_text: str = ""
    channels: tuple[Channel, ...] = ()
    """Empty for an analyzer on one ``frequency_mhz``."""


@dataclass(frozen=True, slots=True)
class FixRecord:
    """One GPS epoch, whether or not it triggered a sweep."""

    fix: Fix | NoFix
    skipped: str | None = None
    """Why a valid fix triggered nothing: ``busy``, ``stale``, ``analyzer_down`` or ``paused``."""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Sweep:
    """One trace. It repeats its fix and key settings, so no other line's loss can orphan it.

    A radio's stream is cut at fixes into sweeps that follow without a gap, one for each carrier.
    Those of one stretch of time share their number.
    """

    number: int
    fix: Fix
    trigger_s: float
    reply_s: float
    frequency_hz: float
    sweep_time_s: float
    reference_level_dbm: float | None = None
    flags: tuple[str, ...] = ()
    carrier: str | None = None
    """The name of one of the header's channels."""
    in_dbfs: bool | None = None
    """True if the levels are not in dBm, because the radio has no calibration."""
    calibration_db: float | None = None
    """What was added to a radio's dBFS."""
    offset_hz: float | None = None
    """How far from its frequency a radio found the carrier."""
    noise_dbm: float | None = None
    """What a radio found beside the channel, in its bandwidth and in the unit of the levels."""
    delay_s: float | None = None
    """Of a stream: from the earliest that its fix could have come to the first point."""
    power_dbm: NDArray[np.float32]

    @property
    def trigger_delay_s(self) -> float:
        """From the first byte of the fix's sentence to the trigger."""
        if self.delay_s is not None:
            return self.delay_s
        return 0.0 if self.fix.arrival_s is None else self.trigger_s - self.fix.arrival_s


@dataclass(frozen=True, slots=True, kw_only=True)
class Event:
    """A fault, a recovery, an operator's mark or the end of a run."""

    kind: str
    message: str = ""
    host_s: float
    gps_time_utc: datetime | None = None
    """The GPS's time at the event, if it had given one."""
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class DamagedLine:
    """Stands in for a line that fails its CRC. It is read, never written."""

    line: int


Record = Header | FixRecord | Sweep | Event
