"""Reading a pattern file, whose format is told from its contents."""

from pathlib import Path

from gpspectrum.errors import InputError
from postproc.propagation.antennas.lines import lines_of
from postproc.propagation.antennas.msi import HEADING, read_msi
from postproc.propagation.antennas.nsma import read_nsma
from postproc.propagation.antennas.pattern import Pattern


def read_pattern(path: Path, frequency_mhz: float) -> Pattern:
    lines = lines_of(path)
    if any(line.startswith("PATCUT") for _, line in lines):
        return read_nsma(path, lines, frequency_mhz)
    if any(HEADING.match(line) for _, line in lines):
        return read_msi(path, lines)
    raise InputError(
        f"{path} is neither an MSI Planet pattern (with HORIZONTAL and VERTICAL cuts) nor an NSMA "
        "one (with PATCUT records). Use one of those, or give the antenna's beamwidths."
    )
