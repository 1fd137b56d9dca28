"""From a frequency, a top speed and a wanted accuracy to the settings of a sweep."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from statistics import NormalDist

from gpspectrum.analyzers.dialect import Dialect, Limits
from gpspectrum.analyzers.dialects import dialect_named
from gpspectrum.config import AnalyzerConfig
from gpspectrum.errors import InputError
from gpspectrum.iq.tuning import DEFAULT_TOP_SPEED_KMH
from gpspectrum.preflight.sizing import USABLE_SHARE, bytes_per_hour, longest_sweep_s
from gpspectrum.waves import DECORRELATION_WAVELENGTHS, LIGHT_MPS

_RAYLEIGH_DEVIATION_DB = 5.57
_INDEPENDENT_PER_WAVELENGTH = 55 / 40  # culled samples are still correlated beyond that null
_OVERSAMPLING = 2  # so that culling finds a sample close to each 0.38 λ
_TURNAROUND_S = 0.02
_BUS_S_PER_POINT = 0.05 / 401  # one owner's figure for ASCII over GPIB
_ASCII_BYTES_PER_POINT = 15
_LEAST_DUTY = 0.4


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """What the channel demands, and the settings that come nearest to it."""

    frequency_mhz: float
    top_speed_kmh: float
    model: str
    wavelength_m: float
    doppler_hz: float
    min_rbw_hz: float
    samples_needed: int
    """Independent ones in each stretch, for the accuracy that was asked for."""
    min_sample_rate_hz: int
    full_sample_rate_hz: float
    """One sample each 0.38 λ at the top speed."""
    rbw_hz: float
    points: int
    sweep_time_s: float
    sample_rate_hz: float
    transfer_s: float
    fixes_per_sweep: int
    gap_m: float
    """Driven at the top speed between one sweep and the next."""
    expected_accuracy_db: float
    disk_mb_per_hour: float
    problems: tuple[str, ...] = ()
    """Each demand that these settings do not meet, with its remedy."""


def plan_sweep(
    frequency_mhz: float,
    top_speed_kmh: float = DEFAULT_TOP_SPEED_KMH,
    *,
    model: str = "auto",
    accuracy_db: float = 1.5,
    confidence_percent: float = 90.0,
    stretch_m: float = 20.0,
    fix_rate_hz: float = 1.0,
    transfer_s: float | None = None,
    analyzer_baud: int | None = None,
    channel_hz: float | None = None,
    tuning_error_hz: float = 0.0,
) -> Plan:
    """Size a sweep whose mean over ``stretch_m`` is within ``accuracy_db`` under Rayleigh fading.

    The Doppler shift is fm = v/λ, and the RBW at least 2·fm. The mean needs N = (Z·σ/ε)²
    samples, with σ = 5.57 dB and Z the two-sided normal quantile, so N·v/D a second (E. V. de
    Melo, 2007). The normal approximation wants N above ten or so.

    ``transfer_s`` is estimated unless given; ``analyzer_baud`` is for an analyzer on RS-232.
    """
    _check_ranges(
        frequency_mhz=(frequency_mhz, 0.009, 110_000),
        top_speed_kmh=(top_speed_kmh, 0.1, 1000),
        accuracy_db=(accuracy_db, 0.01, 20),
        confidence_percent=(confidence_percent, 50, 99.999),
        stretch_m=(stretch_m, 0.01, 10_000),
        fix_rate_hz=(fix_rate_hz, 0.01, 100),
        transfer_s=(transfer_s, 0, 60),
        analyzer_baud=(analyzer_baud, 300, 4e6),
        channel_hz=(channel_hz, 1, 1e9),
        tuning_error_hz=(tuning_error_hz, 0, 1e9),
    )
    dialect = _dialect(model)
    limits = dialect.limits
    speed_mps, length_m = top_speed_kmh / 3.6, wavelength_m(frequency_mhz)
    doppler_hz = speed_mps / length_m
    min_rbw_hz = 2 * (doppler_hz + tuning_error_hz)
    error_db = error_of_one_db(confidence_percent)
    samples_needed = (error_db / accuracy_db) ** 2
    min_rate_hz = math.ceil(samples_needed * speed_mps / stretch_m)
    full_rate_hz = doppler_hz / DECORRELATION_WAVELENGTHS

    timing = _fit_between_fixes(
        _OVERSAMPLING * max(min_rate_hz, full_rate_hz),
        fix_rate_hz,
        limits,
        _transfer(dialect, transfer_s, analyzer_baud),
    )
    period_s = timing.fixes_per_sweep / fix_rate_hz
    rate_hz = (timing.points - 1) / timing.sweep_time_s
    per_m = independent_per_m(rate_hz, speed_mps, length_m) * timing.sweep_time_s / period_s
    plan = Plan(
        frequency_mhz=frequency_mhz,
        top_speed_kmh=top_speed_kmh,
        model=dialect.name,
        wavelength_m=length_m,
        doppler_hz=doppler_hz,
        min_rbw_hz=min_rbw_hz,
        samples_needed=math.ceil(samples_needed),
        min_sample_rate_hz=min_rate_hz,
        full_sample_rate_hz=full_rate_hz,
        rbw_hz=min((r for r in limits.rbws_hz if r >= min_rbw_hz), default=max(limits.rbws_hz)),
        points=timing.points,
        sweep_time_s=timing.sweep_time_s,
        sample_rate_hz=rate_hz,
        transfer_s=timing.transfer_s,
        fixes_per_sweep=timing.fixes_per_sweep,
        gap_m=speed_mps * (period_s - timing.sweep_time_s),
        expected_accuracy_db=error_db / math.sqrt(max(1.0, per_m * stretch_m)),
        disk_mb_per_hour=bytes_per_hour(timing.points, fix_rate_hz, timing.fixes_per_sweep) / 1e6,
    )
    problems = [
        *tuning_problems(plan, channel_hz),
        *_sampling_problems(plan, stretch_m, samples_needed / per_m),
    ]
    return replace(plan, problems=tuple(problems))


def wavelength_m(frequency_mhz: float) -> float:
    return LIGHT_MPS / (frequency_mhz * 1e6)


def error_of_one_db(confidence_percent: float) -> float:
    """Z·σ: the error of a mean of one sample, under Rayleigh fading."""
    return NormalDist().inv_cdf(0.5 + confidence_percent / 200) * _RAYLEIGH_DEVIATION_DB


def independent_per_m(rate_hz: float, speed_mps: float, length_m: float) -> float:
    """While it measures: as many as are taken, or as the fading holds at that wavelength."""
    return min(rate_hz / speed_mps, _INDEPENDENT_PER_WAVELENGTH / length_m)


def serial_baud(analyzer: AnalyzerConfig) -> int | None:
    """The baud rate of an analyzer on RS-232; None on any faster link."""
    return analyzer.baud if (analyzer.resource or "").upper().startswith("ASRL") else None


@dataclass(frozen=True, slots=True)
class _Transfer:
    fixed_s: float
    per_point_s: float


@dataclass(frozen=True, slots=True)
class _Timing:
    points: int
    sweep_time_s: float
    transfer_s: float
    fixes_per_sweep: int


def _check_ranges(**ranges: tuple[float | None, float, float]) -> None:
    for name, (value, low, high) in ranges.items():
        if value is not None and not low <= value <= high:
            raise InputError(f"{name} must be from {low:g} to {high:g}, not {value:g}.")


def _dialect(model: str) -> Dialect:
    """An unnamed analyzer is taken to have the ESA's modest limits, at any frequency."""
    if (name := model.strip().lower()) != "auto":
        return dialect_named(name)
    esa = dialect_named("e4402b")
    limits = replace(esa.limits, top_frequency_mhz=math.inf)
    return replace(esa, name="auto", title="analyzer", limits=limits)


def _transfer(dialect: Dialect, measured_s: float | None, baud: int | None) -> _Transfer:
    if measured_s is not None:
        return _Transfer(measured_s, 0.0)
    if baud is None:
        return _Transfer(_TURNAROUND_S, _BUS_S_PER_POINT)
    byte_s, message_bytes = 10 / baud, 160
    point_bytes = 4 if dialect.binary else _ASCII_BYTES_PER_POINT
    return _Transfer(_TURNAROUND_S + message_bytes * byte_s, point_bytes * byte_s)


def _fit_between_fixes(
    rate_hz: float, fix_rate_hz: float, limits: Limits, transfer: _Transfer
) -> _Timing:
    """The longest sweep on every fix; or, if that would be mostly waiting, on every nth."""
    for fixes in count(1):
        period_s = fixes / fix_rate_hz
        points = 100 * math.ceil(rate_hz * USABLE_SHARE * period_s / 100) + 1
        if transfer.per_point_s:
            points = min(points, int(period_s / 4 / transfer.per_point_s))
        points = min(points, int(_LEAST_DUTY * period_s / limits.min_point_time_s))
        points = max(limits.min_points, min(points, limits.max_points))
        transfer_s = transfer.fixed_s + points * transfer.per_point_s
        sweep_time_s = longest_sweep_s(period_s, transfer_s)
        if sweep_time_s >= max(_LEAST_DUTY * period_s, (points - 1) * limits.min_point_time_s):
            break
    return _Timing(points, sweep_time_s, transfer_s, fixes)


def tuning_problems(plan: Plan, channel_hz: float | None) -> Iterator[str]:
    dialect = _dialect(plan.model)
    if plan.frequency_mhz > (top_mhz := dialect.limits.top_frequency_mhz):
        yield f"The {dialect.title} tunes only to {top_mhz:g} MHz. Use another analyzer."
    if plan.rbw_hz < plan.min_rbw_hz:
        yield f"The widest RBW is {plan.rbw_hz:.0f} Hz, which is too narrow. Use another analyzer."
    if channel_hz is not None and plan.rbw_hz > channel_hz:
        yield (
            f"The narrowest RBW that is wide enough, {plan.rbw_hz:.0f} Hz, is wider than the "
            f"{channel_hz:.0f} Hz channel. Keep its neighbours quiet, or use a narrower filter."
        )


def _sampling_problems(plan: Plan, stretch_m: float, stretch_needed_m: float) -> Iterator[str]:
    if stretch_needed_m > stretch_m:
        too_sparse = plan.sample_rate_hz < _INDEPENDENT_PER_WAVELENGTH * plan.doppler_hz
        yield (
            f"{stretch_m:g} m holds too few independent samples, so its mean is good only to "
            f"±{plan.expected_accuracy_db:.1f} dB. Average over {math.ceil(stretch_needed_m)} m"
            + (", or drive slower." if too_sparse else "; sampling faster would not help.")
        )
    if plan.gap_m >= stretch_m:
        yield (
            f"The {plan.gap_m:.0f} m between sweeps can leave a whole {stretch_m:g} m stretch "
            f"unmeasured. Keep under {plan.top_speed_kmh * stretch_m / plan.gap_m:.0f} km/h, or "
            "use a faster link."
        )
