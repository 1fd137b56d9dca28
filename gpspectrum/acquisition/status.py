"""How a capture is going."""

from collections import Counter, deque
from dataclasses import dataclass, field

from gpspectrum.capture_file import AnalyzerSettings, Channel
from gpspectrum.gps.fix import Fix

_LEVELS_KEPT = 240


@dataclass(slots=True, kw_only=True)
class Status:
    """The counts are of this run, not of earlier ones in a resumed file."""

    identity: str = ""
    settings: AnalyzerSettings | None = None
    """None until the analyzer is set up and the file is open."""
    channels: tuple[Channel, ...] = ()
    """Empty for an analyzer on one ``frequency_mhz``."""
    in_dbfs: bool = False
    """True if every level here is in dB of full scale, because the radio has no calibration."""
    elapsed_s: float = 0.0
    paused: bool = False
    faults: dict[str, str] = field(default_factory=dict)
    """The message of each fault that has not yet cleared, by name."""
    fix: Fix | None = None
    fixes: int = 0
    unusable_fixes: Counter[str] = field(default_factory=Counter)
    skipped_fixes: Counter[str] = field(default_factory=Counter)
    distance_m: float = 0.0
    speed_limit_mps: float | None = None
    sweeps_stored: int = 0
    """Synced to the disk, so safe from a power cut."""
    sweeps_flagged: int = 0
    sweeps_dropped: int = 0
    levels_dbm: deque[float] = field(default_factory=lambda: deque(maxlen=_LEVELS_KEPT))
    """The mean power of each recent sweep, of the first carrier if there are several."""
    carrier_levels: dict[str, deque[float]] = field(default_factory=dict)
    """The same for each carrier, by name."""
    offsets_hz: dict[str, float] = field(default_factory=dict)
    """How far from its frequency a radio has found each carrier."""
    clipped_share: float = 0.0
    """Of a radio's samples in the last sweep."""
    marks: int = 0
    bytes_written: int = 0
    disk_free_bytes: int | None = None

    def note_level(self, carrier: str | None, level: float) -> None:
        """Keep a sweep's mean power. ``carrier`` is None if there are no ``channels``."""
        if carrier is not None:
            self.carrier_levels.setdefault(carrier, deque(maxlen=_LEVELS_KEPT)).append(level)
        if not self.channels or carrier == self.channels[0].name:
            self.levels_dbm.append(level)

    @property
    def disk_left_s(self) -> float | None:
        """How long the disk will last at the rate so far."""
        if self.disk_free_bytes is None or self.sweeps_stored < 2 or not self.elapsed_s:
            return None
        return self.disk_free_bytes * self.elapsed_s / self.bytes_written
