"""What a comparison found, as records, as JSON and as text."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from postproc.comparison.scores import Score
from postproc.core.result import Result
from postproc.core.rows import Rows, to_frame
from postproc.core.text import (
    aligned,
    counted,
    headed_lines,
    removed_text,
    skipped_texts,
    wrapped_line,
)
from postproc.surveys.interpretation import Interpretation, table_facts

_BEST_SHOWN = 3
_KINDS = {"distance": "distance", "level": "measured level", "sight": "line of sight"}


@dataclass(frozen=True, slots=True)
class Group:
    """The ranking over some of the cells."""

    kind: str
    """site, distance, level, sight or area."""
    name: str
    cells: int
    ranking: tuple[Score, ...]

    def score_of(self, model: str) -> Score:
        return next(score for score in self.ranking if score.model == model)


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Comparison(Result):
    """The result of ``compare``. Every model is judged on the same cells."""

    ranking: tuple[Score, ...]
    """From the least RMSE."""
    groups: tuple[Group, ...]
    skipped: Mapping[str, str]
    """The reason, by model."""
    measurements: int
    cell_m: float
    cells: int
    cells_at_floor: int
    degrees_of_freedom: int
    removed: Mapping[str, int]
    inputs: tuple[str, ...]
    tables: tuple[Interpretation, ...] = ()
    output: str | None
    warnings: tuple[str, ...]
    _rows: Rows

    @property
    def best(self) -> Score:
        return self.ranking[0]

    @property
    def sites(self) -> tuple[Group, ...]:
        """The ranking at each site of a network. Empty for one transmitter."""
        return tuple(group for group in self.groups if group.kind == "site")

    @property
    def outside_range_percent(self) -> dict[str, float]:
        return {score.model: score.outside_range_percent for score in self.ranking}

    @property
    def table(self) -> pd.DataFrame:
        """One row a cell, with the best model's prediction and each model's error."""
        return to_frame([self._rows])

    def as_dict(self) -> dict[str, Any]:
        keys = Result.as_dict(self)
        return {"best": self.best.model} | keys | {k: list(keys[k]) for k in ("ranking", "groups")}

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _facts(self) -> dict[str, str]:
        sites = f", from {counted(len(self.sites), 'site')}" if self.sites else ""
        return {
            **table_facts(self.tables),
            "Measurements": f"{self.measurements:,} in {self.cells:,} cells of {self.cell_m:g} m"
            + sites,
            "Left out": removed_text(self.removed),
            "Errors": "measured minus predicted power, in dB",
        }

    def _lines(self) -> Iterator[str]:
        yield headed_lines(self.facts())
        yield ""
        heading = ["Model", "Mean", "Dev.", "RMSE", "Corr.", "5 dB", "10 dB", "15 dB"]
        rows = [[*heading, "Chi-sq.", "Out of range"], *map(_score_row, self.ranking)]
        yield from aligned(rows, left={0})
        if self.sites:
            yield ""
            yield from self._site_lines()
        for kind in dict.fromkeys(group.kind for group in self.groups if group.kind != "site"):
            rows = [[f"By {_KINDS.get(kind, kind)}", "Cells", "Best, with RMSE"]]
            for group in (each for each in self.groups if each.kind == kind):
                best = (f"{each.model} {each.rmse_db:.1f}" for each in group.ranking[:_BEST_SHOWN])
                rows.append([group.name, f"{group.cells:,}", ", ".join(best)])
            yield ""
            yield from aligned(rows, left={0, 2})
        if self.skipped:
            yield ""
        yield from (wrapped_line("Skipped", line) for line in skipped_texts(self.skipped))
        if self.output:
            yield ""
            yield headed_lines({"Output": self.output})

    def _site_lines(self) -> list[str]:
        model = self.best.model
        rows = [["By site", "Cells", f"{model}: Mean", "Dev.", "RMSE", "Best, with RMSE (mean)"]]
        for site in self.sites:
            best = (
                f"{each.model} {each.rmse_db:.1f} ({each.mean_error_db:+z.1f})"
                for each in site.ranking[:_BEST_SHOWN]
            )
            figures = _score_row(site.score_of(model))[1:4]
            rows.append([site.name, f"{site.cells:,}", *figures, ", ".join(best)])
        return aligned(rows, left={0, 5})


def none_left(skipped: Mapping[str, str]) -> str:
    """Why there is no ranking."""
    reasons = set(skipped.values())
    if len(reasons) == 1 and len(skipped) > 1:
        return f"No model can be compared. {reasons.pop().replace('It ', 'Each ', 1)}"
    return " ".join(["No model can be compared.", *skip_lines(skipped)])


def skip_lines(skipped: Mapping[str, str]) -> list[str]:
    """As sentences, for prose."""
    return [f"Skipped {text}" for text in skipped_texts(skipped)]


def _score_row(score: Score) -> list[str]:
    shares = score.within_5_db_percent, score.within_10_db_percent, score.within_15_db_percent
    return [
        score.model,
        f"{score.mean_error_db:+z.1f}",
        f"{score.deviation_db:.1f}",
        f"{score.rmse_db:.1f}",
        "-" if score.correlation is None else f"{score.correlation:.2f}",
        *(f"{share:.1f}%" for share in shares),
        "-" if score.chi_squared is None else f"{score.chi_squared:.1f}",
        f"{score.outside_range_percent:.0f}%",
    ]
