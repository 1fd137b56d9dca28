"""``gpspectrum init``"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from gpspectrum.cli.plan import FrequencyFlag, ModelFlag, TopSpeedFlag
from gpspectrum.console import JsonFlag, examples, flag

EXAMPLE = examples(
    "gpspectrum init --list",
    "gpspectrum init --frequency-mhz 856.039 --port COM3 --resource GPIB0::18::INSTR",
)


def init(
    output: Annotated[Path, flag("FILE", "The campaign file to create.", "--output", "-o")] = Path(
        "campaign.toml"
    ),
    frequency_mhz: FrequencyFlag = None,
    top_speed_kmh: TopSpeedFlag = None,
    model: ModelFlag = None,
    port: Annotated[
        str | None, flag("PORT", "The GPS's port, such as COM3 or /dev/ttyUSB0.")
    ] = None,
    baud: Annotated[int | None, flag("N", "The GPS's baud rate; 9600 if unset.")] = None,
    resource: Annotated[str | None, flag("NAME", "The analyzer's VISA resource.")] = None,
    adapter: Annotated[str | None, flag("NAME", "A Prologix adapter's resource.")] = None,
    only_list: Annotated[
        bool, typer.Option("--list", help="List the ports, and write nothing.")
    ] = False,
    scan_network: Annotated[
        bool, typer.Option("--scan-network", help="Also broadcast for analyzers on the network.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a commented campaign file, and list this computer's ports."""
    from gpspectrum.config import validate_campaign
    from gpspectrum.preflight.discovery import find_devices
    from gpspectrum.preflight.template import write_campaign
    from gpspectrum.preflight.wording import devices_text, next_steps_text

    keys = {
        "frequency_mhz": frequency_mhz,
        "top_speed_kmh": top_speed_kmh,
        "gps": {"port": port, "baud": baud},
        "analyzer": {"model": model, "resource": resource, "adapter": adapter},
    }
    known = validate_campaign(keys, source="The flags")
    problems = () if only_list else write_campaign(output, known)
    devices = find_devices(scan_network=scan_network)
    if as_json:
        written = {"file": None if only_list else str(output), "not_met": problems}
        print(json.dumps(written | asdict(devices), indent=2))
        return
    print(devices_text(devices, scanned_network=scan_network))
    if not only_list:
        print(f"\n{next_steps_text(output, known, problems)}")
