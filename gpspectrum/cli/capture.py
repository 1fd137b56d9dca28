"""``gpspectrum capture``"""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gpspectrum.console import JsonFlag, examples

if TYPE_CHECKING:
    from gpspectrum.display.live import LiveView
    from gpspectrum.display.log import PlainLog

EXAMPLE = examples("gpspectrum capture --config campaign.toml -o drive.sweeps.jsonl")


def capture(
    config: Annotated[Path, typer.Option("--config", "-c", help="The campaign file.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The capture to create.")],
    sweeps: Annotated[int | None, typer.Option(help="Stop after this many sweeps.")] = None,
    duration: Annotated[float | None, typer.Option(help="Stop after this many seconds.")] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Add to the capture if it exists.")
    ] = False,
    plain: Annotated[
        bool, typer.Option("--plain", help="Write log lines even on a terminal.")
    ] = False,
    log_every: Annotated[
        float, typer.Option(min=0, help="Seconds between the log's status lines.")
    ] = 10.0,
    as_json: JsonFlag = False,
) -> None:
    """Record one sweep for each GPS fix, until a limit or Ctrl-C."""
    from gpspectrum.acquisition.capture import Capture
    from gpspectrum.display.signals import stopping_on_signals
    from gpspectrum.display.wording import closing_summary, closing_text

    display = _display(plain, log_every)
    run = Capture(
        config, output, sweeps=sweeps, duration_s=duration, resume=resume, on_event=display.post
    )
    with stopping_on_signals(run.stop), run:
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
