"""The map's process. It takes its order from standard input, and ends when that closes."""

import json
import os
import pickle
import sys
import threading
from collections.abc import Callable

from gpspectrum.errors import os_reason
from gpspectrum.live_map.order import MapOrder
from gpspectrum.live_map.scene import Scene
from gpspectrum.live_map.server import MapServer


def main() -> None:
    order: MapOrder = pickle.load(sys.stdin.buffer)
    scene = Scene(order, lambda message: _tell("notice", message))
    try:
        server = MapServer(scene, order.port)
    except OSError as error:
        server = MapServer(scene, 0)
        _tell(
            "notice",
            f"The live map cannot use port {order.port} ({os_reason(error)}), so it is at "
            f"{server.address} instead.",
        )
    _tell("map", f"Live map: {server.address}")
    for work in (server.serve_forever, scene.follow):
        threading.Thread(target=_or_exit, args=(work,), daemon=True).start()
    _or_exit(sys.stdin.buffer.read)


def _tell(kind: str, message: str) -> None:
    print(json.dumps([kind, message]), flush=True)


def _or_exit(work: Callable[[], object]) -> None:
    """A map that has stopped following must not go on looking live."""
    try:
        work()
    except Exception as error:
        _tell("notice", f"The live map failed: {os_reason(error)}")
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
