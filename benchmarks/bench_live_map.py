"""The live map of an 8-hour capture at 1 Hz and 401 points, in Chromium with no graphics card."""

import time
from datetime import timedelta
from pathlib import Path

import numpy as np

from benchmarks.harness import report
from gpspectrum.gps.fix import Fix
from gpspectrum.live_map.server import MapServer
from sim_instruments import Scenario
from sim_instruments.world.world import World
from tests.support.browser import CHROMIUM, open_page
from tests.support.drives import FREQUENCY_MHZ, START, header, swept, write_capture
from tests.support.live_maps import caught_up, open_map, scene_of, serving

SWEEPS = 8 * 3600
_REDRAW = """import("/drawing.js").then(({ draw }) => [1, 2, 3, 4, 5, 6, 7].map(() => {
    const started = performance.now();
    draw(view, scene);
    view.canvas.getContext("2d").getImageData(0, 0, 1, 1);  // waits for the pixels
    return performance.now() - started;
}))"""


def run(folder: Path) -> None:
    world = World(Scenario())
    times_s = world.start_time_s + np.arange(SWEEPS)
    lat, lon = world.position(times_s)
    fixes = [
        Fix(time_utc=START + timedelta(seconds=n), lat=float(lat[n]), lon=float(lon[n]))
        for n in range(SWEEPS)
    ]
    records = swept(fixes, world.reading_dbm(times_s[:, None]))
    path = write_capture(folder / "day.sweeps.jsonl", [header(), *records])
    keys = {"frequency_mhz": FREQUENCY_MHZ, "transmitter": {"lat": lat.mean(), "lon": lon.mean()}}

    started_s = time.perf_counter()
    scene = scene_of(path, keys, radius_km=3)
    caught_up(scene)
    report("reading the file, as on --resume", f"{time.perf_counter() - started_s:.1f} s")
    if not CHROMIUM:
        return
    with (
        serving(MapServer(scene, 0)) as server,
        open_page(server.address, folder / "profile") as page,
    ):
        open_map(page).until(f"scene.points.length === {SWEEPS} && scene.located")
        report("loading the page", f"{page.evaluate('performance.now()') / 1e3:.1f} s")
        for label, key in [("following the vehicle", "x"), ("whole drive", "a"), ("half", "+")]:
            page.press(key)
            median_ms = np.median(page.evaluate(_REDRAW))
            report(f"redraw, {label}", f"{median_ms:.0f} ms", "under 100 ms", median_ms < 100)
