import io
import math
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer

import pytest
from PIL import Image

from gpspectrum.capture_file import Event
from gpspectrum.geo.base_map import base_map_of
from gpspectrum.live_map.server import MapServer
from tests.support.browser import CHROMIUM, open_page
from tests.support.drives import header, steady_fixes, swept, write_capture
from tests.support.live_maps import KEYS, SITE, caught_up, open_map, scene_of, serving

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
HOSTILE = '<img src=x onerror="window.hacked=1">'


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):

        picture = io.BytesIO()
        Image.new("RGB", (256, 256), "green").save(picture, "PNG")
        self.server.asked.append(self.path)
        self.send_response(200)
        self.end_headers()
        self.wfile.write(picture.getvalue())

    def log_message(self, *arguments):
        pass


def until_drawn(page, fix, colour):
    """Wait for that place on the canvas to have that colour, but for the rounding of blends."""
    page.evaluate(f"""import("/view.js").then(({{ place }}) => until(() => {{
        const {{ x, y }} = place({fix.lat}, {fix.lon});
        const pixel = view.canvas.getContext("2d").getImageData(view.left(x), view.top(y), 1, 1);
        return [{colour}].every((part, i) => Math.abs(pixel.data[i] - part) < 3);
    }}))""")


def test_colours_labels_and_gestures(tmp_path):
    fixes = steady_fixes(range(60))
    levels_dbm = [[-99.0]] * 20 + [[-51.0]] * 40
    mark = Event(kind="mark", message=HOSTILE, host_s=1)
    fault = Event(kind="fault", message=HOSTILE, host_s=1, details={"fault": "no_fix"})
    path = write_capture(tmp_path / "a", [header(), *swept(fixes, levels_dbm), mark, fault])
    scene = scene_of(path, KEYS | {"transmitter": SITE | {"name": HOSTILE}})
    caught_up(scene)
    with (
        serving(MapServer(scene, 0)) as server,
        open_page(server.address, tmp_path / "profile") as page,
    ):
        open_map(page).until("scene.located && scene.points.length === 60")
        assert page.evaluate("banner.textContent") == f"FAULT: {HOSTILE}"
        assert page.evaluate("[document.images.length, window.hacked]") == [0, None]
        assert page.evaluate("levels.lastChild.textContent") == "−100 to −95"
        assert page.complaints == []
        until_drawn(page, fixes[10], "68,1,84")  # the two ends of viridis
        until_drawn(page, fixes[35], "253,231,37")

        x, scale = page.evaluate("[view.x, view.scale]")
        page.drag((400, 400), (500, 400))
        page.until("follow.ariaPressed === 'false'")
        assert (x - page.evaluate("view.x")) * scale == pytest.approx(100)
        page.press("+")
        page.press("f")
        page.until(f"view.scale === {2 * scale} && view.x === scene.vehicle.x")
        assert all(url.startswith(server.address) for url in page.requests)


def test_the_base_map_is_credited_and_asked_for_the_right_place(tmp_path):
    fixes = steady_fixes(range(3))
    path = write_capture(tmp_path / "a", [header(), *swept(fixes)])
    with serving(ThreadingTCPServer(("127.0.0.1", 0), Tiles)) as tiles:
        tiles.asked = []
        url = f"http://127.0.0.1:{tiles.server_address[1]}/{{z}}/{{x}}/{{y}}"
        scene = scene_of(path, base_map=base_map_of(url, HOSTILE))
        caught_up(scene)
        with (
            serving(MapServer(scene, 0)) as server,
            open_page(server.address, tmp_path / "profile") as page,
        ):
            # The usual formula for slippy-map tiles, at zoom 16.
            lat_rad = math.radians(fixes[-1].lat)
            x = int((fixes[-1].lon + 180) / 360 * 2**16)
            y = int((1 - math.log(math.tan(lat_rad) + 1 / math.cos(lat_rad)) / math.pi) * 2**15)
            open_map(page).until(f"performance.getEntriesByName('{url.format(z=16, x=x, y=y)}')[0]")
            assert f"/16/{x}/{y}" in tiles.asked
            assert page.evaluate("credit.textContent") == HOSTILE
            assert page.complaints == []
