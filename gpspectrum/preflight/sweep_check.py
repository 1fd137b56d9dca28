"""Judging an analyzer's set-up, and a few of its sweeps."""

from collections.abc import Sequence
from statistics import median

from gpspectrum.acquisition.inspection import FLAG_MESSAGES, Inspector
from gpspectrum.analyzers.interface import Connection, Reading
from gpspectrum.capture_file import AnalyzerSettings
from gpspectrum.preflight.findings import Finding, failure
from gpspectrum.preflight.planning import plan_sweep
from gpspectrum.preflight.sizing import longest_sweep_s


def judge_read_back(connection: Connection) -> Finding:
    settings = connection.settings
    rbw = f"RBW {settings.rbw_hz:.10g} Hz, " if settings.rbw_hz else ""
    all_hz = [channel.frequency_hz for channel in connection.channels] or [settings.frequency_hz]
    detail = (
        f"{', '.join(f'{each / 1e6:.10g}' for each in all_hz)} MHz, {rbw}"
        f"{settings.points} points in {settings.sweep_time_s:g} s."
    )
    if notices := [notice for notice in connection.notices if notice != connection.transfer_fault]:
        remedy = "Drive with these values, or change them under [analyzer]."
        return Finding("Read-back", "warn", " ".join([detail, *notices]), remedy)
    return Finding("Read-back", "pass", detail)


def judge_transfer(connection: Connection) -> Finding:
    fault, is_binary = connection.transfer_fault, connection.settings.transfer == "binary"
    if fault is None and is_binary:
        return Finding("Transfer", "pass", "Binary and ASCII reads of one trace agree.")
    if fault is None:
        return Finding("Transfer", "pass", "ASCII only, so there is no binary read to compare.")
    if is_binary:
        remedy = (
            "The levels are right. Report it with a --transcript, so that the driver can be "
            "corrected."
        )
        return Finding("Transfer", "warn", fault, remedy)
    remedy = 'Try another cable, or set [analyzer] transfer = "ascii".'
    return Finding("Transfer", "fail", failure("Transfer", fault, remedy).detail, remedy)


def judge_doppler(settings: AnalyzerSettings, top_speed_kmh: float | None) -> Finding:
    test = "Top speed"
    if top_speed_kmh is None or not settings.rbw_hz:
        return Finding(test, "skip", "It needs top_speed_kmh, and an RBW that was read back.")
    plan = plan_sweep(settings.frequency_hz / 1e6, max(top_speed_kmh, 0.1))
    rate_hz = (settings.points - 1) / settings.sweep_time_s
    detail = (
        f"{top_speed_kmh:g} km/h spreads the carrier over {plan.min_rbw_hz:.0f} Hz, and needs "
        f"{plan.full_sample_rate_hz:.0f} samples a second. The sweep takes {rate_hz:.0f}."
    )
    if settings.rbw_hz < plan.min_rbw_hz:
        return Finding(test, "fail", detail, f"Widen [analyzer] rbw_hz from {settings.rbw_hz:g}.")
    if rate_hz < plan.full_sample_rate_hz:
        remedy = "Raise [analyzer] points; `gpspectrum plan` says what the accuracy needs."
        return Finding(test, "warn", detail, remedy)
    return Finding(test, "pass", detail)


def judge_traces(connection: Connection, readings: Sequence[Reading]) -> Finding:
    inspector = Inspector(connection)
    flags = {flag for reading in readings for flag in inspector.flags(reading)}
    for flag in ("implausible", "frozen", "early"):
        if flag in flags:
            return failure("Sweeps", FLAG_MESSAGES[flag], "Press its Preset key and check again.")
    if error := next((reading.error for reading in readings if reading.error), None):
        remedy = "Find the command at fault with --transcript."
        return Finding("Sweeps", "warn", f"The analyzer reports {error}.", remedy)
    return Finding("Sweeps", "pass", f"{len(readings)} were complete, new and plausible.")


def time_cycles(
    readings: Sequence[Reading],
    sweep_time_s: float,
    interval_s: float | None,
    retune_s: float = 0.0,
) -> dict[str, float]:
    """The longest safe sweep allows for the slowest transfer that was seen, and any retune."""
    cycles_s = [max(reading.cycle_s, sweep_time_s) + retune_s for reading in readings]
    timing = {"cycle_s": median(cycles_s), "transfer_s": max(cycles_s) - sweep_time_s}
    if interval_s is not None:
        timing["longest_sweep_s"] = longest_sweep_s(interval_s, timing["transfer_s"])
    return timing


def judge_cycle(timing: dict[str, float], sweep_time_s: float, interval_s: float | None) -> Finding:
    detail = f"A sweep and its transfer take {timing['cycle_s']:.3f} s"
    if interval_s is None:
        return Finding("Cycle", "skip", f"{detail}, but the time between fixes is not known.")
    longest_s = timing["longest_sweep_s"]
    detail += f", and fixes come every {interval_s:.3g} s."
    if longest_s:
        detail += f" The longest safe sweep is {longest_s:g} s."
        remedy = f"Set [analyzer] sweep_time_s = {longest_s:g}, or fixes will be skipped."
    else:
        remedy = "The transfer alone is too slow. Use fewer points, a faster link or fewer fixes."
    if sweep_time_s <= longest_s:
        return Finding("Cycle", "pass", detail)
    return Finding("Cycle", "fail" if timing["cycle_s"] >= interval_s else "warn", detail, remedy)
