"""The models in order of their error, as ``postproc compare`` ranks them."""

from collections.abc import Mapping

from postproc.comparison.result import Comparison, skip_lines
from postproc.comparison.scores import Score
from postproc.core.text import counted, removed_text, signed
from postproc.report.page import Section, render_template

_NOTABLE_BIAS_DB = 0.5
_WHERE = {
    "model": "among the driven roads",
    "beyond": "beyond them",
    "site_left_out": "at a site left out",
}
_HEADINGS = (
    "Model",
    "Mean error (dB)",
    "Deviation (dB)",
    "RMSE (dB)",
    "Correlation",
    "Within 5\N{NO-BREAK SPACE}dB (%)",
    "Within 10\N{NO-BREAK SPACE}dB (%)",
    "Within 15\N{NO-BREAK SPACE}dB (%)",
    "χ²",
    "Out of range (%)",
)
_SITE_HEADINGS = (
    "Site",
    "Cells",
    *_HEADINGS[1:4],
    "Its own best model",
    "Its mean error (dB)",
    "Its RMSE (dB)",
)


def ranking_section(
    comparison: Comparison, fitted: str | None, held_out: Mapping[str, float]
) -> Section:
    """``fitted`` names any model from ``calibrate``, and ``held_out`` has its file's RMSEs."""
    remarks = [
        f"{comparison.measurements:,} local means in {comparison.cells:,} cells of "
        f"{comparison.cell_m:g} m. Error is measured minus predicted power.",
        *comparison.warnings,
    ]
    if removed := removed_text(comparison.removed):
        remarks.append(f"Rows removed: {removed}.")
    remarks += skip_lines(comparison.skipped)
    rows = [_row(score, comparison) for score in comparison.ranking]
    body = render_template("table.html", headings=_HEADINGS, rows=rows, remarks=remarks)
    is_fitted = comparison.best.model == fitted
    finding = _calibrated_finding(comparison, held_out) if is_fitted else _finding(comparison)
    return Section("ranking", "Ranking of the models", body, findings=[finding])


def sites_section(comparison: Comparison, fitted: str | None) -> Section | None:
    """None unless the measurements are of a network."""
    if not comparison.sites:
        return None
    model, rows = comparison.best.model, []
    for site in comparison.sites:
        score, own = site.score_of(model), site.ranking[0]
        figures = signed(score.mean_error_db, "+z.1f"), f"{score.deviation_db:.1f}"
        best = own.model, signed(own.mean_error_db, "+z.1f"), f"{own.rmse_db:.1f}"
        rows.append([site.name, f"{site.cells:,}", *figures, f"{score.rmse_db:.1f}", *best])
    remark = (
        f"The first figures are those of {model}, the best model for the whole network. A mean "
        "error far from the other sites' suggests a wrong power, position or antenna."
    )
    body = render_template("table.html", headings=_SITE_HEADINGS, rows=rows, remarks=[remark])
    by_rmse = sorted((site.score_of(model).rmse_db, site.name) for site in comparison.sites)
    (least_db, best_site), (most_db, worst_site) = by_rmse[0], by_rmse[-1]
    finding = (
        f"Over {len(by_rmse)} sites, the r.m.s. error of {model} runs from {least_db:.1f} dB at "
        f"site {best_site} to {most_db:.1f} dB at site {worst_site}."
    )
    findings = [finding] if by_rmse[1:] and model != fitted else []
    return Section("sites", "Each site", body, findings=findings)


def _calibrated_finding(comparison: Comparison, held_out: Mapping[str, float]) -> str:
    """The ranking may be of the very drives that taught the model, so its figure is not given."""
    count = counted(len(comparison.ranking), "path-loss model")
    finding = f"Of {count}, the calibrated {comparison.best.model} fits best."
    figures = [
        f"{held_out[key]:.1f} dB {where}" for key, where in _WHERE.items() if key in held_out
    ]
    if figures:
        listed = " and ".join(filter(None, [", ".join(figures[:-1]), figures[-1]]))
        finding += f" When it was calibrated, its held-out r.m.s. error was {listed}."
    return f"{finding} The ranking flatters it if it was fitted to these same drives."


def _finding(comparison: Comparison) -> str:
    best = comparison.best
    side = "stronger" if best.mean_error_db > 0 else "weaker"
    finding = (
        f"Of {counted(len(comparison.ranking), 'path-loss model')}, {best.model} fits best, with "
        f"an r.m.s. error of {best.rmse_db:.1f} dB over {counted(best.cells, 'cell')} of "
        f"{comparison.cell_m:g} m."
    )
    if abs(best.mean_error_db) >= _NOTABLE_BIAS_DB:
        finding += f" The signal averaged {abs(best.mean_error_db):.1f} dB {side} than it predicts."
    return finding


def _row(score: Score, comparison: Comparison) -> list[str]:
    partly = f" ({score.cells:,} cells only)" if score.cells < comparison.cells else ""
    numbers = [
        (score.mean_error_db, "+z.1f"),
        (score.deviation_db, ".1f"),
        (score.rmse_db, ".1f"),
        (score.correlation, "z.2f"),
        (score.within_5_db_percent, ".0f"),
        (score.within_10_db_percent, ".0f"),
        (score.within_15_db_percent, ".0f"),
        (score.chi_squared, ".1f"),
        (comparison.outside_range_percent[score.model], ".0f"),
    ]
    cells = ("" if value is None else signed(value, form) for value, form in numbers)
    return [score.model + partly, *cells]
