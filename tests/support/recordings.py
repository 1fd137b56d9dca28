"""Recorded I/Q and tracks, written from their specifications."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np

START = datetime(2024, 3, 5, 14, 0, 0, tzinfo=UTC)
RATE_HZ, CENTRE_HZ = 16_000, 100e6
LAT, LON, SPEED_MPS = 45.0, 7.0, 10.0
METRES_A_DEGREE = 111_131.8
"""Of latitude, at 45 degrees."""


def stamp(seconds):
    return (START + timedelta(seconds=seconds)).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def tone(seconds, dbfs=-20.0, offset_hz=2000.0, rate_hz=RATE_HZ):
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    noise = np.random.default_rng(len(time_s)).normal(0, 2e-3, (len(time_s), 2)) @ [1, 1j]
    return 10 ** (dbfs / 20) * np.exp(2j * np.pi * offset_hz * time_s) + noise


def encoded(iq, datatype="cf32_le", bits=None):
    kind, width = datatype[1], int(datatype[2:].partition("_")[0])
    values, full = np.c_[iq.real, iq.imag].ravel(), 2.0 ** ((bits or width) - 1)
    if kind != "f":
        values = np.clip(np.rint(values * full), -full, full - 1) + full * (kind == "u")
    return values.astype(f"{'>' if datatype.endswith('be') else '<'}{kind}{width // 8}").tobytes()


def capture(sample=0, seconds=0.0, centre_hz=CENTRE_HZ, **keys):
    """Other keys are ``core``'s, unless they have a colon."""
    keys = {"sample_start": sample, "frequency": centre_hz, **keys}
    return _named(keys | ({} if seconds is None else {"datetime": stamp(seconds)} | keys))


def write_sigmf(base, data, captures=None, **keys):
    defaults = {"datatype": "cf32_le", "version": "1.2.0", "sample_rate": RATE_HZ}
    document = {"global": _named(defaults | keys), "captures": captures or [capture()]}
    data = data if isinstance(data, bytes) else encoded(data)
    base.with_name(keys.get("dataset", f"{base.name}.sigmf-data")).write_bytes(data)
    meta = base.with_name(f"{base.name}.sigmf-meta")
    meta.write_text(json.dumps(document | {"annotations": []}))
    return meta


def lat_at(seconds):
    return LAT + SPEED_MPS * seconds / METRES_A_DEGREE


def write_gpx(path, seconds):
    """Due north at a steady speed."""
    points = "".join(
        f'<trkpt lat="{lat_at(s):.9f}" lon="{LON}"><time>{stamp(s)}</time></trkpt>'
        for s in map(float, seconds)
    )
    path.write_text(f'<gpx version="1.1"><trk><trkseg>{points}</trkseg></trk></gpx>')
    return path


def _named(keys):
    return {key if ":" in key else f"core:{key}": value for key, value in keys.items()}
