"""A radio's part of a check: a look at its whole band, then a short real capture."""

import contextlib
import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace

from gpspectrum.capture_file import Sweep
from gpspectrum.config import Campaign
from gpspectrum.display.wording import radio_text
from gpspectrum.errors import InputError
from gpspectrum.preflight import level_check, radio_check
from gpspectrum.preflight.band import Band
from gpspectrum.preflight.findings import Finding, RigReport
from gpspectrum.preflight.radio_check import Reception
from gpspectrum.preflight.trial_capture import Trial
from gpspectrum.sdr.radio import stop_if_set
from gpspectrum.sdr.receiver import RadioConnection, Receiver

_LOOK_S = 0.5
_SOURCE_RANGE_DBM = (-150, 10)


@dataclass(frozen=True, slots=True)
class KnownSource:
    level_dbm: float
    """At the radio's socket."""
    carrier: str


def known_source(
    campaign: Campaign, level_dbm: float | None, carrier: str | None
) -> KnownSource | None:
    if level_dbm is None:
        if carrier is not None:
            raise InputError("--source-carrier needs --source-dbm, the level of that source.")
        return None
    if not campaign.sdr.device:
        raise InputError("--source-dbm calibrates a radio, and the campaign has no [sdr] device.")
    low_dbm, high_dbm = _SOURCE_RANGE_DBM
    if not low_dbm <= level_dbm <= high_dbm:
        raise InputError(f"--source-dbm must be from {low_dbm} to {high_dbm}, not {level_dbm:g}.")
    labels = [each.label for each in campaign.carriers]
    named = [each for each in labels if carrier is None or each.casefold() == carrier.casefold()]
    if len(named) != 1:
        names = ", ".join(map(repr, labels))
        raise InputError(f"Say with --source-carrier which carrier the source is on: {names}.")
    return KnownSource(level_dbm, named[0])


class _Looker(Receiver):
    def look(self) -> tuple[RadioConnection, Band]:
        connection = self.connect()
        rate_hz = connection.settings.sample_rate_hz
        assert rate_hz
        band = Band(rate_hz)
        while not band.has_seen(_LOOK_S):
            stop_if_set(self._interrupt)
            if block := self._next_block():
                band.take(block)
        return connection, band


class RadioTrial:
    """Constructing sets the radio up, looks at its band and lets it go, ready for the capture."""

    def __init__(self, campaign: Campaign, report: RigReport, stop: threading.Event) -> None:
        self._campaign = campaign
        self._report = report
        with contextlib.closing(_Looker(campaign, stop)) as looker:
            self.connection, self._band = looker.look()

    def judge_set_up(self) -> Iterator[Finding]:
        connection = self.connection
        yield Finding("Radio", "pass", f"{connection.identity}.")
        detail = f"{radio_text(connection.settings)}; {connection.settings.points} points a second."
        detail = detail[0].upper() + detail[1:]
        if connection.notices:
            remedy = "Drive with these values, or change them under [sdr]."
            yield Finding("Tuning", "warn", " ".join([detail, *connection.notices]), remedy)
        else:
            yield Finding("Tuning", "pass", detail)
        yield radio_check.judge_doppler(connection.channels, self._campaign.top_speed_kmh)

    def judge(self, trial: Trial, source: KnownSource | None, *, noise: bool) -> Iterator[Finding]:
        band, channels = self._band, self.connection.channels
        sweeps = [record for record in trial.records if isinstance(record, Sweep)]
        if not sweeps:
            yield Finding("Carrier", "fail", "The trial stored no sweep.", trial.cause)
            return
        clipped_share = max(band.clipped_share, trial.clipped_share)
        headroom_db = 0.0 if clipped_share else band.headroom_db
        self._report.measured.update(clipped_share=clipped_share, headroom_db=headroom_db)
        yield radio_check.judge_stream(trial.records)
        yield radio_check.judge_gain(
            clipped_share, headroom_db, self.connection.settings.gain_db or 0
        )
        all_heard = [Reception.of(each, sweeps) for each in channels]
        self._report.carriers.update({heard.channel.name: heard.figures() for heard in all_heard})
        if noise:
            for heard in all_heard:
                for finding in self._judge_noise(heard):
                    yield finding.about(heard.channel.name, heard.channel.frequency_hz)
            return
        wanted = [h for h in all_heard if source is None or h.channel.name == source.carrier]
        yield from self._judge_carriers(wanted)
        radio = self._campaign.sdr
        if source is None:
            yield radio_check.describe_calibration(radio)
        elif refusal := radio_check.refuse_source(wanted[0], clipped_share, headroom_db):
            yield refusal
        else:
            measured_db = radio_check.calibration_db(wanted[0], source.level_dbm)
            self._report.measured["calibration_db"] = measured_db
            yield radio_check.judge_calibration(
                wanted[0], source.level_dbm, self.connection.settings, radio.calibration_db
            )

    def _judge_carriers(self, all_heard: list[Reception]) -> Iterator[Finding]:
        tolerance_ppm = self._campaign.sdr.tolerance_ppm
        for heard in all_heard:
            yield radio_check.judge_carrier(heard, tolerance_ppm)
        # One that was never sought has no offset to tell, and the narrowest tell theirs best.
        rate_hz = self.connection.settings.sample_rate_hz or 0
        found = [h for h in all_heard if tolerance_ppm and h.is_found and h.width_hz < rate_hz]
        found = [h for h in found if h.width_hz == min(each.width_hz for each in found)]
        if found:
            self._report.measured["crystal_ppm"] = radio_check.crystal_ppm(found)
        yield radio_check.judge_crystal(found, tolerance_ppm)

    def _judge_noise(self, heard: Reception) -> Iterator[Finding]:
        beside = None if heard.noise_dbfs is None else heard.noise_dbfs + heard.calibration_db
        settings = self.connection.settings  # a point is a mean over its step, as behind a VBW
        settings = replace(settings, rbw_hz=heard.width_hz, vbw_hz=settings.points)
        finding = level_check.judge_interference(
            heard.points, heard.level, beside, settings, heard.unit
        )
        yield finding
        if finding.outcome != "pass":
            yield Finding("Noise floor", "skip", "It cannot be measured while a signal is present.")
        elif heard.unit == "dBFS":
            detail = f"{heard.level:.1f} dBFS. A floor in dBm needs [sdr] calibration_db."
            yield Finding("Noise floor", "pass", detail)
        else:
            self._report.carriers[heard.channel.name]["noise_floor_dbm"] = heard.level
            yield level_check.judge_floor(heard.level, self._campaign.receiver.noise_floor_dbm)
