"""The live map's parts, run inside the test's own process."""

import threading
from contextlib import contextmanager

from gpspectrum.config import validate_campaign
from gpspectrum.live_map.order import MapOrder
from gpspectrum.live_map.scene import Scene
from tests.support.drives import FREQUENCY_MHZ

SITE = {"lat": -15.757, "lon": -47.875}
KEYS = {"frequency_mhz": FREQUENCY_MHZ, "transmitter": SITE}


def scene_of(path, keys=KEYS, **options):
    campaign = validate_campaign(keys, source="the test")
    return Scene(MapOrder(campaign=campaign, path=path, **options), lambda message: None)


def caught_up(scene):
    while scene.advance():
        pass
    return scene.news({})


@contextmanager
def serving(server):
    with server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def open_map(page):
    """Gives the page's scripts to the test as ``scene`` and ``view``."""
    page.evaluate('import("/map.js").then((map) => void Object.assign(window, map))')
    return page
