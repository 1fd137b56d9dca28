"""What the analyst should know about a drive that has been processed, in plain words."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import FARTHEST_RANGE_M, ground_range_m
from postproc.drive.carrier_pipeline import CarrierPipeline
from postproc.drive.pipeline import Pipeline
from postproc.drive.quality_flags import FEWEST_EFFECTIVE_SAMPLES, NOISE_MARGIN_DB
from postproc.drive.recording import Log
from postproc.drive.summary import iso_time
from postproc.drive.survey_pipeline import SurveyPipeline
from postproc.propagation.link_budget import gain_warnings


def drive_warnings(pipeline: Pipeline) -> tuple[str, ...]:
    """Those that change the answer come first."""
    warnings = (
        *_signal_warnings(pipeline),
        *pipeline.settings.conflicts,
        *_gain_warnings(pipeline),
        *file_warnings(pipeline.drive.log),
        *pipeline.warnings,
        *_frequency_warnings(pipeline),
        *_route_warnings(pipeline),
        *_timing_warnings(pipeline),
        *_level_warnings(pipeline),
    )
    return tuple(dict.fromkeys(warnings))


def _signal_warnings(pipeline: Pipeline) -> Iterator[str]:
    if isinstance(pipeline, SurveyPipeline):
        signals, signal = pipeline.survey.signals, pipeline.survey.rows["signal"]
    elif isinstance(pipeline, CarrierPipeline):
        signals = pipeline.signals
        signal = np.repeat(np.arange(len(signals), dtype=np.int8), pipeline.row_counts)
    else:
        return
    ties = pipeline.drive.ties
    assert ties
    if len(signals) > 1:
        one_site = pipeline.settings.campaign.transmitter and not ties.matched
        yield (
            f"The rows are of {signals.account(signal)}. Each signal has its own local means, "
            "and is named in the column `signal`. "
            + ("Range and path loss use the same transmitter for all of them. " if one_site else "")
            + ("" if ties.matched else f"Keep one with {signals.flags_for_commonest(signal)}.")
        ).strip()
    if ties.matched and (unmatched := np.count_nonzero(ties.site[signal] < 0)):
        yield f"Rows that match no [[transmitter]], and so have no path loss: {unmatched:,}."


def _gain_warnings(pipeline: Pipeline) -> Iterator[str]:
    for transmitter in pipeline.settings.campaign.transmitters:
        frequency_mhz = transmitter.frequency_mhz or pipeline.settings.frequency_mhz
        if frequency_mhz > 0:
            with suppress(InputError):  # a pattern that the drive needed has been read already
                yield from gain_warnings(transmitter, frequency_mhz)


def _frequency_warnings(pipeline: Pipeline) -> Iterator[str]:
    ties = pipeline.drive.ties
    unknown = np.isnan(ties.frequency_mhz if ties else pipeline.settings.frequency_mhz)
    if unknown.any() and not pipeline.settings.options.window_m:
        yield (
            f"No frequency is known{'' if unknown.all() else ' for some of the signals'}, so "
            "each place keeps its own level. For local means, give --frequency-mhz or --window-m."
        )


def file_warnings(log: Log) -> Iterator[str]:
    if log.damaged_lines:
        yield (
            f"Damaged lines: {log.damaged_lines:,}, the first at line {log.first_damaged_line}. "
            "The rest of the file was read."
        )
    for notice in dict.fromkeys(event.message for event in log.events if event.kind == "notice"):
        yield f"During the capture: {notice}"
    faults = (event for event in log.events if event.kind == "fault")
    for fault in dict.fromkeys(e.message for e in faults if e.details.get("fault") == "datum"):
        yield f"Positions were recorded in another datum, and were not converted. {fault}"
    if log.sweeps_without_fix:
        yield f"Sweeps left out because they have no valid GPS fix: {log.sweeps_without_fix:,}."
    yield from log.warnings


def _route_warnings(pipeline: Pipeline) -> Iterator[str]:
    route, as_logged = pipeline.route, pipeline.drive.route is not None
    if pipeline.drive.kind == "capture" and not pipeline.drive.log.headers:
        yield "The capture's header is lost. Give --config for the latency and the link budget."
    if not as_logged and (strays := len(pipeline.drive.track.time_us) - len(route.fix)):
        yield f"Fixes left out because they are out of time order: {strays:,}."
    if len(steps_back := np.flatnonzero(np.diff(route.time_us) <= 0)):
        yield (
            f"Steps back in GPS time: {len(steps_back):,}, the first after "
            f"{iso_time(route.time_us[steps_back[0]])}. No averaging window crosses such a step."
        )
    if not as_logged and (share := 1 - route.from_doppler.mean()) > 0.05:
        yield (
            f"{share:.0%} of the fixes have no speed. There, distance comes from positions, "
            "and the spacing of samples is less certain."
        )
    ties = pipeline.drive.ties
    if (site := pipeline.settings.campaign.transmitter) and not (ties and ties.matched):
        track = pipeline.drive.track
        nearest_m = ground_range_m(track.lat, track.lon, site.lat, site.lon).min()
        if nearest_m > FARTHEST_RANGE_M:
            yield (
                f"The whole drive is over {nearest_m / 1e3:,.0f} km from the transmitter. "
                "Check [transmitter] lat and lon, and their signs."
            )
    if not route.speed_mps.any():
        yield (
            "The vehicle did not move, so only one sample is kept. "
            "`postproc export` writes all the samples."
        )


def _timing_warnings(pipeline: Pipeline) -> Iterator[str]:
    schedule, route = pipeline.schedule, pipeline.trajectory
    if unplaced := pipeline.culler.unplaced:
        yield (
            "Samples left out because they came too long after the last GPS fix, or their fix "
            f"repeats or is out of order: {unplaced:,}."
        )
    if irregular := np.count_nonzero(schedule.irregular):
        first = pipeline.drive.sweeps.number[schedule.irregular][0]
        yield f"Sweeps with an unusual number of levels: {irregular:,}, the first sweep {first}."
    placed = schedule.segment >= 0
    between_s = np.diff(route.clock_s[schedule.segment[placed]])
    sweep_time_s = pipeline.settings.sweep_time_s[placed][:-1]
    streamed = bool(pipeline.drive.log.channels)  # and so timed by a count, or by the driver
    if len(between_s) and not streamed and np.mean(sweep_time_s > between_s + 1e-3) > 0.5:
        yield (
            f"Sweeps of {np.median(sweep_time_s):g} s cannot fit between fixes "
            f"{np.median(between_s):g} s apart, so samples are misplaced. Check the sweep time."
        )


def _level_warnings(pipeline: Pipeline) -> Iterator[str]:
    flagged, settings = pipeline.flagger.counts, pipeline.settings
    if unreadable := pipeline.culler.unreadable:
        yield f"Samples left out because they are not levels in dBm: {unreadable:,}."
    if (share := flagged["few_samples"] / pipeline.row_count) > 0.5:
        single = np.median(pipeline.drive.sweeps.points) == 1
        cause = "One reading a fix is" if single else "The samples are"
        lee = settings.options.estimator == "lee"
        mean = "a Lee mean" if lee else "a local mean"
        windows = f"{settings.window_m:.4g} m windows" if lee else "means"
        remedy = "A longer --window-m" if lee else "--estimator lee with a long --window-m"
        yield (
            f"{cause} too sparse for {mean}: {share:.0%} of the {windows} hold under "
            f"{FEWEST_EFFECTIVE_SAMPLES} effective samples. Fast fading is not averaged out unless "
            f"the receiver did so. {remedy} gives the mean over a larger area."
        )
    if isinstance(pipeline, SurveyPipeline) and pipeline.held_rows:
        yield (
            "Readings that were averaged with the one before, because the position did not "
            f"change: {pipeline.held_rows:,}."
            if pipeline.averages_held
            else "Rows at the same position as the row before: "
            f"{pipeline.held_rows:,}. They are dropped, like samples taken during a stop. "
            "`compare` and `calibrate` use them if you give those commands the original table."
        )
    if count := flagged["unlocked"]:
        yield f"Rows taken while the carrier had not been found, which may read low: {count:,}."
    if count := flagged["noise_floor"]:
        yield f"Rows within {NOISE_MARGIN_DB:g} dB of the noise floor, which read high: {count:,}."
    if count := flagged["reference_level"]:
        yield f"Rows at or above the reference level, which may read low: {count:,}."
    if (transmitter := settings.campaign.transmitter) and transmitter.radiated_dbm is None:
        yield "There is no path_loss_db, because [transmitter] has no eirp_dbm or power_dbm."
