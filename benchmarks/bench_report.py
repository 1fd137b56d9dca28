"""`postproc report` on a 500 km campaign, against `postproc process` on the same drives."""

import time
from pathlib import Path

import numpy as np

from benchmarks.harness import command, cost_of, report
from tests.support.browser import CHROMIUM, open_page
from tests.support.drives import WGS84, fix_at, header, swept, write_capture

DRIVES, SWEEPS, POINTS, SPEED_MPS = 10, 3334, 201, 15.0
_SITE = {"lat": 45.0, "lon": 10.0, "height_m": 30, "eirp_dbm": 65}
_REPAINT = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def write_drive(path: Path, number: int) -> None:
    """50 km along a chord near the site, with shadowing and Rayleigh fading."""
    rng, bearing_deg = np.random.default_rng(number), 360 * number / DRIVES
    lon, lat, back_deg = WGS84.fwd(_SITE["lon"], _SITE["lat"], bearing_deg, 25_000)
    line = {"origin": (lat, lon), "bearing_deg": back_deg + 10}
    fixes = [
        fix_at(SWEEPS * number + second, SPEED_MPS * second, SPEED_MPS, **line)
        for second in range(SWEEPS)
    ]
    range_km = [WGS84.inv(_SITE["lon"], _SITE["lat"], f.lon, f.lat)[2] / 1e3 for f in fixes]
    shadowing_db = np.convolve(rng.normal(0, 6, SWEEPS), np.full(4, 0.5), "same")
    mean_dbm = -60 - 35 * np.log10(range_km) + shadowing_db
    power_dbm = mean_dbm[:, None] + 10 * np.log10(rng.exponential(size=(SWEEPS, POINTS)))
    first = header({"transmitter": _SITE}, points=POINTS)
    write_capture(path, [first, *swept(fixes, power_dbm, points=POINTS)])


def run(folder: Path) -> None:
    drives, page = folder / "drives", folder / "report.html"
    drives.mkdir()
    for number in range(DRIVES):
        write_drive(drives / f"{number}.sweeps.jsonl", number)
    tables = ["-o", folder / "tables", "--format", "parquet", "--jobs", 1]
    baseline = cost_of(command("postproc", "process", drives, *tables))
    judged = ["--model", "hata", "--threshold-dbm", -100, "--radius-km", 25]
    cost = cost_of(command("postproc", "report", drives, "-o", page, *judged))
    size_mb = page.stat().st_size / 1e6
    report("process, one drive at a time", str(baseline))
    report("report", f"{cost}, {cost.seconds / baseline.seconds:.1f} times")
    report("size", f"{size_mb:.1f} MB", "15 MB", size_mb < 15)
    if not CHROMIUM:
        report("in a browser", "not measured: no chromium on the PATH")
        return
    with open_page(page, folder / "profile") as browser:
        started_s = time.perf_counter()
        browser.load(page)  # again, so as not to time the start of Chromium
        report("page loaded, and every plot drawn", f"{time.perf_counter() - started_s:.1f} s")
        corners = browser.pixel("signal", 100, -100), browser.pixel("signal", 200, -100)
        started_s = time.perf_counter()
        browser.drag(*corners)
        browser.until("named('map dots').data_source.selected.indices.length")
        browser.evaluate(_REPAINT)
        report(
            "100 km dragged over, selected and drawn", f"{time.perf_counter() - started_s:.1f} s"
        )
