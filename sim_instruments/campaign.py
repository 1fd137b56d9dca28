"""The campaign file that points a capture at the simulated rig."""

import json
from pathlib import Path

from sim_instruments.analyzer.personalities import PERSONALITIES
from sim_instruments.world.world import World

BANNER = "# Written by sim-instruments. The ports exist only while that run lasts.\n"


def write_campaign(
    path: Path, world: World, gps_port: str, resource: str, adapter: str | None
) -> None:
    """Write atomically, so that a script may wait for the file to appear."""
    scenario, receiver, transmitter = world.scenario, world.receiver, world.transmitter
    points = PERSONALITIES[scenario.model].fixed_points or scenario.points
    adapter_line = f'adapter = "{adapter}"\n' if adapter else ""
    text = f"""{BANNER}
frequency_mhz = {scenario.frequency_mhz}

[gps]
port = {json.dumps(gps_port, ensure_ascii=False)}
baud = {world.baud}
protocol = "{world.protocol}"
latency_s = {scenario.latency_s}

[analyzer]
resource = "{resource}"
{adapter_line}model = "{scenario.model}"
rbw_hz = {scenario.rbw_hz:.10g}
points = {points}
sweep_time_s = {scenario.sweep_time_s}

[receiver]
height_m = {receiver.height_m}
antenna_gain_dbi = {receiver.antenna_gain_dbi}
cable_loss_db = {receiver.cable_loss_db}
noise_floor_dbm = {world.noise_dbm(scenario.rbw_hz):.2f}

[transmitter]
lat = {transmitter.lat}
lon = {transmitter.lon}
height_m = {transmitter.height_m}
eirp_dbm = {transmitter.eirp_dbm}
"""
    draft = path.with_name(f".{path.name}.part")
    draft.write_text(text, encoding="utf-8")
    draft.replace(path)
