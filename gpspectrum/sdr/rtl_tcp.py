"""A client of rtl_tcp. The server answers no command, and its stream has no frames or times."""

import contextlib
import select
import socket
import struct
import threading

from gpspectrum.clock import Clock
from gpspectrum.errors import InstrumentError, os_reason
from gpspectrum.iq.samples import clipped_share, from_cu8
from gpspectrum.sdr.radio import POLL_S, Block, ChooseTuning, Tuned, stop_if_set
from gpspectrum.sdr.tuners import TUNERS, UNKNOWN_TUNER, refuse_impossible

DEFAULT_PORT = 1234

# Offset tuning (0x0a) and the bias tee (0x0e) are left out: either can put DC on the antenna.
_FREQUENCY, _RATE, _MANUAL_GAIN, _GAIN, _PPM = 0x01, 0x02, 0x03, 0x04, 0x05
_TEST_MODE, _DIGITAL_AGC, _DIRECT_SAMPLING = 0x07, 0x08, 0x09
_GREETING = struct.Struct(">4sII")
_PATIENCE_S = 3.0
_MOST_BYTES = 1 << 19  # two of the server's blocks
_BURST_GAP_S = 0.002


class NotListeningError(InstrumentError):
    """Nothing took the connection."""


class RtlTcp:
    def __init__(
        self, host: str, port: int, gain_db: float | None, interrupt: threading.Event, clock: Clock
    ) -> None:
        self._address = (host, port)
        self._name = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        self._gain_db = gain_db
        self._interrupt = interrupt
        self._clock = clock
        self._socket: socket.socket | None = None
        self._buffer = memoryview(bytearray(_MOST_BYTES))
        self._kept = 0

    def open(self, choose: ChooseTuning) -> Tuned:
        self.close()
        tuning = choose(None)
        refuse_impossible(tuning.centre_hz, tuning.sample_rate_hz)
        try:
            self._socket = socket.create_connection(self._address, _PATIENCE_S)
        except (OSError, UnicodeError) as error:
            raise NotListeningError(
                f"Cannot reach rtl_tcp at {self._name}: {os_reason(error)}. Start it, or set "
                '[sdr] device = "rtlsdr" to have it started for you.'
            ) from None
        tuner = TUNERS.get(self._tuner_type(), UNKNOWN_TUNER)
        gain_db = tuner.gain_db(self._gain_db)
        # The last client's settings stay, so all are sent. Leaving direct sampling resets the
        # tuner, and choosing manual gain sets it to 0 dB: the order matters.
        commands = (
            (_DIRECT_SAMPLING, 0),
            (_TEST_MODE, 0),
            (_DIGITAL_AGC, 0),
            (_PPM, 0),
            (_RATE, round(tuning.sample_rate_hz)),
            (_FREQUENCY, round(tuning.centre_hz)),
            (_MANUAL_GAIN, 1),
            (_GAIN, round(10 * gain_db)),
        )
        try:
            self._socket.sendall(b"".join(struct.pack(">BI", c, v % 2**32) for c, v in commands))
        except OSError as error:
            raise self._lost(os_reason(error)) from None
        return Tuned(
            identity=f"RTL-SDR with {tuner.name} tuner",
            model="rtlsdr",
            tuning=tuning,
            gain_db=gain_db,
            notices=tuner.notices(self._gain_db, tuning.centre_hz),
        )

    def read(self) -> Block | None:
        """Reads to the end of a burst, because only its last sample comes as soon as it is made."""
        size, arrival_s, wait_s = self._kept, 0.0, POLL_S
        while size < _MOST_BYTES and (count := self._receive(self._buffer[size:], wait_s)):
            size, arrival_s, wait_s = size + count, self._clock(), _BURST_GAP_S
        self._kept = size % 2  # a read may end between I and Q
        if size < 2:
            return None
        data = self._buffer[: size - self._kept]
        block = Block(iq=from_cu8(data), arrival_s=arrival_s, clipped_share=clipped_share(data))
        self._buffer[0] = self._buffer[size - 1]
        return block

    def close(self) -> None:
        if self._socket is not None:
            with contextlib.suppress(OSError):
                self._socket.close()
        self._socket, self._kept = None, 0

    def _tuner_type(self) -> int:
        size, polls = 0, 0
        while size < _GREETING.size:
            stop_if_set(self._interrupt)
            size += self._receive(self._buffer[size : _GREETING.size], POLL_S)
            polls += 1
            if size < _GREETING.size and polls * POLL_S > _PATIENCE_S:
                raise InstrumentError(
                    f"The server at {self._name} is busy: it took the connection, but sent no "
                    "greeting. rtl_tcp serves one program at a time, so close the other."
                )
        magic, tuner_type, _ = _GREETING.unpack_from(self._buffer)
        if magic != b"RTL0":
            raise InstrumentError(
                f"The server at {self._name} is not rtl_tcp. Check the port in [sdr] device."
            )
        return int(tuner_type)

    def _receive(self, into: memoryview, wait_s: float) -> int:
        assert self._socket is not None, "open first"
        try:
            if not select.select([self._socket], [], [], wait_s)[0]:
                return 0
            count = self._socket.recv_into(into)
        except OSError as error:
            raise self._lost(os_reason(error)) from None
        if not count:
            raise self._lost("it closed the connection")
        return count

    def _lost(self, reason: str) -> InstrumentError:
        return InstrumentError(f"Lost rtl_tcp at {self._name}: {reason}. Is the dongle plugged in?")
