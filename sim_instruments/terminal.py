"""A pseudo-terminal that stands in for a serial cable."""

import os
import select
import sys


class Terminal:
    """The instrument's end of the cable. A client opens `path`."""

    path: str
    _near_end: int
    _far_end: int

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals")
        import tty

        # Holding the client's end open keeps its raw mode and buffer from one client to the next.
        self._near_end, self._far_end = os.openpty()
        tty.setraw(self._far_end)
        os.set_blocking(self._near_end, False)
        self.path = os.ttyname(self._far_end)

    def is_set_to(self, baud: int) -> bool:
        """Whether the client has chosen this rate."""
        if sys.platform == "win32":
            return False
        import termios

        return bool(termios.tcgetattr(self._far_end)[5] == getattr(termios, f"B{baud}"))

    def has_room(self, timeout_s: float = 0.0) -> bool:
        return bool(select.select([], [self._near_end], [], timeout_s)[1])

    def read(self, timeout_s: float) -> bytes:
        ready = select.select([self._near_end], [], [], timeout_s)[0]
        try:
            return os.read(self._near_end, 4096) if ready else b""
        except BlockingIOError:
            return b""

    def write_some(self, data: bytes) -> int:
        try:
            return os.write(self._near_end, data)
        except BlockingIOError:
            return 0

    def close(self) -> None:
        os.close(self._near_end)
        os.close(self._far_end)
