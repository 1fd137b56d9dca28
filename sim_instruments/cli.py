"""The sim-instruments command."""

import json
import os
import shlex
import signal
import subprocess
import time
from dataclasses import fields
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from sim_instruments.errors import SimulatorError
from sim_instruments.faults import Faults, describe_faults
from sim_instruments.scenario import Scenario

if TYPE_CHECKING:
    from sim_instruments.rig import Rig

_POLL_S = 0.05
_USUAL = Scenario()
_TIME_FORMATS = ["%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%dT%H:%M:%S"]

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    # Without a default for --help, Typer loads pydantic to work one out.
    context_settings={"help_option_names": ["-h", "--help"], "default_map": {"help": False}},
)


@app.callback(epilog="Example: sim-instruments serve -o rig")
def overview() -> None:
    """A simulated GPS receiver and spectrum analyzer, for drive tests with no hardware."""


@app.command(epilog="Example: sim-instruments serve -o rig --lock-step --fixes 300")
def serve(
    context: typer.Context,
    output: Annotated[
        Path, Option("--output", "-o", help="Folder for campaign.toml and truth.csv.")
    ] = Path("sim-rig"),
    seed: Annotated[int, Option(help="Picks the route and the field.")] = _USUAL.seed,
    frequency_mhz: Annotated[float, Option(help="Of the transmitter.")] = _USUAL.frequency_mhz,
    carriers: Annotated[
        list[str] | None,
        Option(
            "--carrier",
            metavar="NAME=MHZ[,KEY=VALUE]",
            help="One of several transmitters, in place of --frequency-mhz; repeatable. The keys "
            "are level-db, east-m, north-m, shadowing-db, shadowing-length-m, rice-k, step-db "
            "and step-s.",
        ),
    ] = None,
    receiver: Annotated[str, Option(help="analyzer, or rtlsdr for rtl_tcp.")] = _USUAL.receiver,
    crystal_ppm: Annotated[float, Option(help="For rtlsdr: its crystal's error.")] = 0.0,
    crystal_drift_ppm: Annotated[float, Option(help="For rtlsdr: added as it warms.")] = 0.0,
    queue_blocks: Annotated[
        int, Option(help="For rtlsdr: kept for a slow client.")
    ] = _USUAL.queue_blocks,
    gain_db: Annotated[float | None, Option(help="For rtlsdr's campaign file.")] = None,
    calibrated: Annotated[
        bool, Option(help="Whether rtlsdr's campaign file has calibration_db.")
    ] = True,
    model: Annotated[
        str, Option(help="e4402b, ms2781b, xseries, fsv, dsa800, ssa3000x, tinysa or tinysa-ultra.")
    ] = _USUAL.model,
    adapter: Annotated[
        str | None, Option(help="vxi11, prologix-tcp, prologix-serial or serial.")
    ] = None,
    chunk_bytes: Annotated[
        int, Option(help="For vxi11: the most in one call.")
    ] = _USUAL.chunk_bytes,
    bus_bytes_per_s: Annotated[
        float, Option(help="For vxi11: the speed of replies.")
    ] = _USUAL.bus_bytes_per_s,
    gps: Annotated[str, Option(help="pty or tcp.")] = _USUAL.gps,
    gps_port: Annotated[int, Option(help="For --gps tcp; 0 takes a free one.")] = 0,
    analyzer_port: Annotated[int, Option(help="0 takes a free one.")] = 0,
    protocol: Annotated[str, Option(help="garmin or nmea.")] = _USUAL.protocol,
    fix_rate_hz: Annotated[float, Option(help="Above 1 needs nmea.")] = _USUAL.fix_rate_hz,
    baud: Annotated[int, Option(help="Paces the GPS bytes.")] = _USUAL.baud,
    latency_s: Annotated[float, Option(help="From epoch to first byte.")] = _USUAL.latency_s,
    wander_m: Annotated[float, Option(help="R.m.s. position error.")] = _USUAL.wander_m,
    velocity_noise_mps: Annotated[
        float, Option(help="R.m.s. velocity error on each axis.")
    ] = _USUAL.velocity_noise_mps,
    route: Annotated[
        str, Option(help="town (random and endless), or survey (all streets within 2 km, in 1 h).")
    ] = _USUAL.route,
    hills_m: Annotated[
        float, Option(help="Add hills of this height, and write them as a terrain file.")
    ] = _USUAL.hills_m,
    sector_deg: Annotated[
        float | None, Option(help="Transmit from a 90-degree sector antenna with this azimuth.")
    ] = None,
    shadowing_db: Annotated[float, Option(help="Standard deviation.")] = _USUAL.shadowing_db,
    shadowing_length_m: Annotated[
        float, Option(help="Distance at which its correlation is 1/e.")
    ] = _USUAL.shadowing_length_m,
    shadowing_correlation: Annotated[
        str, Option(help="gaussian (smooth) or exponential (rough).")
    ] = _USUAL.shadowing_correlation,
    rice_k: Annotated[float, Option(help="Linear; 0 is Rayleigh fading.")] = _USUAL.rice_k,
    sui: Annotated[int | None, Option(help="A SUI channel, 1 to 6, in place of --rice-k.")] = None,
    sui_antenna: Annotated[
        str, Option(help="omni, or 30 for a 30-degree beam.")
    ] = _USUAL.sui_antenna,
    sui_coverage_percent: Annotated[
        int, Option(help="90 or 75; picks the channel's K.")
    ] = _USUAL.sui_coverage_percent,
    parked: Annotated[
        bool, Option("--parked", help="A fixed link, with SUI's own Doppler spectrum.")
    ] = False,
    noise_floor_dbm: Annotated[float, Option(help="In 1 kHz.")] = _USUAL.noise_floor_dbm,
    start_time: Annotated[
        datetime,
        Option(formats=_TIME_FORMATS, metavar="ISO8601", help="First epoch; UTC if no zone."),
    ] = _USUAL.start_time,
    lock_step: Annotated[
        bool, Option("--lock-step", help="Run as fast as the client sweeps.")
    ] = False,
    patience_s: Annotated[
        float, Option(help="How long lock-step waits for a trigger.")
    ] = _USUAL.patience_s,
    fixes: Annotated[int | None, Option(help="The GPS falls silent after this many.")] = None,
    replay: Annotated[Path | None, Option(help="Send this Garmin text or NMEA log.")] = None,
    fault: Annotated[
        list[str] | None,
        Option(metavar="NAME[=VALUE]", help="See `sim-instruments faults`; repeatable."),
    ] = None,
    rbw_hz: Annotated[float, Option(help="For the campaign file.")] = _USUAL.rbw_hz,
    points: Annotated[int, Option(help="For the campaign file.")] = _USUAL.points,
    sweep_time_s: Annotated[float, Option(help="For the campaign file.")] = _USUAL.sweep_time_s,
    as_json: Annotated[bool, Option("--json", help="Print one line of JSON.")] = False,
) -> None:
    """Start a GPS and an analyzer or a dongle, and write a campaign file that points at them."""
    from sim_instruments.rig import Rig

    names = {setting.name for setting in fields(Scenario)}
    settings: dict[str, Any] = {key: each for key, each in context.params.items() if key in names}
    settings["start_time"] = start_time.replace(tzinfo=start_time.tzinfo or UTC)
    settings["carriers"] = carriers or ()
    signals = _catch_stop_signals()
    try:
        if carriers and frequency_mhz != _USUAL.frequency_mhz:
            raise SimulatorError("give --frequency-mhz or --carrier, not both")
        scenario = Scenario(**settings, faults=Faults.parse(fault or ()))
        with Rig(scenario, output, log_limit=0) as rig:
            _announce(rig, as_json)
            _serve_until(signals, rig)
    except (SimulatorError, OSError) as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(2 if isinstance(error, SimulatorError) else 1) from None


@app.command(epilog="Example: sim-instruments serve --fault tunnel=0.02 --fault duration-s=5")
def faults() -> None:
    """List the switches that serve --fault takes."""
    typer.echo("Those marked sweep, block or epoch take the share of them to strike.\n")
    typer.echo(describe_faults())


def _catch_stop_signals() -> list[int]:
    """Return a list that gains an entry when the process is asked to stop."""
    caught: list[int] = []
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, _: caught.append(number))
    return caught


def _serve_until(signals: list[int], rig: "Rig") -> None:
    while not signals:
        if rig.wait_until_finished(_POLL_S):
            typer.echo("The drive is over; the analyzer answers until Ctrl-C.", err=True)
            break
    while not signals:
        time.sleep(_POLL_S)


def _announce(rig: "Rig", as_json: bool) -> None:
    capture = rig.campaign_file.with_name("drive.sweeps.jsonl")
    words = ["gpspectrum", "capture", "--config", str(rig.campaign_file), "-o", str(capture)]
    if rig.scenario.fixes and rig.scenario.lock_step:
        words += ["--sweeps", str(rig.scenario.fixes)]
    command = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    facts = {
        "gps_port": rig.gps_port,
        "resource": rig.resource,
        "adapter": rig.adapter,
        "campaign_file": str(rig.campaign_file),
        "truth_file": str(rig.truth_file),
        "capture_command": command,
        "channel": rig.scenario.channel.figures(),
    }
    through = f" through {rig.adapter}" if rig.adapter else ""
    receiver = f"Analyzer  {rig.resource}{through} ({rig.scenario.model})"
    if rig.scenario.receiver == "rtlsdr":
        receiver = f"Dongle    {rig.resource} (crystal {rig.scenario.crystal_ppm:+g} ppm)"
    summary = (
        f"GPS       {rig.gps_port} ({rig.world.protocol}, {rig.world.baud} baud)\n"
        f"{receiver}\n"
        f"Channel   {rig.scenario.channel}\n"
        f"Campaign  {rig.campaign_file}\n"
        f"Truth     {rig.truth_file}\n\n"
        f"Serving until Ctrl-C. In another terminal, run:\n  {command}"
    )
    typer.echo(json.dumps(facts) if as_json else summary)


def main() -> None:
    app(prog_name="sim-instruments")
