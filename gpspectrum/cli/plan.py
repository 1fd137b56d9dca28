"""``gpspectrum plan``"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from gpspectrum.console import JsonFlag, examples, flag
from gpspectrum.errors import InputError

EXAMPLE = examples(
    "gpspectrum plan --frequency-mhz 856.039 --top-speed-kmh 64 --model e4402b",
    "gpspectrum plan --config campaign.toml --accuracy-db 1",
    "gpspectrum plan --device rtlsdr --carrier north=868.1 --carrier south=868.5",
)

FrequencyFlag = Annotated[float | None, flag("MHZ", "Measure a transmitter at this frequency.")]
TopSpeedFlag = Annotated[
    float | None, flag("KMH", "Give the highest speed that you will drive. The default is 100.")
]
ModelFlag = Annotated[str | None, flag("NAME", "Name the analyzer's model, such as e4402b.")]
CarrierFlag = Annotated[
    list[str] | None,
    flag("[NAME=]MHZ", "Measure this carrier. Repeat the option for each one.", "--carrier"),
]
DeviceFlag = Annotated[
    str | None,
    flag("NAME", "Use a software radio: rtlsdr, rtl_tcp://HOST:PORT or soapy://driver=NAME."),
]


def carriers_of(
    flags: list[str] | None, frequency_mhz: float | None
) -> list[dict[str, Any]] | None:
    """The ``[[carrier]]`` entries that ``--carrier`` stands for."""
    if flags and frequency_mhz is not None:
        raise InputError("Give --frequency-mhz or --carrier, not both.")
    entries: list[dict[str, Any]] = []
    for text in flags or ():
        name, _, mhz = text.rpartition("=")
        try:
            entries.append({"frequency_mhz": float(mhz)} | ({"name": name} if name else {}))
        except ValueError:
            raise InputError(
                f"--carrier takes MHZ or NAME=MHZ, such as north=868.1, not {text!r}."
            ) from None
    return entries or None


def plan(
    config: Annotated[
        Path | None,
        flag("FILE", "Read this campaign file. Options override its keys.", "--config", "-c"),
    ] = None,
    frequency_mhz: FrequencyFlag = None,
    carrier: CarrierFlag = None,
    top_speed_kmh: TopSpeedFlag = None,
    model: ModelFlag = None,
    device: DeviceFlag = None,
    accuracy_db: Annotated[
        float, flag("DB", "Allow this error, plus or minus, in a local mean.")
    ] = 1.5,
    confidence_percent: Annotated[
        float, flag("PERCENT", "Meet that accuracy with this confidence.")
    ] = 90.0,
    stretch_m: Annotated[float, flag("M", "Take each local mean over this length of road.")] = 20.0,
    fix_rate_hz: Annotated[
        float, flag("HZ", "Give the GPS's fixes per second. Garmin handhelds send NMEA at 0.5.")
    ] = 1.0,
    transfer_s: Annotated[
        float | None,
        flag(
            "S",
            "Give the time to transfer one trace, which `check --json` measures. Otherwise "
            "it is estimated.",
        ),
    ] = None,
    channel_hz: Annotated[float | None, flag("HZ", "Allow no RBW wider than this.")] = None,
    tuning_error_hz: Annotated[
        float,
        flag("HZ", "Allow for this frequency error between the transmitter and the analyzer."),
    ] = 0.0,
    as_json: JsonFlag = False,
) -> None:
    """Calculate the analyzer or radio settings for a drive.

    It prints the calculation and the keys to copy into the campaign file. The exit status is 1
    if the accuracy or another requirement cannot be met.
    """
    from gpspectrum.config import load_campaign, validate_campaign
    from gpspectrum.preflight.carrier_planning import Demands, plan_analyzer, plan_radio
    from gpspectrum.preflight.wording import plan_text, radio_plan_text

    if model is not None and device is not None:
        raise InputError("Give --model for an analyzer or --device for a radio, not both.")
    keys = load_campaign(config).given() if config else {}
    replaced = {
        "carrier": frequency_mhz,
        "frequency_mhz": carrier,
        "sdr": model,
        "analyzer": device,
    }
    campaign = validate_campaign(
        {key: value for key, value in keys.items() if not replaced.get(key)},
        {"frequency_mhz": frequency_mhz, "carrier": carriers_of(carrier, frequency_mhz)},
        {"top_speed_kmh": top_speed_kmh, "analyzer": {"model": model}, "sdr": {"device": device}},
        source="The flags",
    )
    if not campaign.carriers:
        raise InputError("Give --frequency-mhz, or a --config file that has frequency_mhz.")
    if campaign.sdr.device and transfer_s is not None:
        raise InputError("--transfer-s is for an analyzer, and a radio streams. Leave it out.")
    demands = Demands(
        accuracy_db=accuracy_db,
        confidence_percent=confidence_percent,
        stretch_m=stretch_m,
        fix_rate_hz=fix_rate_hz,
        transfer_s=transfer_s,
        channel_hz=channel_hz,
        tuning_error_hz=tuning_error_hz,
    )
    if campaign.sdr.device:
        tuned = plan_radio(campaign, demands)
        members, text = asdict(tuned), radio_plan_text(tuned)
    else:
        sized, turns = plan_analyzer(campaign, demands)
        members = asdict(sized) | ({"turns": asdict(turns)} if turns else {})
        text = plan_text(sized, turns, has_entries=bool(campaign.carrier))
    print(json.dumps(members, indent=2) if as_json else text)
    raise typer.Exit(1 if members["problems"] else 0)
