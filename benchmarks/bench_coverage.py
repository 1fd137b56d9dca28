"""whole-process time of a 40 km map against SPLAT!, and peak memory"""

import bz2
import shutil
from pathlib import Path

import numpy as np

from benchmarks.harness import Cost, command, cost_of, public_data, report

TILE = "terrain/40_41_111_112.sdf.bz2"
CAMPAIGN = """
frequency_mhz = 900
[transmitter]
lat = 40.5
lon = -111.5
height_m = 30
eirp_dbm = 52
[environment]
terrain = "N40W112.hgt"
area = "rural"
"""
SPLAT_SITE = "site\n40.5\n111.5\n30 meters\n"
SPLAT_RADIO = "15\n0.005\n301\n900\n5\n1\n0.5\n0.5\n"
"""Average ground, a temperate climate, 900 MHz, vertical polarisation, the median."""
SPLAT_FLAGS = "-t site.qth -L 1.5 -R 40 -metric -olditm -o splat.ppm"
RUNS = 4
"""For both programs. The first run of a model may be spent on compiling its kernels."""


def run(folder: Path) -> None:
    if not (data := public_data(TILE)):
        return
    lay_out(bz2.decompress((data / TILE).read_bytes()), folder)

    splat = None
    if shutil.which("splat"):
        splat = cost_of(["splat", *SPLAT_FLAGS.split()], RUNS, folder)
        report("SPLAT!, Longley-Rice, one thread", str(splat))
    else:
        report("SPLAT!", "skipped: splat is not installed")
    for model, most in (("itm", 0.5), ("p1812", 1.0), ("p1546", 0.5), ("lemom", 1.0)):
        cost = predict(folder, model, cell_m=80, runs=RUNS)
        report(f"{model}, 785,000 cells", str(cost), "under 1 GB", cost.peak_mb < 1000)
        if splat:
            ratio = cost.seconds / splat.seconds
            report("  against SPLAT!", f"{ratio:.2f}", f"at most {most:g}", ratio <= most)
        if model != "lemom":
            large = predict(folder, model, cell_m=25.29, runs=1)
            report("  ten times the cells", str(large), "under 1 GB", large.peak_mb < 1000)
            ratio = large.seconds / cost.seconds
            report("  against the smaller map", f"{ratio:.1f}", "at most 11", ratio <= 11)


def lay_out(sdf: bytes, folder: Path) -> None:
    """The same heights for both programs. SPLAT!'s tile lacks the north and east edges."""
    (folder / "40:41:111:112.sdf").write_bytes(sdf)
    (folder / "site.qth").write_text(SPLAT_SITE)
    (folder / "site.lrp").write_text(SPLAT_RADIO)
    heights_m = np.array(sdf.split()[4:], int).reshape(1200, 1200)[::-1, ::-1]
    np.pad(heights_m, ((1, 0), (0, 1)), "edge").astype(">i2").tofile(folder / "N40W112.hgt")
    (folder / "site.toml").write_text(CAMPAIGN)


def predict(folder: Path, model: str, cell_m: float, runs: int) -> Cost:
    flags = f"--config site.toml --model {model} --radius-km 40 --cell-m {cell_m} -o map.tif"
    return cost_of(command("postproc", "predict", *flags.split()), runs, folder)
