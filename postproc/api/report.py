"""``write_report``: from a drive or a campaign to one HTML page."""

from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.files.output import check_output
from postproc.files.provenance import named_files
from postproc.files.search import Sources, expand_inputs
from postproc.options import DriveKeywords, FileName, Terms, campaign_from, drive_records
from postproc.propagation.registry import resolve_model
from postproc.report.base_map import base_map_of
from postproc.report.contents import report_sections, write_sections
from postproc.report.drives import read_drives
from postproc.report.evaluation import judge
from postproc.report.view import View


@dataclass(frozen=True, slots=True, kw_only=True)
class Report:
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
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        return "\n".join([*self.findings, f"Wrote {self.output}."])


def write_report(
    sources: Sources,
    config: FileName | Campaign | None = None,
    output: FileName = "report.html",
    *,
    title: str | None = None,
    model: FileName | None = None,
    threshold_dbm: float | None = None,
    reliability: float = 0.95,
    confidence: float = 0.95,
    margin: float = 0.02,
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
    path, (options, reading) = Path(output), drive_records(keywords)
    terms = Terms(
        threshold_dbm=threshold_dbm,
        reliability=reliability,
        confidence=confidence,
        margin=margin,
        service_area=None if service_area is None else Path(service_area),
        radius_km=radius_km,
        tile_m=tile_m,
        transmitter=transmitter,
    )
    _check(path, model, terms)
    tiles, campaign = base_map_of(base_map, base_map_credit), campaign_from(config)
    if options.frequency_mhz is not None:
        campaign = campaign.model_copy(update={"frequency_mhz": options.frequency_mhz})
    named = list(map(Path, [sources] if isinstance(sources, str | PathLike) else sources))
    others = [*named_files(reading).values(), *named_files(terms).values()]
    found = expand_inputs(named, ignoring=[path, *others], results=True)
    check_output(path, [*found.drives, *others])

    read = read_drives(found.drives, named, campaign, options, reading)
    view = View.of(read.drives, tiles)
    judgements, notes = judge(read.recordings, campaign, view.route, model, terms)
    shown = [list(map(read.without_folders, each)) for each in (notes, read.left_out.values())]
    sections = report_sections(view, judgements, *shown)
    write_sections(view, sections, path, title or _title(named, view))

    warnings = [*found.warnings, *(f"A file was left out. {why}" for why in read.left_out.values())]
    for drive in read.drives:
        warnings += [
            f"{drive.name}: {each}" if found.drives[1:] else each for each in drive.warnings
        ]
    return Report(
        output=str(path),
        inputs=tuple(str(each.path) for each in read.recordings),
        left_out={str(file): why for file, why in read.left_out.items()},
        route_length_m=round(sum(drive.length_m for drive in read.drives), 3),
        samples=view.count,
        findings=tuple(sections[0].findings),
        sections=tuple(section.anchor for section in sections),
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
