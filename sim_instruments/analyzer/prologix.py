"""A Prologix GPIB controller with the analyzer on its bus."""

import queue
import re
import threading

from sim_instruments.analyzer.exchange import Exchange, Send
from sim_instruments.analyzer.gpib import GPIB_ADDRESS, GpibDevice
from sim_instruments.analyzer.scpi import LONGEST_MESSAGE

_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*)[\r\n]", re.DOTALL)
_ESCAPED_OR_DROPPED = re.compile(rb"\x1b(.)|\+", re.DOTALL)
_ENDINGS = (b"\r\n", b"\r", b"\n", b"")
_VERSION = b"Prologix GPIB Controller version 6.107 (simulated)\r\n"
_SETTINGS = {  # the value at power-on, the lowest and the highest
    "mode": (1, 0, 1),
    "auto": (0, 0, 1),
    "addr": (5, 0, 30),
    "eoi": (1, 0, 1),
    "eos": (0, 0, 3),
    "eot_enable": (0, 0, 1),
    "eot_char": (0, 0, 255),
    "read_tmo_ms": (500, 1, 3000),
    "savecfg": (1, 0, 1),
}


class Prologix:
    def __init__(self, exchange: Exchange) -> None:
        self.settings = {name: limits[0] for name, limits in _SETTINGS.items()}
        self._exchange = exchange
        self._device = GpibDevice(exchange)
        self._busy = threading.Lock()

    def connect(self, send: Send) -> Send:
        partial = b""

        def feed(data: bytes) -> None:
            nonlocal partial
            partial += data
            while line := _LINE.match(partial):
                partial = partial[line.end() :]
                with self._busy:
                    send(self._take(line[1]))
            partial = partial[:LONGEST_MESSAGE]

        return feed

    def close(self) -> None:
        self._device.close()

    @property
    def _addressed(self) -> bool:
        return self.settings["mode"] == 1 and self.settings["addr"] == GPIB_ADDRESS

    def _take(self, line: bytes) -> bytes:
        if line.startswith(b"++"):
            name, _, argument = line[2:].decode("ascii", "replace").partition(" ")
            return self._command(name, argument.strip())
        if not line:
            return b""
        self._write(_ESCAPED_OR_DROPPED.sub(rb"\1", line) + _ENDINGS[self.settings["eos"]])
        return self._read() if self.settings["auto"] else b""

    def _command(self, name: str, argument: str) -> bytes:
        if name in _SETTINGS:
            return self._setting(name, argument)
        match name:
            case "read":
                return self._read()
            case "ver":
                return _VERSION
            case "trg":
                self._write(b"*TRG\n")
            case "clr" if self._addressed:
                self._device.clear()
            case "loc" if self._addressed:
                self._device.go_to_local()
            case "clr" | "loc" | "llo" | "ifc":
                pass
            case _:
                return b"Unrecognized command\r\n"
        return b""

    def _setting(self, name: str, argument: str) -> bytes:
        if not argument:
            return b"%d\r\n" % self.settings[name]
        _, low, high = _SETTINGS[name]
        if re.fullmatch(r"\d{1,4}", argument) and low <= int(argument) <= high:
            self.settings[name] = int(argument)
        return b""

    def _write(self, data: bytes) -> None:
        if self._addressed:
            self._device.write(data, end=bool(self.settings["eoi"]))

    def _read(self) -> bytes:
        if not self._addressed:
            return b""
        try:
            reply = self._device.replies.get(timeout=self.settings["read_tmo_ms"] / 1000)
        except queue.Empty:
            return b""
        self._exchange.delivered(reply)
        return reply.data + bytes([self.settings["eot_char"]] * self.settings["eot_enable"])
