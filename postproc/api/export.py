"""Every raw point of a drive, unplaced and unculled."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Unpack

import numpy as np

from gpspectrum.config import Campaign
from postproc.core.result import Result
from postproc.core.rows import Labels, Rows
from postproc.drive.readers import open_drive
from postproc.drive.recording import Drive
from postproc.drive.warnings import file_warnings
from postproc.files.output import check_output
from postproc.files.provenance import input_files, provenance
from postproc.options import FileName, Options, ReadOptions
from postproc.options.declaration import refuse_unknown
from postproc.options.keywords import ReadKeywords, campaign_from
from postproc.surveys.interpretation import Interpretation, table_facts
from postproc.writers.tables import check_table_format, write_table


@dataclass(frozen=True, slots=True, kw_only=True)
class Exported(Result):
    """The result of ``export``. The fields are the keys of ``postproc export --json``."""

    input: str
    output: str
    sweeps: int
    samples: int
    damaged_lines: int
    tables: tuple[Interpretation, ...] = ()
    warnings: tuple[str, ...]

    def _facts(self) -> dict[str, str]:
        samples = f"{self.samples:,} in {self.sweeps:,} sweeps"
        return {
            "Input": self.input,
            **table_facts(self.tables),
            "Samples": samples,
            "Output": self.output,
        }


def export(
    source: FileName,
    output: FileName,
    *,
    config: FileName | Campaign | None = None,
    frequency_mhz: float | None = None,
    **read_keywords: Unpack[ReadKeywords],
) -> Exported:
    """Write ``sweep``, ``fix_time_utc``, ``point`` and ``power_dbm`` to a .csv or .parquet file.

    ``config`` and ``frequency_mhz`` choose the carriers of recorded I/Q, as for ``process``.
    """
    refuse_unknown(read_keywords, ReadOptions)
    source, output, reading = Path(source), Path(output), ReadOptions.among(read_keywords)
    campaign, flag_mhz = campaign_from(config), Options(frequency_mhz=frequency_mhz).frequency_mhz
    check_output(output, inputs := input_files(source, reading, campaign))
    check_table_format(output)
    with open_drive(source, reading, False, campaign, flag_mhz) as drive:
        if drive.log.holds_path_loss:
            drive.log.warnings.append("The table gives path loss, so power_dbm is minus the loss.")
        tables = (drive.survey.interpretation,) if drive.survey else ()
        settings = asdict(reading) | {
            "reading": asdict(reading),
            "tables": list(map(asdict, tables)),
        }
        if drive.log.recording:
            settings["recording"] = drive.log.recording
        write_table(_raw_rows(drive), output, provenance("export", inputs, settings))
    return Exported(
        input=str(source),
        output=str(output),
        sweeps=len(drive.sweeps.points),
        samples=int(drive.sweeps.points.sum()),
        damaged_lines=drive.log.damaged_lines,
        tables=tables,
        warnings=tuple(file_warnings(drive.log)),
    )


def _raw_rows(drive: Drive) -> Iterator[Rows]:
    for block, power_dbm in drive.blocks():
        points = drive.sweeps.points[block]
        fix = drive.sweeps.fix[block]
        fix_time = drive.track.time_us[fix].view("M8[us]")
        if not drive.log.times_known:
            fix_time[:] = np.datetime64("NaT", "us")
        extras: Rows = {name: values[block] for name, values in drive.statistics.items()}
        if not drive.log.triggered and np.isfinite(drive.track.lat[0]):
            extras |= {"lat": drive.track.lat[fix], "lon": drive.track.lon[fix]}
        if drive.route and drive.survey and len(signals := drive.survey.signals) > 1:
            extras["signal"] = Labels(drive.survey.rows["signal"][block], signals.labels())
        if drive.sweeps.carrier is not None:
            carrier = np.repeat(drive.sweeps.carrier[block], points)
            extras["carrier"] = Labels(carrier, [each.name for each in drive.log.channels])
        if drive.log.in_dbfs:
            extras["level_unit"] = Labels(np.zeros(len(power_dbm), np.int64), ["dBFS"])
        yield {
            "sweep": np.repeat(drive.sweeps.number[block], points),
            "fix_time_utc": np.repeat(fix_time, points),
            "point": np.arange(len(power_dbm)) - np.repeat(np.cumsum(points) - points, points),
            "power_dbm": power_dbm,
            **extras,
        }
