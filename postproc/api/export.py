"""Every raw point of a drive, unplaced and unculled."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from postproc.core.rows import Rows
from postproc.core.text import headed_lines
from postproc.drive.readers import open_drive
from postproc.drive.recording import Drive
from postproc.drive.warnings import file_warnings
from postproc.files.output import check_output
from postproc.files.provenance import provenance
from postproc.options import FileName, ReadKeywords, ReadOptions
from postproc.writers.tables import check_table_format, write_table


@dataclass(frozen=True, slots=True)
class Exported:
    """The result of ``export``. The fields are the keys of ``postproc export --json``."""

    input: str
    output: str
    sweeps: int
    samples: int
    damaged_lines: int
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        samples = f"{self.samples:,} in {self.sweeps:,} sweeps"
        return headed_lines({"Input": self.input, "Samples": samples, "Output": self.output})


def export(
    source: FileName,
    output: FileName,
    **read_keywords: Unpack[ReadKeywords],
) -> Exported:
    """Write ``sweep``, ``fix_time_utc``, ``point`` and ``power_dbm`` to a .csv or .parquet file."""
    source, output = Path(source), Path(output)
    check_output(output, [source])
    check_table_format(output)
    with open_drive(source, ReadOptions(**read_keywords), needs_positions=False) as drive:
        if drive.log.holds_path_loss:
            drive.log.warnings.append("The table gives path loss, so power_dbm is minus the loss.")
        write_table(_raw_rows(drive), output, provenance("export", [source], read_keywords))
    return Exported(
        input=str(source),
        output=str(output),
        sweeps=len(drive.sweeps.points),
        samples=int(drive.sweeps.points.sum()),
        damaged_lines=drive.log.damaged_lines,
        warnings=tuple(file_warnings(drive.log)),
    )


def _raw_rows(drive: Drive) -> Iterator[Rows]:
    for block, power_dbm in drive.blocks():
        points = drive.sweeps.points[block]
        fix = drive.sweeps.fix[block]
        fix_time = drive.track.time_us[fix].view("M8[us]")
        if not drive.log.times_known:
            fix_time[:] = np.datetime64("NaT", "us")
        extras = {name: values[block] for name, values in drive.statistics.items()}
        if not drive.log.triggered and np.isfinite(drive.track.lat[0]):
            extras |= {"lat": drive.track.lat[fix], "lon": drive.track.lon[fix]}
        yield {
            "sweep": np.repeat(drive.sweeps.number[block], points),
            "fix_time_utc": np.repeat(fix_time, points),
            "point": np.arange(len(power_dbm)) - np.repeat(np.cumsum(points) - points, points),
            "power_dbm": power_dbm,
            **extras,
        }
