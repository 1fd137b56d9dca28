"""The pictures of the analyst's guides, from the demo's drive and site."""

import contextlib
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import postproc
from docs.pictures import demo_folder, shrink
from gpspectrum.config import validate_campaign
from postproc.figures.style import BLUE, INK, TRANSMITTER, house_style, new_figure

SITE, MEANS = "campaign.toml", "local-means.csv"
RADIUS_KM, THRESHOLD_DBM, RECEIVER = 2, -105, (-15.7530, -47.8610)
"""As in the commands of coverage.md."""


def draw(work: Path, out: Path) -> None:
    scratch = work / "analysis"
    scratch.mkdir(exist_ok=True)
    with contextlib.chdir(demo_folder(work)):
        postproc.predict(
            SITE,
            "model.json",
            scratch / "coverage.png",
            radius_km=RADIUS_KM,
            threshold_dbm=THRESHOLD_DBM,
        )
        postproc.path_profile(SITE, RECEIVER, scratch / "link.png", models=["itm", "p1812"])
        postproc.level_map(MEANS, output=scratch / "map.png")
        figures = {"local-mean": _local_mean, "compare": _two_models, "terrain": _three_maps}
        with house_style():
            for name, drawn in figures.items():
                figure = drawn()
                figure.set_layout_engine("constrained")
                figure.savefig(scratch / f"{name}.png")
    for name in ("coverage", "link", "map", *figures):
        shrink(scratch / f"{name}.png", out / f"{name}.png")


def _local_mean() -> Figure:
    rows = pd.read_csv(MEANS, low_memory=False).query("10_000 <= distance_m <= 10_400")
    along_m = rows["distance_m"]
    figure = new_figure(7, 2.8)
    axes = figure.subplots()
    axes.plot(along_m, rows["power_dbm"], ".", color="#9aa7b3", markersize=2, label="power_dbm")
    axes.plot(along_m, rows["local_mean_dbm"], color=BLUE, label="local_mean_dbm")
    low, high = rows["local_mean_low_dbm"], rows["local_mean_high_dbm"]
    axes.fill_between(along_m, low, high, color=BLUE, alpha=0.25, lw=0, label="90 % interval")
    axes.set(xlabel="Distance along the route, m", ylabel="Level, dBm")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, markerscale=3)
    return figure


def _two_models() -> Figure:
    done = postproc.compare(MEANS, SITE, models=["hata", "p1812"])
    measured, figure = done.table["power_dbm"], new_figure(7, 3.4)
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, score in zip(panels, done.ranking, strict=True):
        predicted = measured - done.table[f"error_db_{score.model}"]
        axes.plot(predicted, measured, ".", color=BLUE, markersize=3)
        axes.axline((-100, -100), slope=1, color=INK, linewidth=0.7)
        errors = f"mean error {score.mean_error_db:+.1f} dB, deviation {score.deviation_db:.1f} dB"
        axes.set_title(f"{score.model}: {errors.replace('-', '−')}", fontsize=9)
        axes.set_xlabel("Predicted level, dBm")
        axes.grid()
    panels[0].set_ylabel("Measured level, dBm")
    return figure


def _three_maps() -> Figure:
    whole = tomllib.loads(Path(SITE).read_text("utf-8"))
    flat = whole | {"environment": {}}
    mast = {key: whole["transmitter"][key] for key in ("lat", "lon", "height_m", "eirp_dbm")}
    sites = {
        "Isotropic antenna, flat ground": flat | {"transmitter": mast},
        "Sector antenna, flat ground": flat,
        "Sector antenna and terrain": whole,
    }
    figure = new_figure(7, 2.4)
    panels = figure.subplots(1, 3)
    for axes, (title, keys) in zip(panels, sites.items(), strict=True):
        campaign = validate_campaign(keys, source=SITE)
        model = "hata+bullington" if keys["environment"] else "hata"
        done = postproc.predict(campaign, model, radius_km=RADIUS_KM, cell_m=20)
        level_dbm = done.bands["power_dbm"]
        image = axes.imshow(level_dbm, vmin=-140, vmax=-60)
        axes.plot(*np.array(level_dbm.shape[::-1]) / 2, "^", color=TRANSMITTER, mec="white")
        axes.set_title(title, fontsize=9)
        axes.set_axis_off()
    figure.colorbar(image, ax=panels, label="Level, dBm", shrink=0.8)
    return figure
