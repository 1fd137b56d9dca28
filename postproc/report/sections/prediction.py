"""What a model predicts round the drive, how sure it is, and where to drive next."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gpspectrum.config import Transmitter
from postproc.core.arrays import Floats
from postproc.core.text import share_text, signed
from postproc.options.colouring import Colouring
from postproc.propagation.model import Model
from postproc.report.names import ModelTitles, in_sentence, settings_in_words
from postproc.report.page import Section, render_template
from postproc.report.sections.coverage import coverage_section
from postproc.terrain import Raster

if TYPE_CHECKING:
    from postproc.calibration.next_drive import Area
    from postproc.coverage.result import Coverage

_LEAST_SPREAD_MAPPED_DB = 0.5
_HELD_OUT_LABELS = {
    "model": "this model",
    "beyond": "beyond the driven roads",
    "site_left_out": "at a site left out",
    "log_distance": "log-distance",
}
_DRIVE_HEADINGS = (
    "Drive next",
    "Latitude (°)",
    "Longitude (°)",
    "Range (km)",
    "Bearing (°)",
    "Margin (dB)",
    "Uncertainty (dB)",
)


def power_section(
    coverage: "Coverage",
    model: Model,
    transmitters: Sequence[Transmitter],
    route: tuple[Floats, Floats],
    relief: Raster | None,
    held_out: Mapping[str, float],
    threshold_dbm: float | None,
    unit: str,
) -> Section:
    """``held_out`` is from ``held_out_rmse_db``."""
    figures = [
        (f"Held-out RMSE, {label}", f"{held_out[key]:.1f}", "dB")
        for key, label in _HELD_OUT_LABELS.items()
        if key in held_out
    ]
    summary = replace(coverage.summary, model=model.short_title)
    facts = summary.facts()
    facts["Level"] = facts["Level"].replace("dBm", unit).replace("-", "−")
    if summary.parameters:
        facts["Parameters"] = settings_in_words(summary.parameters)
    notes = list(map(ModelTitles(model).reworded, summary.warnings))
    body = render_template("summary.html", notes=notes, figures=figures, facts=facts)
    band = coverage.bands["power_dbm"]
    drawn = coverage_section(
        coverage.grid,
        "power_dbm",
        band,
        relief=relief,
        transmitters=transmitters,
        route=route,
        colouring=Colouring(threshold_dbm=threshold_dbm),
        level_dbm=band,
        level_unit=unit,
    )
    findings = [_finding(coverage, model, threshold_dbm, unit)]
    return Section(
        "coverage",
        "Predicted coverage",
        body,
        drawn.plots,
        drawn.caption,
        findings=findings,
        hint=drawn.hint,
    )


def _finding(coverage: "Coverage", model: Model, threshold_dbm: float | None, unit: str) -> str:
    band = coverage.bands["power_dbm"]
    known_dbm = band[np.isfinite(band)]
    if threshold_dbm is None:
        level, part = signed(float(np.percentile(known_dbm, 10))), "90 %"
    else:
        level = signed(threshold_dbm, "g")
        part = share_text(int(np.sum(known_dbm >= threshold_dbm)), len(known_dbm))
    area_km2 = len(known_dbm) * (coverage.grid.cell_m / 1e3) ** 2
    return (
        f"The predicted level reaches {level} {unit} in {part} of the {area_km2:,.1f} km² mapped, "
        f"with no margin for shadowing. It comes from {in_sentence(model.short_title)}."
    )


def uncertainty_section(
    coverage: "Coverage",
    transmitters: Sequence[Transmitter],
    route: tuple[Floats, Floats],
    to_drive: Sequence["Area"],
    remark: str,
    unit: str,
) -> Section:
    """``remark`` says how the squares to drive were chosen, or why there are none."""
    rows = [
        (
            number,
            signed(area.lat, ".5f"),
            signed(area.lon, ".5f"),
            f"{area.range_m / 1e3:.2f}",
            f"{area.bearing_deg:.0f}",
            signed(area.margin_db, "+z.1f"),
            f"{area.uncertainty_db:.1f}",
        )
        for number, area in enumerate(to_drive, 1)
    ]
    body = render_template("table.html", headings=_DRIVE_HEADINGS, rows=rows, remarks=[remark])
    name, band = "uncertainty_db", coverage.bands["uncertainty_db"]
    meaning = "the standard deviation of a new reading about the prediction"
    said = f"The colours show {meaning}."
    if np.nanmax(band) - np.nanmin(band) < _LEAST_SPREAD_MAPPED_DB:
        name = "power_dbm"
        said = (
            f"The uncertainty, {meaning}, is about {np.nanmedian(band):.1f} dB everywhere, so "
            "the colours show the prediction itself."
        )
    drawn = coverage_section(
        coverage.grid,
        name,
        coverage.bands[name],
        transmitters=transmitters,
        route=route,
        level_unit=unit,
        to_drive=[(area.lat, area.lon, area.side_m) for area in to_drive],
    )
    caption = [said, *drawn.caption]
    return Section("uncertainty", "Uncertainty", body, drawn.plots, caption)
