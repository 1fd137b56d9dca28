"""The method pages' figures: what ``process`` and ``calibrate`` make of one simulated drive."""

from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import postproc
from gpspectrum.config import validate_campaign
from postproc.calibration.cross_validation import FOLDS, lay_folds
from postproc.calibration.preparation import prepare
from postproc.figures.style import BLUE, FAINT, INK, MUTED, TRANSMITTER, house_style, new_figure
from postproc.measurements.loader import load
from postproc.options.keywords import measurement_options
from sim_instruments import Scenario, World
from tests.support.drives import simulated_capture, unix_s

SECONDS, POINTS, SWEEP_S, DELAY_S = 1800, 401, 0.8, 0.02
ORANGE, PALE = TRANSMITTER, "#9aa7b3"
ALONG, LEVEL = "Distance along the road, m", "Level, dBm"
ABOVE = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 4, "borderaxespad": 0.2}


class Drive:
    """A capture, its truth, and its rows: unculled, by Lee's mean and by the adaptive mean."""

    def __init__(self, work: Path) -> None:
        self.world = World(Scenario(latency_s=0.1))
        self.path = work / "method.sweeps.jsonl"
        self.path.unlink(missing_ok=True)
        simulated_capture(
            self.path, self.world, SECONDS, points=POINTS, sweep_time_s=SWEEP_S, delay_s=DELAY_S
        )
        self.unculled = postproc.process(self.path, spacing_wavelengths=0.01).table
        self.lee = postproc.process(self.path).table
        self.adaptive = postproc.process(self.path, estimator="adaptive").table
        speeds_mps = self.world.speed_mps(self.world.start_time_s + np.arange(SECONDS))
        self.sweep = int(np.argmax(speeds_mps > 8))
        """The first that is made at the speed of town traffic."""


def draw(work: Path, out: Path) -> None:
    drive = Drive(work)
    figures = {"sweep": _sweep, "culling": _culling, "local-mean": _means, "held-out": _held_out}
    with house_style():
        for name, drawn in figures.items():
            figure = drawn(drive)
            figure.set_layout_engine("constrained")
            figure.savefig(out / f"method-{name}.png", dpi=130)


def _sweep(drive: Drive) -> Figure:
    figure = new_figure(7, 2.6)
    axes = figure.subplots()
    numbers = drive.sweep + np.arange(4)
    rows = drive.unculled
    fixes_m = np.interp(drive.world.start_time_s + numbers, unix_s(rows), rows["distance_m"])
    sweeps = [rows[rows["sweep"] == number] for number in numbers[:-1]]
    for own in sweeps:
        label = f"One sweep: {POINTS} points in {SWEEP_S} s"
        (trace,) = axes.plot(own["distance_m"] - fixes_m[0], own["power_dbm"], BLUE, lw=0.7)
        trace.set_label(label)
    for before, after in pairwise(sweeps):
        ends_m = np.array([before["distance_m"].max(), after["distance_m"].min()]) - fixes_m[0]
        gap = axes.axvspan(*ends_m, color=FAINT, lw=0, label="Dead time between sweeps")
    for fix_m in fixes_m - fixes_m[0]:
        fix = axes.axvline(fix_m, color=ORANGE, lw=1.2, label="Place of a GPS fix")
    axes.set(xlabel=ALONG, ylabel=LEVEL)
    axes.legend(handles=[fix, trace, gap], **ABOVE)
    return figure


def _culling(drive: Drive) -> Figure:
    figure = new_figure(7, 2.6)
    axes = figure.subplots()
    start_m = drive.lee[drive.lee["sweep"] == drive.sweep]["distance_m"].min()

    def shown(rows):
        rows = rows[rows["distance_m"].between(start_m, start_m + 3)]
        return rows["distance_m"] - start_m, rows["power_dbm"]

    axes.plot(*shown(drive.unculled), ".-", color=PALE, lw=0.5, ms=3.5, label="Every sample")
    label = f"Kept: at least 0.38 λ ({38 * drive.world.wavelength_m:.0f} cm) apart"
    axes.plot(*shown(drive.lee), "o", color=BLUE, ms=5, label=label)
    axes.set(xlabel=ALONG, ylabel=LEVEL)
    axes.legend(**ABOVE)
    return figure


def _means(drive: Drive) -> Figure:
    figure = new_figure(7, 4.6)
    panels = figure.subplots(2, sharex=True, sharey=True)
    tables = {"Lee's mean over 40 λ": drive.lee, "Adaptive mean": drive.adaptive}
    for axes, (name, rows) in zip(panels, tables.items(), strict=True):
        truth_dbm = drive.world.local_mean_dbm(unix_s(rows))
        error_db = np.sqrt(np.mean((rows["local_mean_dbm"] - truth_dbm) ** 2))
        inside = rows["distance_m"].between(500, 750).to_numpy()
        rows, truth_dbm = rows[inside], truth_dbm[inside]
        along_m = rows["distance_m"]
        axes.plot(along_m, rows["power_dbm"], ".", color=PALE, ms=1.5, label="Kept samples")
        interval = rows["local_mean_low_dbm"], rows["local_mean_high_dbm"]
        axes.fill_between(along_m, *interval, color=BLUE, alpha=0.25, lw=0, label="90 % interval")
        axes.plot(along_m, rows["local_mean_dbm"], BLUE, lw=1.2, label="Local mean")
        axes.plot(along_m, truth_dbm, "--", color=ORANGE, lw=1.2, label="True level")
        axes.set(ylabel=LEVEL, xlim=(500, 750), ylim=(truth_dbm.min() - 5, truth_dbm.max() + 5))
        axes.set_title(f"{name}: {error_db:.2f} dB r.m.s. error over the drive", loc="left", size=9)
    panels[1].set_xlabel(ALONG)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def _held_out(drive: Drive) -> Figure:
    site = {"lat": drive.world.transmitter.lat, "lon": drive.world.transmitter.lon, "height_m": 30}
    campaign = validate_campaign({"transmitter": site}, source="the picture")
    places, folds = lay_folds(prepare(load(drive.path, campaign, *measurement_options({}))), None)
    east_km, north_km = np.array(places.means.east_north_m) / 1000
    side_km, held = folds.block_m / 1000, folds.held_out()[0]
    figure = new_figure(7, 4.2)
    axes = figure.subplots()
    for block in np.unique(folds.block):
        first = int(np.argmax(folds.block == block))
        corner = side_km * np.floor(np.array([east_km[first], north_km[first]]) / side_km)
        fill = "#fbe3d0" if held[first] else "white"
        axes.add_patch(Rectangle(corner, side_km, side_km, fc=fill, ec=FAINT, lw=0.6))
    for own, colour, label in (
        (~held, BLUE, f"Fitted: {FOLDS - 1} folds"),
        (held, ORANGE, "Held out and predicted: 1 fold"),
    ):
        axes.plot(east_km[own], north_km[own], ".", color=colour, ms=3, label=label)
    axes.plot(0, 0, "^", color=INK, mec=MUTED, ms=8, label="Transmitter")
    axes.set(xlabel="East, km", ylabel="North, km")
    axes.set_aspect("equal", "datalim")
    axes.legend(**ABOVE, markerscale=1.3)
    return figure
