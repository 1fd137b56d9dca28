"""An RTL-SDR on this computer, through an rtl_tcp that is started and ended here."""

import contextlib
import shutil
import socket
import subprocess
import sys
import threading
from collections import deque
from typing import IO

from gpspectrum.clock import Clock
from gpspectrum.errors import InputError, InstrumentError, os_reason
from gpspectrum.sdr import guardian
from gpspectrum.sdr.radio import Block, ChooseTuning, Tuned, stop_if_set
from gpspectrum.sdr.rtl_tcp import NotListeningError, RtlTcp
from gpspectrum.sdr.tuners import DEFAULT_GAIN_DB, refuse_impossible

_HOST = "127.0.0.1"
_START_S = 15.0
_RETRY_S = 0.05
_END_S = 2.0
_LONGEST_LINE = 200


class Dongle:
    """Each ``open`` starts a new server, because one that has lost its dongle never finds it."""

    def __init__(
        self, which: str | None, gain_db: float | None, interrupt: threading.Event, clock: Clock
    ) -> None:
        """``which`` is a dongle's index or serial number."""
        program = shutil.which("rtl_tcp")
        if program is None:
            raise InputError(
                '[sdr] device = "rtlsdr" needs the program rtl_tcp, which is not on the PATH. '
                "Install it with `sudo apt install rtl-sdr` on Debian or Ubuntu, or `brew install "
                "librtlsdr` on macOS. On Windows, unpack a build of rtl-sdr, add its folder to the "
                "PATH, and give the dongle the WinUSB driver with Zadig."
            )
        self._words = [program, *(["-d", which] if which else [])]
        self._gain_db = gain_db
        self._interrupt = interrupt
        self._clock = clock
        self._client: RtlTcp | None = None
        self._server: subprocess.Popen[bytes] | None = None
        self._said: deque[str] = deque(maxlen=3)

    def open(self, choose: ChooseTuning) -> Tuned:
        self.close()
        tuning, port = choose(None), _free_port()
        refuse_impossible(tuning.centre_hz, tuning.sample_rate_hz)
        # With no gain, or 0, it would start with the AGC on. The client then sets the right step.
        start_gain_db = max(DEFAULT_GAIN_DB if self._gain_db is None else self._gain_db, 0.5)
        server, listening = self._start(
            "-a", _HOST, "-p", str(port), "-g", f"{start_gain_db:g}",
            "-f", f"{tuning.centre_hz:.0f}", "-s", f"{tuning.sample_rate_hz:.0f}",
        )  # fmt: skip
        self._client = RtlTcp(_HOST, port, self._gain_db, self._interrupt, self._clock)
        deadline_s = self._clock() + _START_S
        while server.poll() is None and self._clock() < deadline_s:
            stop_if_set(self._interrupt)
            with contextlib.suppress(NotListeningError):
                return self._client.open(choose)
            self._interrupt.wait(_RETRY_S)
        self.close()
        listening.join(_END_S)
        said = f' It said "{" ".join(self._said)}".' if self._said else ""
        raise InstrumentError(
            f"rtl_tcp could not open the dongle.{said} Plug it in, and close any other program "
            "that uses it. On Linux, unload the driver dvb_usb_rtl28xxu; on Windows, install "
            "WinUSB with Zadig."
        )

    def read(self) -> Block | None:
        assert self._client is not None, "open first"
        return self._client.read()

    def close(self) -> None:
        if self._client is not None:
            self._client.close()
        server, self._server, self._client = self._server, None, None
        if server is not None and server.stdin is not None:
            server.stdin.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                server.wait(_END_S)

    def _start(self, *options: str) -> tuple["subprocess.Popen[bytes]", threading.Thread]:
        try:
            # In a group of its own, or Ctrl-C would end the stream before the capture.
            self._server = server = subprocess.Popen(
                [sys.executable, "-I", "-S", guardian.__file__, *self._words, *options],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            raise InstrumentError(f"Cannot start rtl_tcp: {os_reason(error)}.") from None
        self._said = deque(maxlen=self._said.maxlen)
        listening = threading.Thread(
            target=_keep_last_lines, args=(server.stderr, self._said), name="rtl_tcp", daemon=True
        )
        listening.start()
        return server, listening


def _keep_last_lines(pipe: IO[bytes], lines: deque[str]) -> None:
    with pipe:
        while line := pipe.readline(_LONGEST_LINE):
            if text := "".join(filter(str.isprintable, line.decode(errors="replace"))).strip():
                lines.append(text)


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind((_HOST, 0))
        return int(probe.getsockname()[1])
