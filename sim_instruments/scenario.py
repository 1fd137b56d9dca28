"""Everything that decides a simulated drive."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from sim_instruments.analyzer.personalities import PERSONALITIES
from sim_instruments.carriers import Carrier, checked_carriers
from sim_instruments.channels import ANTENNAS, COVERAGES_PERCENT, Channel, flat_channel, sui_channel
from sim_instruments.checks import check_choice, check_range
from sim_instruments.errors import SimulatorError
from sim_instruments.faults import BLOCK_FAULTS, SCAN_FAULTS, SWEEP_FAULTS, Faults
from sim_instruments.tinysa.models import TINYSAS

BITS_PER_BYTE = 10  # 8N1: a start bit, eight data bits and a stop bit
_BYTES_PER_FIX = {"garmin": 57, "nmea": 160}
_HAS_PTY = hasattr(os, "openpty")
_ADAPTERS = ("vxi11", "prologix-tcp", *(("prologix-serial", "serial") if _HAS_PTY else ()))
_SERIAL_RATES = (1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200, 230_400)

_RANGES = {
    "frequency_mhz": (1, 8000),
    "fix_rate_hz": (0.01, 50),
    "latency_s": (0, 10),
    "wander_m": (0, 1000),
    "velocity_noise_mps": (0, 10),
    "shadowing_db": (0, 30),
    "shadowing_length_m": (1, 10_000),
    "rice_k": (0, 1000),
    "hills_m": (0, 1000),
    "noise_floor_dbm": (-200, 0),
    "crystal_ppm": (-500, 500),
    "crystal_drift_ppm": (-100, 100),
    "patience_s": (0.001, 3600),
    "bus_bytes_per_s": (1000, 1e9),
    "rbw_hz": (1, 1e7),
    "sweep_time_s": (1e-6, 4000),
}
_WHOLE_RANGES = {
    "seed": (0, 2**63),
    "baud": (300, 1_000_000),
    "points": (2, 100_001),
    "chunk_bytes": (64, 1 << 20),
    "queue_blocks": (0, 10_000),
    "gps_port": (0, 65_535),
    "analyzer_port": (0, 65_535),
}


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The settings of a simulated drive. Equal scenarios give equal worlds."""

    seed: int = 0
    frequency_mhz: float = 856.039
    """Of the only transmitter. With carriers, it becomes that of the first."""
    carriers: Sequence[Carrier | str] = ()
    """Named transmitters, each a Carrier or text such as "north=868.1,level-db=-20"."""
    receiver: str = "analyzer"
    """analyzer, or rtlsdr for a dongle behind an rtl_tcp server."""
    crystal_ppm: float = 0.0
    """How fast the dongle's crystal runs at the first fix. It sets tuning and sample rate."""
    crystal_drift_ppm: float = 0.0
    """What the crystal gains as it warms, with a time constant of five minutes."""
    queue_blocks: int = 500
    """How many blocks rtl_tcp keeps for a slow client; 0 is no limit."""
    gain_db: float | None = None
    """The dongle's gain in the campaign file. None chooses one that seldom clips."""
    calibrated: bool = True
    """Whether the campaign file gives the dongle's true calibration_db."""
    model: str = "e4402b"
    """The analyzer: e4402b, ms2781b, xseries, fsv, dsa800, ssa3000x, tinysa or tinysa-ultra."""
    adapter: str | None = None
    """vxi11, prologix-tcp, prologix-serial or serial, in place of the analyzer's own socket."""
    chunk_bytes: int = 1024
    """The most that the VXI-11 gateway moves in one call."""
    bus_bytes_per_s: float = 100_000.0
    """How fast the VXI-11 gateway reads the analyzer, in real time even in lock-step."""
    gps: str = "pty" if _HAS_PTY else "tcp"
    """The GPS port: pty (a pseudo-terminal) or tcp."""
    gps_port: int = 0
    """With analyzer_port, a TCP port on loopback; 0 takes a free one."""
    analyzer_port: int = 0
    protocol: str = "garmin"
    """garmin or nmea. A replayed log has its own."""
    fix_rate_hz: float = 1.0
    baud: int = 9600
    latency_s: float = 0.0
    """From a fix's epoch to the first byte of its sentence."""
    wander_m: float = 1.5
    """The r.m.s. horizontal position error, which drifts slowly."""
    velocity_noise_mps: float = 0.05
    """The r.m.s. error of each horizontal component of the Doppler velocity."""
    route: str = "town"
    """town, an endless random drive; or survey, an hour along every street within 2 km."""
    hills_m: float = 0.0
    """From the lowest ground to the highest. 0 is flat, and writes no terrain file."""
    sector_deg: float | None = None
    """The azimuth of a 90° sector antenna on each transmitter. None radiates evenly."""
    shadowing_db: float = 6.0
    shadowing_length_m: float = 40.0
    """L, the distance along the route at which the shadowing's correlation is 1/e."""
    shadowing_correlation: str = "gaussian"
    """gaussian, exp(−(d/L)²), which is smooth; or exponential, exp(−d/L), which is rough."""
    rice_k: float = 0.0
    """The steady power over the scattered, linear. 0 is Rayleigh fading."""
    sui: int | None = None
    """One of the six SUI channels, in place of a single tap with rice_k."""
    sui_antenna: str = "omni"
    """The receiving antenna of a SUI channel: omni, or 30 for a beam of 30°."""
    sui_coverage_percent: int = 90
    """90 or 75: the share of the cell in which a SUI channel's K is reached."""
    parked: bool = False
    """The vehicle never moves, and a SUI channel has its own rounded Doppler spectrum."""
    noise_floor_dbm: float = -120.0
    """The analyzer's mean noise power in a 1 kHz resolution bandwidth."""
    start_time: datetime = datetime(2025, 6, 2, 12, tzinfo=UTC)
    """The epoch of the first fix."""
    lock_step: bool = False
    """Send each fix as soon as the last sweep is read, instead of in real time."""
    patience_s: float = 1.0
    """How long lock-step waits for a trigger before it sends the next fix."""
    fixes: int | None = None
    """Stop after this many valid fixes. None drives on, or to the end of the log."""
    replay: Path | str | None = None
    """A Garmin text or NMEA log to send in place of the invented drive."""
    faults: Faults = field(default_factory=Faults)
    rbw_hz: float = 1000.0
    """With points and sweep_time_s, only written to the campaign file for the client to set."""
    points: int = 401
    sweep_time_s: float = 0.8

    def __post_init__(self) -> None:
        carriers = checked_carriers(self.carriers)
        object.__setattr__(self, "carriers", carriers)
        if carriers:
            object.__setattr__(self, "frequency_mhz", carriers[0].frequency_mhz)
        check_choice("model", self.model, [*PERSONALITIES, *TINYSAS])
        check_choice("gps", self.gps, ("pty", "tcp") if _HAS_PTY else ("tcp",))
        check_choice("protocol", self.protocol, _BYTES_PER_FIX)
        for name, (low, high) in _RANGES.items():
            check_range(name, getattr(self, name), low, high)
        for name, (low, high) in _WHOLE_RANGES.items():
            check_range(name, getattr(self, name), low, high, whole=True)
        if self.fixes is not None:
            check_range("fixes", self.fixes, 1, 1e9, whole=True)
        if self.adapter is not None:
            check_choice("adapter", self.adapter, _ADAPTERS)
        if self.faults.wrong_baud:
            self._check_wrong_baud()
        self._check_receiver()
        self._check_tinysa()
        self._check_channel()
        self._check_landscape()
        self._check_start_time()
        if self.replay is None:
            self._check_fix_rate()
        elif self.parked:
            raise SimulatorError("a log has its own motion; set parked or replay, not both")

    @property
    def channel(self) -> Channel:
        """The taps of the fast fading, with their K, delay spread and coherence bandwidth."""
        if self.sui is None:
            return flat_channel(self.rice_k)
        return sui_channel(self.sui, self.sui_antenna, self.sui_coverage_percent)

    def _check_receiver(self) -> None:
        check_choice("receiver", self.receiver, ("analyzer", "rtlsdr"))
        if self.gain_db is not None:
            check_range("gain_db", self.gain_db, 0, 50)
        is_radio = self.receiver == "rtlsdr"
        if is_radio and (self.lock_step or self.adapter):
            raise SimulatorError(
                "a dongle streams in real time from its own port; leave out lock_step and adapter"
            )
        if not is_radio and (self.crystal_ppm or self.crystal_drift_ppm or self.gain_db):
            raise SimulatorError("only a dongle has a crystal or a gain; set receiver to rtlsdr")
        for name in SWEEP_FAULTS if is_radio else BLOCK_FAULTS:
            if getattr(self.faults, name):
                raise SimulatorError(
                    f"the fault {name} cannot strike an {self.receiver}; "
                    f"set receiver to {'analyzer' if is_radio else 'rtlsdr'}"
                )

    def _check_tinysa(self) -> None:
        is_tinysa = self.receiver == "analyzer" and self.model in TINYSAS
        if is_tinysa and self.adapter:
            raise SimulatorError("a tinySA has its own serial port; leave out adapter")
        for name in () if is_tinysa else (*SCAN_FAULTS, "nanovna", "unnamed_unit"):
            if getattr(self.faults, name):
                raise SimulatorError(f"the fault {name} is a tinySA's; set model to tinysa")

    def _check_channel(self) -> None:
        correlations = ("gaussian", "exponential")
        check_choice("shadowing_correlation", self.shadowing_correlation, correlations)
        check_choice("sui_antenna", self.sui_antenna, ANTENNAS)
        if self.sui_coverage_percent not in COVERAGES_PERCENT:
            raise SimulatorError(
                f"sui_coverage_percent must be 90 or 75, not {self.sui_coverage_percent!r}"
            )
        if self.sui is not None:
            check_range("sui", self.sui, 1, 6, whole=True)
            if self.rice_k:
                raise SimulatorError("a SUI channel has its own K; set sui or rice_k, not both")
        elif (self.sui_antenna, self.sui_coverage_percent) != (ANTENNAS[0], COVERAGES_PERCENT[0]):
            raise SimulatorError("sui_antenna and sui_coverage_percent need sui, from 1 to 6")

    def _check_landscape(self) -> None:
        check_choice("route", self.route, ("town", "survey"))
        if self.sector_deg is not None:
            check_range("sector_deg", self.sector_deg, 0, 360)
        if self.replay is not None and (self.hills_m or self.route != "town"):
            raise SimulatorError("a log has its own route and ground; leave out route and hills_m")

    def _check_wrong_baud(self) -> None:
        others = [str(rate) for rate in _SERIAL_RATES if rate != self.baud]
        check_choice("wrong_baud", str(self.faults.wrong_baud), others)
        if self.gps != "pty":
            raise SimulatorError("a TCP port has no baud rate; set gps to pty for wrong_baud")

    def _check_start_time(self) -> None:
        start = self.start_time
        if not isinstance(start, datetime) or start.tzinfo is None or start.microsecond:
            raise SimulatorError(
                "start_time must be a whole second with a time zone, such as 2025-06-02T12:00:00Z"
            )
        if not 1980 <= start.year < 2080:
            raise SimulatorError("start_time must be from 1980 to 2079: GPS years have two digits")

    def _check_fix_rate(self) -> None:
        period_s = 1 / self.fix_rate_hz
        if self.protocol == "garmin" and not math.isclose(period_s, round(period_s)):
            raise SimulatorError(
                f"Garmin text counts whole seconds, so fix_rate_hz cannot be {self.fix_rate_hz:g}; "
                "set protocol to nmea"
            )
        needed_baud = _BYTES_PER_FIX[self.protocol] * BITS_PER_BYTE * self.fix_rate_hz
        if self.baud < needed_baud:
            raise SimulatorError(
                f"{self.baud} baud cannot carry {self.fix_rate_hz:g} {self.protocol} fixes a "
                f"second; set baud to at least {math.ceil(needed_baud)}"
            )
