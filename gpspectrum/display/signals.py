"""Every polite way of ending the process ends the capture cleanly instead."""

import contextlib
import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_CONSOLE_CLOSED, _LOGGING_OFF, _SHUTTING_DOWN = 2, 5, 6
_WINDOWS_GRACE_S = 4.5  # it allows 5 s


@contextlib.contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    hang_up = getattr(signal, "SIGHUP", None)
    if hang_up is not None and signal.getsignal(hang_up) == signal.SIG_IGN:
        numbers.remove(hang_up)  # under nohup, a closed terminal is meant to change nothing
    previous = {number: signal.signal(number, lambda *_: stop()) for number in numbers}
    try:
        with _stopping_with_console(stop):
            yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def console_handler(stop: Callable[[], None], ended: threading.Event) -> Callable[[int], bool]:
    """Windows kills the process as soon as this returns, so it waits for the hand-back."""

    def handle(event: int) -> bool:
        if event not in (_CONSOLE_CLOSED, _LOGGING_OFF, _SHUTTING_DOWN):
            return False  # Ctrl-C and Ctrl-Break go on to become signals
        stop()
        ended.wait(_WINDOWS_GRACE_S)
        return True

    return handle


@contextlib.contextmanager
def _stopping_with_console(stop: Callable[[], None]) -> Iterator[None]:
    if sys.platform == "win32":
        ended = threading.Event()
        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint32)(console_handler(stop, ended))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, 1)
        try:
            yield
        finally:
            ended.set()
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, 0)
    else:
        yield
