import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import postproc
from gpspectrum.capture_file import Event
from postproc.api.report import write_report
from tests.postproc.report.making import HOSTILE, HOSTILE_NAME, sections_of
from tests.support.drives import header, steady_fixes, swept, write_capture

SITE = f"""frequency_mhz = 900
[environment]
terrain = "hills.asc"
[transmitter]
name = {json.dumps(HOSTILE)}
lat = 45
lon = 10
height_m = 30
eirp_dbm = 50
"""


def write_spiral(path):
    """Out to 2.5 km, with a loss of 126 + 35 log10 d and 4 dB of scatter."""
    range_m = np.sqrt(np.linspace(200**2, 2500**2, 2000))
    turn = range_m / 50
    scatter_db = np.random.default_rng(1).normal(0, 4, len(turn))
    drive = {
        "lat": 45 + range_m * np.sin(turn) / 111_132,
        "lon": 10 + range_m * np.cos(turn) / 78_847,
        "power_dbm": 50 - 126 - 35 * np.log10(range_m / 1e3) + scatter_db,
    }
    pd.DataFrame(drive).to_csv(path, index=False)


def write_troubled_capture(path):
    """Eastward for 59 s at 10 m/s, with an outage of 21 s, a fault and a mark."""
    fixes = steady_fixes([*range(20), *range(40, 60)], origin=(45.008, 9.996))
    power_dbm = -75 + 10 * np.log10(np.random.default_rng(2).exponential(size=(40, 101)))
    place, at = {"lat": fixes[5].lat, "lon": fixes[5].lon}, fixes[5].time_utc
    events = [
        Event(kind="mark", message=HOSTILE, host_s=1, gps_time_utc=at, details=place),
        Event(kind="fault", message="Unplugged", host_s=2, details={"fault": "analyzer_lost"}),
        Event(kind="recovery", host_s=9.5, details={"fault": "analyzer_lost"}),
    ]
    sweeps = swept(fixes, power_dbm, points=101, frequency_hz=900e6)
    write_capture(path, [header(frequency_mhz=900, points=101), *sweeps, *events])


def write_hills(path):
    heading = "ncols 60\nnrows 60\nxllcorner 9.91\nyllcorner 44.91\ncellsize 0.003"
    row, col = np.indices((60, 60))
    np.savetxt(
        path, 100 + 9 * np.sin(row / 2) * np.cos(col / 3), "%.1f", header=heading, comments=""
    )


@pytest.fixture(scope="session")
def full(tmp_path_factory):
    """One page with every section, on a folder of a capture, a table and a bad file."""
    folder = tmp_path_factory.mktemp("report")
    drives, site, model = folder / "week", folder / "site.toml", folder / f"{HOSTILE_NAME}.json"
    drives.mkdir()
    site.write_text(SITE, encoding="utf-8")
    capture = drives / f"{HOSTILE_NAME}.sweeps.jsonl"
    write_hills(folder / "hills.asc")
    write_troubled_capture(capture)
    write_spiral(drives / "spiral.csv")
    (drives / "torn.csv").write_text("lat,lon,power_dbm\n")
    postproc.calibrate(drives / "spiral.csv", site, model, model="log-distance")
    path = folder / "week.html"
    report = write_report(
        drives, site, path, title=HOSTILE, model=model, threshold_dbm=-85, radius_km=3
    )
    files = {"drives": drives, "site": site, "model": model, "capture": capture, "path": path}
    return SimpleNamespace(report=report, sections=sections_of(path), **files)
