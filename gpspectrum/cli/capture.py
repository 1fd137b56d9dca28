"""``gpspectrum capture``"""

import contextlib
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from gpspectrum.console import JsonFlag, examples, flag
from gpspectrum.errors import InputError

if TYPE_CHECKING:
    from gpspectrum.display.live import LiveView
    from gpspectrum.display.log import PlainLog

EXAMPLE = examples(
    "gpspectrum capture --config campaign.toml -o drive.sweeps.jsonl",
    "gpspectrum capture --config campaign.toml -o drive.sweeps.jsonl --resume",
    "gpspectrum capture --config campaign.toml -o drive.sweeps.jsonl --map",
)
MAP_PORT = 8642


class Command(TyperCommand):
    """Lets ``--map`` stand without its port, which Typer cannot declare."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = list(args)
        for at, (word, following) in enumerate(zip(args, [*args[1:], "-"], strict=False)):
            if word == "--map" and following.startswith("-") and not following[1:].isdigit():
                words[at] = f"--map={MAP_PORT}"
        return super().parse_args(ctx, words)


def capture(
    config: Annotated[
        Path, flag("FILE", "Read the settings from this campaign file.", "--config", "-c")
    ],
    output: Annotated[Path, flag("FILE", "Write the capture to this file.", "--output", "-o")],
    sweeps: Annotated[int | None, flag("N", "Stop after this many sweeps.")] = None,
    duration: Annotated[float | None, flag("S", "Stop after this many seconds.")] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Add to the capture file if it already exists.")
    ] = False,
    plain: Annotated[
        bool, typer.Option("--plain", help="Print log lines instead of the live view.")
    ] = False,
    log_every: Annotated[
        float, typer.Option(min=0, metavar="S", help="Log a status line every S seconds.")
    ] = 10.0,
    map_port: Annotated[
        int | None,
        flag(
            "[PORT]",
            f"Serve a live map, on port {MAP_PORT} unless you give another. Port 0 takes any "
            "free port.",
            "--map",
        ),
    ] = None,
    service_area: Annotated[
        Path | None,
        flag("FILE", "Show which tiles of this GeoJSON service area are still to be driven."),
    ] = None,
    radius_km: Annotated[
        float | None,
        flag("KM", "Use a circle of this radius around the first transmitter as the service area."),
    ] = None,
    tile_m: Annotated[
        float | None,
        flag(
            "M", "Set the side of a tile. The default is the size that `postproc accept` chooses."
        ),
    ] = None,
    base_map: Annotated[
        str | None,
        flag(
            "osm|URL",
            "Draw the live map over an online map. Its server can then tell where you are.",
        ),
    ] = None,
    base_map_credit: Annotated[
        str | None, flag("TEXT", "Show this attribution for a base map other than osm.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Record a drive from an analyzer or a radio, with GPS positions.

    It records until you press Ctrl-C, or until the limit of --sweeps or --duration. On a
    terminal, press m or 1 to 9 to mark a place, p to pause, and q twice to end the run.

    The exit status is 0 after a stop or a limit, 1 if an instrument cannot be started or the file
    cannot be written, and 2 for a bad option or campaign file.
    """
    from gpspectrum.acquisition.capture import Capture
    from gpspectrum.display.signals import stopping_on_signals
    from gpspectrum.display.wording import closing_summary, closing_text

    map_options = (service_area, radius_km, tile_m, base_map, base_map_credit)
    if map_port is None and any(option is not None for option in map_options):
        raise InputError("A service area, tiles and a base map are for the live map. Add --map.")
    display = _display(plain, log_every)
    run = Capture(
        config, output, sweeps=sweeps, duration_s=duration, resume=resume, on_event=display.post
    )
    live_map: contextlib.AbstractContextManager[None] = contextlib.nullcontext()
    if map_port is not None:
        from gpspectrum.geo.base_map import base_map_of
        from gpspectrum.live_map.child import serving_map
        from gpspectrum.live_map.order import MapOrder

        order = MapOrder(
            campaign=run.campaign,
            path=output,
            port=map_port,
            old_bytes=output.stat().st_size if output.is_file() else 0,
            service_area=service_area,
            radius_km=radius_km,
            tile_m=tile_m,
            base_map=base_map_of(base_map, base_map_credit),
        )
        order.check()
        live_map = serving_map(order, display.post)
    with stopping_on_signals(run.stop), live_map, run:
        display.follow(run)
        status = run.status
        if status.settings is not None:  # even a run that failed says how much it stored
            summary = closing_summary(output, status)
            print(json.dumps(summary, indent=2) if as_json else closing_text(output, status))


def _display(plain: bool, log_every_s: float) -> "LiveView | PlainLog":
    from gpspectrum.display.log import PlainLog

    if not plain and sys.stderr.isatty():
        from rich.console import Console

        from gpspectrum.display.live import LiveView

        console = Console(stderr=True)
        if not console.is_dumb_terminal:
            return LiveView(console)
    return PlainLog(log_every_s)
