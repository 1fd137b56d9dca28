"""The models in order of their error, as ``postproc compare`` ranks them."""

from collections.abc import Mapping

from postproc.comparison.result import Comparison
from postproc.comparison.scores import Score
from postproc.core.text import counted, listed, removed_text, signed
from postproc.report.names import ModelTitles, in_sentence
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
    "Best model at this site",
    "Its mean error (dB)",
    "Its RMSE (dB)",
)


def ranking_section(
    comparison: Comparison, titles: ModelTitles, held_out: Mapping[str, float]
) -> Section:
    """``held_out`` has the RMSEs in the file of any model from ``calibrate``."""
    remarks = [
        f"The models are compared with "
        f"{comparison.measurements:,} local means in {comparison.cells:,} cells of "
        f"{comparison.cell_m:g} m. Error = measured power − predicted power.",
        *map(titles.reworded, comparison.warnings),
    ]
    reasons = {titles.reworded(why): rows for why, rows in comparison.removed.items()}
    if removed := removed_text(reasons):
        remarks.append(f"These rows were left out: {removed}.")
    remarks += _skipped(comparison.skipped, titles)
    rows = [_row(score, comparison, titles) for score in comparison.ranking]
    body = render_template("table.html", headings=_HEADINGS, rows=rows, remarks=remarks)
    best, count = comparison.best.model, counted(len(comparison.ranking), "path-loss model")
    errors = _held_out_errors(held_out) if titles.is_calibrated(best) else _errors(comparison)
    finding = f"Of {count}, the best fit is {in_sentence(titles.of(best))}. {errors}"
    return Section("ranking", "Ranking of the models", body, findings=[finding])


def sites_section(comparison: Comparison, titles: ModelTitles) -> Section | None:
    """None unless the measurements are of a network."""
    if not comparison.sites:
        return None
    model, rows = comparison.best.model, []
    for site in comparison.sites:
        score, own = site.score_of(model), site.ranking[0]
        figures = signed(score.mean_error_db, "+z.1f"), f"{score.deviation_db:.1f}"
        best = titles.of(own.model), signed(own.mean_error_db, "+z.1f"), f"{own.rmse_db:.1f}"
        rows.append([site.name, f"{site.cells:,}", *figures, f"{score.rmse_db:.1f}", *best])
    remark = (
        f"The first figures are for the best model of the whole network ({titles.of(model)}). "
        "A mean error far from the other sites' suggests a wrong power, position or antenna."
    )
    body = render_template(
        "table.html", headings=_SITE_HEADINGS, rows=rows, remarks=[remark], words=(5,)
    )
    by_rmse = sorted((site.score_of(model).rmse_db, site.name) for site in comparison.sites)
    (least_db, best_site), (most_db, worst_site) = by_rmse[0], by_rmse[-1]
    finding = (
        f"Over {len(by_rmse)} sites, the r.m.s. error of that model runs from {least_db:.1f} dB at "
        f"site {best_site} to {most_db:.1f} dB at site {worst_site}."
    )
    findings = [finding] if by_rmse[1:] and not titles.is_calibrated(model) else []
    return Section("sites", "Each site", body, findings=findings)


def _skipped(skipped: Mapping[str, str], titles: ModelTitles) -> list[str]:
    models: dict[str, list[str]] = {}
    for name, reason in skipped.items():
        said = titles.reworded(reason.replace(f"{name} needs", "It needs"))
        models.setdefault(said, []).append(titles.of(name))
    return [f"Not ranked: {listed(names)}. {reason}" for reason, names in models.items()]


def _held_out_errors(held_out: Mapping[str, float]) -> str:
    """The ranking may be of the very drives that taught the model, so its figure is not given."""
    caution = "If it was calibrated on these same drives, its error in the ranking is too low."
    figures = [
        f"{held_out[key]:.1f} dB {where}" for key, where in _WHERE.items() if key in held_out
    ]
    if not figures:
        return caution
    errors = listed(figures)
    return f"On ground held out from its calibration, its r.m.s. error was {errors}. {caution}"


def _errors(comparison: Comparison) -> str:
    best = comparison.best
    side = "stronger" if best.mean_error_db > 0 else "weaker"
    said = (
        f"Its r.m.s. error is {best.rmse_db:.1f} dB over {counted(best.cells, 'cell')} of "
        f"{comparison.cell_m:g} m."
    )
    if abs(best.mean_error_db) >= _NOTABLE_BIAS_DB:
        said += (
            f" On average, the signal was {abs(best.mean_error_db):.1f} dB {side} than it predicts."
        )
    return said


def _row(score: Score, comparison: Comparison, titles: ModelTitles) -> list[str]:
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
    return [titles.of(score.model) + partly, *cells]
