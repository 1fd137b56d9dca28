"""The server's side of ONC RPC on TCP (RFC 5531), with the little of XDR (RFC 4506) it needs."""

import struct
from collections.abc import Callable, Mapping

from sim_instruments.analyzer.exchange import Send

_LAST_FRAGMENT = 0x8000_0000
_LONGEST_CALL = 1 << 21
_CALL, _REPLY, _RPC_VERSION = 0, 1, 2
_SUCCESS, _NO_PROGRAM, _WRONG_VERSION, _NO_PROCEDURE, _GARBAGE = range(5)


class Arguments:
    """Reads a call from the front. Running out raises ``struct.error``."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def numbers(self, count: int) -> tuple[int, ...]:
        self._at += 4 * count
        return struct.unpack_from(f">{count}I", self._data, self._at - 4 * count)

    def opaque(self) -> bytes:
        (size,) = self.numbers(1)
        data: bytes = struct.unpack_from(f"{size}s", self._data, self._at)[0]
        self._at += size + -size % 4
        return data


def numbers(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


def opaque(data: bytes) -> bytes:
    return numbers(len(data)) + data + bytes(-len(data) % 4)


class RpcSession:
    """One client's calls to one program, answered in order."""

    def __init__(
        self,
        program: int,
        version: int,
        procedures: Mapping[int, Callable[[Arguments], bytes]],
        send: Send,
    ) -> None:
        self._program, self._version, self._send = program, version, send
        self._procedures = {0: lambda _: b"", **procedures}
        self._received = self._call = b""

    def feed(self, data: bytes) -> None:
        self._received += data
        while len(self._received) >= 4:
            (mark,) = struct.unpack_from(">I", self._received)
            end = 4 + (mark & ~_LAST_FRAGMENT)
            if len(self._call) + end > _LONGEST_CALL:
                raise ConnectionAbortedError("not an RPC client")
            if len(self._received) < end:
                return
            self._call += self._received[4:end]
            self._received = self._received[end:]
            if mark & _LAST_FRAGMENT:
                reply, self._call = self._answer(Arguments(self._call)), b""
                self._send(numbers(_LAST_FRAGMENT | len(reply)) + reply)

    def _answer(self, call: Arguments) -> bytes:
        try:
            xid, kind, rpc_version, program, version, procedure = call.numbers(6)
            for _ in ("credentials", "verifier"):
                call.numbers(1)
                call.opaque()
        except struct.error:
            raise ConnectionAbortedError("not an RPC client") from None
        if (kind, rpc_version) != (_CALL, _RPC_VERSION):
            raise ConnectionAbortedError("not an RPC client")
        accepted = numbers(xid, _REPLY, 0, 0, 0)  # with an empty verifier
        if program != self._program:
            return accepted + numbers(_NO_PROGRAM)
        if version != self._version:
            return accepted + numbers(_WRONG_VERSION, self._version, self._version)
        if procedure not in self._procedures:
            return accepted + numbers(_NO_PROCEDURE)
        try:
            return accepted + numbers(_SUCCESS) + self._procedures[procedure](call)
        except struct.error:
            return accepted + numbers(_GARBAGE)
