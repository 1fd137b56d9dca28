"""``inspect``: what a file holds, what is wrong with it, and what to run next."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.drive.network import open_survey
from postproc.drive.readers import is_table, open_drive
from postproc.drive.readers.table_drive import MAX_ROWS
from postproc.drive.runner import open_pipeline
from postproc.drive.warnings import file_warnings
from postproc.files.input import open_input
from postproc.files.recordings import recording_format
from postproc.measurements.inspection import Inspection, heard_signals, sample_rows
from postproc.options import FileName, Options, ReadOptions, campaign_from
from postproc.options.declaration import refuse_unknown
from postproc.options.keywords import ReadKeywords
from postproc.surveys.signals import quoted
from postproc.tables.formats import format_name

_ASKED_FOR = re.compile(r"--(?:column|frequency-mhz|track|where|date-order|sheet|clock-offset)")
_OF_POSITIONS = re.compile(r"position|--column (?:lat|zone|northing)")


def inspect(
    source: FileName,
    config: FileName | Campaign | None = None,
    *,
    frequency_mhz: float | None = None,
    **read_keywords: Unpack[ReadKeywords],
) -> Inspection:
    """Say how a file would be read: its format, columns, signals and what would be left out.

    The reasons for which ``process`` would refuse it are returned together, as ``problems``.
    Raises ``InputError`` only if the file cannot be opened, or an option is wrong.
    """
    refuse_unknown(read_keywords, ReadOptions)
    options, reading = Options(frequency_mhz=frequency_mhz), ReadOptions.among(read_keywords)
    path, campaign = Path(source), campaign_from(config, frequency_mhz)
    with open_input(path):
        found = Inspection(input=str(path), format=recording_format(path) or format_name(path))
    problems: list[str] = []
    try:
        read = _table if is_table(path, reading) else _drive
        found = read(found, campaign, options, reading, problems)
        if not problems:
            with open_pipeline(path, campaign, options, reading) as pipeline:
                warnings = (*file_warnings(pipeline.drive.log), *pipeline.settings.conflicts)
                found = replace(found, warnings=warnings)
    except InputError as error:
        problems.append(str(error))
    if _lacks_positions(found, problems) and not reading.track:
        problems.append(
            "It has no positions under a known name. Name them with --column lat=NAME --column "
            "lon=NAME, or give a GPX, NMEA or Garmin log with --track."
            if found.tables
            else "It has no positions. Give a GPX, NMEA or Garmin log with --track."
        )
    found = replace(found, problems=tuple(problems))
    return replace(
        found, next_commands=_next_commands(found, _flags(config, options, reading), campaign)
    )


def _table(
    found: Inspection,
    campaign: Campaign,
    options: Options,
    reading: ReadOptions,
    problems: list[str],
) -> Inspection:
    survey, ties = open_survey(
        Path(found.input),
        reading,
        campaign,
        options.frequency_mhz,
        as_route=True,
        most_rows=MAX_ROWS,
        problems=problems,
    )
    return replace(
        found,
        tables=(survey.interpretation,),
        rows=len(survey.rows["value"]),
        sample=sample_rows(survey, reading.clock_offset_s or 0.0),
        signals=heard_signals(survey, ties),
        removed=survey.removed,
        warnings=(*survey.warnings, *ties.warnings),
    )


def _drive(
    found: Inspection,
    campaign: Campaign,
    options: Options,
    reading: ReadOptions,
    problems: list[str],
) -> Inspection:
    with open_drive(Path(found.input), reading, False, campaign, options.frequency_mhz) as drive:
        log = drive.log
        removed = {"damaged_lines": log.damaged_lines, "sweeps_without_fix": log.sweeps_without_fix}
        return replace(
            found,
            format=drive.kind,
            rows=len(drive.sweeps.points),
            removed={reason: count for reason, count in removed.items() if count},
            warnings=tuple(file_warnings(log)),
        )


def _lacks_positions(found: Inspection, problems: list[str]) -> bool:
    """For when another problem stopped the reading before this one could come up."""
    if not problems or any(map(_OF_POSITIONS.search, problems)):
        return False
    return "_power" in found.format or any("lat" not in row for row in found.sample)


def _flags(config: FileName | Campaign | None, options: Options, reading: ReadOptions) -> list[str]:
    """Those that were given, as the command line spells them."""
    given = {
        "columns": [f"{role}={name}" for role, name in reading.roles().items()],
        "where": [
            f"{name}={v}" for name, values in reading.wanted_values().items() for v in values
        ],
    }
    words = [] if config is None or isinstance(config, Campaign) else ["--config", str(config)]
    if options.frequency_mhz:
        words += ["--frequency-mhz", f"{options.frequency_mhz:.10g}"]
    for name, flag in reading.flags().items():
        value = given.get(name, getattr(reading, name))
        for each in value if isinstance(value, list | tuple) else [value]:
            words += [] if each is None else [flag.name, str(each)]
    return words


def _next_commands(found: Inspection, flags: list[str], campaign: Campaign) -> tuple[str, ...]:
    path = Path(found.input)

    def command(name: str, *words: str) -> str:
        return " ".join(map(quoted, ["postproc", name, str(path), *flags, *words]))

    if found.problems:
        asked = [hit[0] for each in found.problems if (hit := _ASKED_FOR.search(each))]
        words = (f"{flag} ..." for flag in dict.fromkeys(asked))
        return (" ".join([command("inspect"), *words]),) if asked else ()
    commonest = found.signals[0].where if found.signals else {}
    where = [word for name, text in commonest.items() for word in ("--where", f"{name}={text}")]
    commands = [
        command("process", "-o", f"{path.stem}-means.csv"),
        command("map", "-o", f"{path.stem}-map.html"),
    ]
    if any(site.match for site in campaign.transmitters):
        commands.append(command("compare"))
    elif campaign.transmitter:
        commands.append(command("compare", *where))
    elif where:
        commands.append(command("report", *where, "-o", "one-signal.html"))
    return tuple(commands)
