"""What the operator sees during a drive: the live view and the live map."""

import io
import tempfile
from collections import deque
from datetime import timedelta
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.terminal_theme import MONOKAI

from docs.pictures import photograph
from gpspectrum.acquisition.status import Status
from gpspectrum.capture_file import Event, FixRecord
from gpspectrum.config import validate_campaign
from gpspectrum.display.dashboard import dashboard
from gpspectrum.gps.fix import Fix
from gpspectrum.live_map.server import MapServer
from sim_instruments import Scenario, World
from tests.support.browser import open_page
from tests.support.drives import FREQUENCY_MHZ, START, header, swept, write_capture
from tests.support.live_maps import caught_up, open_map, scene_of, serving

SECONDS, POINTS = 1500, 41
TERMINAL = (80, 24)


def draw(work: Path, out: Path) -> None:
    world = World(Scenario())
    times_s = world.start_time_s + np.arange(SECONDS)
    levels_dbm = world.reading_dbm(times_s[:, None] + np.linspace(0, 0.8, POINTS))
    fixes = _fixes(*world.position(times_s))
    site = {"lat": world.transmitter.lat, "lon": world.transmitter.lon, "name": "Site"}
    with tempfile.TemporaryDirectory(dir=work) as folder:
        _live_map(Path(folder), site, fixes, levels_dbm, out / "live-map.png")
        _live_view(Path(folder), fixes, levels_dbm, out / "live-view.png")


def _fixes(lat: np.ndarray, lon: np.ndarray) -> list[Fix]:
    north_m = np.gradient(lat) * 111_200
    east_m = np.gradient(lon) * 111_200 * np.cos(np.radians(lat))
    return [
        Fix(
            time_utc=START + timedelta(seconds=n),
            lat=float(lat[n]),
            lon=float(lon[n]),
            speed_mps=float(np.hypot(east_m[n], north_m[n])),
            quality="3d",
            error_m=5,
            course_deg=float(np.degrees(np.arctan2(east_m[n], north_m[n])) % 360),
        )
        for n in range(SECONDS)
    ]


def _live_map(
    folder: Path, site: dict, fixes: list[Fix], levels_dbm: np.ndarray, picture: Path
) -> None:
    """Yesterday's drive, and today's with a mark, an overload and a lost analyzer."""

    def part(start, end, **options):
        return swept(fixes[start:end], levels_dbm[start:end], points=POINTS, **options)

    keys = {"frequency_mhz": FREQUENCY_MHZ, "transmitter": site}
    lost = {"host_s": 1, "details": {"fault": "analyzer_lost"}}
    today = [
        header(keys),
        *part(500, 1100),
        Event(kind="mark", message="bridge", host_s=1),
        *part(1100, 1300),
        *part(1300, 1315, flags=("overload",)),
        *part(1315, 1400),
        Event(kind="fault", message="The analyzer is lost.", **lost),
        *(FixRecord(fix, "analyzer_down") for fix in fixes[1400:1440]),
        Event(kind="recovery", **lost),
        *part(1440, SECONDS),
    ]
    write_capture(folder / "monday.sweeps.jsonl", [header(keys), *part(0, 500)])
    scene = scene_of(write_capture(folder / "tuesday.sweeps.jsonl", today), keys, radius_km=2.5)
    caught_up(scene)
    with serving(MapServer(scene, 0)) as server, open_page(server.address, folder / "map") as page:
        open_map(page).until('document.body.innerText.includes("monday")')
        page.press("a")
        photograph(page, picture)


def _live_view(folder: Path, fixes: list[Fix], levels_dbm: np.ndarray, picture: Path) -> None:
    """The terminal a few minutes into the same drive."""
    seconds = 270
    keys = {
        "frequency_mhz": FREQUENCY_MHZ,
        "marks": ["bridge", "tunnel"],
        "receiver": {"noise_floor_dbm": -120},
    }
    means_dbm = 10 * np.log10(np.mean(10 ** (levels_dbm[:seconds] / 10), axis=1))
    status = Status(
        settings=header(keys).settings,
        elapsed_s=seconds,
        fix=fixes[seconds],
        fixes=seconds,
        distance_m=sum(fix.speed_mps for fix in fixes[:seconds]),
        speed_limit_mps=80 / 3.6,
        sweeps_stored=seconds,
        levels_dbm=deque(means_dbm.tolist()),
        bytes_written=2500 * seconds,
        disk_free_bytes=2 * 10**9,
    )
    campaign = validate_campaign(keys, source="the picture")
    console = Console(file=io.StringIO(), record=True, width=TERMINAL[0])
    console.print(dashboard(campaign, "drive.sweeps.jsonl", status, [], TERMINAL))
    style = "font: 16px/18px 'DejaVu Sans Mono', monospace; width: 80ch; padding: 12px; margin: 0"
    html = console.export_html(
        theme=MONOKAI, inline_styles=True, code_format=f'<pre style="{style}">{{code}}</pre>'
    )
    body = '<body style="margin: 0; background: #0c0c0c; color: #d9d9d9">'
    (folder / "view.html").write_text(f'<meta charset="utf-8">{body}{html}', "utf-8")
    with open_page((folder / "view.html").as_uri(), folder / "view") as page:
        photograph(page, picture, "pre")
