"""``gpspectrum capture``"""

import json
from pathlib import Path
from typing import Annotated

import typer

from gpspectrum.console import JsonFlag, examples

EXAMPLE = examples("gpspectrum capture --config campaign.toml -o drive.sweeps.jsonl")


def capture(
    config: Annotated[Path, typer.Option("--config", "-c", help="The campaign file.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The capture to create.")],
    sweeps: Annotated[int | None, typer.Option(help="Stop after this many sweeps.")] = None,
    duration: Annotated[float | None, typer.Option(help="Stop after this many seconds.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Record one sweep for each GPS fix, until a limit or Ctrl-C."""
    from gpspectrum.acquisition.capture import Capture
    from gpspectrum.display.log import PlainLog
    from gpspectrum.display.signals import stopping_on_signals
    from gpspectrum.display.wording import closing_summary, closing_text

    display = PlainLog()
    run = Capture(config, output, sweeps=sweeps, duration_s=duration, on_event=display.post)
    with stopping_on_signals(run.stop), run:
        display.follow(run)
    summary = closing_summary(output, run.status)
    print(json.dumps(summary, indent=2) if as_json else closing_text(output, run.status))
