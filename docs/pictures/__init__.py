"""The manual's pictures. Each module draws some, from the product and simulated data alone."""

import subprocess
import sys
from pathlib import Path


def demo_folder(work: Path) -> Path:
    """What the demo leaves. It is run only once for each ``work``."""
    folder = work / "demo"
    if not (folder / "report.html").exists():
        words = [sys.executable, "-m", "gpspectrum", "demo", "-o", str(folder)]
        subprocess.run(words, check=True, stdout=subprocess.DEVNULL)
    return folder
