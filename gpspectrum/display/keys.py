"""Single key presses, without waiting and without Enter."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator

if sys.platform == "win32":
    import msvcrt

    @contextlib.contextmanager
    def keyboard() -> Iterator[Callable[[], str]]:
        """Gives a function that returns the keys pressed since it was last called."""
        yield _pressed

    def _pressed() -> str:
        keys = ""
        while msvcrt.kbhit():
            key = msvcrt.getwch()
            if key in "\0\xe0":
                msvcrt.getwch()  # the second half of an arrow or function key
            else:
                keys += key
        return keys

else:
    import select
    import termios
    import tty

    @contextlib.contextmanager
    def keyboard() -> Iterator[Callable[[], str]]:
        """Gives a function that returns the keys pressed since it was last called."""
        if not _is_ours():
            yield str
            return
        saved = termios.tcgetattr(0)
        try:
            tty.setcbreak(0)
            yield _pressed
        finally:
            with contextlib.suppress(termios.error):
                termios.tcsetattr(0, termios.TCSAFLUSH, saved)

    def _is_ours() -> bool:
        """A background job that touches its terminal is suspended, and the drive with it."""
        try:
            return os.tcgetpgrp(0) == os.getpgrp()
        except OSError:
            return os.isatty(0)

    def _pressed() -> str:
        if not (select.select([0], [], [], 0)[0] and _is_ours()):
            return ""
        keys = os.read(0, 64).decode(errors="ignore")
        return keys.partition("\x1b")[0]  # an arrow or function key spells out letters and digits
