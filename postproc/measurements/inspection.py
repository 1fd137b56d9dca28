"""What was understood of a file, before anything is computed."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from postproc.core.epoch import UNDATED_BELOW_US
from postproc.core.result import Result
from postproc.core.text import aligned, headed_lines, removed_text, wrapped_line
from postproc.drive.network import Ties
from postproc.surveys.interpretation import Interpretation, table_facts
from postproc.surveys.survey import Survey

_SAMPLE_ROWS, _SIGNALS_SHOWN = 5, 10
_FORMS = {
    "median_db": ".1f",
    "lat": ".6f",
    "lon": ".6f",
    "level_dbm": ".1f",
    "path_loss_db": ".1f",
    "frequency_mhz": "g",
}


@dataclass(frozen=True, slots=True, kw_only=True)
class HeardSignal:
    label: str
    rows: int
    frequency_mhz: float | None
    median_db: float | None
    """Of its levels in dBm, or else of its path losses."""
    where: dict[str, str]
    """The ``where`` that keeps it alone."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Inspection(Result):
    """The result of ``inspect``. The fields are the keys of ``postproc inspect --json``."""

    input: str
    format: str
    tables: tuple[Interpretation, ...] = ()
    rows: int = 0
    """Those that are usable. For a capture or sweep text, its sweeps."""
    sample: tuple[dict[str, Any], ...] = ()
    """The first few rows, as they were understood."""
    signals: tuple[HeardSignal, ...] = ()
    """From the one with the most rows."""
    removed: dict[str, int] = field(default_factory=dict)
    problems: tuple[str, ...] = ()
    """Each reason for which ``process`` would refuse the file."""
    next_commands: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def _facts(self) -> dict[str, str]:
        return {
            "Input": f"{self.input} ({self.format})",
            **table_facts(self.tables),
            "Usable rows" if self.tables else "Sweeps": f"{self.rows:,}" if self.rows else "",
            "Left out": removed_text(self.removed),
        }

    def __str__(self) -> str:
        parts = [
            [headed_lines(self.facts())],
            _table([{**row} for row in self.sample]),
            self._signal_lines(),
            [wrapped_line("Problem", problem) for problem in self.problems],
            [
                headed_lines({"" if at else "Next": each})
                for at, each in enumerate(self.next_commands)
            ],
        ]
        return "\n\n".join("\n".join(lines) for lines in parts if lines)

    def _signal_lines(self) -> list[str]:
        rows = [
            {
                f"Signals: {len(self.signals):,}": each.label,
                "rows": f"{each.rows:,}",
                "frequency_mhz": each.frequency_mhz,
                "median_db": each.median_db,
            }
            for each in self.signals[:_SIGNALS_SHOWN]
        ]
        more = len(self.signals) - _SIGNALS_SHOWN
        return _table(rows) + [f"and {more:,} more, which --json lists"] * (more > 0)


def sample_rows(survey: Survey, offset_s: float) -> tuple[dict[str, Any], ...]:
    rows = {name: values[:_SAMPLE_ROWS] for name, values in survey.rows.items()}
    columns: dict[str, list[Any]] = {"line": rows["line"].tolist()}
    if "time" in rows:
        columns["time_utc"] = [_time_text(each - 1e6 * offset_s) for each in rows["time"]]
    columns |= {name: rows[name].round(8).tolist() for name in ("lat", "lon") if name in rows}
    if survey.interpretation.level_unit:
        columns["path_loss_db" if survey.holds_loss else "level_dbm"] = (
            rows["value"].round(4).tolist()
        )
    if len(survey.signals) > 1:
        labels = survey.signals.labels()
        columns["signal"] = [labels[number] for number in rows["signal"]]
    return tuple(
        dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
    )


def heard_signals(survey: Survey, ties: Ties) -> tuple[HeardSignal, ...]:
    signals, signal, value_db = survey.signals, survey.rows["signal"], survey.rows["value"]
    counts, sorted_db = np.bincount(signal), value_db[np.lexsort((value_db, signal))]
    starts = np.cumsum(counts) - counts
    median_db = (sorted_db[starts + (counts - 1) // 2] + sorted_db[starts + counts // 2]) / 2
    telling = signals.telling_headers()
    labels = signals.labels() if telling else [_described(signals.identities[0])]
    return tuple(
        HeardSignal(
            label=labels[at],
            rows=int(counts[at]),
            frequency_mhz=float(ties.frequency_mhz[at]) if ties.frequency_mhz[at] > 0 else None,
            median_db=round(float(median_db[at]), 4) if survey.interpretation.level_unit else None,
            where={name: signals.identities[at][name] for name in telling},
        )
        for at in np.argsort(-counts, kind="stable").tolist()
    )


def _described(identity: dict[str, str]) -> str:
    return "; ".join(f"{name}={text}" for name, text in identity.items() if text) or "the only one"


def _time_text(time_us: float) -> str:
    text = str(np.datetime64(round(time_us / 1e3), "ms")).removesuffix(".000")
    return text[11:] if time_us < UNDATED_BELOW_US else f"{text}Z"


def _table(rows: list[dict[str, Any]]) -> list[str]:
    """A label may hold anything, so what a terminal would act on is left out."""
    if not rows:
        return []
    texts = [
        [format(v, _FORMS.get(name, "")) if v is not None else "" for name, v in row.items()]
        for row in rows
    ]
    printable = [["".join(filter(str.isprintable, text))[:70] for text in row] for row in texts]
    left = [at for at, name in enumerate(rows[0]) if name.lower().startswith(("signal", "time"))]
    return aligned([list(rows[0]), *printable], left)
