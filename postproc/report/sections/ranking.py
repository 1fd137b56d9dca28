"""The models in order of their error, as ``postproc compare`` ranks them."""

from postproc.evaluation.comparison import Comparison, Score
from postproc.report.page import Section, render_template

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


def ranking_section(comparison: Comparison) -> Section:
    remarks = [
        f"{comparison.measurements:,} local means in {comparison.cells:,} cells of "
        f"{comparison.cell_m:g} m. Error is measured minus predicted power.",
        *comparison.warnings,
    ]
    if removed := [f"{count:,} by {why}" for why, count in comparison.removed.items() if count]:
        remarks.append(f"Removed: {', '.join(removed)}.")
    for reason in dict.fromkeys(comparison.skipped.values()):
        names = ", ".join(name for name, why in comparison.skipped.items() if why == reason)
        remarks.append(f"Skipped {names}: {reason}")
    rows = [_row(score, comparison) for score in comparison.ranking]
    body = render_template("table.html", headings=_HEADINGS, rows=rows, remarks=remarks)
    return Section("ranking", "Ranking of the models", body)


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
    cells = ("" if value is None else format(value, form) for value, form in numbers)
    return [score.model + partly, *(cell.replace("-", "−") for cell in cells)]
