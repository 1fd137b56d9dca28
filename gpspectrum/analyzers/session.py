"""A SCPI conversation that stays in step: each reply belongs to the query just sent."""

from collections.abc import Callable

from gpspectrum.analyzers.link import Link, NoReplyError
from gpspectrum.analyzers.replies import ReplyError, is_error, model_field
from gpspectrum.errors import InstrumentError

_PROBE_TIMEOUT_S = 1.0
_MAX_STRAY_REPLIES = 2000  # a late binary trace reads as many short lines
_MAX_QUEUED_ERRORS = 32


class Session:
    def __init__(self, link: Link, timeout_s: float) -> None:
        self.link = link
        self.timeout_s = timeout_s
        self._answered: set[str] = set()
        self._unanswered: set[str] = set()

    def open(self) -> str:
        """Connect afresh, pass over any late replies, and return the analyzer's identity."""
        self.link.open()
        identity = self._ask_until("*IDN?", lambda reply: model_field(reply) is not None)
        # On a serial line, that identity may itself have been a late one.
        if "*OPC?" not in self._unanswered:
            try:
                self._ask_until("*OPC?", lambda reply: reply.lstrip("+") == "1")
            except NoReplyError:
                if "*OPC?" in self._answered:
                    raise
                self._unanswered.add("*OPC?")
                return self.open()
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
            self.query("*OPC?", timeout_s)

    def drain_errors(self, error_query: str) -> list[str]:
        errors: list[str] = []
        while len(errors) < _MAX_QUEUED_ERRORS:
            entry = self.probe(error_query)
            if entry is None or not is_error(entry):
                break
            errors.append(entry)
        return errors

    def _ask_until(self, query: str, is_the_answer: Callable[[str], bool]) -> str:
        reply = self.query(query)
        for _ in range(_MAX_STRAY_REPLIES):
            if is_the_answer(reply):
                return reply
            try:
                reply = self.link.read(self.timeout_s).decode("latin-1").strip()
            except NoReplyError:
                break
        raise ReplyError(f"an answer to {query}", reply)
