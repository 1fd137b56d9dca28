"""The reader: segments, then runs in time, then pieces on the route, then each carrier's levels."""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from gpspectrum.errors import InputError, os_reason
from postproc.drive.readers.recorded_iq.channels import chosen_channels
from postproc.drive.readers.recorded_iq.containers import READ_ERRORS
from postproc.drive.readers.recorded_iq.meter import Meter
from postproc.drive.readers.recorded_iq.placing import place
from postproc.drive.readers.recorded_iq.raw import raw_segments
from postproc.drive.readers.recorded_iq.segments import Run, Segment, runs_of
from postproc.drive.readers.recorded_iq.sigmf import sigmf_segments
from postproc.drive.readers.track_join import DriveInput
from postproc.drive.recording import Drive
from postproc.files.recordings import is_sigmf


def read_recording(source: DriveInput) -> Drive:
    try:
        with ExitStack() as stack:
            segments = (sigmf_segments if is_sigmf(source.path) else raw_segments)(source, stack)
            return _drive(source, _timed_runs(source, segments))
    except READ_ERRORS as error:
        raise InputError(f"Cannot read {source.path}: {os_reason(error)}.") from None


def _drive(source: DriveInput, runs: list[Run]) -> Drive:
    log = source.log
    channels = chosen_channels(source, runs)
    pieces = place(source, runs)
    meter = Meter(source, channels, pieces)
    sweeps = meter.sweeps(runs)
    log.channels, log.in_dbfs = meter.channels, True
    start = np.datetime64(runs[0].start_us, "us")
    log.recording = {
        "start_utc": f"{start}Z" if log.times_known else None,
        "sample_rates_hz": sorted({run.rate_hz for run in runs}),
        "centres_hz": sorted({run.segments[0].centre_hz for run in runs}),
        "bits": runs[0].segments[0].datatype.bits,
        "rbw_hz": {each.name: each.rbw_hz for each in log.channels},
    }
    return Drive(source.path, source.kind, pieces.track, sweeps, source.levels, log)


def _timed_runs(source: DriveInput, segments: list[Segment]) -> list[Run]:
    """In UTC. A start that nothing gives is never guessed."""
    reading, log = source.reading, source.log
    stamped, given_us = any(each.stamp_us is not None for each in segments), reading.start_us()
    if given_us is not None and stamped:
        log.warnings.append(
            "--start-time is not used, because the recording has its own times. "
            "Correct them with --clock-offset."
        )
    elif given_us is not None:
        segments = [replace(segments[0], stamp_us=given_us), *segments[1:]]
    elif not stamped:
        if source.needs_positions or reading.track:
            raise InputError(
                f"{source.path} does not record when it began, so it cannot be placed on a track. "
                "Give --start-time, such as 2024-03-05T14:00:07Z."
            )
        log.times_known = False
    runs = runs_of(source.path, segments, log.warnings)
    for run in runs:
        run.start_us -= source.offset_us
        run.positions = [(at_us - source.offset_us, each) for at_us, each in run.positions]
    return runs
