"""Parts of the demo's report, as a browser shows them."""

from pathlib import Path

from PIL import Image

from docs.pictures import demo_folder, photograph, shrink
from tests.support.browser import open_page

# A narrow column of findings, so that it fits beside the map.
_NARROW = 'document.querySelector("#summary").style.width = "600px"'


def draw(work: Path, out: Path) -> None:
    with open_page(demo_folder(work) / "report.html", work / "browser") as page:
        photograph(page, out / "accept.png", "#acceptance figure")
        photograph(page, work / "right.png", "#coverage figure")
        page.evaluate(_NARROW)
        photograph(page, work / "left.png", "#summary")
    left, right = Image.open(work / "left.png"), Image.open(work / "right.png")
    both = Image.new("RGB", (left.width + right.width, max(left.height, right.height)), "white")
    both.paste(left)
    both.paste(right, (left.width, 0))
    both.save(work / "report.png")
    shrink(work / "report.png", out / "report.png", 1400)
