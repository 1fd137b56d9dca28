"""The positions that ``--track`` names: GPX, or any text with NMEA or Garmin sentences."""

import re
from dataclasses import replace
from datetime import UTC, date
from pathlib import Path

import numpy as np

from gpspectrum.config.encoding import decode
from gpspectrum.errors import InputError
from gpspectrum.gps.decoding import SentenceDecoder
from gpspectrum.gps.fix import Fix
from postproc.core.epoch import epoch_us
from postproc.drive.recording import MAX_FIXES, USUAL_WANDER_M, Log, Track
from postproc.files.input import open_input, start_of

MAX_GPX_BYTES = 100_000_000

_SENTENCE = re.compile(
    r"@[\d_]{12}[NS_][^@$\r\n]{0,41}"
    r"|\$(?:[A-Z][A-Z0-9](?:RMC|GGA|GNS|GLL|DTM)|PGRMM),[^@$\r\n*\"]*(?:\*\w\w)?"
)


def looks_like_gpx(start: bytes) -> bool:
    return re.search(rb"<(?:\w+:)?gpx[\s>]", start[:4096]) is not None


def read_track(path: Path, first_day: date, log: Log) -> Track:
    """In time order. ``first_day`` dates a log that gives only times of day."""
    is_gpx = looks_like_gpx(start_of(path))
    fixes = _gpx_fixes(path, log) if is_gpx else _sentence_fixes(path, first_day, log)
    fixes.sort(key=lambda fix: fix.speed_mps is None)  # of one epoch's reports, the fullest stands
    times_us = np.array([epoch_us(fix.time_utc) for fix in fixes])
    time_us, first = np.unique(times_us, return_index=True)
    if len(time_us) < 2:
        raise InputError(
            f"{path} holds {len(time_us)} valid positions with times, too few for a track. "
            "Give a recorded GPX track, or a log of NMEA (RMC, GGA, GNS or GLL) or Garmin text."
        )
    measures = [(fix.lat, fix.lon, fix.speed_mps, fix.course_deg, USUAL_WANDER_M) for fix in fixes]
    return Track(time_us, *np.array(measures, float)[first].T)


def _gpx_fixes(path: Path, log: Log) -> list[Fix]:
    import gpxpy.gpx

    with open_input(path) as stream:
        data = stream.read(MAX_GPX_BYTES + 1)
    if len(data) > MAX_GPX_BYTES:
        raise InputError(f"{path} is over {MAX_GPX_BYTES // 10**6} MB. Split the track.")
    try:
        gpx = gpxpy.parse(re.sub(r"^\s*<\?xml.*?\?>", "", decode(data)).strip("\x1a\0 \r\n"))
    except (gpxpy.gpx.GPXException, ValueError) as error:
        raise InputError(f"{path} is not valid GPX: {error}. Export the track again.") from None
    points = [point for track in gpx.tracks for part in track.segments for point in part.points]
    fixes = [
        Fix(
            time_utc=point.time if point.time.tzinfo else point.time.replace(tzinfo=UTC),
            lat=point.latitude,
            lon=point.longitude,
        )
        for point in points
        if point.time and abs(point.latitude) <= 90 and abs(point.longitude) <= 180
    ]
    if unusable := len(points) - len(fixes):
        log.warnings.append(f"Track points with no valid time or position: {unusable:,}.")
    return fixes


def _sentence_fixes(path: Path, first_day: date, log: Log) -> list[Fix]:
    decoder, fixes = SentenceDecoder(), []
    with open_input(path) as stream:
        while line := stream.readline(1 << 20):
            for sentence in _SENTENCE.findall(line.decode("latin-1")):
                if isinstance(report := decoder.decode(sentence), Fix):
                    fixes.append(report)
                elif report is not None:
                    log.void_fixes[report.reason] += 1
            if len(fixes) > MAX_FIXES:
                raise InputError(f"{path} has over {MAX_FIXES:,} fixes. Split the track.")
    log.note_datums(decoder.other_datums.values())
    if not fixes or any(fix.date_known for fix in fixes):
        return [fix for fix in fixes if fix.date_known]
    log.warnings.append(f"The track has no date, and is taken to start on {first_day}.")
    shift = first_day - fixes[0].time_utc.date()
    return [replace(fix, time_utc=fix.time_utc + shift) for fix in fixes]
