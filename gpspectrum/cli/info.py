"""``gpspectrum info``"""

import json
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from gpspectrum.console import JsonFlag, examples

EXAMPLE = examples("gpspectrum info drive.sweeps.jsonl")
_ONLY_IF_SET = ("carriers", "gain_db", "sample_rate_hz", "centre_hz")


def info(
    capture: Annotated[
        Path, typer.Argument(metavar="CAPTURE", help="Read this .sweeps.jsonl file.")
    ],
    as_json: JsonFlag = False,
) -> None:
    """Summarise the sweeps, fixes and faults in a capture file.

    The file may be damaged, or still being recorded.
    """
    from gpspectrum.capture_file.summary import summarise_capture
    from gpspectrum.preflight.wording import summary_text

    summary = summarise_capture(capture)
    members = asdict(summary, dict_factory=_members)
    print(json.dumps(members, indent=2, default=_iso) if as_json else summary_text(summary))


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An analyzer on one frequency has no use for the keys of radios and carriers."""
    return {key: each for key, each in pairs if key not in _ONLY_IF_SET or each not in (None, [])}


def _iso(time_utc: datetime) -> str:
    return time_utc.isoformat().replace("+00:00", "Z")
