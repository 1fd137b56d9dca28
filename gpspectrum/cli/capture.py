"""``gpspectrum capture``"""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gpspectrum.console import JsonFlag, examples, flag

if TYPE_CHECKING:
    from gpspectrum.display.live import LiveView
    from gpspectrum.display.log import PlainLog

EXAMPLE = examples(
    "gpspectrum capture --config campaign.toml -o drive.sweeps.jsonl",
    "gpspectrum capture --config campaign.toml -o drive.sweeps.jsonl --resume",
)


def capture(
    config: Annotated[Path, flag("FILE", "The campaign file.", "--config", "-c")],
    output: Annotated[Path, flag("FILE", "The capture to create.", "--output", "-o")],
    sweeps: Annotated[int | None, flag("N", "Stop after this many sweeps.")] = None,
    duration: Annotated[float | None, flag("S", "Stop after this many seconds.")] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Add to the capture if it exists.")
    ] = False,
    plain: Annotated[
        bool, typer.Option("--plain", help="Write log lines even on a terminal.")
    ] = False,
    log_every: Annotated[
        float, typer.Option(min=0, metavar="S", help="Seconds between the log's status lines.")
    ] = 10.0,
    as_json: JsonFlag = False,
) -> None:
    """Record one sweep for each GPS fix, until a limit or Ctrl-C.

    On a terminal, m or 1 to 9 drops a mark, p pauses, and q twice ends the run.
    """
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
