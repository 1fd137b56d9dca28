"""A campaign's summary table, with a row for each input."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from postproc.batch.jobs import Outcome
from postproc.core.rows import Labels, Rows

_TEXTS = ("input", "status", "output", "format", "start_utc", "end_utc")
_NUMBERS = (
    *("frequency_mhz", "route_length_m", "fixes", "sweeps", "samples", "kept_samples"),
    *("damaged_lines", "outages"),
)
_NOTES = ("flags", "warnings", "error")


def overview_rows(outcomes: Sequence[Outcome]) -> Rows:
    records = [outcome.as_dict() for outcome in outcomes]
    for record, outcome in zip(records, outcomes, strict=True):
        if summary := outcome.summary:
            record["frequency_mhz"] = summary.settings["frequency_mhz"]
            record["outages"] = len(summary.outages)
            record["flags"] = "|".join(f"{name}:{count}" for name, count in summary.flags.items())
            record["warnings"] = " ".join(summary.warnings)

    def texts(name: str) -> Labels:
        # A file's name may hold bytes that are not text in any encoding.
        cells = [(record.get(name) or "").encode(errors="replace").decode() for record in records]
        return Labels(np.arange(len(cells)), cells)

    return {
        **{name: texts(name) for name in _TEXTS},
        **{name: np.array([record.get(name) for record in records], float) for name in _NUMBERS},
        **{name: texts(name) for name in _NOTES},
    }


def overview_text(outcomes: Sequence[Outcome]) -> str:
    width = max(len("Input"), *(len(outcome.input) for outcome in outcomes))
    line = f"{{:<{width}}}  {{:<9}}  {{:>9}}  {{:>8}}  {{:>11}}  {{:>7}}  {{:>8}}".format
    lines = [line("Input", "Status", "Route km", "Sweeps", "Kept", "Outages", "Warnings")]
    for outcome in outcomes:
        figures: list[object] = [""] * 5
        if done := outcome.summary:
            counts = (done.sweeps, done.kept_samples, len(done.outages), len(done.warnings))
            figures = [f"{done.route_length_m / 1000:.3f}", *(f"{count:,}" for count in counts)]
        lines.append(line(outcome.input, outcome.status, *figures).rstrip())
    statuses = Counter(outcome.status for outcome in outcomes)
    tally = ", ".join(f"{count:,} {status}" for status, count in statuses.items())
    total_m = sum(outcome.summary.route_length_m for outcome in outcomes if outcome.summary)
    return "\n".join([*lines, f"{tally}; {total_m / 1000:,.3f} km in all."])
