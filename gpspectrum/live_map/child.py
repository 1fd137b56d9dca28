"""The map's process as the capture sees it. The drive never waits for it, nor fails with it."""

import contextlib
import json
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator

from gpspectrum.capture_file import Event
from gpspectrum.clock import host_clock_s
from gpspectrum.errors import os_reason
from gpspectrum.live_map.order import MapOrder

_NICENESS = 10
_ENDING_S = 0.5


@contextlib.contextmanager
def serving_map(order: MapOrder, on_event: Callable[[Event], None]) -> Iterator[None]:
    """Events of the kind ``map`` say where the page is, and notices say what went wrong."""

    def tell(kind: str, message: str) -> None:
        on_event(Event(kind=kind, message=message, host_s=host_clock_s()))

    try:
        process = _start()
    except OSError as error:
        tell("notice", f"The live map could not start: {os_reason(error)}. The capture goes on.")
        yield
        return
    ending = threading.Event()
    listener = threading.Thread(
        target=_listen, args=(process, order, tell, ending), name="map", daemon=True
    )
    listener.start()
    try:
        yield
    finally:
        ending.set()
        process.kill()  # it has nothing to save
        listener.join(_ENDING_S)


def _start() -> subprocess.Popen[bytes]:
    # In a group of its own, so that Ctrl-C reaches only the capture. A session of its own would
    # give it a full share of the processor on Linux, whatever its priority.
    if sys.platform == "win32":
        group = None
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.BELOW_NORMAL_PRIORITY_CLASS
    else:
        group, flags = 0, 0
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "gpspectrum.live_map"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        process_group=group,
        creationflags=flags,
    )
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            niceness = os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS
            os.setpriority(os.PRIO_PROCESS, process.pid, niceness)
    return process


def _listen(
    process: subprocess.Popen[bytes],
    order: MapOrder,
    tell: Callable[[str, str], None],
    ending: threading.Event,
) -> None:
    """Its input stays open: the system closes it when the capture dies, and that ends the map."""
    assert process.stdin is not None
    assert process.stdout is not None
    with contextlib.suppress(OSError), process:
        pickle.dump(order, process.stdin)
        process.stdin.flush()
        for line in process.stdout:
            with contextlib.suppress(ValueError, TypeError):  # a library's stray print
                tell(*json.loads(line))
    if not ending.is_set():
        tell("map", "No live map")
        tell("notice", "The live map has stopped. The capture goes on.")
