"""Several drives into one folder. A file that fails stops no other."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from gpspectrum.config import Campaign
from gpspectrum.errors import GPSpectrumError, InputError
from postproc.options import Options
from postproc.processing import process_to_file
from postproc.read_options import ReadOptions
from postproc.summary import Summary
from postproc.writers.atomic import check_output
from postproc.writers.tables import check_table_format


def process_into_folder(
    sources: Sequence[Path],
    folder: Path,
    extension: str,
    config: Campaign,
    options: Options,
    reading: ReadOptions,
) -> Iterator[tuple[Path, Summary | GPSpectrumError]]:
    """Each source with its summary, or with the reason that it failed."""
    if folder.is_file() or (folder.suffix.lower() in (".csv", ".parquet") and not folder.is_dir()):
        raise InputError(f"With several inputs the output is a folder, and {folder} names a file.")
    outputs = [folder / f"{name}.{extension}" for name in _distinct_names(sources)]
    for output in outputs:
        check_table_format(output)
        check_output(output, sources)
    for source, output in zip(sources, outputs, strict=True):
        try:
            yield source, process_to_file(source, output, config, options, reading)
        except GPSpectrumError as error:
            yield source, error


def _distinct_names(sources: Sequence[Path]) -> Iterator[str]:
    """Names that differ even where the file system ignores case."""
    taken = set()
    for source in sources:
        stem = Path(source.name.removesuffix(".gz")).stem.removesuffix(".sweeps")
        name, copy = stem, 1
        while name.casefold() in taken:
            copy += 1
            name = f"{stem}-{copy}"
        taken.add(name.casefold())
        yield name
