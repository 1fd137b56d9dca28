"""Recorded drives with a known truth, made without instruments: simulated or in closed form."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor

import numpy as np
from pyproj import Geod

from gpspectrum.capture_file import AnalyzerSettings, CaptureWriter, FixRecord, Header, Sweep
from gpspectrum.gps.decoding import SentenceDecoder
from gpspectrum.gps.fix import Fix

START = datetime(2025, 6, 2, 12, tzinfo=UTC)
FREQUENCY_MHZ = 856.039
WAVELENGTH_M = 299.792458 / FREQUENCY_MHZ
WGS84 = Geod(ellps="WGS84")


def header(campaign=None, *, frequency_mhz=FREQUENCY_MHZ, points=401, sweep_time_s=0.8):
    settings = AnalyzerSettings(
        frequency_hz=frequency_mhz * 1e6, sweep_time_s=sweep_time_s, points=points
    )
    return Header(
        started_utc=START,
        software="tests",
        identity="Test analyzer",
        model="e4402b",
        settings=settings,
        campaign=campaign or {},
    )


def sweep(number, fix, power_dbm, *, delay_s=0.0, sweep_time_s=0.8, **settings):
    """The host's clock is deliberately unrelated to GPS time."""
    arrival_s = 1000 + number / 64
    return Sweep(
        number=number,
        fix=replace(fix, arrival_s=arrival_s),
        trigger_s=arrival_s + delay_s,
        reply_s=arrival_s + delay_s + 0.001,
        sweep_time_s=sweep_time_s,
        power_dbm=np.asarray(power_dbm, np.float32),
        **{"frequency_hz": FREQUENCY_MHZ * 1e6, **settings},
    )


def swept(fixes, power_dbm=-70.0, *, points=401, **settings):
    """A fix record and a sweep for each fix. The levels broadcast to one row a fix."""
    traces = np.broadcast_to(power_dbm, (len(fixes), points))
    records = []
    for number, (fix, trace) in enumerate(zip(fixes, traces, strict=True)):
        records += [FixRecord(fix), sweep(number, fix, trace, **settings)]
    return records


def write_capture(path, records):
    writer = CaptureWriter.create(path)
    writer.append(records)
    writer.close()
    return path


def fix_at(time_s, distance_m, speed_mps, *, origin=(-15.76, -47.88), bearing_deg=90.0):
    """An exact fix on the geodesic that leaves ``origin`` on a bearing."""
    lon, lat, back_deg = WGS84.fwd(origin[1], origin[0], bearing_deg, distance_m)
    return Fix(
        time_utc=START + timedelta(seconds=float(time_s)),
        lat=lat,
        lon=lon,
        speed_mps=None if speed_mps is None else float(speed_mps),
        course_deg=None if speed_mps is None else (back_deg + 180) % 360,
    )


def steady_fixes(times_s, speed_mps=10.0, **line):
    return [fix_at(time_s, speed_mps * time_s, speed_mps, **line) for time_s in times_s]


def nmea_sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}"


def _simulated(world, seconds, points, sweep_time_s, start_s):
    epochs_s = world.start_time_s + np.arange(0, seconds, 1 / world.scenario.fix_rate_hz).round(2)
    times_s = epochs_s[:, None] + start_s + np.linspace(0, sweep_time_s, points)
    sentences = [data.decode().split() for data in world.sentences(epochs_s)]
    return sentences, world.reading_dbm(times_s)


def simulated_capture(path, world, seconds, *, points=401, sweep_time_s=0.8, delay_s=0.02):
    scenario = world.scenario
    sentences, traces = _simulated(
        world, seconds, points, sweep_time_s, scenario.latency_s + delay_s
    )
    decoder = SentenceDecoder()
    fixes = [decoder.decode(epoch[0]) for epoch in sentences]
    settings = {"points": points, "sweep_time_s": sweep_time_s}
    campaign = {"gps": {"latency_s": scenario.latency_s}}
    records = swept(
        fixes, traces, delay_s=delay_s, frequency_hz=scenario.frequency_mhz * 1e6, **settings
    )
    first = header(campaign, frequency_mhz=scenario.frequency_mhz, **settings)
    return write_capture(path, [first, *records])


def simulated_sweep_text(world, seconds, *, points=401, sweep_time_s=0.8, sentence=0):
    """One line a sweep. In NMEA, ``sentence`` picks RMC (0) or GGA (1)."""
    sentences, traces = _simulated(world, seconds, points, sweep_time_s, 0.0)
    return "".join(
        f"{epoch[sentence]} {','.join(f'{level:.2f}' for level in trace)}\n"
        for epoch, trace in zip(sentences, traces.tolist(), strict=True)
    )


def unix_s(table):
    return table["time_utc"].dt.tz_localize(None).to_numpy("M8[us]").astype(np.int64) / 1e6


def elapsed_s(table):
    return (table["time_utc"] - START).dt.total_seconds().to_numpy()


def position_error_m(table, lat, lon):
    return WGS84.inv(table["lon"].to_numpy(), table["lat"].to_numpy(), lon, lat)[2]


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
