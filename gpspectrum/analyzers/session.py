"""A SCPI conversation that stays in step: each reply belongs to the query just sent."""

import time
from collections.abc import Callable

from gpspectrum.analyzers.link import Link, NoReplyError
from gpspectrum.analyzers.replies import ReplyError, is_error, model_field, parse_number
from gpspectrum.errors import InstrumentError

_PROBE_TIMEOUT_S = 1.0
_POLL_S = 0.01
_MAX_STRAY_REPLIES = 2000  # a late binary trace reads as many short lines
_MAX_QUEUED_ERRORS = 32


class Session:
    def __init__(self, link: Link, timeout_s: float) -> None:
        self.link = link
        self.timeout_s = timeout_s
        self._answered: set[str] = set()
        self._unanswered: set[str] = set()

    def open(self, timeout_s: float | None = None) -> str:
        """Connect afresh, pass over any late replies, and return the analyzer's identity."""
        self.link.open()
        identity = self._ask_until("*IDN?", lambda reply: model_field(reply) is not None, timeout_s)
        # On a serial line, that identity may itself have been a late one.
        if "*OPC?" not in self._unanswered:
            try:
                # Some analyzers answer 0 while they are busy, instead of waiting.
                self._ask_until("*OPC?", lambda reply: reply.lstrip("+") in ("0", "1"), timeout_s)
            except NoReplyError:
                if "*OPC?" in self._answered:
                    raise
                self._unanswered.add("*OPC?")
                return self.open(timeout_s)
            self._answered.add("*OPC?")
        return identity

    def send(self, command: str) -> None:
        if command:
            self.link.write(command)

    def query(self, query: str, timeout_s: float | None = None) -> str:
        return self.exchange(query, timeout_s).decode("latin-1").strip()

    def exchange(self, query: str, timeout_s: float | None = None, *, block: bool = False) -> bytes:
        try:
            self.link.write(query)
            return self.link.read(timeout_s or self.timeout_s, block=block)
        except InstrumentError as error:
            error.args = (f"{error} (after {query})",)
            raise

    def probe(self, query: str) -> str | None:
        """The reply to a query that this analyzer may not know; None if it has never answered."""
        if not query or query in self._unanswered:
            return None
        if query in self._answered:
            return self.query(query)
        try:
            reply = self.query(query, min(self.timeout_s, _PROBE_TIMEOUT_S))
        except NoReplyError:
            self.open()  # raises if the whole analyzer has gone quiet, not just this query
            self.send("*CLS")
            self._unanswered.add(query)
            return None
        self._answered.add(query)
        return reply

    def answers(self, query: str) -> bool:
        return query in self._answered or self.probe(query) is not None

    def await_completion(self, timeout_s: float | None = None) -> None:
        if "*OPC?" in self._answered:
            self.poll("*OPC?", timeout_s or self.timeout_s)

    def poll(self, query: str, timeout_s: float) -> bool:
        """Ask until the answer is not 0. False if it still is when the time is up."""
        deadline_s = time.monotonic() + timeout_s
        while (left_s := deadline_s - time.monotonic()) > 0:
            if parse_number(self.query(query, max(left_s, min(self.timeout_s, _PROBE_TIMEOUT_S)))):
                return True
            time.sleep(_POLL_S)
        return False

    def drain_errors(self, error_query: str) -> list[str]:
        errors: list[str] = []
        while len(errors) < _MAX_QUEUED_ERRORS:
            entry = self.probe(error_query)
            if entry is None or not is_error(entry):
                break
            errors.append(entry)
        return errors

    def _ask_until(
        self, query: str, is_the_answer: Callable[[str], bool], timeout_s: float | None
    ) -> str:
        reply = self.query(query, timeout_s)
        for _ in range(_MAX_STRAY_REPLIES):
            if is_the_answer(reply):
                return reply
            try:
                reply = self.link.read(self.timeout_s).decode("latin-1").strip()
            except NoReplyError:
                break
        raise ReplyError(f"an answer to {query}", reply)
