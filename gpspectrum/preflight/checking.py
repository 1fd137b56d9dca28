"""Testing a rig from end to end, with the drivers that a capture uses."""

import contextlib
import math
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from gpspectrum.acquisition.inspection import is_plausible, mean_level_dbm
from gpspectrum.acquisition.outcome import expected_period_s
from gpspectrum.acquisition.watch import DISK_RESERVE_BYTES
from gpspectrum.analyzers.connecting import analyzer_for, driver_for, link_for
from gpspectrum.analyzers.interface import Connection, Driver, Reading
from gpspectrum.analyzers.link import Link
from gpspectrum.capture_file import AnalyzerSettings
from gpspectrum.clock import host_clock_s
from gpspectrum.config import Campaign, load_campaign
from gpspectrum.errors import GPSpectrumError, InputError, InstrumentError, os_reason
from gpspectrum.preflight import gps_check, level_check, metronome, sweep_check, trial_capture
from gpspectrum.preflight.findings import Finding, RigReport, failure
from gpspectrum.preflight.radio_trial import KnownSource, RadioTrial, known_source
from gpspectrum.preflight.sizing import bytes_per_hour, stream_bytes_per_hour
from gpspectrum.preflight.transcript import TranscribedLink, Transcript, open_transcript

_SWEEPS, _NOISE_SWEEPS, _FEWEST_SWEEPS = 5, 15, 2
_SWEEPING_S = 15.0
_BESIDE_RBWS = 30
_USUAL_POINTS = 1001
_LEAST_DISK_HOURS, _GOOD_DISK_HOURS = 1, 10
_NEEDED_TO_RECORD = ("GPS link", "GPS fix", "Analyzer", "Sweeps", "Disk")
_SEE_TRANSCRIPT = "Check its cable and [analyzer]; --transcript shows the whole exchange."


def check_rig(
    campaign: Campaign | str | PathLike[str],
    *,
    noise: bool = False,
    folder: str | PathLike[str] = ".",
    transcript: str | PathLike[str] | None = None,
    gps_wait_s: float = 15.0,
    on_finding: Callable[[Finding], None] | None = None,
    stop: threading.Event | None = None,
    source_dbm: float | None = None,
    source_carrier: str | None = None,
) -> RigReport:
    """Test the GPS, the receiver and the disk under ``folder``, then record a few sweeps there.

    A failure is a finding. With ``noise``, the transmitter is taken to be off. Setting ``stop``
    ends the check early. The analyzer is reset, and handed back however the check ends.

    ``source_dbm`` is the level of a steady source at a radio's socket, which gives its
    ``calibration_db``. With several carriers, ``source_carrier`` names the one that it is on.
    """
    campaign = campaign if isinstance(campaign, Campaign) else load_campaign(campaign)
    if not campaign.carriers:
        raise InputError("frequency_mhz is missing from the top of the campaign file.")
    if not 0 < gps_wait_s <= 3600:
        raise InputError(f"The wait for the GPS must be from 0 to 3600 s, not {gps_wait_s:g}.")
    if noise and source_dbm is not None:
        raise InputError("--noise needs the source off, and --source-dbm needs it on. Give one.")
    source = known_source(campaign, source_dbm, source_carrier)
    with contextlib.closing(open_transcript(Path(transcript) if transcript else None)) as log:
        check = _Check(campaign, noise, log, on_finding, stop or threading.Event())
        check.run(Path(folder), gps_wait_s, source)
    return check.report


def judge_disk(folder: Path, rate_bytes_per_hour: float) -> Finding:
    try:
        existing = _nearest_existing(folder)
        with tempfile.TemporaryFile(dir=existing):
            free_bytes = shutil.disk_usage(existing).free
    except (OSError, StopIteration) as error:
        detail = f"Cannot write in {folder}: {os_reason(error)}."
        return Finding("Disk", "fail", detail, "Record into another folder.")
    hours = max(0, free_bytes - DISK_RESERVE_BYTES) / rate_bytes_per_hour
    detail = (
        f"{free_bytes / 1e9:.2f} GB free in {existing}: {hours:,.1f} hours at "
        f"{rate_bytes_per_hour / 1e6:.0f} MB an hour."
    )
    if hours >= _GOOD_DISK_HOURS:
        return Finding("Disk", "pass", detail)
    is_short = hours < _LEAST_DISK_HOURS
    return Finding("Disk", "fail" if is_short else "warn", detail, "Free some space.")


def _nearest_existing(folder: Path) -> Path:
    """A capture makes the folders that it needs, so this is the one to try."""
    return next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())


class _StoppedError(Exception):
    pass


class _Check:
    def __init__(
        self,
        campaign: Campaign,
        noise: bool,
        transcript: Transcript,
        on_finding: Callable[[Finding], None] | None,
        stop: threading.Event,
    ) -> None:
        self.report = RigReport()
        self._campaign = campaign
        self._noise = noise
        self._transcript = transcript
        self._on_finding = on_finding or (lambda finding: None)
        self._stop = stop
        self._interval_s: float | None = None
        self._points = campaign.analyzer.points or _USUAL_POINTS

    def run(self, folder: Path, gps_wait_s: float, source: KnownSource | None) -> None:
        try:
            self._check_gps(gps_wait_s)
            if self._campaign.sdr.device:
                self._check_radio(folder, source)
            else:
                self._check_analyzer()
                interval_s = self._interval_s or 1.0
                fixes = math.ceil(self.report.measured.get("cycle_s", interval_s) / interval_s)
                self._add(judge_disk(folder, bytes_per_hour(self._points, 1 / interval_s, fixes)))
                self._add(self._try_capture(folder))
        except _StoppedError:
            self._record(
                Finding("Check", "fail", "It was stopped before its end.", "Run it again.")
            )
        if reason := self._transcript.write_error:
            self._record(Finding("Transcript", "fail", f"{reason}.", "Write it somewhere else."))

    def _obstacle(self) -> Finding | None:
        failed = (found.test for found in self.report.findings if found.outcome == "fail")
        if test := next((test for test in failed if test in _NEEDED_TO_RECORD), None):
            return Finding(trial_capture.TEST, "skip", f"It cannot record until {test} passes.")
        return None

    def _try_capture(self, folder: Path) -> Finding:
        if obstacle := self._obstacle():
            return obstacle
        period_s = expected_period_s(self.report.measured["cycle_s"], self._interval_s)
        trial = trial_capture.try_capture(
            self._campaign, _nearest_existing(folder), period_s, self._transcript, self._stop
        )
        if isinstance(trial, Finding):
            return trial
        return trial_capture.judge_capture(trial.records, trial.status, period_s)

    def _check_radio(self, folder: Path, source: KnownSource | None) -> None:
        """Its levels come from the trial, so that goes ahead even without the GPS or the disk."""
        try:
            radio = RadioTrial(self._campaign, self.report, self._stop)
        except GPSpectrumError as error:
            self._add(failure("Radio", str(error), "Check its cable and [sdr]."))
            self._add(
                Finding(
                    "Carrier", "skip", "The level tests and the trial capture need a working radio."
                )
            )
            return
        for finding in radio.judge_set_up():
            self._add(finding)
        connection, interval_s = radio.connection, self._interval_s or 1.0
        size = stream_bytes_per_hour(
            connection.settings.points, connection.channels, 1 / interval_s
        )
        self._add(judge_disk(folder, size))
        campaign, period_s = self._campaign, max(interval_s, connection.settings.sweep_time_s)
        if obstacle := self._obstacle():
            campaign = campaign.model_copy(update={"gps": metronome.CONFIG})
        scratch = Path(tempfile.gettempdir()) if obstacle else _nearest_existing(folder)
        sweeps = _SWEEPS if source or self._noise else trial_capture.SWEEPS
        trial = trial_capture.try_capture(
            campaign, scratch, period_s, self._transcript, self._stop, sweeps
        )
        if isinstance(trial, Finding):
            self._add(trial)
            return
        for finding in radio.judge(trial, source, noise=self._noise):
            self._add(finding)
        self._add(obstacle or trial_capture.judge_capture(trial.records, trial.status, period_s))

    def _check_gps(self, wait_s: float) -> None:
        config = self._campaign.gps
        heard = gps_check.listen(config, wait_s, self._transcript, self._stop)
        self._add(gps_check.judge_link(heard, config))
        self._add(gps_check.judge_fix(heard))
        if heard.datum is not None and not heard.datum.is_wgs_84:
            self._add(gps_check.judge_datum(heard.datum))
        self._interval_s = heard.interval_s
        if heard.interval_s is not None:
            self.report.measured["fix_interval_s"] = heard.interval_s

    def _check_analyzer(self) -> None:
        test, analyzer, connection = "Analyzer", None, None
        try:
            link = TranscribedLink(link_for(self._campaign, self._stop), self._transcript)
            analyzer = analyzer_for(self._campaign, self._stop, host_clock_s, link)
            connection = analyzer.connect()
            self._add(Finding(test, "pass", f"{connection.identity} ({connection.dialect.name})."))
            test = "Sweeps"
            self._check_sweeps(analyzer, connection, link)
        except GPSpectrumError as error:
            self._add(failure(test, str(error), _SEE_TRANSCRIPT))
            self._add(Finding("Cycle", "skip", "Timing and levels need a working analyzer."))
        finally:
            if analyzer is not None and not self._hand_back(analyzer):
                detail = "The analyzer did not confirm that it is back under front-panel control."
                self._record(
                    Finding("Release", "warn", detail, "Press its Local key, then Preset.")
                )

    def _hand_back(self, analyzer: Driver) -> bool:
        """A set ``stop`` would cut short the wait for the analyzer's confirmation too."""
        was_stopped = self._stop.is_set()
        self._stop.clear()
        try:
            return analyzer.hand_back(reopen=True)
        finally:
            if was_stopped:
                self._stop.set()

    def _check_sweeps(self, analyzer: Driver, connection: Connection, link: Link) -> None:
        settings = connection.settings
        self._points = settings.points
        turns: dict[str | None, AnalyzerSettings] = {
            each.name: replace(settings, frequency_hz=each.frequency_hz, rbw_hz=each.rbw_hz)
            for each in connection.channels
        } or {None: settings}
        tightest = max(turns.values(), key=lambda each: each.frequency_hz / (each.rbw_hz or 1))
        self._add(sweep_check.judge_read_back(connection))
        self._add(sweep_check.judge_transfer(connection))
        self._add(sweep_check.judge_doppler(tightest, self._campaign.top_speed_kmh))
        affordable = max(_FEWEST_SWEEPS, int(_SWEEPING_S / settings.sweep_time_s / len(turns)))
        count = min(_NOISE_SWEEPS if self._noise else _SWEEPS, affordable)
        readings = []
        for index in range(len(turns)):
            if index and not self._stop.is_set():
                analyzer.tune(index)
            readings += [analyzer.sweep() for _ in range(count) if not self._stop.is_set()]
        self._add(sweep_check.judge_traces(connection, readings))
        timing = sweep_check.time_cycles(
            readings, settings.sweep_time_s, self._interval_s, connection.retune_s
        )
        self.report.measured.update(timing)
        self._add(sweep_check.judge_cycle(timing, settings.sweep_time_s, self._interval_s))
        for name, turn in turns.items():
            own = [reading for reading in readings if reading.carrier == name]
            figures = self.report.carriers.setdefault(name, {}) if name else self.report.measured
            for finding in self._judge_levels(own, turn, link, figures):
                self._add(finding.about(name, turn.frequency_hz))

    def _judge_levels(
        self,
        readings: list[Reading],
        settings: AnalyzerSettings,
        link: Link,
        figures: dict[str, float],
    ) -> Iterator[Finding]:
        power_dbm = np.concatenate([reading.power_dbm for reading in readings])
        power_dbm = power_dbm[is_plausible(power_dbm)]
        if (level_dbm := mean_level_dbm(power_dbm)) is None:
            yield Finding("Level", "skip", "No level was plausible.")
            return
        peak_dbm, stated_dbm = float(power_dbm.max()), self._campaign.receiver.noise_floor_dbm
        figures.update(level_dbm=level_dbm, peak_dbm=peak_dbm)
        overloaded = any(reading.overloaded for reading in readings)
        yield level_check.judge_headroom(
            peak_dbm, settings.reference_level_dbm, overloaded=overloaded
        )
        if not self._noise:
            yield level_check.judge_margin(level_dbm, stated_dbm)
            return
        beside_dbm = self._level_beside_channel(settings, link)
        interference = level_check.judge_interference(power_dbm, level_dbm, beside_dbm, settings)
        yield interference
        if interference.outcome == "pass":
            figures["noise_floor_dbm"] = level_dbm
            yield level_check.judge_floor(level_dbm, stated_dbm)
        else:
            yield Finding("Noise floor", "skip", "It cannot be measured while a signal is present.")

    def _level_beside_channel(self, settings: AnalyzerSettings, link: Link) -> float | None:
        """The quieter side. One may be occupied, or beyond the analyzer's range."""
        config = self._campaign.analyzer
        if self._campaign.carrier and settings.rbw_hz:  # a carrier may have its own
            config = config.model_copy(update={"rbw_hz": settings.rbw_hz})
        offset_hz = _BESIDE_RBWS * (settings.rbw_hz or config.rbw_hz)
        levels_dbm = []
        for frequency_hz in (settings.frequency_hz - offset_hz, settings.frequency_hz + offset_hz):
            with contextlib.suppress(InstrumentError, InputError):
                trial = driver_for(link, frequency_hz / 1e6, config).connect().trial
                levels_dbm.append(mean_level_dbm(trial.power_dbm))
        return min((level for level in levels_dbm if level is not None), default=None)

    def _add(self, finding: Finding) -> None:
        """A stop cuts waits short, so whatever was found after it is no evidence."""
        if self._stop.is_set():
            raise _StoppedError
        self._record(finding)

    def _record(self, finding: Finding) -> None:
        self.report.findings.append(finding)
        self._transcript.add("check", "-", f"{finding.test}: {finding.outcome}: {finding.detail}")
        self._on_finding(finding)
