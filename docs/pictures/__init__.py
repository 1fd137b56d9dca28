"""The manual's pictures. Each module draws some, from the product and simulated data alone."""

import base64
import io
import subprocess
import sys
from pathlib import Path

from PIL import Image

_MARGIN_PIXELS = 10


def demo_folder(work: Path) -> Path:
    """What the demo leaves. It is run only once for each ``work``."""
    folder = work / "demo"
    if not (folder / "report.html").exists():
        words = [sys.executable, "-m", "gpspectrum", "demo", "-o", str(folder)]
        subprocess.run(words, check=True, stdout=subprocess.DEVNULL)
    return folder


def shrink(source: Path, target: Path, width_pixels: int = 1000) -> None:
    with Image.open(source) as picture:
        size = width_pixels, round(picture.height * width_pixels / picture.width)
        small = picture.convert("RGB").resize(size, Image.Resampling.LANCZOS)
    small.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(target, optimize=True)


def photograph(page, picture: Path, selector: str | None = None) -> None:
    """The browser's window, or the element that ``selector`` finds."""
    options = {}
    if selector:
        element = f"document.querySelector({selector!r})"
        box = page.evaluate(f"{element}.getBoundingClientRect().toJSON()")
        clip = {key: max(box[key] - _MARGIN_PIXELS, 0) for key in ("x", "y")} | {"scale": 1}
        clip |= {key: box[key] + 2 * _MARGIN_PIXELS for key in ("width", "height")}
        options = {"clip": clip, "captureBeyondViewport": True}
    page.evaluate("new Promise((drawn) => setTimeout(drawn, 1000))")
    png = base64.b64decode(page.call("Page.captureScreenshot", **options)["data"])
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(picture, optimize=True)
