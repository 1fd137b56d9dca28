"""A comparison, for a person to read or a script to parse."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any

from postproc.evaluation.comparison.scores import Score

if TYPE_CHECKING:
    import pandas as pd

_HEADINGS = "    Mean    Dev.    RMSE      r   ±5 dB  ±10 dB  ±15 dB        χ²"


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Comparison:
    """The fields but ``table`` are the keys of ``postproc compare --json``."""

    inputs: tuple[str, ...]
    output: str | None = None
    measurements: int
    removed: dict[str, int]
    cell_m: float
    cells: int
    ranking: tuple[Score, ...]
    """The best first."""
    outside_range_percent: dict[str, float]
    breakdown: dict[str, dict[str, tuple[Score, ...]]]
    """The ranking in each group of ``distance``, ``level``, ``line_of_sight`` and ``area``."""
    skipped: dict[str, str]
    warnings: tuple[str, ...]
    table: "pd.DataFrame"
    """One row a cell, with each ranked model's ``error_db_NAME``."""

    def as_dict(self) -> dict[str, Any]:
        members = {field.name: getattr(self, field.name) for field in fields(self)}
        del members["table"]
        return members | {
            "ranking": [*map(asdict, self.ranking)],
            "breakdown": {
                kind: {group: [*map(asdict, scores)] for group, scores in groups.items()}
                for kind, groups in self.breakdown.items()
            },
        }

    def __str__(self) -> str:
        lines = [f"{self.measurements:,} measurements in {self.cells:,} cells of {self.cell_m:g} m"]
        if self.removed:
            lines.append(
                "Removed: " + ", ".join(f"{n:,} by {by}" for by, n in self.removed.items())
            )
        lines += ["", "Errors in dB, measured minus predicted power", *self._ranking_lines()]
        for kind, groups in self.breakdown.items():
            lines += ["", f"The best by {kind.replace('_', ' ')}, with their RMSE in dB"]
            lines += [_group_line(group, scores) for group, scores in groups.items()]
        lines += [""] if self.skipped or self.output else []
        for reason in dict.fromkeys(self.skipped.values()):
            names = ", ".join(name for name, why in self.skipped.items() if why == reason)
            lines.append(f"Skipped {names}: {reason}")
        return "\n".join([*lines, *([f"Wrote {self.output}"] if self.output else [])])

    def _ranking_lines(self) -> list[str]:
        width = max(len(each.model) for each in self.ranking)
        lines = [f"{'':{width}}{_HEADINGS}  Out of range"]
        for each in self.ranking:
            partly = f"  in {each.cells:,} cells only" if each.cells < self.cells else ""
            lines.append(
                f"{each.model:{width}}{each.mean_error_db:+8.1f}{_cell(each.deviation_db, 8, 1)}"
                f"{each.rmse_db:8.1f}{_cell(each.correlation, 7, 2)}"
                f"{each.within_5_db_percent:6.0f} %{each.within_10_db_percent:6.0f} %"
                f"{each.within_15_db_percent:6.0f} %{_cell(each.chi_squared, 10, 1)}"
                f"{self.outside_range_percent[each.model]:12.0f} %{partly}"
            )
        return lines


def _cell(value: float | None, width: int, decimals: int) -> str:
    return "-".rjust(width) if value is None else f"{value:{width}.{decimals}f}"


def _group_line(group: str, scores: Sequence[Score]) -> str:
    name = "".join(character if character.isprintable() else " " for character in group)
    best = ", ".join(f"{each.model} {each.rmse_db:.1f}" for each in scores[:3])
    return f"  {name:<20}{scores[0].cells if scores else 0:6,} cells  {best}".rstrip()
