"""The analyzer's state, and what each command does to it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from sim_instruments.analyzer.personalities import Personality
from sim_instruments.analyzer.replies import format_number, format_trace
from sim_instruments.analyzer.scpi import Number, ScpiError, Value, compile_pattern, split_message
from sim_instruments.pacing import Pacer
from sim_instruments.world.arrays import Floats
from sim_instruments.world.world import World

_ERROR_QUEUE_DEPTH = 30
_ERASED_DBM = -200.0
_HEADROOM_DB = 10.0  # above the reference level, before the IF saturates
_OVER_RANGE_BIT = 1 << 4
_COMPLETE_BIT, _EXECUTION_ERROR_BIT, _COMMAND_ERROR_BIT = 1, 1 << 4, 1 << 5

_Handler = Callable[[str], str | bytes | None]


@dataclass(frozen=True)
class Sweep:
    fix_time_s: float | None
    """The epoch of the last fix sent before the trigger; None before the first fix."""
    start_time_s: float
    duration_s: float
    trace_dbm: Floats


class Analyzer:
    """One instrument, whose state outlives any connection. Takes one message at a time."""

    def __init__(self, model: Personality, world: World, pacer: Pacer, log_limit: int) -> None:
        self.settings: dict[str, Value] = {}
        self.sweeps: deque[Sweep] = deque(maxlen=log_limit)
        self.traces_sent = 0
        self._model, self._world, self._pacer = model, world, pacer
        self._messages: deque[str] = deque(maxlen=log_limit)
        self._errors: deque[str] = deque()
        self._event_status = 0
        self._handlers = [(compile_pattern(key), run) for key, run in self._commands().items()]
        self._handler = lru_cache(maxsize=256)(self._find_handler)
        self._reset()

    @property
    def display_on(self) -> bool:
        return bool(self.settings["display"])

    @property
    def continuous(self) -> bool:
        return bool(self.settings["continuous"])

    @property
    def armed(self) -> bool:
        """Whether it waits in zero span for single sweeps."""
        return self.settings["span_hz"] == 0 and not self.continuous

    @property
    def messages(self) -> list[str]:
        """The messages received, without their line ends."""
        return list(self._messages)

    def answer(self, message: str) -> bytes:
        """Carry out a message. The reply is empty if no query succeeded."""
        self._messages.append(message)
        replies = []
        for command in split_message(message):
            try:
                reply = self._handler(command.header)(command.argument)
            except ScpiError as error:
                self.report(error)
                continue
            if reply is not None:
                replies.append(reply.encode() if isinstance(reply, str) else reply)
        return b";".join(replies) + b"\n" if replies else b""

    def report(self, error: ScpiError) -> None:
        self._event_status |= _COMMAND_ERROR_BIT if error.code > -200 else _EXECUTION_ERROR_BIT
        if len(self._errors) < _ERROR_QUEUE_DEPTH:
            self._errors.append(str(error))
        else:
            self._errors[-1] = str(ScpiError(-350))

    def _commands(self) -> dict[str, _Handler]:
        commands: dict[str, _Handler] = {}
        for name, (pattern, _) in self._model.settings.items():
            commands[pattern] = partial(self._set, name)
            commands[f"{pattern}?"] = partial(self._query, name)
        for pattern, text in self._model.constants.items():
            commands[pattern] = partial(_without_argument, text.encode)
        for pattern, action in self._model.actions.items():
            run = getattr(self, f"_{action}")
            commands[pattern] = run if action == "trace" else partial(_without_argument, run)
        return commands

    def _find_handler(self, header: str) -> _Handler:
        for pattern, handler in self._handlers:
            if pattern.fullmatch(header):
                return handler
        raise ScpiError(-113)

    def _set(self, name: str, argument: str) -> None:
        if not argument:
            raise ScpiError(-109)
        previous = self.settings[name]
        self.settings[name] = self._model.settings[name][1].parse(argument)
        if name == "points" and self.settings[name] != previous:
            self._erase_trace()
        if name == "attenuation_db":
            self.settings["auto_attenuation"] = False
        shortest_s = self._model.shortest_point_s * (self._number("points") - 1)
        self.settings["sweep_time_s"] = max(self._number("sweep_time_s"), shortest_s)

    def _query(self, name: str, argument: str) -> str:
        kind, value = self._model.settings[name][1], self.settings[name]
        if argument and not (isinstance(kind, Number) and argument.isalpha()):
            raise ScpiError(-108)
        if isinstance(kind, Number):
            number = kind.parse(argument) if argument else float(value)
            return format_number(number, whole=kind.whole, signed=self._model.signed_replies)
        return value if isinstance(value, str) else str(int(value))

    def _number(self, name: str) -> float:
        return float(self.settings[name])

    def _whole(self, value: int) -> str:
        return format_number(value, whole=True, signed=self._model.signed_replies)

    def _erase_trace(self) -> None:
        self._shown_dbm = np.full(int(self._number("points")), _ERASED_DBM)
        self._under_way: Sweep | None = None
        self._over_range = False

    def _measure(self, start_s: float) -> Floats:
        across = np.linspace(0, 1, self._shown_dbm.size)
        tuned_hz = self._number("centre_hz") + (across - 0.5) * self._number("span_hz")
        levels_dbm = self._world.reading_dbm(
            start_s + across * self._number("sweep_time_s"),
            rbw_hz=self._number("rbw_hz"),
            mistuning_hz=tuned_hz - self._world.scenario.frequency_mhz * 1e6,
        )
        ceiling_dbm = self._number("reference_dbm") + _HEADROOM_DB
        self._over_range = bool(levels_dbm.max() > ceiling_dbm)
        if self.settings["trace_mode"] != "WRIT":
            return self._shown_dbm
        return np.minimum(levels_dbm, ceiling_dbm).round(3)

    def _draw_until(self, time_s: float) -> None:
        """Replace as much of the old trace as the sweep under way has reached."""
        if sweep := self._under_way:
            progress = (time_s - sweep.start_time_s) / sweep.duration_s
            reached = np.linspace(0, 1, sweep.trace_dbm.size) <= progress
            self._shown_dbm = np.where(reached, sweep.trace_dbm, self._shown_dbm)

    # The actions that a personality's table can name.

    def _reset(self) -> None:
        self.settings.update(
            {name: kind.preset for name, (_, kind) in self._model.settings.items()}
        )
        self._erase_trace()

    def _clear_status(self) -> None:
        self._errors.clear()
        self._event_status = 0

    def _ignore(self) -> None:
        """Accept a command about something that is not simulated, such as markers."""

    def _trigger(self) -> None:
        if self.continuous:
            raise ScpiError(-213)
        duration_s = self._number("sweep_time_s")
        start_s, fix_s = self._pacer.start_sweep(duration_s)
        self._draw_until(start_s)
        self._under_way = Sweep(fix_s, start_s, duration_s, self._measure(start_s))
        self.sweeps.append(self._under_way)

    def _abort(self) -> None:
        self._draw_until(self._pacer.now_s())
        self._under_way = None

    def _wait(self) -> None:
        if sweep := self._under_way:
            self._pacer.wait_until(sweep.start_time_s + sweep.duration_s)
            self._shown_dbm, self._under_way = sweep.trace_dbm, None

    def _flag_completion(self) -> None:
        self._wait()
        self._event_status |= _COMPLETE_BIT

    def _confirm_completion(self) -> str:
        self._wait()
        return self._whole(1)

    def _read_event_status(self) -> str:
        status, self._event_status = self._event_status, 0
        return self._whole(status)

    def _next_error(self) -> str:
        return self._errors.popleft() if self._errors else f'{self._whole(0)},"No error"'

    def _integrity(self) -> str:
        return self._whole(_OVER_RANGE_BIT if self._over_range else 0)

    def _trace(self, argument: str) -> bytes:
        if argument != "TRACE1":
            raise ScpiError(-224 if argument else -109)
        if self.continuous:
            self._shown_dbm = self._measure(self._pacer.now_s() - self._number("sweep_time_s"))
        else:
            self._draw_until(self._pacer.now_s())
        self.traces_sent += 1
        return format_trace(
            self._shown_dbm,
            form=str(self.settings["format"]),
            byte_order=str(self.settings.get("byte_order", "NORM")),
            unit=str(self.settings["unit"]),
        )


def _without_argument(run: Callable[[], str | bytes | None], argument: str) -> str | bytes | None:
    if argument:
        raise ScpiError(-108)
    return run()
