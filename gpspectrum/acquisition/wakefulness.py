"""Asking the system not to sleep. It may refuse, and the capture goes on all the same."""

import contextlib
import ctypes
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED, _ES_DISPLAY_REQUIRED = 0x80000000, 0x1, 0x2
_SYSTEMD_IS_RUNNING = Path("/run/systemd/system")
_SYSTEMD_INHIBIT = (
    "systemd-inhibit",
    "--what=idle:sleep:handle-lid-switch",
    "--who=GPSpectrum",
    "--why=A drive is being recorded",
)
_RELEASE_S = 0.2


def staying_awake() -> contextlib.AbstractContextManager[None]:
    """Enter and leave it on one thread, because Windows keeps the request by thread."""
    if sys.platform == "win32":
        return execution_state(ctypes.windll.kernel32.SetThreadExecutionState)
    elif sys.platform == "darwin":  # noqa: RET505 - mypy needs the platforms in one chain
        return inhibitor("caffeinate", "-di")
    elif _SYSTEMD_IS_RUNNING.is_dir():
        return inhibitor(*_SYSTEMD_INHIBIT)
    else:
        return contextlib.nullcontext()


@contextlib.contextmanager
def execution_state(set_state: Callable[[ctypes.c_uint32], object]) -> Iterator[None]:
    """The screen stays on too: it shows the alarms, and some laptops doze once it is off."""
    set_state(ctypes.c_uint32(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED | _ES_DISPLAY_REQUIRED))
    try:
        yield
    finally:
        set_state(ctypes.c_uint32(_ES_CONTINUOUS))


@contextlib.contextmanager
def inhibitor(*command: str) -> Iterator[None]:
    """The command holds its lock while ``cat`` reads our pipe, so even a kill releases it."""
    child = None
    with contextlib.suppress(OSError):
        child = subprocess.Popen(
            [*command, "cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # it must not ask for a password on the live view's terminal
        )
    try:
        yield
    finally:
        if child is not None:
            try:
                child.communicate(timeout=_RELEASE_S)
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()
