"""What became of a drive, for a person to read or a script to parse."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from postproc.core.result import Result
from postproc.core.text import removed_text
from postproc.drive.fading.interval_basis import IntervalBasis
from postproc.drive.fading.statistics.records import FadingStatistics
from postproc.surveys.interpretation import Interpretation, table_facts


@dataclass(frozen=True, slots=True)
class Outage:
    start_utc: str
    duration_s: float
    distance_m: float
    """The straight line across it."""


@dataclass(frozen=True, slots=True)
class Carrier:
    name: str
    frequency_mhz: float
    rbw_hz: float | None

    def __str__(self) -> str:
        at = f"{self.frequency_mhz:.10g}"
        width = f", {self.rbw_hz:.6g} Hz wide" if self.rbw_hz else ""
        return f"{at} MHz{width}" if self.name == at else f"{self.name} at {at} MHz{width}"


@dataclass(frozen=True, slots=True)
class Mark:
    time_utc: str | None
    message: str
    lat: float | None
    """With ``lon``, the last fix before the mark."""
    lon: float | None


@dataclass(frozen=True, slots=True)
class Fault:
    name: str
    message: str
    start_utc: str | None
    duration_s: float | None
    """None if it had not cleared when its run ended."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Summary(Result):
    """The fields are the keys of ``postproc process --json``."""

    input: str
    output: str | None
    format: str
    start_utc: str | None
    """With ``end_utc``, None for a table that has no times."""
    end_utc: str | None
    fixes: int
    void_fixes: dict[str, int]
    skipped_fixes: dict[str, int]
    sweeps: int
    sweeps_without_fix: int
    damaged_lines: int
    samples: int
    kept_samples: int
    unreadable_samples: int
    unplaced_samples: int
    extrapolated_samples: int
    route_length_m: float
    outages: tuple[Outage, ...]
    flags: dict[str, int]
    events: dict[str, int]
    faults: tuple[Fault, ...]
    marks: tuple[Mark, ...]
    settings: dict[str, Any]
    analyzer: dict[str, Any] | None
    """Its identity, and its settings as it read them back."""
    fading: FadingStatistics
    intervals: IntervalBasis = field(default_factory=IntervalBasis)
    signals: int = 1
    carriers: tuple[Carrier, ...] = ()
    """Of a file that names them."""
    level_unit: str = "dbm"
    """``dbfs`` for a radio that is not calibrated."""
    removed: dict[str, int] = field(default_factory=dict)
    """The rows of a table that were left out, by reason."""
    tables: tuple[Interpretation, ...] = ()
    """How a table from another tool was understood."""
    warnings: tuple[str, ...]
    _input_files: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """Every file that was read, for a rerun to watch."""
    _format_name: str = field(default="", compare=False, repr=False)
    """Such as CSV, where ``format`` says only that it is a table."""

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """The inverse of ``as_dict``, also after a round trip through JSON."""
        nested: dict[str, Any] = {
            "outages": tuple(Outage(**each) for each in values["outages"]),
            "faults": tuple(Fault(**each) for each in values["faults"]),
            "carriers": tuple(Carrier(**each) for each in values.get("carriers", ())),
            "marks": tuple(Mark(**each) for each in values["marks"]),
            "fading": FadingStatistics.from_dict(values["fading"]),
            "intervals": IntervalBasis.from_dict(values.get("intervals", {})),
            "tables": tuple(Interpretation(**each) for each in values.get("tables", ())),
            "warnings": tuple(values["warnings"]),
        }
        return cls(**{**values, **nested})

    def _facts(self) -> dict[str, str]:
        used, mhz, apart = self.settings, self.settings["frequency_mhz"], ""
        if mhz:
            apart = (
                f", at least {used['spacing_wavelengths']:g} λ ({used['spacing_m']:.3g} m) apart"
            )
        return {
            "Input": f"{self.input} ({self._format_name or self.format})",
            **table_facts(self.tables),
            "Signals": f"{self.signals:,}, each with its own local means"
            if self.signals > 1
            else "",
            "Carriers": "; ".join(map(str, self.carriers)),
            "Levels": "dBFS, not calibrated" if self.level_unit == "dbfs" else "",
            "Left out": removed_text(self.removed),
            "Time": self._time(),
            "Route": f"{self.route_length_m / 1000:.3f} km, {self.fixes:,} fixes",
            "Outages": self._outages() if self.start_utc else "",
            "Void fixes": _tally(self.void_fixes),
            "Not swept": _tally(self.skipped_fixes),
            "Analyzer": _analyzer(self.analyzer) if self.analyzer else "",
            "Sweeps": f"{self.sweeps:,}" + (f" at {mhz:.10g} MHz" if mhz else ""),
            "Samples": f"{self.kept_samples:,} kept of {self.samples:,}" + apart,
            "Local mean": _local_mean(used),
            **self.intervals.facts(),
            "Bins": f"{used['bins']:,} of up to {used['bin_m']:g} m" if used.get("bins") else "",
            "Flagged rows": _tally(self.flags) or "none",
            **self.fading.facts(),
            "Faults": _tally(Counter(fault.name for fault in self.faults)),
            "Marks": "; ".join(
                f"{_to_second(mark.time_utc or '')} {mark.message}".strip() for mark in self.marks
            ),
            "Output": self.output or "",
        }

    def _time(self) -> str:
        if self.start_utc is None or self.end_utc is None:
            return "not recorded"
        return f"{_to_second(self.start_utc)} to {_to_second(self.end_utc)} UTC"

    def _outages(self) -> str:
        if not self.outages:
            return "none"
        longest = max(self.outages, key=lambda outage: outage.duration_s)
        return (
            f"{len(self.outages)}, with a total of "
            f"{sum(each.duration_s for each in self.outages):,.0f} s and "
            f"{sum(each.distance_m for each in self.outages):,.0f} m; the longest lasted "
            f"{longest.duration_s:,.0f} s from {_to_second(longest.start_utc)}"
        )


def _to_second(time_utc: str) -> str:
    return time_utc[:19].replace("T", " ")


def _local_mean(used: Mapping[str, Any]) -> str:
    wavelengths, length_m = used["window_wavelengths"], used["window_m"]
    if wavelengths is None and length_m is None:
        return "Adaptive" if used["frequency_mhz"] else "None, because the frequency is not known"
    lengths = [f"{size:.4g} {unit}" for size, unit in ((wavelengths, "λ"), (length_m, "m")) if size]
    window = f"{lengths[0]} ({lengths[1]})" if lengths[1:] else lengths[0]
    if used["estimator"] == "adaptive":
        return f"Adaptive, about as smooth as a window of {window}"
    return f"Lee, {used['average']} average over {window}"


def _tally(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())


def _analyzer(read_back: Mapping[str, Any]) -> str:
    wording = {
        "points": "{} points",
        "sweep_time_s": "sweep {:g} s",
        "rbw_hz": "RBW {:.10g} Hz",
        "reference_level_dbm": "reference {:g} dBm",
        "attenuation_db": "attenuation {:g} dB",
        "gain_db": "gain {:g} dB",
        "sample_rate_hz": "{:.10g} samples per second",
    }
    known = (key for key in wording if read_back.get(key) is not None)
    return f"{read_back['identity']}: " + ", ".join(wording[k].format(read_back[k]) for k in known)


def iso_time(time_us: int) -> str:
    return f"{np.datetime64(int(time_us), 'us')}Z"
