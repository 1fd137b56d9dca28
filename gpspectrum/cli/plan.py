"""``gpspectrum plan``"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from gpspectrum.console import JsonFlag, examples, flag
from gpspectrum.errors import InputError

EXAMPLE = examples(
    "gpspectrum plan --frequency-mhz 856.039 --top-speed-kmh 64 --model e4402b",
    "gpspectrum plan --config campaign.toml --accuracy-db 1",
)

FrequencyFlag = Annotated[float | None, flag("MHZ", "The transmitter's frequency.")]
TopSpeedFlag = Annotated[float | None, flag("KMH", "The fastest you will drive; 100 if unset.")]
ModelFlag = Annotated[str | None, flag("NAME", "The analyzer's dialect, such as e4402b.")]


def plan(
    config: Annotated[
        Path | None, flag("FILE", "A campaign file; flags override it.", "--config", "-c")
    ] = None,
    frequency_mhz: FrequencyFlag = None,
    top_speed_kmh: TopSpeedFlag = None,
    model: ModelFlag = None,
    accuracy_db: Annotated[
        float, flag("DB", "The error allowed in a local mean, either way.")
    ] = 1.5,
    confidence_percent: Annotated[
        float, flag("PERCENT", "The confidence in that accuracy.")
    ] = 90.0,
    stretch_m: Annotated[float, flag("M", "The length that a mean is taken over.")] = 20.0,
    fix_rate_hz: Annotated[float, flag("HZ", "The GPS's fixes a second.")] = 1.0,
    transfer_s: Annotated[
        float | None, flag("S", "A trace's transfer time, if `check` has measured it.")
    ] = None,
    channel_hz: Annotated[float | None, flag("HZ", "The widest RBW allowed.")] = None,
    tuning_error_hz: Annotated[
        float, flag("HZ", "How far transmitter and analyzer may drift apart.")
    ] = 0.0,
    as_json: JsonFlag = False,
) -> None:
    """Size the sweep for a frequency, a top speed and an accuracy."""
    from gpspectrum.config import load_campaign, validate_campaign
    from gpspectrum.preflight.planning import DEFAULT_TOP_SPEED_KMH, plan_sweep, serial_baud
    from gpspectrum.preflight.wording import plan_text

    campaign = validate_campaign(
        load_campaign(config).given() if config else {},
        {"frequency_mhz": frequency_mhz, "top_speed_kmh": top_speed_kmh},
        {"analyzer": {"model": model}},
        source="The flags",
    )
    if campaign.frequency_mhz is None:
        raise InputError("Give --frequency-mhz, or a --config file that has frequency_mhz.")
    analyzer = campaign.analyzer
    sized = plan_sweep(
        campaign.frequency_mhz,
        campaign.top_speed_kmh or DEFAULT_TOP_SPEED_KMH,
        model=analyzer.model,
        accuracy_db=accuracy_db,
        confidence_percent=confidence_percent,
        stretch_m=stretch_m,
        fix_rate_hz=fix_rate_hz,
        transfer_s=transfer_s,
        analyzer_baud=serial_baud(analyzer),
        channel_hz=channel_hz,
        tuning_error_hz=tuning_error_hz,
    )
    print(json.dumps(asdict(sized), indent=2) if as_json else plan_text(sized))
    raise typer.Exit(1 if sized.problems else 0)
