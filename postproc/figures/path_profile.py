"""One link over its ground, with its clearance and its losses written beneath."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpspectrum.config.environment import AREAS
from postproc.core.arrays import Floats, Mask
from postproc.core.text import skipped_texts
from postproc.coverage.clearance import CLEAR_SHARE, Section
from postproc.coverage.path_profile import PathProfile
from postproc.figures import style
from postproc.files.provenance import Provenance

_WIDTH_IN, _LEFT_IN, _RIGHT_IN = 9.0, 0.8, 0.25
_ABOVE_IN, _PLOT_IN, _TEXT_GAP_IN = 1.3, 3.4, 0.75
_TABLE_COLUMNS_IN = (0.0, 2.2, 3.1, 3.3)
_GROUND, _GROUND_EDGE, _EARTH, _SEA = "#dccbab", "#6f5b3a", "#b9a581", "#5aa2d6"
_ZONE, _WORST = "#56b4e9", "#b2182b"
_CLUTTER = dict(
    zip(
        (*AREAS, "clutter"),
        ("#c9d88a", "#5aa05a", "#e6a23c", "#8d8d99", "#4a4458", _SEA, "#7f9c8b"),
        strict=True,
    )
)
_SMOOTH_POINTS = 400


def write_profile_figure(profile: PathProfile, path: Path, record: Provenance) -> list[str]:
    """Returns any warnings."""
    with style.house_style(), style.missing_letters() as warnings:
        style.save(profile_figure(profile, record["version"]), path, record)
    return warnings


def profile_figure(profile: PathProfile, version: str) -> Figure:
    """Call it within ``house_style``. The ray is straight, so the ground rides on the bulge."""
    clearances, table = profile.clearance_facts(), profile.loss_rows()
    reasons = (style.one_line(f"Skipped {text}", 280) for text in skipped_texts(profile.skipped))
    skipped = [line for text in reasons for line in textwrap.wrap(text, 145)]
    text_in = _ABOVE_IN + _PLOT_IN + _TEXT_GAP_IN
    height_in = text_in + style.LINE_IN * (len(clearances) + len(table) + len(skipped) + 1.5)
    figure = style.new_figure(_WIDTH_IN, height_in)
    box = [_LEFT_IN, height_in - _ABOVE_IN - _PLOT_IN, _WIDTH_IN - _LEFT_IN - _RIGHT_IN, _PLOT_IN]
    _draw_path(figure.add_axes(tuple(np.divide(box, [_WIDTH_IN, height_in] * 2))), profile)
    _write_heading(figure, profile)

    def write(line: float, left_in: float, text: str, **look: Any) -> None:
        style.write_at(figure, _LEFT_IN + left_in, text_in + line * style.LINE_IN, text, **look)

    for line, (heading, text) in enumerate(clearances):
        write(line, 0, heading, weight="bold")
        write(line, 1.05, text)
    first = len(clearances) + 0.5
    for line, (model, loss, level, note) in enumerate(table):
        look = {"weight": "normal" if line else "bold"}
        write(first + line, _TABLE_COLUMNS_IN[0], style.one_line(model, 26), **look)
        for left_in, number in zip(_TABLE_COLUMNS_IN[1:3], (loss, level), strict=True):
            write(first + line, left_in, number.replace("-", "−"), ha="right", **look)
        write(first + line, _TABLE_COLUMNS_IN[3], note, color=style.MUTED)
    small = {"size": style.SMALL_PT, "color": style.MUTED}
    for line, text in enumerate(skipped):
        write(first + len(table) + 0.3 + line, 0, text, **small)
    credit = f"GPSpectrum {version}"
    style.write_at(figure, _WIDTH_IN - _RIGHT_IN, height_in - 0.1, credit, ha="right", **small)
    return figure


def _write_heading(figure: Figure, profile: PathProfile) -> None:
    title = (
        f"Path from {style.one_line(profile.transmitter)}: "
        f"{profile.distance_km:.2f} km at {profile.frequency_mhz:g} MHz"
    )
    start, end = (f"{lat:.5f}, {lon:.5f}" for lat, lon in (profile.start, profile.end))
    about = [f"From {start} to {end}".replace("-", "−"), f"Bearing {profile.bearing_deg:.1f}°"]
    about.append(
        f"Mast {profile.base_height_m:g} m, mobile {round(profile.mobile_height_m, 1):g} m"
    )
    about += [] if profile.has_terrain else ["No terrain: flat ground is assumed"]
    style.write_at(figure, _LEFT_IN, 0.36, title, size=style.TITLE_PT, weight="bold")
    style.write_at(figure, _LEFT_IN, 0.6, "  ·  ".join(about), color=style.MUTED)


def _draw_path(axes: Axes, profile: PathProfile) -> None:
    cut = profile._section
    km, radius_m = cut.distance_km, cut.fresnel_radius_m
    # The curve of the Earth is drawn at the highest round level that is under all the ground.
    top_m = max(cut.tops_m.max(), (cut.ray_m + radius_m).max())
    lowest_m = min(cut.ground_m.min(), (cut.ray_m - radius_m).min())
    span_m = top_m - lowest_m
    round_m = 10.0 ** np.floor(np.log10(span_m / 3))
    level_m = np.floor(cut.ground_m.min() / round_m) * round_m
    bottom_m = min(lowest_m, level_m) - 0.06 * span_m
    axes.set(xlim=(-0.012 * km[-1], 1.012 * km[-1]), ylim=(bottom_m, top_m + 0.1 * span_m))
    axes.set(xlabel="Distance (km)", ylabel="Height above sea level, plus the bulge (m)")
    axes.grid(True)
    axes.set_axisbelow(True)

    axes.fill_between(km, bottom_m, cut.bare_m, color=_GROUND, linewidth=0, label="Ground")
    bulge = f"Earth's bulge, {cut.bulge_m.max():.1f} m (k = {profile.k_factor:.3g})"
    axes.fill_between(km, bottom_m, level_m + cut.bulge_m, color=_EARTH, linewidth=0, label=bulge)
    if cut.is_sea.any():
        _fill_runs(axes, km, cut.is_sea, np.full(len(km), bottom_m), cut.bare_m, _SEA, "Sea")
    for area, (name, colour) in enumerate(_CLUTTER.items()):
        if (here := (cut.areas == area) & (cut.clutter_m > 0)).any():
            height_m = cut.clutter_m[here][0]
            label = f"{name.replace('_', ' ').capitalize()}, {height_m:g} m"
            _fill_runs(axes, km, here, cut.bare_m, cut.bare_m + height_m, colour, label)
    axes.plot(km, cut.bare_m, color=_GROUND_EDGE, linewidth=0.6)
    _draw_ray(axes, cut)
    mark: dict[str, Any] = {"mfc": "none", "color": _WORST, "ms": 7, "zorder": 5}
    for number, worst in enumerate(filter(None, (profile.over_ground, profile.over_clutter))):
        ray_m = np.interp(worst.distance_km, km, cut.ray_m)
        ends_m = [ray_m - worst.clearance_m, ray_m]
        axes.plot([worst.distance_km] * 2, ends_m, color=_WORST, linewidth=0.9)
        axes.plot(
            worst.distance_km, ends_m[0], "o", label="" if number else "Worst clearance", **mark
        )
    spacing: dict[str, Any] = {"borderaxespad": 0, "borderpad": 0, "columnspacing": 1.3}
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1.025), ncols=5, **spacing)


def _draw_ray(axes: Axes, cut: Section) -> None:
    """The zone is an ellipse, which needs more points near its ends than a profile has."""
    length_km, middle = cut.distance_km[-1], len(cut.ray_m) // 2
    way = (1 - np.cos(np.linspace(0, np.pi, _SMOOTH_POINTS))) / 2
    known = cut.distance_km[middle] / length_km
    radius_m = cut.fresnel_radius_m[middle] * np.sqrt(way * (1 - way) / (known * (1 - known)))
    km, ray_m = way * length_km, cut.ray_m[0] + way * (cut.ray_m[-1] - cut.ray_m[0])
    axes.plot(km, ray_m, color=style.BLUE, linewidth=1.0, label="Ray")
    zone: dict[str, Any] = {"color": _ZONE, "alpha": 0.3, "linewidth": 0, "zorder": 0.8}
    axes.fill_between(km, ray_m - radius_m, ray_m + radius_m, label="First Fresnel zone", **zone)
    for side in (-1, 1):
        axes.plot(km, ray_m + side * radius_m, color=_ZONE, linewidth=0.6)
    inner = f"{100 * CLEAR_SHARE:g} % of its radius"
    axes.plot(km, ray_m - CLEAR_SHARE * radius_m, "--", color=style.BLUE, lw=0.6, label=inner)
    for end, colour, marker in ((0, style.TRANSMITTER, "^"), (-1, style.INK, "o")):
        at_km = cut.distance_km[end]
        axes.plot([at_km] * 2, [cut.bare_m[end], cut.ray_m[end]], color=colour, linewidth=1.6)
        axes.plot(at_km, cut.ray_m[end], marker, color=colour, ms=6 + 2 * end)


def _fill_runs(
    axes: Axes, km: Floats, where: Mask, low_m: Floats, high_m: Floats, colour: str, label: str
) -> None:
    """Each point's class reaches half-way to its neighbours, so that a lone one shows."""
    halves_km = np.linspace(0, km[-1], 2 * len(km) - 1)
    wide = np.zeros(len(halves_km), bool)
    wide[::2], wide[1::2] = where, where[:-1] | where[1:]
    low_m, high_m = (np.interp(halves_km, km, each) for each in (low_m, high_m))
    axes.fill_between(halves_km, low_m, high_m, wide.tolist(), color=colour, lw=0, label=label)
