"""What a comparison found, as records, as JSON and as text."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from postproc.comparison.scores import Score
from postproc.core.result import Result
from postproc.core.rows import Rows, to_frame
from postproc.core.text import aligned, headed_lines, removed_text, skipped_texts, wrapped_line

_BEST_SHOWN = 3
_KINDS = {"distance": "distance", "level": "measured level", "sight": "line of sight"}


@dataclass(frozen=True, slots=True)
class Group:
    """The ranking over some of the cells."""

    kind: str
    """distance, level, sight or area."""
    name: str
    cells: int
    ranking: tuple[Score, ...]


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
    output: str | None
    warnings: tuple[str, ...]
    _rows: Rows

    @property
    def best(self) -> Score:
        return self.ranking[0]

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
        return {
            "Measurements": f"{self.measurements:,} in {self.cells:,} cells of {self.cell_m:g} m",
            "Left out": removed_text(self.removed),
            "Errors": "measured minus predicted power, in dB",
        }

    def _lines(self) -> Iterator[str]:
        yield headed_lines(self.facts())
        yield ""
        heading = ["Model", "Mean", "Dev.", "RMSE", "Corr.", "5 dB", "10 dB", "15 dB"]
        rows = [[*heading, "Chi-sq.", "Out of range"], *map(_score_row, self.ranking)]
        yield from aligned(rows, left={0})
        for kind in dict.fromkeys(group.kind for group in self.groups):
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
