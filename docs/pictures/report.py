"""Parts of the demo's report, as a browser shows them."""

from pathlib import Path

from docs.pictures import demo_folder, photograph
from tests.support.browser import open_page

PARTS = {"report": "#coverage", "report-findings": "#summary", "accept": "#acceptance figure"}


def draw(work: Path, out: Path) -> None:
    with open_page(demo_folder(work) / "report.html", work / "browser") as page:
        for name, selector in PARTS.items():
            photograph(page, out / f"{name}.png", selector)
