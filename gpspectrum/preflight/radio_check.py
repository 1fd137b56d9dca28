"""Judging a radio: its gain, its stream, each carrier, and its calibration by a known source."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from gpspectrum.acquisition.inspection import mean_level_dbm
from gpspectrum.analyzers.replies import Trace
from gpspectrum.capture_file import AnalyzerSettings, Channel, Event, Sweep
from gpspectrum.config import SdrConfig
from gpspectrum.display.wording import carrier_text, offset_text, share_text
from gpspectrum.iq.tuning import bandwidth_hz
from gpspectrum.preflight.findings import Finding
from gpspectrum.preflight.level_check import GOOD_HEADROOM_DB, GOOD_MARGIN_DB, NO_SIGNAL_DB
from gpspectrum.preflight.planning import wavelength_m
from gpspectrum.waves import level_unit

_SPARE_HEADROOM_DB = 25.0
_NEAR_THE_EDGE = 0.9
_SAME_CRYSTAL_PPM = 5.0  # transmitters have errors of their own
_SOURCE_MARGIN_DB = 20.0  # where noise adds 0.04 dB, and moves a point by 0.6 dB
_SOURCE_HEADROOM_DB = 3.0
_SOURCE_DRIFT_DB = 0.5
_SOURCE_DEVIATION_DB = 1.0
_SAME_CALIBRATION_DB = 1.0
_SILENCE_DB = -200.0
_STREAM_FAULTS = {"lost_samples": "lost samples", "backlog": "fell behind"}


@dataclass(frozen=True, slots=True, kw_only=True)
class Reception:
    """What a trial heard of one carrier. Sweeps from before it was found are left out."""

    channel: Channel
    sweeps: Sequence[Sweep]
    noise_dbfs: float | None

    @classmethod
    def of(cls, channel: Channel, sweeps: Sequence[Sweep]) -> "Reception":
        own = [sweep for sweep in sweeps if sweep.carrier == channel.name]
        found = [sweep for sweep in own if "unlocked" not in sweep.flags]
        noises = [s.noise_dbm - (s.calibration_db or 0) for s in own if s.noise_dbm is not None]
        noise_dbfs = float(np.median(noises)) if noises else None
        return cls(channel=channel, sweeps=found or own, noise_dbfs=noise_dbfs)

    @property
    def title(self) -> str:
        return carrier_text(self.channel.name, self.channel.frequency_hz)

    @property
    def width_hz(self) -> float:
        return bandwidth_hz(self.channel)

    @property
    def is_found(self) -> bool:
        return "unlocked" not in self.sweeps[0].flags

    @property
    def calibration_db(self) -> float:
        return self.sweeps[0].calibration_db or 0.0

    @property
    def unit(self) -> str:
        return level_unit(self.sweeps[0].in_dbfs)

    @property
    def points(self) -> Trace:
        return np.concatenate([sweep.power_dbm for sweep in self.sweeps])

    @property
    def level(self) -> float:
        return _mean(self.points)

    @property
    def margin_db(self) -> float | None:
        return (
            None if self.noise_dbfs is None else self.level - self.calibration_db - self.noise_dbfs
        )

    @property
    def offset_hz(self) -> float:
        return self.sweeps[-1].offset_hz or 0.0

    @property
    def error_ppm(self) -> float:
        """A fast crystal tunes high, and so finds a carrier low."""
        return -1e6 * self.offset_hz / self.channel.frequency_hz

    def figures(self) -> dict[str, float]:
        figures = {f"level_{self.unit.lower()}": self.level, "margin_db": self.margin_db}
        figures["offset_hz"] = self.offset_hz if self.is_found else None
        return {name: value for name, value in figures.items() if value is not None}


def judge_gain(clipped_share: float, headroom_db: float, gain_db: float) -> Finding:
    """Clipping hides how tall the peaks are, so the gain to try is then only a first step."""
    test, wanted_db = "Headroom", math.floor(gain_db + headroom_db - GOOD_HEADROOM_DB - 2)
    remedy = f"Try [sdr] gain_db = {wanted_db}, and check again."
    if wanted_db < 0:
        remedy = "Set the lowest [sdr] gain_db, and add an attenuator if that is not enough."
    if clipped_share:
        detail = f"{share_text(clipped_share)} of the samples clip at a gain of {gain_db:g} dB."
        return Finding(test, "fail", detail, remedy)
    detail = f"Peaks are {headroom_db:.0f} dB under full scale at a gain of {gain_db:g} dB."
    if headroom_db < GOOD_HEADROOM_DB:
        return Finding(test, "warn", detail, remedy)
    if headroom_db > _SPARE_HEADROOM_DB:
        detail += f" If no place on the route is stronger, there is room for up to {wanted_db} dB."
    return Finding(test, "pass", detail)


def judge_doppler(channels: Sequence[Channel], top_speed_kmh: float | None) -> Finding:
    test = "Top speed"
    if top_speed_kmh is None:
        return Finding(test, "skip", "It needs top_speed_kmh.")

    def spread_hz(channel: Channel) -> float:
        return 2 * top_speed_kmh / 3.6 / wavelength_m(channel.frequency_hz / 1e6)

    worst = max(channels, key=lambda channel: spread_hz(channel) / bandwidth_hz(channel))
    detail = (
        f"{top_speed_kmh:g} km/h spreads {carrier_text(worst.name, worst.frequency_hz)} over "
        f"{spread_hz(worst):.0f} Hz, in a bandwidth of {worst.rbw_hz:.0f} Hz."
    )
    if spread_hz(worst) > bandwidth_hz(worst):
        return Finding(test, "fail", detail, "Widen its rbw_hz.")
    return Finding(test, "pass", detail)


def judge_stream(records: Sequence[object]) -> Finding:
    faults = Counter(
        record.details["fault"]
        for record in records
        if isinstance(record, Event) and record.kind == "fault"
    )
    troubles = [
        f"{words} ({faults[name]}×)" for name, words in _STREAM_FAULTS.items() if faults[name]
    ]
    doubtful = {r.number for r in records if isinstance(r, Sweep) and "timing" in r.flags}
    if not (troubles or doubtful):
        return Finding("Stream", "pass", "No samples were lost, and there was no backlog.")
    detail = (
        f"It {' and '.join(troubles) or 'was uneven'}; {len(doubtful)} sweeps have uncertain "
        "positions."
    )
    remedy = "Close other programs, use another USB port, or lower [sdr] sample_rate_hz."
    return Finding("Stream", "fail" if faults["lost_samples"] else "warn", detail, remedy)


def judge_carrier(heard: Reception, tolerance_ppm: float) -> Finding:
    level, margin_db = f"{heard.level:.1f} {heard.unit}", heard.margin_db
    if not heard.is_found:
        detail = (
            f"{heard.title} was not found within {tolerance_ppm:g} ppm; its channel reads {level}."
        )
        remedy = "Check the transmitter, its frequency, the antenna and [sdr] tolerance_ppm."
        return Finding("Carrier", "fail", detail, remedy)
    detail = f"{heard.title}: {level}, at {offset_text(heard.offset_hz)}"
    if margin_db is None:
        return Finding(
            "Carrier", "pass", f"{detail}. No part of the band is free to show the noise."
        )
    detail += f", {margin_db:.0f} dB over the noise."
    if margin_db >= GOOD_MARGIN_DB:
        return Finding("Carrier", "pass", detail)
    remedy = "Check the transmitter and the antenna, or raise [sdr] gain_db if there is headroom."
    return Finding("Carrier", "fail" if margin_db < NO_SIGNAL_DB else "warn", detail, remedy)


def crystal_ppm(found: Sequence[Reception]) -> float:
    return median(heard.error_ppm for heard in found)


def judge_crystal(found: Sequence[Reception], tolerance_ppm: float) -> Finding:
    if not found:
        return Finding("Crystal", "skip", "This test needs a carrier that the search has found.")
    error_ppm, all_ppm = crystal_ppm(found), [heard.error_ppm for heard in found]
    detail = f"{error_ppm:+z.1f} ppm, if the transmitter is on frequency. A capture follows it."
    if max(all_ppm) - min(all_ppm) > _SAME_CRYSTAL_PPM:
        detail = f"The carriers disagree, from {min(all_ppm):+.1f} to {max(all_ppm):+.1f} ppm."
        remedy = "Check each frequency_mhz: another signal may have been taken for a carrier."
        return Finding("Crystal", "warn", detail, remedy)
    if max(map(abs, all_ppm)) > _NEAR_THE_EDGE * tolerance_ppm > 0:
        remedy = (
            "It may drift out of the search range. Raise [sdr] tolerance_ppm from "
            f"{tolerance_ppm:g}."
        )
        return Finding("Crystal", "warn", detail, remedy)
    return Finding("Crystal", "pass", detail)


def describe_calibration(radio: SdrConfig) -> Finding:
    """Without a known source."""
    detail = "Levels are in dBFS. --source-dbm measures [sdr] calibration_db, which gives dBm."
    if radio.calibration_db is not None:
        detail = (
            f"calibration_db = {radio.calibration_db:g} has not been tested. Use --source-dbm to "
            "test it."
        )
    return Finding("Calibration", "skip", detail)


def refuse_source(heard: Reception, clipped_share: float, headroom_db: float) -> Finding | None:
    """Why the source cannot give a calibration, if it cannot."""
    means = [_mean(sweep.power_dbm) for sweep in heard.sweeps]
    drift_db, deviation_db = max(means) - min(means), float(heard.points.std())
    if clipped_share or headroom_db < _SOURCE_HEADROOM_DB:
        detail = f"The source clips, or is within {_SOURCE_HEADROOM_DB:g} dB of doing so."
        remedy = "Weaken it by 20 dB, and keep the gain that you will drive with."
    elif not heard.is_found or len(means) < 2:
        detail = f"The source was not found, or not for long enough, on {heard.title}."
        remedy = "Check its frequency, its level and its cable."
    elif heard.margin_db is None:
        detail = "No part of the band is free to show how far the source is over the noise."
        remedy = "Narrow rbw_hz, or raise [sdr] sample_rate_hz."
    elif heard.margin_db < _SOURCE_MARGIN_DB:
        detail = f"The source is only {heard.margin_db:.0f} dB over the noise."
        remedy = f"Strengthen it until it is {_SOURCE_MARGIN_DB:g} dB over, or more."
    elif drift_db > _SOURCE_DRIFT_DB or deviation_db > _SOURCE_DEVIATION_DB:
        detail = (
            f"The source is unsteady: its mean moves by {drift_db:.1f} dB, and its points have a "
            f"deviation of {deviation_db:.1f} dB."
        )
        remedy = "Use an unmodulated carrier through a cable, and let both ends warm up."
    else:
        return None
    return Finding("Calibration", "fail", detail, remedy)


def calibration_db(heard: Reception, source_dbm: float) -> float:
    return source_dbm - (heard.level - heard.calibration_db)


def judge_calibration(
    heard: Reception, source_dbm: float, settings: AnalyzerSettings, stated_db: float | None
) -> Finding:
    measured_db = calibration_db(heard, source_dbm)
    detail = (
        f"{source_dbm:g} dBm reads {source_dbm - measured_db:.1f} dBFS, so calibration_db is "
        f"{measured_db:.1f}. It holds only for this radio at a gain of {settings.gain_db:g} dB and "
        f"{settings.sample_rate_hz:.0f} S/s, near {heard.channel.frequency_hz / 1e6:.10g} MHz."
    )
    if stated_db is not None:
        detail += f" The campaign file says {stated_db:g}."
        if abs(measured_db - stated_db) <= _SAME_CALIBRATION_DB:
            return Finding("Calibration", "pass", detail)
    remedy = (
        f"Set [sdr] calibration_db = {measured_db:.1f}, gain_db = {settings.gain_db:g} and "
        f"sample_rate_hz = {settings.sample_rate_hz:.0f}."
    )
    return Finding("Calibration", "warn", detail, remedy)


def _mean(points: Trace) -> float:
    level = mean_level_dbm(points)
    return _SILENCE_DB if level is None else level
