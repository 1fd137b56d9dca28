"""``gpspectrum check``"""

import json
import threading
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from gpspectrum.console import JsonFlag, examples, flag

EXAMPLE = examples(
    "gpspectrum check --config campaign.toml",
    "gpspectrum check --config campaign.toml --noise --transcript rig.txt",
    "gpspectrum check --config campaign.toml --source-dbm -60",
)


def check(
    config: Annotated[Path, flag("FILE", "The campaign file.", "--config", "-c")],
    noise: Annotated[
        bool,
        typer.Option("--noise", help="With the transmitter off: find the floor, and interferers."),
    ] = False,
    transcript: Annotated[
        Path | None, flag("FILE", "Save every byte to and from the instruments here.")
    ] = None,
    folder: Annotated[Path, flag("FOLDER", "Where the capture will go.")] = Path(),
    gps_wait_s: Annotated[float, flag("S", "How long to wait for a fix.")] = 15.0,
    source_dbm: Annotated[
        float | None, flag("DBM", "Calibrate a radio by a steady source of this level.")
    ] = None,
    source_carrier: Annotated[
        str | None, flag("NAME", "The carrier that the source is on, if there are several.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Test the GPS, the analyzer or radio and the disk, and say what to mend.

    It resets the analyzer, so do not run it during a capture.
    """
    from gpspectrum.display.signals import stopping_on_signals
    from gpspectrum.preflight.checking import check_rig
    from gpspectrum.preflight.wording import finding_text, verdict_text

    stop = threading.Event()
    with stopping_on_signals(stop.set):
        report = check_rig(
            config,
            noise=noise,
            folder=folder,
            transcript=transcript,
            gps_wait_s=gps_wait_s,
            on_finding=None if as_json else lambda found: print(finding_text(found), flush=True),
            stop=stop,
            source_dbm=source_dbm,
            source_carrier=source_carrier,
        )
    summary = {"passed": report.passed, **asdict(report)}
    if not report.carriers:
        del summary["carriers"]
    print(json.dumps(summary, indent=2) if as_json else f"\n{verdict_text(report)}")
    raise typer.Exit(0 if report.passed else 1)
