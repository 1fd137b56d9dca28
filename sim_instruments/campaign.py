"""The campaign file that points a capture at the simulated rig."""

import json
from pathlib import Path

from sim_instruments.analyzer.personalities import PERSONALITIES
from sim_instruments.grids import TERRAIN_NAME
from sim_instruments.radio.dongle import Dongle
from sim_instruments.tinysa.models import TINYSAS
from sim_instruments.world.link import SECTOR_BEAMWIDTH_DEG, SECTOR_FRONT_TO_BACK_DB
from sim_instruments.world.world import World

BANNER = "# Written by sim-instruments. The ports exist only while that run lasts.\n"


def write_campaign(
    path: Path, world: World, gps_port: str, resource: str, adapter: str | None
) -> None:
    """Write atomically, so that a script may wait for the file to appear."""
    scenario, receiver = world.scenario, world.receiver
    if scenario.receiver == "rtlsdr":
        # A dongle's noise depends on the sample rate, which the client chooses.
        instrument, noise_line = _radio(world, resource), ""
    else:
        instrument = _analyzer(world, resource, adapter)
        noise_line = f"noise_floor_dbm = {world.noise_dbm(_rbw_hz(world)):.2f}\n"
    frequency_line = "" if scenario.carriers else f"frequency_mhz = {scenario.frequency_mhz}\n\n"
    text = f"""{BANNER}
{frequency_line}[gps]
port = {json.dumps(gps_port, ensure_ascii=False)}
baud = {world.baud}
protocol = "{world.protocol}"
latency_s = {scenario.latency_s}

{instrument}
[receiver]
height_m = {receiver.height_m}
antenna_gain_dbi = {receiver.antenna_gain_dbi}
cable_loss_db = {receiver.cable_loss_db}
{noise_line}
{_transmitters(world)}"""
    if scenario.hills_m:
        text += f'\n[environment]\nterrain = "{TERRAIN_NAME}"\nterrain_crs = "EPSG:4326"\n'
    draft = path.with_name(f".{path.name}.part")
    draft.write_text(text, encoding="utf-8")
    draft.replace(path)


def _analyzer(world: World, resource: str, adapter: str | None) -> str:
    scenario = world.scenario
    if tinysa := TINYSAS.get(scenario.model):
        points = min(scenario.points, tinysa.most_points)
    else:
        points = PERSONALITIES[scenario.model].fixed_points or scenario.points
    adapter_line = f'adapter = "{adapter}"\n' if adapter else ""
    return f"""[analyzer]
resource = {json.dumps(resource, ensure_ascii=False)}
{adapter_line}model = "{scenario.model}"
rbw_hz = {_rbw_hz(world):.10g}
points = {points}
sweep_time_s = {scenario.sweep_time_s}
"""


def _rbw_hz(world: World) -> float:
    """A tinySA may have no filter as narrow as the scenario's."""
    asked_hz, tinysa = world.scenario.rbw_hz, TINYSAS.get(world.scenario.model)
    return tinysa.filter_hz(asked_hz) if tinysa else asked_hz


def _radio(world: World, device: str) -> str:
    dongle = Dongle(world)
    calibration = f"calibration_db = {dongle.calibration_db}\n" if world.scenario.calibrated else ""
    return f"""[sdr]
device = "{device}"
gain_db = {dongle.suitable_gain_db}
rbw_hz = {world.scenario.rbw_hz:.10g}
{calibration}"""


def _transmitters(world: World) -> str:
    sites = [
        "".join(f"{key} = {getattr(each, key)}\n" for key in ("lat", "lon", "height_m", "eirp_dbm"))
        for each in world.transmitters
    ]
    if (azimuth_deg := world.scenario.sector_deg) is not None:
        # As a data sheet would give it: the pattern's exact shape stays the simulator's own.
        antenna = (
            f"azimuth_deg = {azimuth_deg}\nhorizontal_beamwidth_deg = {SECTOR_BEAMWIDTH_DEG}\n"
            f"front_to_back_db = {SECTOR_FRONT_TO_BACK_DB}\n"
        )
        sites = [site + antenna for site in sites]
    if not world.scenario.carriers:
        return f"[transmitter]\n{sites[0]}"
    carriers, transmitters = [], []
    for carrier, site in zip(world.carriers, sites, strict=True):
        named = f'name = "{carrier.name}"\nfrequency_mhz = {carrier.frequency_mhz}\n'
        match = f'match = {{ carrier = "{carrier.name}" }}\n'
        carriers.append(f"[[carrier]]\n{named}")
        transmitters.append(f"[[transmitter]]\n{named}{match}{site}")
    return "\n".join(carriers + transmitters)
