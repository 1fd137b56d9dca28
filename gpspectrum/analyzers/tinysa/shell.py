"""A conversation with the tinySA's shell, kept in step by its echo and never by its prompt.

Prompts may come doubled, and none follows a command that was aborted.
"""

import re
import secrets
import time
from collections.abc import Callable

from gpspectrum.analyzers.link import Link, NoReplyError
from gpspectrum.analyzers.replies import ReplyError
from gpspectrum.errors import InstrumentError

_PROMPT = b"ch> "
_LONGEST_COMMAND = 47  # the rest would be dropped in silence
_MOST_BYTES = 1_000_000
_NEVER_SENT = re.compile("output|save|clearconfig")  # they make it transmit, or outlast the drive


class Shell:
    def __init__(self, link: Link, timeout_s: float) -> None:
        self.link = link
        self._timeout_s = timeout_s
        self._received = b""
        self._deadline_s = 0.0
        self._allowed_s = 0.0

    def synchronise(self, timeout_s: float | None = None) -> None:
        """Pass over all that is owed to earlier commands, by a word that none can have echoed."""
        self.link.write("")  # ends any half-typed line
        self.ask(f"sync{secrets.token_hex(3)}", timeout_s)

    def ask(
        self,
        command: str,
        timeout_s: float | None = None,
        *,
        on_first_byte: Callable[[], object] = lambda: None,
    ) -> list[str]:
        """The lines of the reply."""
        try:
            self._send(command, timeout_s)
            while not self._received:
                self._receive()
            on_first_byte()
            text = self._through(_PROMPT).decode("latin-1")
        except InstrumentError as error:
            error.args = (f"{error} (after {command})",)
            raise
        return [line.strip() for line in text.split("\n") if line.strip()]

    def ask_for_bytes(self, command: str, opening: bytes, count: int) -> bytes:
        """``count`` bytes after ``opening``, by count, because data may look like any ending."""
        self._send(command, None)
        self._through(opening)
        while len(self._received) < count:
            self._receive()
        data, self._received = self._received[:count], self._received[count:]
        self._through(_PROMPT)
        return data

    def _send(self, command: str, timeout_s: float | None) -> None:
        if len(command) > _LONGEST_COMMAND or _NEVER_SENT.search(command):
            raise ValueError(f"{command!r} must not be sent to a tinySA")
        self._received, self._allowed_s = b"", timeout_s or self._timeout_s
        self._deadline_s = time.monotonic() + self._allowed_s
        self.link.write(command)
        self._through(command.encode() + b"\r\n")

    def _through(self, ending: bytes) -> bytes:
        while ending not in self._received:
            self._receive()
        before, _, self._received = self._received.partition(ending)
        return before

    def _receive(self) -> None:
        if len(self._received) > _MOST_BYTES:
            raise ReplyError("a reply with an end", self._received)
        silence = NoReplyError(f"no whole reply within {self._allowed_s:.3g} s")
        if (left_s := self._deadline_s - time.monotonic()) <= 0:
            raise silence
        try:
            self._received += self.link.read(left_s)
        except NoReplyError:
            raise silence from None
