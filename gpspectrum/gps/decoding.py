"""From sentences to checked, dated fixes: one by one, or one an epoch from a byte stream."""

from dataclasses import replace
from datetime import datetime

from gpspectrum.gps.datum import Datum, parse_datum
from gpspectrum.gps.fix import Fix, NoFix
from gpspectrum.gps.framing import Framer
from gpspectrum.gps.garmin import parse_garmin
from gpspectrum.gps.nmea import POSITION_KINDS, parse_nmea, position_kind, states_its_mode
from gpspectrum.gps.plausibility import JumpGate
from gpspectrum.gps.timeline import DAY, Timeline

_EPOCHS_TO_GIVE_UP_ON_RMC = 3
_LAST_RESORTS = POSITION_KINDS[2:]
_PAUSE_BETWEEN_BURSTS_S = 0.3
_MOST_DATUMS = 10


class SentenceDecoder:
    """Decodes successive sentences of either protocol onto one timeline.

    ``near`` dates the fixes of a receiver that sends no date. GNS and GLL are passed over
    while the receiver also sends a fuller sentence.
    """

    def __init__(self, near: datetime | None = None) -> None:
        self.timeline = Timeline(near)
        self.datum: Datum | None = None
        """The one that the receiver named last."""
        self.other_datums: dict[str, Datum] = {}
        """Each that it has named, but for WGS 84."""
        self._gate = JumpGate()
        self._to_pass_over = dict.fromkeys(_LAST_RESORTS, 0)

    def decode(self, sentence: str, arrival_s: float | None = None) -> Fix | NoFix | None:
        """The sentence's fix, or why it has none; None if it is not about position."""
        unchecked = sentence.startswith("@")
        report = (parse_garmin if unchecked else parse_nmea)(sentence, arrival_s)
        if report is None:
            self._note_datum(sentence)
        elif self._is_redundant(report):
            report = None
        if not isinstance(report, Fix):
            self._gate.pass_epoch()
            return report
        fix = self.timeline.place(report)
        if unchecked and not self._gate.admits(fix):
            return NoFix("jump", sentence, arrival_s)
        self.timeline.advance(fix)
        return fix

    def _note_datum(self, sentence: str) -> None:
        if datum := parse_datum(sentence):
            self.datum = datum
            if not datum.is_wgs_84 and len(self.other_datums) < _MOST_DATUMS:
                self.other_datums[datum.name] = datum

    def _is_redundant(self, report: Fix | NoFix) -> bool:
        kind, is_intact = position_kind(report.raw), not _is_damaged(report)
        if is_intact and kind != "GLL":
            self._to_pass_over["GLL"] = _EPOCHS_TO_GIVE_UP_ON_RMC
            if kind != "GNS":
                self._to_pass_over["GNS"] = _EPOCHS_TO_GIVE_UP_ON_RMC
        if kind is None or not self._to_pass_over.get(kind):
            return False
        self._to_pass_over[kind] -= is_intact
        return True


class FixStream:
    """Turns a receiver's bytes into one report an epoch, as early as each can be had.

    With ``protocol="auto"`` the first intact sentence settles the protocol. In NMEA the report is
    the RMC, which alone has velocity and date. A GGA that precedes it waits for it and adds its
    quality figures; GGA stands in only where RMC is missing. A lone GGA between two RMCs belongs
    to one of their bursts, whatever its time says. GNS or GLL, if nothing fuller comes, is a GGA.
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
        self._ggas_since_rmc = 0
        self._gga_leads = self._gga_is_staggered = False
        self._rmc_arrival_s: float | None = None
        self._fed_s: float | None = None
        self._paused_since_gga = False
        self._burst_is_whole = True

    @property
    def datum(self) -> Datum | None:
        return self._decoder.datum

    @property
    def newer_epoch_waits(self) -> bool:
        """Whether a later epoch than the last one reported has begun to arrive."""
        return self._waiting_gga is not None and (self._gga_leads or self._ggas_since_rmc > 1)

    @property
    def rolled_over(self) -> bool:
        """Whether the receiver's date has leapt by 1024 weeks since the first fix."""
        return self._decoder.timeline.rolled_over

    def restart(self) -> None:
        """Forget a half-read sentence: what comes next is not its other half."""
        self._framer = Framer()

    def feed(self, data: bytes, arrival_s: float | None = None) -> list[Fix | NoFix]:
        reports: list[Fix | NoFix] = []
        if arrival_s is not None and self._fed_s is not None:
            self._paused_since_gga |= arrival_s - self._fed_s > _PAUSE_BETWEEN_BURSTS_S
        self._fed_s = arrival_s
        for sentence in self._framer.feed(data, arrival_s):
            report = self._decoder.decode(sentence.text, sentence.arrival_s)
            if report is None or not self._is_our_protocol(report):
                continue
            if _is_damaged(report):
                reports.append(report)
                self._burst_is_whole = False
                continue
            self._forget_last_resort(report)
            if position_kind(report.raw) in POSITION_KINDS[1:]:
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

    def _forget_last_resort(self, report: Fix | NoFix) -> None:
        """The port opened on a GNS or GLL, and here is a fuller sentence after all."""
        waiting = self._waiting_gga
        if waiting is not None and _rank(waiting) > max(_rank(report), 1):
            self._waiting_gga = self._latest_gga = None
            self._ggas_since_rmc = 0
            self._epochs_without_rmc -= 1

    def _take_gga(self, gga: Fix | NoFix) -> list[Fix | NoFix]:
        previous, self._latest_gga = self._latest_gga, gga
        if _same_epoch(gga, previous):
            return []
        self._ggas_since_rmc += 1
        self._paused_since_gga = False
        if _same_epoch(gga, self._latest_fix):
            return []
        reports = self._release_waiting_gga()
        if _rank(gga) > 1:  # the decoder has already waited for a fuller one
            self._epochs_without_rmc = max(self._epochs_without_rmc, _EPOCHS_TO_GIVE_UP_ON_RMC - 1)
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
        self._learn_burst(report)
        in_demo_mode = isinstance(gga, NoFix) and gga.reason == "simulated"
        if isinstance(report, Fix) and in_demo_mode and not states_its_mode(report.raw):
            report = NoFix("simulated", report.raw, report.arrival_s)
        elif isinstance(report, Fix) and isinstance(gga, Fix):
            report = replace(report, satellites=gga.satellites, hdop=gga.hdop)
            if _same_epoch(report, gga):
                self._waiting_gga = None
                arrival_s = (gga if self._gga_leads else report).arrival_s
                report = replace(report, altitude_m=gga.altitude_m, arrival_s=arrival_s)
        return self._release_waiting_gga() + self._once_an_epoch(report)

    def _learn_burst(self, rmc: Fix | NoFix) -> None:
        """Where the GGA stands in this receiver's burst. Its time cannot tell, but pauses can."""
        gga = self._waiting_gga
        if gga is None:
            self._gga_leads = False
        else:
            came_with_last_rmc = gga.arrival_s == self._rmc_arrival_s != rmc.arrival_s
            trails = self._paused_since_gga or came_with_last_rmc
            self._gga_leads = _same_epoch(gga, rmc) and not trails
        if self._ggas_since_rmc == 1 and self._burst_is_whole and isinstance(rmc, Fix):
            self._gga_is_staggered = gga is not None and not self._gga_leads
        self._ggas_since_rmc, self._rmc_arrival_s = 0, rmc.arrival_s
        self._burst_is_whole = True

    def _release_waiting_gga(self) -> list[Fix | NoFix]:
        gga, self._waiting_gga = self._waiting_gga, None
        # A staggered GGA would seem a second prompter than the RMCs, and make them all look late.
        if gga is None or self._rmc_is_void or self._gga_is_staggered:
            return []
        return self._once_an_epoch(self._decoder.timeline.place(gga))

    def _once_an_epoch(self, report: Fix | NoFix) -> list[Fix | NoFix]:
        if _same_epoch(report, self._latest_fix):
            return []
        if isinstance(report, Fix):
            self._latest_fix = report
        return [report]


def _rank(report: Fix | NoFix) -> int:
    """0 for the fullest kind of sentence."""
    return POSITION_KINDS.index(position_kind(report.raw) or "RMC")


def _is_damaged(report: Fix | NoFix) -> bool:
    return isinstance(report, NoFix) and report.reason == "damaged"


def _same_epoch(one: Fix | NoFix | None, other: Fix | NoFix | None) -> bool:
    """Compares the time of day, because a first GGA comes before any date is known."""
    if not (isinstance(one, Fix) and isinstance(other, Fix)):
        return False
    return not (one.time_utc - other.time_utc) % DAY
