"""The tinySA's state, and what each command does to it."""

import random
import time
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from sim_instruments.analyzer.faults import implausible
from sim_instruments.analyzer.instrument import Sweep
from sim_instruments.episodes import Episodes
from sim_instruments.faults import SCAN_FAULTS, SWEEP_FAULTS
from sim_instruments.pacing import Pacer
from sim_instruments.tinysa import printing
from sim_instruments.tinysa.models import Model
from sim_instruments.world.arrays import Floats
from sim_instruments.world.world import World

_POINT_S, _BURST_POINT_S, _SCREEN_PAUSE_S = 100e-6, 10e-6, 0.03
_MOST_RAW_POINTS = 100_000
_LATE_BY = (0.01, 0.07)  # the share by which the estimated delays overrun the time that is set
_SET_UP_QUIET_S = 0.1
_COMPRESSION_DBM = -1.0
_LNA_GAIN_DB = 20.0
_AUTOMATIC_ATTENUATION_DB = 20
_SWITCH = ("off", "on")
_MULTIPLIERS = {"k": 1e3, "M": 1e6, "G": 1e9, "m": 1e-3}


class UsageError(Exception):
    pass


@dataclass
class Settings:
    """Its owner's, each of which would spoil a drive."""

    points: int
    input: str = "low"
    generating: bool = False
    paused: bool = False
    start_hz: int = 0
    stop_hz: int = 350_000_000
    rbw_hz: float | None = None
    sweep_time_s: float = 0.0
    attenuation_db: int | None = None
    lna: bool = False
    ultra: bool = False
    unit: str = "dBuV"
    spur_removal: bool = True
    repeat: int = 4
    calc: str = "maxh"
    external_gain_db: float = 6.0


class TinySA:
    """Takes one command line at a time."""

    def __init__(
        self, model: Model, world: World, pacer: Pacer, episodes: Episodes, log_limit: int
    ) -> None:
        self.settings = Settings(model.most_points)
        self.zero_db = model.zero_db - 10  # its owner's choice
        self.sweeps: deque[Sweep] = deque(maxlen=log_limit)
        self.messages: deque[str] = deque(maxlen=log_limit)
        self.unsafe_commands: deque[str] = deque(maxlen=log_limit)
        """Those that made it transmit, or wrote to its flash."""
        self.struck_by = ("", 0.0)
        """The fault that the latest command set off, and its duration."""
        self._model, self._world, self._pacer, self._episodes = model, world, pacer, episodes
        self._faults = world.scenario.faults
        self._rng = random.Random(world.scenario.seed)
        self._shown_dbm = np.empty(0)
        self._taken_s = 0.1
        self._restarted = False
        self._set_up_at = 0.0
        self._spent_fix_s: float | None = None

    @property
    def armed(self) -> bool:
        """Whether it waits for scans. A client needs another fix to notice a restart."""
        return self.settings.paused or self._restarted

    def answer(self, line: str) -> bytes:
        """What is printed between a command's echo and the prompt."""
        self.messages.append(line)
        self.struck_by = ("", 0.0)
        name, *arguments = line.split()
        if len(arguments) > 4:
            return b"too many arguments, max 4\r\n"
        if name in ("output", "caloutput", "save", "saveconfig") or "output" in arguments:
            self.unsafe_commands.append(line)
        if self._faults.nanovna and name in ("version", "info"):
            return b"1.2.40\r\n" if name == "version" else b"Board: NanoVNA-H\r\n"
        run: Callable[..., str | bytes | None] | None = getattr(self, f"_do_{name}", None)
        if run is None or (name in ("lna", "ultra") and not self._model.is_ultra):
            return f"{name}?\r\n".encode()
        try:
            reply = run(arguments) or b""
        except (UsageError, ValueError, IndexError, OverflowError):
            reply = f"usage: {name} ..."
        return reply if isinstance(reply, bytes) else f"{reply}\r\n".encode()

    def restart(self) -> None:
        self.settings, self._restarted = Settings(self._model.most_points), True

    def _do_version(self, _: list[str]) -> str:
        self._note_set_up()
        return self._model.version

    def _do_info(self, _: list[str]) -> str:
        return "tinySA ULTRA" if self._model.is_ultra else "tinySA v0.3"

    def _do_mode(self, words: list[str]) -> None:
        socket = _choice(words[0], self._model.ranges_hz.keys() - {"ultra"})
        self.settings.generating = _choice(words[1], ("input", "output")) == "output"
        self.settings.input, self._restarted = socket, False

    def _do_pause(self, _: list[str]) -> None:
        self.settings.paused = True

    def _do_resume(self, _: list[str]) -> None:
        self.settings.paused = False

    def _do_spur(self, words: list[str]) -> None:
        self.settings.spur_removal = _choice(words[0], _SWITCH) == "on"

    def _do_lna(self, words: list[str]) -> None:
        self.settings.lna = _choice(words[0], _SWITCH) == "on"

    def _do_ultra(self, words: list[str]) -> None:
        self.settings.ultra = _choice(words[0], _SWITCH) == "on"

    def _do_repeat(self, words: list[str]) -> None:
        self.settings.repeat = max(1, min(int(words[0]), 100))

    def _do_calc(self, words: list[str]) -> None:
        self.settings.calc = _choice(words[0], ("off", "maxh"))

    def _do_ext_gain(self, words: list[str]) -> None:
        self.settings.external_gain_db = _number(words[0], -100, 100)

    def _do_trigger(self, words: list[str]) -> None:
        _choice(words[0], ("auto", "normal", "single"))

    def _do_trace(self, words: list[str]) -> str | None:
        if self._faults.unnamed_unit and not words:
            raise UsageError
        if not words:
            return f"1: {self.settings.unit} -10.000000000 10.000000000 "
        if words[1:2] not in (["freeze"], ["subtract"]):
            self.settings.unit = _choice(words[0], printing.UNITS)
        return None

    def _do_zero(self, words: list[str]) -> str | None:
        if words in ([], ["?"]):
            return f"usage: zero {{level}}\r\n{self.zero_db}dBm"
        self.zero_db = int(words[0])
        return None

    def _do_rbw(self, words: list[str]) -> str | None:
        if words in ([], ["?"]):
            return f"usage: rbw 0.2..850|auto\r\n{printing.prefixed(self._rbw_hz, 1)}Hz"
        if words[0] == "auto":
            self.settings.rbw_hz = None
        else:
            asked_hz = 1000 * _number(words[0], 0.2, 850 if self._model.is_ultra else 600)
            self.settings.rbw_hz = self._model.filter_hz(asked_hz)
        return None

    def _do_attenuate(self, words: list[str]) -> str | None:
        if words in ([], ["?"]):
            return f"usage: attenuate 0..31|auto\r\n{printing.prefixed(self._attenuation_db, 2)}"
        if words[0] == "auto":
            self.settings.attenuation_db = None
        elif (asked_db := int(_number(words[0], 0, 31))) != self._attenuation_db:
            self.settings.attenuation_db = asked_db
        return None

    def _do_sweeptime(self, words: list[str]) -> str | None:
        if words in ([], ["?"]):
            return f"usage: sweeptime 0.003..60\r\n{printing.prefixed(self._taken_s, 3)}s"
        self.settings.sweep_time_s = _number(words[0], 0, 60)
        self._note_set_up()
        return None

    def _do_sweep(self, words: list[str]) -> str | None:
        settings = self.settings
        if not words:
            return f"{settings.start_hz} {settings.stop_hz} {settings.points}"
        was_zero_span = settings.start_hz == settings.stop_hz
        ends = words[1:2] * 2 if words[0] == "cw" else words[:2]
        settings.start_hz, settings.stop_hz = (int(np.clip(_hz(e), *self._range_hz)) for e in ends)
        if len(words) == 3:
            settings.points = max(20, min(int(words[2]), self._model.most_points))
        if not was_zero_span and settings.start_hz == settings.stop_hz:
            settings.sweep_time_s = 0.0
        return None

    def _do_scan(self, words: list[str]) -> str | None:
        settings, mask = self.settings, int(words[3]) if len(words) == 4 else 0
        points = int(words[2]) if len(words) > 2 else settings.points
        if not 0 < points <= self._model.most_points:
            return f"sweep points exceeds range {self._model.most_points}"
        tuned_hz = np.linspace(_hz(words[0]), _hz(words[1]), points).round()
        settings.paused = True
        fault, fault_s = self.struck_by = self._draw_fault()
        late_s = settings.sweep_time_s * (1 + self._rng.uniform(*_LATE_BY))
        self._taken_s = max(late_s, points * _POINT_S * settings.repeat)
        stall_s = fault_s if fault == "alignment_stall" else 0.0
        start_s, fix_s = self._pacer.start_sweep(self._taken_s, stall_s)
        if fault in ("screen_touch", "power_loss", "link_reset"):
            return None
        if fault == "unit_changed":
            settings.unit = "dBmV"
        times_s = start_s + np.arange(points) * self._taken_s / points
        self._show(self._measure(times_s, tuned_hz, fault), fault)
        self.sweeps.append(Sweep(fix_s, start_s, float(times_s[-1] - start_s), self._shown_dbm))
        self._pacer.wait_until(start_s + self._taken_s)
        shown = printing.in_unit(self._shown_dbm, settings.unit).tolist()
        lines = [
            f"{hz:.0f} " * (mask & 1)
            + f"{printing.exponential(level)} 0.000000000 " * (mask >> 1 & 1)
            for hz, level in zip(tuned_hz.tolist(), shown, strict=True)
        ]
        if fault == "short_block":
            del lines[self._rng.randrange(points)]
        return "\r\n".join(lines) if mask else None

    def _do_scanraw(self, words: list[str]) -> bytes:
        """As fast as it can, whatever the sweep time, and the first screenful faster still."""
        start_hz, stop_hz = _hz(words[0]), _hz(words[1])
        points = int(_number(words[2], 1, _MOST_RAW_POINTS)) if words[2:] else self.settings.points
        index, screenful = np.arange(points), self._model.most_points
        steps_s = np.where(index < screenful, _BURST_POINT_S, _POINT_S)
        times_s = self._pacer.now_s() + steps_s.cumsum() + _SCREEN_PAUSE_S * (index >= screenful)
        levels_dbm = self._measure(times_s, start_hz + (stop_hz - start_hz) // points * index * 1.0)
        self._pacer.wait_until(float(times_s[-1]))
        return printing.raw_frame(levels_dbm, self.zero_db)

    @property
    def _range_hz(self) -> tuple[float, float]:
        return self._model.ranges_hz["ultra" if self.settings.ultra else self.settings.input]

    @property
    def _rbw_hz(self) -> float:
        return self.settings.rbw_hz or self._model.filter_hz(600e3)

    @property
    def _attenuation_db(self) -> int:
        fixed_db = self.settings.attenuation_db
        return _AUTOMATIC_ATTENUATION_DB if fixed_db is None else fixed_db

    def _note_set_up(self) -> None:
        self._set_up_at, self._spent_fix_s = time.monotonic(), self._pacer.last_fix_s

    def _draw_fault(self) -> tuple[str, float]:
        """Only a scan that answers a new fix is struck, unless trials are too."""
        fix_s, spent_s = self._pacer.last_fix_s, self._spent_fix_s
        self._spent_fix_s = fix_s
        settled = time.monotonic() - self._set_up_at >= _SET_UP_QUIET_S
        if (settled and fix_s != spent_s) or self._faults.strike_trials:
            epoch_s = fix_s or self._world.start_time_s
            return self._episodes.draw(SWEEP_FAULTS + SCAN_FAULTS, epoch_s)
        return "", 0.0

    def _measure(self, times_s: Floats, tuned_hz: Floats, fault: str = "") -> Floats:
        settings, (low_hz, high_hz) = self.settings, self._range_hz
        hears = (tuned_hz >= low_hz) & (tuned_hz <= high_hz) & (not settings.generating)
        mistuning_hz = np.where(hears, tuned_hz - self._world.scenario.frequency_mhz * 1e6, 1e11)
        shape = (2 if settings.spur_removal else 1, settings.repeat, 1)
        slots = np.arange(shape[0] * shape[1]).reshape(shape) * _POINT_S
        readings_dbm = self._world.reading_dbm(
            times_s + slots, rbw_hz=self._rbw_hz, mistuning_hz=mistuning_hz
        )
        levels_dbm = readings_dbm.mean(axis=1).min(axis=0)
        ceiling_dbm = _COMPRESSION_DBM + self._attenuation_db - _LNA_GAIN_DB * settings.lna
        if fault == "overload":
            levels_dbm += ceiling_dbm + 1 - np.median(levels_dbm)
        stepped_dbm = (np.minimum(levels_dbm, ceiling_dbm) * 2).round() / 2
        return np.asarray(stepped_dbm - settings.external_gain_db)

    def _show(self, levels_dbm: Floats, fault: str) -> None:
        if fault == "implausible_trace":
            levels_dbm = implausible(levels_dbm.size, self._rng)
        elif levels_dbm.size == self._shown_dbm.size and fault == "frozen_trace":
            return
        elif levels_dbm.size == self._shown_dbm.size and self.settings.calc == "maxh":
            levels_dbm = np.maximum(levels_dbm, self._shown_dbm)
        self._shown_dbm = levels_dbm


def _choice(word: str, choices: Collection[str]) -> str:
    if word not in choices:
        raise UsageError
    return word


def _number(word: str, low: float, high: float) -> float:
    value = float(word[:-1]) * _MULTIPLIERS[word[-1]] if word[-1] in _MULTIPLIERS else float(word)
    if not low <= value <= high:
        raise UsageError
    return value


def _hz(word: str) -> int:
    return round(_number(word, 0, 1e11))
