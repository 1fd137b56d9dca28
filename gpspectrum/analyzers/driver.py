"""The driver of SCPI analyzers, in any dialect."""

import contextlib
from dataclasses import replace

import numpy as np

from gpspectrum.analyzers import setting_up
from gpspectrum.analyzers.carriers import Carriers, Turn, channels_of, crowding, wanted_turns
from gpspectrum.analyzers.cycles import Cycles
from gpspectrum.analyzers.dialect import Dialect, check_overrides
from gpspectrum.analyzers.dialects import DIALECTS, dialect_named, dialect_of
from gpspectrum.analyzers.interface import (
    HAND_BACK_TIMEOUT_S,
    Connection,
    Driver,
    LostReplyError,
    Reading,
)
from gpspectrum.analyzers.link import Link, NoReplyError
from gpspectrum.analyzers.offsets import Offsets
from gpspectrum.analyzers.opening import NoDriverError
from gpspectrum.analyzers.replies import (
    BinaryFormat,
    ReplyError,
    Trace,
    decode_ascii_trace,
    decode_binary_trace,
    is_error,
    parse_number,
)
from gpspectrum.analyzers.session import Session
from gpspectrum.capture_file import AnalyzerSettings
from gpspectrum.clock import Clock, host_clock_s
from gpspectrum.config import AnalyzerConfig
from gpspectrum.errors import InputError, InstrumentError

_FORMATS_AGREE_DB = 0.06  # ASCII may carry as little as one decimal
_AT_ONCE_S = 0.2


class Analyzer(Driver):
    def __init__(
        self, link: Link, carriers: Carriers, config: AnalyzerConfig, clock: Clock = host_clock_s
    ) -> None:
        check_overrides(config.commands)
        self._named = None if config.model == "auto" else dialect_named(config.model)
        self._config = config
        self._clock = clock
        self._session = Session(link, config.timeout_s)
        self._offsets = Offsets(self._session)
        self._wanted_turns = wanted_turns(carriers, config)
        self._wanted = self._settings = self._wanted_turns[0].settings
        self._turns: list[Turn] = []
        self._index = 0
        self._in_use: Dialect | None = None
        self._binary: BinaryFormat | None = None
        self._checks: dict[str, str] = {}
        self._joins_queries: bool | None = None
        self._done_query = ""
        self._cycles = Cycles(config.timeout_s)

    @property
    def _dialect(self) -> Dialect:
        assert self._in_use is not None, "connect first"
        return self._in_use

    @property
    def _patience_s(self) -> float:
        return self._settings.sweep_time_s + self._config.timeout_s

    def connect(self) -> Connection:
        """The trial sweep also proves the transfer."""
        try:
            identity = self._session.open()
        except NoDriverError:
            raise
        except InstrumentError as error:
            raise InstrumentError(
                f"Cannot reach the analyzer at {self._config.resource}: {error}. "
                "Check its power, its cable and [analyzer] resource."
            ) from error
        notices = self._choose_dialect(identity)
        try:
            return self._set_up(identity, notices)
        except InstrumentError as error:
            raise InstrumentError(f"Cannot set up the {self._dialect.title}: {error}.") from error

    def tune(self, index: int) -> None:
        if index == self._index:
            return
        session, commands = self._session, self._dialect.commands
        before, settings = self._settings, self._turns[index].settings
        self._send_tuning(index)
        self._settings = settings
        expected = {commands.frequency_query: settings.frequency_hz}
        if settings.rbw_hz and settings.rbw_hz != before.rbw_hz:
            expected[commands.rbw_query] = settings.rbw_hz
        if any(parse_number(session.query(query)) != value for query, value in expected.items()):
            raise InstrumentError(f"the analyzer did not tune to {self._turns[index].carrier}")

    def sweep(self) -> Reading:
        due_s = self._cycles.due_s(self._settings.sweep_time_s, self._config.timeout_s)
        trigger_s = self._clock()
        try:
            reading = self._sweep(due_s)
        except NoReplyError as error:
            # A wait that ended well short of its time was interrupted, or had part of a reply.
            if due_s == self._patience_s or self._clock() - trigger_s < 0.9 * due_s:
                raise
            reading = self._follow_up(trigger_s, error)
        self._cycles.add(reading.cycle_s)
        if len(reading.power_dbm) != self._settings.points:
            raise InstrumentError(
                f"the trace has {len(reading.power_dbm)} points, not {self._settings.points}"
            )
        return reading

    def hand_back(self, *, reopen: bool = False) -> bool:
        link = self._session.link
        with contextlib.closing(link):
            if self._in_use is None:
                return True
            commands = self._in_use.commands
            try:
                if reopen:
                    link.open()
                    self._session.send(commands.abort)
                self._offsets.put_back(commands)
                self._session.send(commands.display_on)
                self._session.send(commands.undo_speed_up)
                self._session.send(commands.continuous)
                self._session.query("*IDN?", HAND_BACK_TIMEOUT_S)
                link.go_to_local()
            except InstrumentError:
                return False
            return True

    def _choose_dialect(self, identity: str) -> list[str]:
        detected = dialect_of(identity)
        dialect = self._named or detected
        if dialect is None:
            raise InputError(
                f"No dialect is known for the analyzer {identity!r}. Set [analyzer] model to the "
                f"nearest of {', '.join(DIALECTS)}, and adjust [analyzer.commands]."
            )
        if self._config.transfer == "binary" and dialect.binary is None:
            raise InputError(f'The {dialect.title} has no binary transfer; set transfer = "auto".')
        self._in_use = dialect.overridden(self._config.commands)
        notices = []
        if detected is not dialect:
            notices.append(
                f"Driving {identity!r} as the {dialect.title}, as [analyzer] model says."
            )
        if dialect.experimental:
            notices.append(
                f"The {dialect.title} driver is experimental: none of its commands is confirmed."
            )
        return notices

    def _set_up(self, identity: str, notices: list[str]) -> Connection:
        session, commands = self._session, self._dialect.commands
        self._index = 0
        notices += setting_up.send_set_up(
            session, commands, self._wanted, set(self._config.commands), self._offsets
        )
        settings = setting_up.read_back(session, commands, self._wanted)
        self._settings, offset_notices = self._offsets.read_back(commands, settings)
        notices += offset_notices
        polls = (commands.sweep_done_query, "*OPC?") if commands.sweep_done_query else ()
        self._done_query = next(filter(session.answers, polls), "")
        checks = {
            "frequency": commands.frequency_query,
            "span": commands.span_query,
            "overload": commands.overload_query,
            "error": commands.error_query,
        }
        self._checks = {name: query for name, query in checks.items() if session.answers(query)}
        if "frequency" not in self._checks or not session.answers(commands.sweep_time_query):
            notices.append("Frequency or sweep time cannot be read back, and is stored as asked.")
        found, retune_s = self._try_other_carriers()

        trial = self._trial_sweep()
        self._cycles = Cycles(trial.cycle_s)
        points = len(trial.power_dbm)
        if points < 2 or self._settings.points not in (0, points):
            raise InstrumentError(f"its trace has {points} points, not {self._settings.points}")
        transfer_fault = self._choose_transfer(trial.power_dbm)
        notices += [transfer_fault] if transfer_fault else []
        transfer = "binary" if self._binary else "ascii"
        self._settings = replace(self._settings, points=points, transfer=transfer)
        self._turns = [
            Turn(wanted.carrier, replace(settings, points=points, transfer=transfer))
            for wanted, settings in zip(self._wanted_turns, [self._settings, *found], strict=True)
        ]
        for wanted, turn in zip(self._wanted_turns, self._turns, strict=True):
            changes = setting_up.differences(wanted.settings, turn.settings)
            notices += [change for change in changes if change not in notices]
        notices += crowding(self._turns)
        notices += [
            f"The analyzer reports {e}." for e in session.drain_errors(commands.error_query)
        ]
        return Connection(
            identity=identity,
            dialect=self._dialect,
            settings=self._settings,
            trial=trial,
            notices=tuple(notices),
            transfer_fault=transfer_fault,
            channels=channels_of(self._turns),
            retune_s=retune_s,
        )

    def _try_other_carriers(self) -> tuple[list[AnalyzerSettings], float]:
        """What it reads back on each after the first, and the slowest retune. Ends on the first."""
        if len(self._wanted_turns) == 1:
            return [], 0.0
        session, commands = self._session, self._dialect.commands
        if "frequency" not in self._checks:
            raise InstrumentError(
                "it does not say where it is tuned, so a trace could be stored under the wrong "
                "carrier. Measure one carrier, or set [analyzer.commands] frequency_query"
            )
        found, retune_s = [], 0.0
        for index in [*range(1, len(self._wanted_turns)), 0]:
            wanted, started_s = self._wanted_turns[index], self._clock()
            self._send_tuning(index)
            retune_s = max(retune_s, self._clock() - started_s)
            if errors := session.drain_errors(commands.error_query):
                raise InstrumentError(
                    f"it answered the tuning to the carrier {wanted.carrier} with "
                    f"{'; '.join(errors)}. Check that carrier against its range"
                )
            found.append(setting_up.read_back(session, commands, wanted.settings))
        asked_hz = {turn.settings.frequency_hz for turn in self._wanted_turns}
        if len({settings.frequency_hz for settings in found}) < len(asked_hz):
            raise InstrumentError(
                "it gives the same frequency for two carriers. Measure them on separate drives"
            )
        return found[:-1], retune_s

    def _send_tuning(self, index: int) -> None:
        wanted, before = (self._wanted_turns[each].settings for each in (index, self._index))
        self._index = index
        setting_up.send_tuning(self._session, self._dialect.commands, wanted, before)

    def _trial_sweep(self) -> Reading:
        """One sweep in ASCII, which also shows whether queries can share the sweep's message."""
        self._binary = None
        self._session.send(self._dialect.commands.ascii_format)
        if self._joins_queries is not None:
            return self._sweep(self._patience_s)
        self._joins_queries = True
        try:
            return self._sweep(self._patience_s)
        except (ReplyError, NoReplyError):
            self._joins_queries = False
            self._session.open()
            self._session.send("*CLS")
            return self._sweep(self._patience_s)

    def _choose_transfer(self, ascii_dbm: Trace) -> str | None:
        """Use binary only if the trace just read comes out the same that way."""
        commands, layout = self._dialect.commands, self._dialect.binary
        if layout is None or self._config.transfer == "ascii" or not commands.binary_format:
            return None
        self._session.send(commands.binary_format)
        try:
            block = self._session.exchange(commands.trace_query, block=True)
            self._binary = _layout_that_gives(ascii_dbm, block, layout)
            fault = "Binary and ASCII reads of one trace differ (a stuck data line does this)"
        except (ReplyError, NoReplyError) as error:
            self._session.open()
            self._session.send("*CLS")
            fault = f"A binary read failed: {error}"
        if self._binary == layout:
            return None
        if self._binary:
            return "The analyzer sends its bytes in the other order, so they are read that way."
        if self._config.transfer == "binary":
            raise InstrumentError(f'{fault}. Check the cable, or set transfer = "ascii"')
        self._session.send(commands.ascii_format)
        return f"{fault}. Using ASCII, which is slower; check the cable."

    def _sweep(self, timeout_s: float) -> Reading:
        session, start = self._session, self._dialect.commands.sweep
        trigger_s = self._clock()
        if not self._done_query and (self._joins_queries or "?" not in start):
            return self._read(trigger_s, timeout_s, start)
        if "?" in start:
            session.query(start, timeout_s)
        else:
            session.send(start)
        self._await_sweep(trigger_s + self._patience_s, timeout_s)
        return self._read(trigger_s, timeout_s - self._settings.sweep_time_s)

    def _await_sweep(self, deadline_s: float, reply_timeout_s: float) -> None:
        """An analyzer that says it is still sweeping is given until the deadline."""
        while self._done_query:
            left_s = deadline_s - self._clock()
            if left_s <= 0:
                raise InstrumentError(f"{self._done_query} never said that the sweep had ended")
            if self._session.poll(self._done_query, min(left_s, reply_timeout_s)):
                return

    def _follow_up(self, trigger_s: float, silence: NoReplyError) -> Reading:
        """Tell a lost reply from an alignment: only an idle analyzer answers a new link at once.

        One that was busy still holds the trace, which is then asked for again.
        """
        session, asked_s = self._session, self._clock()
        session.open(max(trigger_s + self._patience_s - asked_s, _AT_ONCE_S))
        was_idle = self._clock() - asked_s < _AT_ONCE_S
        session.send("*CLS")
        if was_idle:
            self._confirm_tuning({name: session.query(q) for name, q in self._checks.items()})
            raise LostReplyError(str(silence)) from silence
        self._await_sweep(self._clock() + self._patience_s, self._patience_s)
        return self._read(trigger_s, self._patience_s)

    def _read(self, trigger_s: float, timeout_s: float, start: str = "") -> Reading:
        """The trace and the checks on it, asked for in the same message as ``start``."""
        joined = list(self._checks.values()) if self._joins_queries else []
        queries = map(_rooted, [*joined, self._dialect.commands.trace_query])
        message = ";".join(filter(None, [start, *queries]))
        reply = self._session.exchange(message, timeout_s, block=self._binary is not None)
        reply_s = self._clock()

        # A sweep command that ends with *OPC? puts one more answer in front.
        answers, trace = _split_reply(reply, start.count("?") + len(joined))
        if not joined:
            answers += [self._session.query(query) for query in self._checks.values()]
        checks = dict(zip(reversed(self._checks), reversed(answers), strict=False))
        self._confirm_tuning(checks)
        error = checks.get("error", "0")
        status = round(parse_number(checks.get("overload", "0")))
        binary = self._binary
        return Reading(
            power_dbm=decode_binary_trace(trace, binary) if binary else decode_ascii_trace(trace),
            trigger_s=trigger_s,
            reply_s=reply_s,
            overloaded=bool(status & self._dialect.overload_bits),
            error=error if is_error(error) else None,
            carrier=self._wanted_turns[self._index].carrier,
            frequency_hz=self._settings.frequency_hz,
            sweep_time_s=self._settings.sweep_time_s,
        )

    def _confirm_tuning(self, checks: dict[str, str]) -> None:
        expected = {"frequency": self._settings.frequency_hz, "span": 0.0}
        if any(parse_number(checks[name]) != expected[name] for name in expected.keys() & checks):
            raise InstrumentError("the analyzer has lost its settings, as after a power cut")


def _rooted(query: str) -> str:
    """After a semicolon, a header without its colon would be taken relative to the one before."""
    return query if query.startswith((":", "*")) else f":{query}"


def _split_reply(reply: bytes, answer_count: int) -> tuple[list[str], bytes]:
    """The text answers at the front of a compound reply, and the trace that ends it."""
    answers = []
    start = 0
    for _ in range(answer_count):
        end = reply.find(b";", start)
        while end >= 0 and reply.count(b'"', start, end) % 2:
            end = reply.find(b";", end + 1)
        if end < 0:
            raise ReplyError(f"{answer_count} answers and a trace", reply)
        answers.append(reply[start:end].decode("latin-1").strip())
        start = end + 1
    return answers, reply[start:]


def _layout_that_gives(ascii_dbm: Trace, block: bytes, layout: BinaryFormat) -> BinaryFormat | None:
    for candidate in (layout, layout.swapped()):
        binary_dbm = decode_binary_trace(block, candidate)
        if binary_dbm.shape == ascii_dbm.shape and np.allclose(
            binary_dbm, ascii_dbm, rtol=0, atol=_FORMATS_AGREE_DB, equal_nan=True
        ):
            return candidate
    return None
