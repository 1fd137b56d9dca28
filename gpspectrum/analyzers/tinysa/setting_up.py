"""Making each of a tinySA's points one plain reading in dBm. It has no preset to start from."""

from dataclasses import replace

from gpspectrum.analyzers.dialect import Dialect
from gpspectrum.analyzers.tinysa.models import ULTRA
from gpspectrum.analyzers.tinysa.replies import present_value
from gpspectrum.analyzers.tinysa.shell import Shell
from gpspectrum.capture_file import AnalyzerSettings
from gpspectrum.config import AnalyzerConfig
from gpspectrum.errors import InputError, InstrumentError

_SWEEP_TIMES_S = (0.003, 60.0)
_MOST_ATTENUATION_DB = 31
# It reports no overload, so these estimates say where levels are no longer trusted.
_LINEAR_UP_TO_DBM, _LNA_GAIN_DB = -10.0, 20.0
CRYSTAL_PPM = 5.0

# Spur removal takes the lower of two readings, and repeat averages decibels: both bias fading.
_ESSENTIAL = ("spur off", "repeat 1")
_ADVISABLE = {
    "calc off": "no hold or average is on",
    "trigger auto": "its trigger is automatic",
    "ext_gain 0": "its external gain is 0",
    "trace 1 freeze off": "its trace is not frozen",
    "trace 1 subtract off": "nothing is subtracted from its trace",
}


def check_config(config: AnalyzerConfig) -> None:
    if config.commands:
        raise InputError("A tinySA does not speak SCPI. Remove [analyzer.commands].")
    if config.transfer == "binary":
        raise InputError('A tinySA times its binary sweeps unevenly; set transfer = "auto".')
    shortest_s, longest_s = _SWEEP_TIMES_S
    if config.sweep_time_s and not shortest_s <= config.sweep_time_s <= longest_s:
        raise InputError(
            f"A tinySA sweeps in {shortest_s:g} to {longest_s:g} s. Change [analyzer] sweep_time_s."
        )


def within_limits(wanted: AnalyzerSettings, model: Dialect) -> AnalyzerSettings:
    """The nearest settings that the shell takes."""
    limits = model.limits
    return replace(
        wanted,
        frequency_hz=float(round(wanted.frequency_hz)),
        points=max(limits.min_points, min(wanted.points or limits.max_points, limits.max_points)),
        rbw_hz=max(limits.rbws_hz[0], min(wanted.rbw_hz or 0, limits.rbws_hz[-1])),
        vbw_hz=None,
        attenuation_db=min(round(wanted.attenuation_db or 0), _MOST_ATTENUATION_DB),
        preamp=bool(wanted.preamp) if model is ULTRA else None,
        detector="sample",
    )


def order(shell: Shell, command: str) -> None:
    """There are no error codes: a setting that is taken prints nothing."""
    if refusal := shell.ask(command):
        raise InstrumentError(f"it answered {command} with {refusal[0][:60]!r}")


def send_set_up(shell: Shell, settings: AnalyzerSettings) -> list[str]:
    """All but the bandwidth. Returns the refusals that are not fatal."""
    frequency = f"{settings.frequency_hz:.0f}"
    # Older firmware times the screen's count of points, whatever a scan asks for.
    shell.ask(f"sweep {frequency} {frequency} {settings.points}")
    order(shell, f"sweep cw {frequency}")
    shell.ask("trace dBm")  # confirmed after the trial sweep
    for command in _ESSENTIAL:
        order(shell, command)
    notices = [
        f"The tinySA did not take {command}. Check on its screen that {purpose}."
        for command, purpose in _ADVISABLE.items()
        if shell.ask(command)
    ]
    if settings.preamp is not None:
        order(shell, f"lna {'on' if settings.preamp else 'off'}")
    # A request for the value in force is ignored, and would leave the attenuator automatic.
    order(shell, f"attenuate {30 if settings.attenuation_db == 31 else 31}")
    order(shell, f"attenuate {settings.attenuation_db:.0f}")
    # Last, because entering zero span makes the sweep as short as it can be.
    order(shell, f"sweeptime {settings.sweep_time_s:.6g}")
    return notices


def read_back(shell: Shell, settings: AnalyzerSettings) -> AnalyzerSettings:
    attenuation_db = present_value(shell.ask("attenuate ?"))
    ceiling_dbm = _LINEAR_UP_TO_DBM + (attenuation_db or 0) - _LNA_GAIN_DB * bool(settings.preamp)
    if settings.reference_level_dbm is not None:
        ceiling_dbm = min(ceiling_dbm, settings.reference_level_dbm)
    return replace(
        settings,
        rbw_hz=present_value(shell.ask("rbw ?")),
        attenuation_db=attenuation_db,
        reference_level_dbm=ceiling_dbm,
    )


def narrowness(settings: AnalyzerSettings) -> list[str]:
    """A notice if an ordinary error of its crystal could put the carrier outside the filter."""
    error_hz = CRYSTAL_PPM * 1e-6 * settings.frequency_hz
    if settings.rbw_hz is None or settings.rbw_hz >= 2 * error_hz:
        return []
    return [
        f"An error of {CRYSTAL_PPM:g} ppm in the tinySA's crystal is {error_hz:.0f} Hz, which "
        f"would put the carrier outside an RBW of {settings.rbw_hz:.10g} Hz. Check that a wider "
        "rbw_hz gives the same level."
    ]
