"""``gpspectrum info``"""

import json
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from gpspectrum.console import JsonFlag, examples

EXAMPLE = examples("gpspectrum info drive.sweeps.jsonl")


def info(
    capture: Annotated[Path, typer.Argument(metavar="CAPTURE", help="A .sweeps.jsonl file.")],
    as_json: JsonFlag = False,
) -> None:
    """Summarise a capture, even a growing or damaged one."""
    from gpspectrum.capture_file.summary import summarise_capture
    from gpspectrum.preflight.wording import summary_text

    summary = summarise_capture(capture)
    print(json.dumps(asdict(summary), indent=2, default=_iso) if as_json else summary_text(summary))


def _iso(time_utc: datetime) -> str:
    return time_utc.isoformat().replace("+00:00", "Z")
