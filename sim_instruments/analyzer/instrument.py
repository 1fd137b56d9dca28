"""The analyzer's state, and what each command does to it."""

import random
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from sim_instruments.analyzer.faults import cut_short, implausible, with_line_feeds
from sim_instruments.analyzer.personalities import Personality
from sim_instruments.analyzer.replies import binary_layout, format_number, format_trace
from sim_instruments.analyzer.scpi import Number, ScpiError, Value, compile_pattern, split_message
from sim_instruments.episodes import Episodes
from sim_instruments.faults import SWEEP_FAULTS
from sim_instruments.pacing import Pacer
from sim_instruments.world.arrays import Floats
from sim_instruments.world.world import World

_ERROR_QUEUE_DEPTH = 30
_ERASED_DBM = -200.0
_HEADROOM_DB = 10.0  # above the reference level, before the IF saturates
_SET_UP_QUIET_S = 0.1
_INTO_75_OHMS_DB = -1.76
_SWEEPING_BIT, _POWER_ON_BIT = 1 << 3, 1 << 7
_NO_FAULT = ("", 0.0)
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

    def __init__(
        self, model: Personality, world: World, pacer: Pacer, episodes: Episodes, log_limit: int
    ) -> None:
        self.settings: dict[str, Value] = {}
        self.sweeps: deque[Sweep] = deque(maxlen=log_limit)
        self.traces_sent = 0
        self.struck_by = _NO_FAULT
        """The fault that the latest message set off, and its duration."""
        self.just_powered_on = False
        self._episodes, self._faults = episodes, world.scenario.faults
        self._rng = random.Random(world.scenario.seed)
        self._cut_next_trace = self._reply_is_cut = False
        self._binary_form = "REAL,32"
        self._model, self._world, self._pacer = model, world, pacer
        self._messages: deque[str] = deque(maxlen=log_limit)
        self._errors: deque[str] = deque()
        self._event_status = 0
        self._handlers = [(compile_pattern(key), run) for key, run in self._commands().items()]
        self._handler = lru_cache(maxsize=256)(self._find_handler)
        self._kept = set(model.kept_by_reset)
        self._reset()
        self._leave_as_last_used()

    @property
    def display_on(self) -> bool:
        return bool(self.settings.get("display", True))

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
        self.struck_by, self._reply_is_cut = _NO_FAULT, False
        replies: list[bytes] = []
        for command in split_message(message):
            try:
                reply = self._handler(command.header)(command.argument)
            except ScpiError as error:
                self.report(error)
                continue
            if reply is not None and not (replies and self._faults.unjoined_replies):
                replies.append(reply.encode() if isinstance(reply, str) else reply)
            if self._reply_is_cut:
                return b";".join(replies) + b"\n"
        bare = not replies or (self._faults.no_final_lf and replies[-1].startswith(b"#"))
        return b";".join(replies) + (b"" if bare else b"\n")

    def report(self, error: ScpiError) -> None:
        self._event_status |= _COMMAND_ERROR_BIT if error.code > -200 else _EXECUTION_ERROR_BIT
        if len(self._errors) < _ERROR_QUEUE_DEPTH:
            self._errors.append(str(error))
        else:
            self._errors[-1] = str(ScpiError(-350))

    def _leave_as_last_used(self) -> None:
        if offset_db := self._faults.level_offset:
            if "external_gain_db" in self.settings:
                self.settings["external_gain_db"] = offset_db
            else:  # as when the preset is a user's own
                self.settings["level_offset_db"] = -offset_db
                self._kept.add("level_offset_db")
        if self._faults.other_mode and "trace_updates" in self.settings:
            self.settings.update(mode="BASIC", trace_updates=False)

    def _commands(self) -> dict[str, _Handler]:
        commands: dict[str, _Handler] = {}
        for name, (pattern, _) in self._model.settings.items():
            commands[pattern] = partial(self._set, name)
            commands[f"{pattern}?"] = partial(self._query, name)
        for pattern, text in self._model.constants.items():
            commands[pattern] = partial(_without_argument, text.encode)
        commands["*IDN?"] = partial(_without_argument, self._identify)
        for pattern, action in self._model.actions.items():
            run = getattr(self, f"_{action}")
            commands[pattern] = run if action == "trace" else partial(_without_argument, run)
        return {key: run for key, run in commands.items() if key not in self._model.unanswered}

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
        self._clamp_silently(name)
        takes_turns = self.armed and bool(self._world.scenario.carriers)
        is_retune = takes_turns and name in ("centre_hz", "rbw_hz")
        if self.settings[name] != previous and not is_retune:
            self._note_set_up()
        if name == "format" and self.settings[name] != "ASC":
            self._binary_form = str(self.settings[name])
        if name == "points" and self.settings[name] != previous:
            self._erase_trace()
        if name == "attenuation_db":
            self.settings["auto_attenuation"] = False
            if self._model.attenuation_resets_reference:
                self.settings["reference_dbm"] = self._model.settings["reference_dbm"][1].preset
        shortest_s = self._model.shortest_point_s * (self._number("points") - 1)
        self.settings["sweep_time_s"] = max(self._number("sweep_time_s"), shortest_s)

    def _clamp_silently(self, name: str) -> None:
        if name == "sweep_time_s" and self._faults.clamped_sweep_time:
            self.settings[name] = self._faults.clamped_sweep_time
        if name == "centre_hz":
            self.settings[name] = max(0, self._number(name) - self._faults.clamped_frequency * 1e6)

    def _note_set_up(self) -> None:
        self._set_up_at, self._spent_fix_s = time.monotonic(), self._pacer.last_fix_s
        self.just_powered_on = False

    def _claim_fix(self) -> float | None:
        """The new fix that a trigger answers; None if the sweep is a trial or part of set-up."""
        fix_s, spent_s = self._pacer.last_fix_s, self._spent_fix_s
        self._spent_fix_s = fix_s
        settled = time.monotonic() - self._set_up_at >= _SET_UP_QUIET_S
        return fix_s if settled and fix_s != spent_s else None

    @property
    def _little_endian(self) -> bool:
        order = self.settings.get("byte_order", "SWAP" if self._model.little_endian else "NORM")
        return (order == "SWAP") != bool(self._faults.swapped_bytes)

    @property
    def _offset_db(self) -> float:
        gain_db = float(self.settings.get("external_gain_db", 0))
        impedance_db = _INTO_75_OHMS_DB if self.settings.get("impedance") in (75, "OHM75") else 0
        return self._number("level_offset_db") - gain_db + impedance_db

    @property
    def _sweeping(self) -> bool:
        sweep = self._under_way
        return sweep is not None and self._pacer.now_s() < sweep.start_time_s + sweep.duration_s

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

    def _measure(self, start_s: float, fault: str = "") -> Floats:
        across = np.linspace(0, 1, self._shown_dbm.size)
        tuned_hz = self._number("centre_hz") + (across - 0.5) * self._number("span_hz")
        tuned_hz -= float(self.settings.get("frequency_offset_hz", 0))
        levels_dbm = self._world.reading_dbm(
            start_s + across * self._number("sweep_time_s"),
            rbw_hz=self._number("rbw_hz"),
            mistuning_hz=tuned_hz - self._world.scenario.frequency_mhz * 1e6,
        )
        levels_dbm += self._offset_db
        ceiling_dbm = self._number("reference_dbm") + _HEADROOM_DB
        if fault == "overload":
            levels_dbm += ceiling_dbm + 1 - np.median(levels_dbm)
        self._over_range = bool(levels_dbm.max() > ceiling_dbm)
        updates = self.settings["trace_mode"] == "WRIT" and self.settings.get("trace_updates", True)
        if not updates or fault == "frozen_trace":
            return self._shown_dbm
        if fault == "implausible_trace":
            return implausible(levels_dbm.size, self._rng)
        return np.minimum(levels_dbm, ceiling_dbm).round(3)

    def _draw_until(self, time_s: float) -> None:
        """Replace as much of the old trace as the sweep under way has reached."""
        if sweep := self._under_way:
            progress = (time_s - sweep.start_time_s) / sweep.duration_s
            reached = np.linspace(0, 1, sweep.trace_dbm.size) <= progress
            self._shown_dbm = np.where(reached, sweep.trace_dbm, self._shown_dbm)

    # The actions that a personality's table can name.

    def _reset(self) -> None:
        if self.settings.get("mode") == "BASIC":  # only the running mode is preset
            return
        for name, (_, kind) in self._model.settings.items():
            if name not in self._kept or name not in self.settings:
                self.settings[name] = kind.preset
        self._erase_trace()
        self._note_set_up()

    def _identify(self) -> str:
        self._set_up_at = time.monotonic()
        return self._model.constants["*IDN?"]

    def _clear_status(self) -> None:
        self._errors.clear()
        self._event_status = 0

    def _ignore(self) -> None:
        """Accept a command about something that is not simulated, such as markers."""

    def _trigger(self) -> None:
        if self.continuous:
            raise ScpiError(-213)
        if (claimed_s := self._claim_fix()) is not None:
            self.struck_by = self._episodes.draw(SWEEP_FAULTS, claimed_s)
        elif self._faults.strike_trials:
            epoch_s = self._pacer.last_fix_s or self._world.start_time_s
            self.struck_by = self._episodes.draw(SWEEP_FAULTS, epoch_s)
        fault, fault_s = self.struck_by
        duration_s = self._number("sweep_time_s") * max(1, int(self.settings.get("sweep_count", 1)))
        stall_s = fault_s if fault == "alignment_stall" else 0.0
        start_s, fix_s = self._pacer.start_sweep(duration_s, stall_s)
        if fault == "power_loss":
            self._power_on()
            return
        self._cut_next_trace = fault == "short_block"
        self._draw_until(start_s)
        trace_dbm = self._measure(start_s + (duration_s - self._number("sweep_time_s")), fault)
        if self._faults.lf_in_block:
            layout = binary_layout(self._binary_form, little_endian=self._little_endian)
            trace_dbm = with_line_feeds(trace_dbm, layout, both_ends=claimed_s is not None)
        self._under_way = Sweep(fix_s, start_s, duration_s, trace_dbm)
        self.sweeps.append(self._under_way)

    def _power_on(self) -> None:
        self._reset()
        self._errors.clear()
        self._event_status, self.just_powered_on = _POWER_ON_BIT, True

    def _abort(self) -> None:
        self._draw_until(self._pacer.now_s())
        self._under_way = None

    def _wait(self) -> None:
        if self._faults.no_waiting and self._sweeping:
            return
        if sweep := self._under_way:
            self._pacer.wait_until(sweep.start_time_s + sweep.duration_s)
            self._shown_dbm, self._under_way = sweep.trace_dbm, None

    def _flag_completion(self) -> None:
        self._wait()
        self._event_status |= _COMPLETE_BIT

    def _confirm_completion(self) -> str:
        self._wait()
        return self._whole(not self._sweeping)

    def _sweeps_done(self) -> str:
        return self._whole(0 if self._sweeping else int(self._number("sweep_count")))

    def _read_event_status(self) -> str:
        status, self._event_status = self._event_status, 0
        return self._whole(status)

    def _next_error(self) -> str:
        return self._errors.popleft() if self._errors else f'{self._whole(0)},"No error"'

    def _overload(self) -> str:
        return self._whole(self._model.overload_bits if self._over_range else 0)

    def _operation(self) -> str:
        return self._whole(_SWEEPING_BIT if self._sweeping or self.continuous else 0)

    def _trace(self, argument: str) -> bytes:
        if argument not in self._model.trace_names:
            raise ScpiError(-224 if argument else -109)
        if self.continuous:
            self._shown_dbm = self._measure(self._pacer.now_s() - self._number("sweep_time_s"))
        else:
            self._draw_until(self._pacer.now_s())
        self.traces_sent += 1
        reply = format_trace(
            self._shown_dbm,
            self._model,
            form=str(self.settings["format"]),
            little_endian=self._little_endian,
            unit=str(self.settings["unit"]),
        )
        self._reply_is_cut, self._cut_next_trace = self._cut_next_trace, False
        return cut_short(reply, self._rng) if self._reply_is_cut else reply


def _without_argument(run: Callable[[], str | bytes | None], argument: str) -> str | bytes | None:
    if argument:
        raise ScpiError(-108)
    return run()
