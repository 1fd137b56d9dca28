"""The tinySA's driver. Every call blocks.

It sweeps with ``scan``, whose points are evenly timed. Those of the faster ``scanraw`` are not, so
they could not be placed along the road.
"""

import contextlib
import math
from dataclasses import replace

import numpy as np

from gpspectrum.analyzers.carriers import Carriers, Turn, channels_of, crowding, wanted_turns
from gpspectrum.analyzers.cycles import Cycles
from gpspectrum.analyzers.dialect import Dialect
from gpspectrum.analyzers.interface import (
    HAND_BACK_TIMEOUT_S,
    Connection,
    Driver,
    LostReplyError,
    Reading,
)
from gpspectrum.analyzers.link import Link, NoReplyError
from gpspectrum.analyzers.replies import ReplyError, Trace
from gpspectrum.analyzers.setting_up import differences
from gpspectrum.analyzers.tinysa import replies, setting_up
from gpspectrum.analyzers.tinysa.models import BASIC, ULTRA_MODE_ABOVE_HZ, input_for, model_of
from gpspectrum.analyzers.tinysa.setting_up import order
from gpspectrum.analyzers.tinysa.shell import Shell
from gpspectrum.capture_file import AnalyzerSettings
from gpspectrum.clock import Clock, host_clock_s
from gpspectrum.config import AnalyzerConfig
from gpspectrum.errors import InputError, InstrumentError

_FREQUENCY_AND_LEVEL = 3
_RAW_POINTS = 100
_SAME_UNIT_DB = 20.0  # the nearest other unit, dBmV, is 47 dB away
_SWEEP_TIME_TOLERANCE = 0.1
_LOST_SETTINGS = "the tinySA's settings have changed, as after a restart or a touch on its screen"


class TinySA(Driver):
    def __init__(
        self, link: Link, carriers: Carriers, config: AnalyzerConfig, clock: Clock = host_clock_s
    ) -> None:
        setting_up.check_config(config)
        self._config = config
        self._clock = clock
        self._shell = Shell(link, config.timeout_s)
        self._wanted = wanted_turns(carriers, config)
        self._sent: list[AnalyzerSettings] = []
        self._turns = list(self._wanted)
        self._turn = self._turns[0]
        self._rbw_sent_hz: float | None = None
        self._names_its_unit = False
        self._is_a_tinysa = False
        self._undoing: dict[str, str] = {}
        self._busy_until_s = -math.inf
        self._cycles = Cycles(config.timeout_s)

    def connect(self) -> Connection:
        identity, model = self._identify()
        try:
            return self._set_up(identity, model)
        except InstrumentError as error:
            raise InstrumentError(f"Cannot set up the {model.title}: {error}.") from error

    def tune(self, index: int) -> None:
        settings = self._sent[index]
        if settings.rbw_hz != self._rbw_sent_hz:
            order(self._shell, f"rbw {(settings.rbw_hz or 0) / 1000:.4g}")
            self._rbw_sent_hz = settings.rbw_hz
        if (reached_hz := self._try_frequency(settings.frequency_hz)) != settings.frequency_hz:
            raise InstrumentError(
                f"it tuned to {reached_hz / 1e6:.10g} MHz, not {settings.frequency_hz / 1e6:.10g} "
                "MHz. Check frequency_mhz against its range"
            )
        self._turn = self._turns[index]

    def sweep(self) -> Reading:
        settings = self._turn.settings
        due_s = self._cycles.due_s(settings.sweep_time_s, self._config.timeout_s)
        try:
            reading = self._scan(settings, due_s)
        except (NoReplyError, ReplyError) as error:
            # A touch on the screen aborts a scan, and nothing says so.
            self._shell.synchronise()
            self._confirm_settings()
            raise LostReplyError(f"{error}, as when its screen is touched") from error
        self._confirm_settings()
        reading = replace(reading, reply_s=self._clock(), carrier=self._turn.carrier)
        self._cycles.add(reading.cycle_s)
        return reading

    def hand_back(self, *, reopen: bool = False) -> bool:
        shell = self._shell
        with contextlib.closing(shell.link):
            if not self._is_a_tinysa:
                return True
            try:
                if reopen:
                    shell.link.open()
                    shell.link.write("")
                # Typed ahead, so that they are carried out even if a scan outlasts the wait.
                for command in (*self._undoing.values(), "attenuate auto", "resume"):
                    shell.link.write(command)
                scan_left_s = max(self._busy_until_s - self._clock(), 0.0)
                shell.synchronise(HAND_BACK_TIMEOUT_S + scan_left_s)
            except InstrumentError:
                return False
            return True

    def _identify(self) -> tuple[str, Dialect]:
        """Nothing is set until it is known to be a tinySA: other devices share its USB id."""
        shell, resource = self._shell, self._config.resource
        try:
            shell.link.open()
            shell.synchronise()
            identity = ", ".join(shell.ask("version"))
            model = model_of(identity) or model_of(" ".join([identity, *shell.ask("info")]))
        except InstrumentError as error:
            raise InstrumentError(
                f"Cannot reach the tinySA at {resource}: {error}. "
                "Check its power, its cable and [analyzer] resource."
            ) from error
        self._is_a_tinysa = model is not None
        if model is None:
            raise InputError(
                f"The device at {resource} is not a tinySA: its version is {identity[:60]!r}. "
                "A NanoVNA looks the same on USB. Give the tinySA's port as [analyzer] resource."
            )
        return identity, model

    def _set_up(self, identity: str, model: Dialect) -> Connection:
        self._sent = [setting_up.within_limits(turn.settings, model) for turn in self._wanted]
        notices = [f"The {model.title} driver is untested on hardware."]
        notices += self._choose_input(model)
        unit = replies.display_unit(self._shell.ask("trace"))
        if unit in ("dBmV", "dBuV", "V", "Vpp", "W"):
            self._undoing["unit"] = f"trace {unit}"
        notices += setting_up.send_set_up(self._shell, self._sent[0])
        trial, retune_s = self._try_carriers()
        self._confirm_unit(trial.power_dbm)
        self._cycles = Cycles(trial.cycle_s)
        for wanted, turn in zip(self._wanted, self._turns, strict=True):
            asked, taken_s = wanted.settings, turn.settings.sweep_time_s
            if math.isclose(asked.sweep_time_s, taken_s, rel_tol=_SWEEP_TIME_TOLERANCE):
                asked = replace(asked, sweep_time_s=taken_s)
            notices += differences(asked, turn.settings)
        highest = max((turn.settings for turn in self._turns), key=lambda s: s.frequency_hz)
        notices += setting_up.narrowness(highest) + crowding(self._turns)
        return Connection(
            identity=identity,
            dialect=model,
            settings=self._turn.settings,
            trial=replace(trial, carrier=self._turn.carrier),
            notices=tuple(dict.fromkeys(notices)),
            channels=channels_of(self._turns),
            retune_s=retune_s if len(self._turns) > 1 else 0.0,
            has_coarse_levels=True,  # its detector steps by 0.5 dB
        )

    def _choose_input(self, model: Dialect) -> list[str]:
        frequencies_hz = [settings.frequency_hz for settings in self._sent]
        socket = input_for(model, frequencies_hz)
        order(self._shell, f"mode {socket} input")
        order(self._shell, "pause")
        images = "It rejects images poorly there, so check the channel with the transmitter off."
        if model is BASIC:
            advice = f"The antenna belongs on the tinySA's {socket.upper()} socket."
            return [f"{advice} {images}" if socket == "high" else advice]
        if max(frequencies_hz) <= ULTRA_MODE_ABOVE_HZ:
            return []
        if self._try_frequency(max(frequencies_hz)) != max(frequencies_hz):
            self._undoing["ultra"] = "ultra off"
        order(self._shell, "ultra on")
        return [f"Above {ULTRA_MODE_ABOVE_HZ / 1e6:g} MHz the tinySA is in Ultra mode. {images}"]

    def _try_frequency(self, frequency_hz: float) -> float:
        """Where it ends up. A scan would print any frequency, even one beyond its range."""
        order(self._shell, f"sweep cw {frequency_hz:.0f}")
        ends_hz = replies.swept_range_hz(self._shell.ask("sweep")) or (frequency_hz,)
        return max(ends_hz, key=lambda end_hz: abs(end_hz - frequency_hz))

    def _try_carriers(self) -> tuple[Reading, float]:
        """Tune to each, ending on the first. Returns its trial sweep, and the slowest retune."""
        self._rbw_sent_hz, retune_s = None, 0.0
        found: dict[float | None, AnalyzerSettings] = {}
        for index, sent in reversed(list(enumerate(self._sent))):
            started_s = self._clock()
            self.tune(index)
            retune_s = max(retune_s, self._clock() - started_s)
            if index == 0 or sent.rbw_hz not in found:  # a setting takes effect in a sweep
                trial = self._scan(sent, sent.sweep_time_s + self._config.timeout_s)
                timed = replace(sent, sweep_time_s=trial.sweep_time_s or sent.sweep_time_s)
                found[sent.rbw_hz] = setting_up.read_back(self._shell, timed)
            settings = replace(found[sent.rbw_hz], frequency_hz=sent.frequency_hz)
            self._turn = self._turns[index] = Turn(self._wanted[index].carrier, settings)
        return trial, retune_s

    def _scan(self, settings: AnalyzerSettings, timeout_s: float) -> Reading:
        frequency, points, heard_s = f"{settings.frequency_hz:.0f}", settings.points, []
        trigger_s = self._clock()
        self._busy_until_s = trigger_s + settings.sweep_time_s
        lines = self._shell.ask(
            f"scan {frequency} {frequency} {points} {_FREQUENCY_AND_LEVEL}",
            timeout_s,
            on_first_byte=lambda: heard_s.append(self._clock()),
        )
        self._busy_until_s = -math.inf
        power_dbm = replies.decode_scan(lines, settings.frequency_hz, points)
        # The time that was set is only aimed at. This is the time that it measured.
        taken_s = replies.present_value(answer := self._shell.ask("sweeptime ?"))
        if taken_s is None or taken_s <= 0:
            raise ReplyError("the sweep's time, which newer firmware gives", " ".join(answer))
        return Reading(
            power_dbm=power_dbm,
            trigger_s=trigger_s,
            reply_s=self._clock(),
            frequency_hz=settings.frequency_hz,
            sweep_time_s=round(taken_s * (points - 1) / points, 6),  # a wait follows the last too
            unexplained_s=heard_s[0] - trigger_s - taken_s,
        )

    def _confirm_unit(self, trial_dbm: Trace) -> None:
        """By its name or, where the firmware gives none, against a few raw points."""
        shell = self._shell
        unit = replies.display_unit(shell.ask("trace"))
        self._names_its_unit, is_dbm = unit is not None, unit == "dBm"
        if unit is None and (zero_db := replies.present_value(shell.ask("zero ?"))) is not None:
            frequency = f"{self._turn.settings.frequency_hz:.0f}"
            command = f"scanraw {frequency} {frequency} {_RAW_POINTS}"
            data = shell.ask_for_bytes(command, b"{", _RAW_POINTS * replies.RAW_POINT_BYTES)
            raw_dbm = replies.decode_raw(data, zero_db)
            is_dbm = bool(abs(np.median(raw_dbm) - np.median(trial_dbm)) < _SAME_UNIT_DB)
        if not is_dbm:
            raise InstrumentError(
                "its levels cannot be shown to be in dBm. Choose LEVEL, UNIT, dBm on its screen, "
                "or update its firmware"
            )

    def _confirm_settings(self) -> None:
        """Its screen stays live, so this follows every trace."""
        settings = self._turn.settings
        if setting_up.read_back(self._shell, settings) != settings:
            raise InstrumentError(_LOST_SETTINGS)
        if self._names_its_unit and replies.display_unit(self._shell.ask("trace")) != "dBm":
            raise InstrumentError(_LOST_SETTINGS)
