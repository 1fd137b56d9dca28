"""Drives for the report's tests, and a reader of its pages."""

import html
import re

import numpy as np
import pandas as pd

from gpspectrum.config import Campaign
from postproc.core.rows import from_frame, take
from postproc.report.drives import ReportedDrive, thinned_alike
from postproc.report.plot_data import plot_data_of
from postproc.report.view import View

METRES_PER_DEGREE = 111_320.0
HOSTILE = "</script><img src=x onerror=alert(1)> $$x^2$$ \\(y\\) @lat &amp; {{ 1 + 1 }} Niterói"
HOSTILE_NAME = "$$a^2$$ &lt;b&gt; @x {{ 1 }} 'é"
"""As hostile as every file system allows."""


def make_drive(count, outages=(), stops=()):
    """A winding drive at 15 m/s. Before each row in `outages`, 20 s of it went unrecorded."""
    rng = np.random.default_rng(1)
    step_m = np.full(count, 0.14)
    step_m[list(outages)] = 300.0
    step_s = step_m / 15
    step_s[list(stops)] = 45.0
    distance_m, time_s = np.cumsum(step_m) - step_m[0], np.cumsum(step_s)
    heading = 2 * np.sin(distance_m / 700) + distance_m / 20_000
    mean_dbm = -75 + 9 * np.sin(distance_m / 500) + 4 * np.sin(distance_m / 23)
    fast_db = 10 * np.log10(rng.exponential(size=count))
    return pd.DataFrame(
        {
            "time_utc": pd.Timestamp("2025-03-01 12:00Z") + pd.to_timedelta(time_s, unit="s"),
            "lat": np.cumsum(step_m * np.cos(heading)) / METRES_PER_DEGREE,
            "lon": 30 + np.cumsum(step_m * np.sin(heading)) / METRES_PER_DEGREE,
            "distance_m": distance_m,
            "sweep": time_s.astype(int),
            "power_dbm": mean_dbm + fast_db,
            "local_mean_dbm": mean_dbm,
            "local_mean_low_dbm": mean_dbm - 1,
            "local_mean_high_dbm": mean_dbm + 1,
            "fast_fading_db": fast_db,
            "samples": 100,
            "flags": "",
        }
    )


def view_of(*tables, transmitter=None, base_map=None):
    """Each table arrives in blocks, as from the pipeline."""
    drives = []
    for number, table in enumerate(tables, 1):
        rows = from_frame(table)
        blocks = (take(rows, slice(at, at + 70_001)) for at in range(0, len(table), 70_001))
        known = {"campaign": Campaign(frequency_mhz=856.039, transmitter=transmitter)}
        drives.append(
            ReportedDrive(name=f"drive {number}", plot_data=plot_data_of(blocks), **known)
        )
    return View.of(thinned_alike(drives), base_map)


def text_of(markup):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", markup)).split())


def sections_of(path):
    page = path.read_text(encoding="utf-8")
    return dict(re.findall(r'<section id="([^"]+)">(.*?)</section>', page, re.DOTALL))
