"""``write_report``: from one drive or many to one HTML page."""

from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from gpspectrum.geo.base_map import base_map_of
from postproc.core.result import Result
from postproc.core.text import left_out_warnings, said_once
from postproc.files.output import check_output
from postproc.files.provenance import input_files
from postproc.files.search import Sources, expand_inputs
from postproc.options import FileName, Terms, campaign_from
from postproc.options.keywords import DriveKeywords, drive_options
from postproc.propagation.registry import resolve_model
from postproc.report.contents import report_sections, write_sections
from postproc.report.drives import read_drives
from postproc.report.evaluation import judge
from postproc.report.view import View
from postproc.surveys.interpretation import Interpretation, table_facts


@dataclass(frozen=True, slots=True, kw_only=True)
class Report(Result):
    """What ``write_report`` wrote. The fields are the keys of ``postproc report --json``."""

    output: str
    inputs: tuple[str, ...]
    left_out: dict[str, str]
    """The reason, by file."""
    route_length_m: float
    samples: int
    findings: tuple[str, ...]
    """The paragraphs at the top of the page."""
    sections: tuple[str, ...]
    """Their anchors, in order."""
    tables: tuple[Interpretation, ...]
    """How the tables from other tools were understood."""
    warnings: tuple[str, ...]

    def _facts(self) -> dict[str, str]:
        return table_facts(self.tables)

    def __str__(self) -> str:
        return "\n".join(
            filter(None, [Result.__str__(self), *self.findings, f"Wrote {self.output}."])
        )


def write_report(
    sources: Sources,
    config: FileName | Campaign | None = None,
    output: FileName = "report.html",
    *,
    title: str | None = None,
    model: FileName | None = None,
    threshold_dbm: float | None = None,
    reliability: float = Terms.reliability,
    confidence: float = Terms.confidence,
    margin: float = Terms.margin,
    service_area: FileName | None = None,
    radius_km: float | None = None,
    tile_m: float | None = None,
    transmitter: str | None = None,
    base_map: str | None = None,
    base_map_credit: str | None = None,
    **keywords: Unpack[DriveKeywords],
) -> Report:
    """Write one page, which opens with no network, on drives or tables, folders or patterns.

    ``model``, a name or a file from ``calibrate``, adds a map of its coverage. ``threshold_dbm``
    adds an acceptance test, whose keywords are those of ``accept``. ``base_map`` is ``osm`` or the
    address of tiles to draw under the route. The other keywords are the flags that read
    measurements. Raises ``InputError`` for whatever cannot be used, except that a bad file found
    by a folder or a pattern is only left out.
    """
    terms, (options, reading), path = Terms.among(locals()), drive_options(keywords), Path(output)
    _check(path, model, terms)
    tiles = base_map_of(base_map, base_map_credit)
    campaign = campaign_from(config, options.frequency_mhz)
    others = input_files(reading, terms, model, campaign)
    found = expand_inputs(sources, ignoring=[path, *others], results=True)
    reading.check_suits(found.drives)
    check_output(path, [*found.drives, *others])
    read = read_drives(found, campaign, options, reading)
    view = View.of(read.drives, tiles)
    judgements, notes = judge(read.measurements, view.route, model, terms, options.frequency_mhz)
    shown = [list(map(read.without_folders, each)) for each in (notes, read.left_out.values())]
    sections = report_sections(view, judgements, *shown)
    write_sections(view, sections, path, title or _title(found.named, view))

    by_drive = said_once({drive.name: drive.warnings for drive in read.drives}, len(found.drives))
    warnings = [*left_out_warnings(read.left_out), *by_drive, *found.warnings]
    tables = {repr(table): table for each in read.measurements for table in each.tables}
    return Report(
        output=str(path),
        inputs=tuple(str(each.inputs[0]) for each in read.measurements),
        left_out={str(file): why for file, why in read.left_out.items()},
        route_length_m=round(sum(drive.length_m for drive in read.drives), 3),
        samples=view.count,
        findings=tuple(sections[0].findings),
        sections=tuple(section.anchor for section in sections),
        tables=tuple(tables.values()),
        warnings=(*warnings, *notes),
    )


def _check(output: Path, model: FileName | None, terms: Terms) -> None:
    """What can be refused should not wait for the drives to be processed."""
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is a web page, so {output} should end in .html.")
    # With a model, a radius alone only sizes its map.
    if terms != Terms(transmitter=terms.transmitter, radius_km=terms.radius_km if model else None):
        terms.check_complete()
    if model:
        resolve_model(model)


def _title(named: list[Path], view: View) -> str:
    if len(named) == 1 and named[0].is_dir():
        return named[0].resolve().name
    return f"{len(view.drives):,} drives" if view.drives[1:] else view.drives[0].name
