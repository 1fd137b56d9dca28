"""From sentences to checked, dated fixes: one by one, or one an epoch from a byte stream."""

from dataclasses import replace
from datetime import datetime

from gpspectrum.gps.fix import Fix, NoFix
from gpspectrum.gps.framing import Framer
from gpspectrum.gps.garmin import parse_garmin
from gpspectrum.gps.nmea import parse_nmea, position_kind, states_its_mode
from gpspectrum.gps.plausibility import JumpGate
from gpspectrum.gps.timeline import DAY, Timeline

_EPOCHS_TO_GIVE_UP_ON_RMC = 3


class SentenceDecoder:
    """Decodes successive sentences of either protocol onto one timeline.

    ``near`` dates the fixes of a receiver that sends no date.
    """

    def __init__(self, near: datetime | None = None) -> None:
        self.timeline = Timeline(near)
        self._gate = JumpGate()

    def decode(self, sentence: str, arrival_s: float | None = None) -> Fix | NoFix | None:
        """The sentence's fix, or why it has none; None if it is not about position."""
        unchecked = sentence.startswith("@")
        report = (parse_garmin if unchecked else parse_nmea)(sentence, arrival_s)
        if not isinstance(report, Fix):
            self._gate.pass_epoch()
            return report
        fix = self.timeline.place(report)
        if unchecked and not self._gate.admits(fix):
            return NoFix("jump", sentence, arrival_s)
        self.timeline.advance(fix)
        return fix


class FixStream:
    """Turns a receiver's bytes into one report an epoch, as early as each can be had.

    With ``protocol="auto"`` the first intact sentence settles the protocol. In NMEA the report is
    the RMC, which alone has velocity and date. A GGA that precedes it waits for it and adds its
    quality figures; GGA stands in only where RMC is missing.
    """

    def __init__(self, protocol: str = "auto", near: datetime | None = None) -> None:
        self.protocol = protocol
        self.other_protocol_seen = False
        self._framer = Framer()
        self._decoder = SentenceDecoder(near)
        self._waiting_gga: Fix | None = None
        self._latest_gga: Fix | NoFix | None = None
        self._latest_fix: Fix | None = None
        self._rmc_is_void = False
        self._epochs_without_rmc = _EPOCHS_TO_GIVE_UP_ON_RMC - 1

    @property
    def newer_epoch_waits(self) -> bool:
        """Whether a later epoch than the last one reported has begun to arrive."""
        return self._waiting_gga is not None

    @property
    def rolled_over(self) -> bool:
        """Whether the receiver's date has leapt by 1024 weeks since the first fix."""
        return self._decoder.timeline.rolled_over

    def restart(self) -> None:
        """Forget a half-read sentence: what comes next is not its other half."""
        self._framer = Framer()

    def feed(self, data: bytes, arrival_s: float | None = None) -> list[Fix | NoFix]:
        reports: list[Fix | NoFix] = []
        for sentence in self._framer.feed(data, arrival_s):
            report = self._decoder.decode(sentence.text, sentence.arrival_s)
            if report is None or not self._is_our_protocol(report):
                continue
            if _is_damaged(report):
                reports.append(report)
            elif position_kind(report.raw) == "GGA":
                reports += self._take_gga(report)
            else:
                reports += self._take_full_report(report)
        return reports

    def _is_our_protocol(self, report: Fix | NoFix) -> bool:
        protocol = "garmin" if report.raw.startswith("@") else "nmea"
        if not _is_damaged(report):
            self.protocol = protocol if self.protocol == "auto" else self.protocol
            self.other_protocol_seen |= protocol != self.protocol
        return protocol == self.protocol

    def _take_gga(self, gga: Fix | NoFix) -> list[Fix | NoFix]:
        previous, self._latest_gga = self._latest_gga, gga
        if _same_epoch(gga, self._latest_fix) or _same_epoch(gga, previous):
            return []
        reports = self._release_waiting_gga()
        self._epochs_without_rmc += 1
        if self._epochs_without_rmc > _EPOCHS_TO_GIVE_UP_ON_RMC:
            reports += self._once_an_epoch(gga)
        elif isinstance(gga, Fix):
            self._waiting_gga = gga
        return reports

    def _take_full_report(self, report: Fix | NoFix) -> list[Fix | NoFix]:
        self._epochs_without_rmc = 0
        self._rmc_is_void = isinstance(report, NoFix)
        gga = self._latest_gga
        in_demo_mode = isinstance(gga, NoFix) and gga.reason == "simulated"
        if isinstance(report, Fix) and in_demo_mode and not states_its_mode(report.raw):
            report = NoFix("simulated", report.raw, report.arrival_s)
        elif isinstance(report, Fix) and isinstance(gga, Fix):
            report = replace(report, satellites=gga.satellites, hdop=gga.hdop)
            if _same_epoch(report, gga):
                self._waiting_gga = None
                report = replace(report, altitude_m=gga.altitude_m, arrival_s=gga.arrival_s)
        return self._release_waiting_gga() + self._once_an_epoch(report)

    def _release_waiting_gga(self) -> list[Fix | NoFix]:
        gga, self._waiting_gga = self._waiting_gga, None
        if gga is None or self._rmc_is_void:
            return []
        return self._once_an_epoch(self._decoder.timeline.place(gga))

    def _once_an_epoch(self, report: Fix | NoFix) -> list[Fix | NoFix]:
        if _same_epoch(report, self._latest_fix):
            return []
        if isinstance(report, Fix):
            self._latest_fix = report
        return [report]


def _is_damaged(report: Fix | NoFix) -> bool:
    return isinstance(report, NoFix) and report.reason == "damaged"


def _same_epoch(one: Fix | NoFix | None, other: Fix | NoFix | None) -> bool:
    """Compares the time of day, because a first GGA comes before any date is known."""
    if not (isinstance(one, Fix) and isinstance(other, Fix)):
        return False
    return not (one.time_utc - other.time_utc) % DAY
