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
    config: Annotated[
        Path, flag("FILE", "Read the settings from this campaign file.", "--config", "-c")
    ],
    noise: Annotated[
        bool,
        typer.Option(
            "--noise",
            help="Measure the noise floor and look for interference. Turn the transmitter off "
            "first.",
        ),
    ] = False,
    transcript: Annotated[
        Path | None, flag("FILE", "Save every byte to and from the instruments in this file.")
    ] = None,
    folder: Annotated[
        Path, flag("FOLDER", "Test the disk of this folder, where you will record.")
    ] = Path(),
    gps_wait_s: Annotated[float, flag("S", "Wait this many seconds for a GPS fix.")] = 15.0,
    source_dbm: Annotated[
        float | None,
        flag(
            "DBM", "Calibrate a radio with a signal generator that gives this level at its input."
        ),
    ] = None,
    source_carrier: Annotated[
        str | None,
        flag("NAME", "Name the carrier that the generator is tuned to, if there are several."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Test the GPS, the analyzer or radio, and the disk before a drive.

    Each test that warns or fails says what to do. The exit status is 1 if any test fails. The
    check resets the analyzer, so do not run it during a capture.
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
