"""Putting an analyzer into zero span, and reading back what it really did."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from gpspectrum.analyzers.dialect import Commands
from gpspectrum.analyzers.offsets import Offsets
from gpspectrum.analyzers.replies import parse_number, parse_switch
from gpspectrum.analyzers.session import Session
from gpspectrum.capture_file import AnalyzerSettings
from gpspectrum.config import AnalyzerConfig
from gpspectrum.errors import InstrumentError

DEFAULT_SWEEP_TIME_S = 0.8

_RESET_TIMEOUT_S = 15.0
_ESSENTIAL_STEPS = frozenset({"frequency", "zero_span", "single_sweep"})
_HARMLESS_STEPS = frozenset({"markers_off", "display_off", "speed_up"})
_VALUE_STEPS = {
    "frequency": "frequency_hz",
    "rbw": "rbw_hz",
    "vbw": "vbw_hz",
    "points": "points",
    "sweep_time": "sweep_time_s",
    "attenuation": "attenuation_db",
    "preamp": "preamp",
    "reference_level": "reference_level_dbm",
}

_T = TypeVar("_T")


def wanted_settings(frequency_mhz: float, config: AnalyzerConfig) -> AnalyzerSettings:
    """What the campaign asks for; ``points`` is 0 where it is left to the analyzer."""
    return AnalyzerSettings(
        frequency_hz=round(frequency_mhz * 1e6, 3),
        sweep_time_s=config.sweep_time_s or DEFAULT_SWEEP_TIME_S,
        points=config.points or 0,
        rbw_hz=config.rbw_hz,
        vbw_hz=config.vbw_hz,
        reference_level_dbm=config.reference_level_dbm,
        attenuation_db=config.attenuation_db,
        preamp=config.preamp,
    )


def send_set_up(
    session: Session,
    commands: Commands,
    wanted: AnalyzerSettings,
    overridden: set[str],
    offsets: Offsets,
) -> list[str]:
    """Send each step, and ask the error queue about it. Returns the refusals that are not fatal."""
    notices = []
    session.send("*CLS")
    for step in commands.set_up_steps():
        if step == "frequency":
            notices += offsets.clear(commands)
        command: str = getattr(commands, step)
        if step in _VALUE_STEPS:
            value = getattr(wanted, _VALUE_STEPS[step])
            unset = value is None or (step == "points" and not value)
            command = "" if unset else command.replace("{value}", _scpi_value(value))
        if not command:
            continue
        session.send(command)
        if step in ("mode_to_reset", "reset", "mode"):
            session.await_completion(max(session.timeout_s, _RESET_TIMEOUT_S))
        errors = session.drain_errors(commands.error_query)
        refusal = f"The analyzer answered {command} with {'; '.join(errors)}"
        if errors and step in _ESSENTIAL_STEPS | overridden:
            raise InstrumentError(f"{refusal}. Check the setting, or [analyzer.commands] {step}")
        if errors and step not in _HARMLESS_STEPS:
            notices.append(f"{refusal}.")
    return notices


def send_tuning(
    session: Session, commands: Commands, wanted: AnalyzerSettings, before: AnalyzerSettings
) -> None:
    """Move from one carrier to another, and wait until the analyzer has settled."""
    session.send(commands.frequency.replace("{value}", _scpi_value(wanted.frequency_hz)))
    if wanted.rbw_hz and wanted.rbw_hz != before.rbw_hz:
        session.send(commands.rbw.replace("{value}", _scpi_value(wanted.rbw_hz)))
    session.await_completion()


def read_back(session: Session, commands: Commands, wanted: AnalyzerSettings) -> AnalyzerSettings:
    """The settings in force. Frequency and sweep time, if unreadable, are taken as asked."""

    def read(query: str, parse: Callable[[str], _T]) -> _T | None:
        reply = session.probe(query)
        return None if reply is None else parse(reply)

    span_hz = read(commands.span_query, parse_number)
    if span_hz:
        raise InstrumentError(f"The analyzer's span is {span_hz:g} Hz, not zero")
    frequency_hz = read(commands.frequency_query, parse_number)
    settings = replace(
        wanted,
        frequency_hz=wanted.frequency_hz if frequency_hz is None else frequency_hz,
        sweep_time_s=read(commands.sweep_time_query, parse_number) or wanted.sweep_time_s,
        points=round(read(commands.points_query, parse_number) or 0),
        rbw_hz=read(commands.rbw_query, parse_number),
        vbw_hz=read(commands.vbw_query, parse_number),
        reference_level_dbm=read(commands.reference_level_query, parse_number),
        attenuation_db=read(commands.attenuation_query, parse_number),
        preamp=None if wanted.preamp is None else read(commands.preamp_query, parse_switch),
        detector=read(commands.detector_query, str),
        corrections_on=read(commands.corrections_query, parse_switch),
        options=read(commands.options_query, lambda reply: reply.strip('"')),
    )
    # A quarter of the RBW off centre costs under 1 dB, and allows for a reply of few digits.
    if abs(settings.frequency_hz - wanted.frequency_hz) > max(1.0, (settings.rbw_hz or 0) / 4):
        raise InstrumentError(
            f"The analyzer tuned to {settings.frequency_hz / 1e6:.10g} MHz, not "
            f"{wanted.frequency_hz / 1e6:.10g} MHz. Check frequency_mhz against its range"
        )
    return settings


def differences(wanted: AnalyzerSettings, actual: AnalyzerSettings) -> list[str]:
    """A notice for each setting that the analyzer changed, or would not confirm."""
    notices = []
    for key in list(_VALUE_STEPS.values())[1:]:
        asked, got = getattr(wanted, key), getattr(actual, key)
        if asked is None or (key == "points" and not asked):
            continue
        if got is None:
            notices.append(f"The analyzer does not confirm {key} = {_scpi_value(asked)}.")
        elif not math.isclose(asked, got, rel_tol=1e-3):
            notices.append(
                f"The analyzer set {key} to {_scpi_value(got)}, not {_scpi_value(asked)}. "
                "Its own value is stored and used."
            )
    if actual.corrections_on:
        notices.append("The analyzer's amplitude corrections are on, and are part of every level.")
    return notices


def _scpi_value(value: float | bool) -> str:
    if isinstance(value, bool):
        return "ON" if value else "OFF"
    return f"{value:.15g}"
