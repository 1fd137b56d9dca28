"""The page around the sections. Text is escaped unless it is marked as `Markup`."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from bokeh.core.json_encoder import serialize_json
from bokeh.document import Document
from bokeh.models import Plot
from bokeh.resources import Resources
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from gpspectrum.version import __version__
from postproc.files.output import atomic_output
from postproc.report.style import THEME

_TEMPLATES = Environment(
    loader=PackageLoader("postproc.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


@dataclass(frozen=True)
class Section:
    """A heading, then any HTML, then the plots one under another, then their caption."""

    anchor: str
    heading: str
    body: str = ""
    plots: Sequence[Plot] = ()
    caption: Sequence[str] = ()
    panels: bool = False
    """Set the plots side by side instead, as far as the page is wide enough."""
    findings: Sequence[str] = ()
    """What it shows, in plain sentences for the top of the page."""
    hint: str = ""
    """How to use the plots. It follows the caption on screen, and is not printed."""


def render_template(name: str, **values: object) -> Markup:
    """Fill a file of the templates folder, escaping `values`."""
    return Markup(_TEMPLATES.get_template(name).render(values))


def render_page(
    title: str,
    subtitle: str,
    sections: Sequence[Section],
    kind: str = "Drive test report",
    tiles_from: str = "",
) -> str:
    """The whole HTML file. All plots form one Bokeh document, so they can share data and axes.

    ``tiles_from`` is the one origin, if any, from which the page may fetch pictures.
    """
    plots = [plot for section in sections for plot in section.plots]
    library = Resources(mode="inline", components=["bokeh"], log_level="warn")
    return render_template(
        "page.html",
        kind=kind,
        title=title,
        subtitle=subtitle,
        sections=sections,
        document=_document_json(plots),
        plot_ids=[plot.id for plot in plots],
        stylesheet=(files("postproc.report") / "templates/page.css").read_text(encoding="utf-8"),
        library=library.render_js(),
        tiles_from=tiles_from,
        version=__version__,
    )


def _document_json(plots: Sequence[Plot]) -> str:
    """Safe in a script element. ``bokeh.embed`` would walk every model again for each plot."""
    document = Document(theme=THEME)
    with document.models.freeze():
        for plot in plots:
            document.add_root(plot)
    return serialize_json(document.to_json(deferred=False), pretty=False).replace("<", "\\u003c")


def write_page(page: str, path: Path) -> None:
    with atomic_output(path) as temporary:
        # A title taken from a file name can hold bytes that are not valid Unicode.
        temporary.write_bytes(page.encode("utf-8", errors="replace"))
