"""``gpspectrum init``"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from gpspectrum.cli.plan import (
    CarrierFlag,
    DeviceFlag,
    FrequencyFlag,
    ModelFlag,
    TopSpeedFlag,
    carriers_of,
)
from gpspectrum.console import JsonFlag, examples, flag
from gpspectrum.errors import InputError

EXAMPLE = examples(
    "gpspectrum init --list",
    "gpspectrum init --frequency-mhz 856.039 --port COM3 --resource GPIB0::18::INSTR",
    "gpspectrum init --device rtlsdr --gain-db 29.7 --carrier a=868.1 --carrier b=868.5",
    "gpspectrum init --model tinysa --frequency-mhz 433.92 --port COM3",
)


def init(
    output: Annotated[Path, flag("FILE", "Write this file.", "--output", "-o")] = Path(
        "campaign.toml"
    ),
    frequency_mhz: FrequencyFlag = None,
    carrier: CarrierFlag = None,
    top_speed_kmh: TopSpeedFlag = None,
    model: ModelFlag = None,
    port: Annotated[
        str | None, flag("PORT", "Read the GPS on this port, such as COM3 or /dev/ttyUSB0.")
    ] = None,
    baud: Annotated[int | None, flag("N", "Set the GPS's baud rate. The default is 9600.")] = None,
    resource: Annotated[str | None, flag("NAME", "Use the analyzer at this VISA resource.")] = None,
    adapter: Annotated[
        str | None, flag("NAME", "Use the Prologix adapter at this resource.")
    ] = None,
    device: DeviceFlag = None,
    gain_db: Annotated[float | None, flag("DB", "Set the radio's fixed gain.")] = None,
    only_list: Annotated[
        bool, typer.Option("--list", help="List the ports, and write nothing.")
    ] = False,
    scan_network: Annotated[
        bool,
        typer.Option(
            "--scan-network",
            help="Also search the network for VXI-11 and HiSLIP analyzers, by broadcast.",
        ),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a campaign file, and list this computer's ports.

    If you give a frequency, the sweep is sized as `gpspectrum plan` would size it. Keys that you
    do not give are written as comments. An existing file is never overwritten.
    """
    from gpspectrum.analyzers.tinysa.models import TINYSAS
    from gpspectrum.config import validate_campaign
    from gpspectrum.preflight.discovery import find_devices
    from gpspectrum.preflight.template import write_campaign
    from gpspectrum.preflight.wording import devices_text, next_steps_text

    if device is not None and (model or resource or adapter):
        raise InputError("--device is a radio, so leave out --model, --resource and --adapter.")
    if device is None and gain_db is not None:
        raise InputError("--gain-db is for a radio. Add --device, such as --device rtlsdr.")
    keys = {
        "carrier": carriers_of(carrier, frequency_mhz),
        "sdr": {"device": device, "gain_db": gain_db},
        "frequency_mhz": frequency_mhz,
        "top_speed_kmh": top_speed_kmh,
        "gps": {"port": port, "baud": baud},
        "analyzer": {"model": model, "resource": resource, "adapter": adapter},
    }
    known = validate_campaign(keys, source="The flags")
    devices, chosen = find_devices(scan_network=scan_network), None
    devices.refuse_tinysa_as_gps(port)
    if known.analyzer.model in TINYSAS and resource is None:
        chosen = devices.tinysa_port(port)
        known = validate_campaign(keys, {"analyzer": {"resource": chosen}}, source="The flags")
    problems = () if only_list else write_campaign(output, known)
    if as_json:
        written = {"file": None if only_list else str(output), "not_met": problems}
        members = written | asdict(devices) | ({"chosen_resource": chosen} if chosen else {})
        if not devices.tinysa_ports:
            del members["tinysa_ports"]
        print(json.dumps(members, indent=2))
        return
    print(devices_text(devices, scanned_network=scan_network))
    if not only_list:
        print(f"\n{next_steps_text(output, known, problems, chosen)}")
