"""What each of several carriers gets: all of the road from a radio, or turns on an analyzer."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

from gpspectrum.analyzers.tinysa.models import TINYSAS
from gpspectrum.analyzers.tinysa.setting_up import CRYSTAL_PPM
from gpspectrum.config import Campaign, Carrier
from gpspectrum.iq.channeliser import Channeliser
from gpspectrum.iq.tuning import (
    DEFAULT_TOP_SPEED_KMH,
    RTL_RATES_HZ,
    channels_of,
    choose_tuning,
    least_rate_hz,
)
from gpspectrum.preflight.planning import (
    Plan,
    error_of_one_db,
    independent_per_m,
    plan_sweep,
    serial_baud,
    tuning_problems,
    wavelength_m,
)
from gpspectrum.preflight.sizing import stream_bytes_per_hour
from gpspectrum.sdr.devices import parts_of
from gpspectrum.sdr.tuners import refuse_impossible

_WIDER_RATES_HZ = (6e6, 10e6, 20e6)
_OWN_RATES = "The radio's own rates are not known until it is opened, so `check` may show another."


@dataclass(frozen=True, slots=True, kw_only=True)
class Demands:
    """As the arguments of ``plan_sweep``."""

    accuracy_db: float = 1.5
    confidence_percent: float = 90.0
    stretch_m: float = 20.0
    fix_rate_hz: float = 1.0
    transfer_s: float | None = None
    channel_hz: float | None = None
    tuning_error_hz: float = 0.0


@dataclass(frozen=True, slots=True, kw_only=True)
class CarrierPlan:
    """At the top speed."""

    name: str
    frequency_mhz: float
    doppler_hz: float
    rbw_hz: float
    independent_samples: float
    """In a stretch that holds any, on average."""
    expected_accuracy_db: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Turns:
    """What it costs to share an analyzer, at the top speed."""

    road_share: float
    """Along which each carrier is measured."""
    swept_m: float
    gap_m: float
    """From the end of a carrier's sweep to the start of its next."""
    stretch_m: float
    empty_share: float
    """Of stretches, which fall wholly in a gap and have no mean."""
    carriers: tuple[CarrierPlan, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class RadioPlan:
    """How a radio will be tuned, and what that gives."""

    device: str
    top_speed_kmh: float
    stretch_m: float
    centre_hz: float
    sample_rate_hz: float
    """Of I/Q."""
    point_rate_hz: float
    """Of each carrier's levels."""
    full_point_rate_hz: float
    """One point each 0.38 λ of the highest carrier, at the top speed."""
    carriers: tuple[CarrierPlan, ...]
    disk_mb_per_hour: float
    warnings: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()


def plan_analyzer(campaign: Campaign, demands: Demands) -> tuple[Plan, Turns | None]:
    """One sweep serves every carrier, so it is sized for the highest."""
    plan = _sweep_for(_highest(campaign), campaign, demands)
    if len(campaign.carriers) == 1:
        return plan, None
    turns = _turns(plan, campaign, demands)
    problems = (*tuning_problems(plan, demands.channel_hz), *_turn_problems(turns, plan, demands))
    worst_db = max(carrier.expected_accuracy_db for carrier in turns.carriers)
    return replace(plan, gap_m=turns.gap_m, expected_accuracy_db=worst_db, problems=problems), turns


def plan_radio(campaign: Campaign, demands: Demands) -> RadioPlan:
    """With the tuning and the channeliser that a capture would use."""
    radio, channels = campaign.sdr, channels_of(campaign)
    highest = _sweep_for(_highest(campaign), campaign, demands)
    kind, rest = parts_of(radio)
    is_dongle = kind != "soapy" or "rtlsdr" in rest.lower()
    tuning = choose_tuning(
        channels,
        tolerance_ppm=radio.tolerance_ppm,
        sample_rate_hz=radio.sample_rate_hz,
        centre_hz=radio.centre_mhz and radio.centre_mhz * 1e6,
        rates_hz=RTL_RATES_HZ if is_dongle else RTL_RATES_HZ + _WIDER_RATES_HZ,
    )
    if is_dongle:
        refuse_impossible(tuning.centre_hz, tuning.sample_rate_hz)
    guesses = () if is_dongle or radio.sample_rate_hz else (_OWN_RATES,)
    channeliser = Channeliser(
        tuning.sample_rate_hz,
        tuning.centre_hz,
        channels,
        least_rate_hz=least_rate_hz(campaign),
        tolerance_ppm=radio.tolerance_ppm,
    )
    rate_hz, speed_kmh = channeliser.rate_hz, highest.top_speed_kmh
    carriers = tuple(
        _carrier_plan(
            carrier, used.rbw_hz or radio.rbw_hz, rate_hz, demands.stretch_m, speed_kmh, demands
        )
        for carrier, used in zip(campaign.carriers, channeliser.channels, strict=True)
    )
    plan = RadioPlan(
        device=radio.device or "",
        top_speed_kmh=speed_kmh,
        stretch_m=demands.stretch_m,
        centre_hz=tuning.centre_hz,
        sample_rate_hz=tuning.sample_rate_hz,
        point_rate_hz=rate_hz,
        full_point_rate_hz=highest.full_sample_rate_hz,
        carriers=carriers,
        disk_mb_per_hour=stream_bytes_per_hour(rate_hz, channels, demands.fix_rate_hz) / 1e6,
        warnings=(*tuning.warnings, *channeliser.warnings, *guesses),
    )
    return replace(plan, problems=tuple(_radio_problems(plan, radio.tolerance_ppm, demands)))


def _highest(campaign: Campaign) -> Carrier:
    return max(campaign.carriers, key=lambda carrier: carrier.frequency_mhz)


def _sweep_for(carrier: Carrier, campaign: Campaign, demands: Demands) -> Plan:
    crystal_hz = CRYSTAL_PPM * carrier.frequency_mhz if campaign.analyzer.model in TINYSAS else 0.0
    return plan_sweep(
        carrier.frequency_mhz,
        campaign.top_speed_kmh or DEFAULT_TOP_SPEED_KMH,
        model=campaign.analyzer.model,
        analyzer_baud=serial_baud(campaign.analyzer),
        **asdict(replace(demands, tuning_error_hz=max(demands.tuning_error_hz, crystal_hz))),
    )


def _carrier_plan(
    carrier: Carrier,
    rbw_hz: float,
    rate_hz: float,
    measured_m: float,
    speed_kmh: float,
    demands: Demands,
) -> CarrierPlan:
    speed_mps, length_m = speed_kmh / 3.6, wavelength_m(carrier.frequency_mhz)
    samples = max(1.0, independent_per_m(rate_hz, speed_mps, length_m) * measured_m)
    return CarrierPlan(
        name=carrier.label,
        frequency_mhz=carrier.frequency_mhz,
        doppler_hz=speed_mps / length_m,
        rbw_hz=rbw_hz,
        independent_samples=samples,
        expected_accuracy_db=error_of_one_db(demands.confidence_percent) / math.sqrt(samples),
    )


def _turns(plan: Plan, campaign: Campaign, demands: Demands) -> Turns:
    """A stretch starts anywhere in a round of turns with equal chance."""
    speed_mps, stretch_m = plan.top_speed_kmh / 3.6, demands.stretch_m
    swept_m = speed_mps * plan.sweep_time_s
    round_m = len(campaign.carriers) * (swept_m + plan.gap_m)
    empty_share = max(0.0, round_m - swept_m - stretch_m) / round_m
    measured_m = stretch_m * swept_m / round_m / (1 - empty_share)
    return Turns(
        road_share=swept_m / round_m,
        swept_m=swept_m,
        gap_m=round_m - swept_m,
        stretch_m=stretch_m,
        empty_share=empty_share,
        carriers=tuple(
            _carrier_plan(
                each, plan.rbw_hz, plan.sample_rate_hz, measured_m, plan.top_speed_kmh, demands
            )
            for each in campaign.carriers
        ),
    )


def _turn_problems(turns: Turns, plan: Plan, demands: Demands) -> Iterator[str]:
    lowest = min(turns.carriers, key=lambda carrier: carrier.frequency_mhz)
    if lowest.expected_accuracy_db > demands.accuracy_db:
        per_m = independent_per_m(
            plan.sample_rate_hz, plan.top_speed_kmh / 3.6, wavelength_m(lowest.frequency_mhz)
        )
        needed_m = _samples_needed(demands) / (per_m * turns.road_share)
        yield (
            f"With the carriers measured in turn, a mean over {turns.stretch_m:g} m is good only "
            f"to ±{lowest.expected_accuracy_db:.1f} dB. Average over {math.ceil(needed_m)} m, "
            "measure fewer carriers, or use a radio, which measures them all at once."
        )
    if turns.empty_share:
        yield (
            f"The {turns.gap_m:.0f} m between a carrier's sweeps leaves "
            f"{100 * turns.empty_share:.0f} % of {turns.stretch_m:g} m stretches with no mean. "
            f"Keep under {math.floor(plan.top_speed_kmh * turns.stretch_m / turns.gap_m)} km/h, "
            f"average over {math.floor(turns.gap_m) + 1} m, or use a faster GPS."
        )


def _samples_needed(demands: Demands) -> float:
    return (error_of_one_db(demands.confidence_percent) / demands.accuracy_db) ** 2


def _radio_problems(plan: RadioPlan, tolerance_ppm: float, demands: Demands) -> Iterator[str]:
    for carrier in plan.carriers:
        if carrier.rbw_hz < 2 * carrier.doppler_hz:
            yield (
                f"{plan.top_speed_kmh:g} km/h spreads {carrier.name} over "
                f"{2 * carrier.doppler_hz:.0f} Hz, and its bandwidth is {carrier.rbw_hz:.0f} Hz. "
                "Widen rbw_hz, or drive slower."
            )
        if demands.channel_hz is not None and carrier.rbw_hz > demands.channel_hz:
            yield (
                f"The bandwidth of {carrier.name}, {carrier.rbw_hz:.0f} Hz, is wider than the "
                f"{demands.channel_hz:.0f} Hz channel. Narrow rbw_hz, or keep its neighbours quiet."
            )
    lowest = min(plan.carriers, key=lambda carrier: carrier.frequency_mhz)
    if (error_ppm := demands.tuning_error_hz / lowest.frequency_mhz) > tolerance_ppm:
        yield (
            f"The tuning error is {error_ppm:.0f} ppm, and carriers are sought only within "
            f"{tolerance_ppm:g} ppm. Raise [sdr] tolerance_ppm."
        )
    if plan.point_rate_hz < plan.full_point_rate_hz:
        yield (
            f"{plan.point_rate_hz:.0f} points a second are over 0.38 λ apart at "
            f"{plan.top_speed_kmh:g} km/h. Widen rbw_hz, or drive slower."
        )
    worst = max(plan.carriers, key=lambda carrier: carrier.expected_accuracy_db)
    if worst.expected_accuracy_db > demands.accuracy_db:
        needed_m = plan.stretch_m * _samples_needed(demands) / worst.independent_samples
        yield (
            f"{plan.stretch_m:g} m holds too few independent samples of {worst.name}, so its mean "
            f"is good only to ±{worst.expected_accuracy_db:.1f} dB. Average over "
            f"{math.ceil(needed_m)} m."
        )
