"""The fading statistics of a drive, as plain numbers. Tuples in one record are of one length."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from postproc.core.arrays import Floats

Curve = tuple[float, ...]
PartialCurve = tuple[float | None, ...]

HEADINGS = {
    "shadowing": "Shadowing",
    "decorrelation": "Decorrelation",
    "distribution": "Fast fading",
    "autocorrelation": "Coherence",
    "crossings": "Crossings",
}


class UnmeasurableError(Exception):
    """The drive cannot give a statistic. The message, a clause, says why."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Shadowing:
    """The local means about their trend."""

    deviation_db: float
    trend: str
    """``range``, a line in its logarithm, or ``route``, a moving mean along it."""
    includes_fast_fading: bool
    """The readings were too sparse for the local mean to average it out."""
    ks_normal: float
    """The largest gap between the measured and the log-normal cumulative distribution."""
    level_db: Curve
    share_below: Curve
    normal: Curve

    def __str__(self) -> str:
        trend = "the range trend" if self.trend == "range" else "a moving mean along the route"
        caveat = ", with any fast fading that the receiver left in" * self.includes_fast_fading
        return f"{self.deviation_db:.1f} dB about {trend}{caveat}"


@dataclass(frozen=True, slots=True, kw_only=True)
class Decorrelation:
    """The correlation of shadowing along the route, and two models through its 1/e point."""

    distance_m: float
    lag_m: Curve
    measured: Curve
    exponential: Curve
    gaussian: Curve

    def __str__(self) -> str:
        return f"{self.distance_m:.0f} m, where the correlation of shadowing falls to 1/e"


@dataclass(frozen=True, slots=True, kw_only=True)
class Distribution:
    """The samples about their local mean. K is linear, with its 90 % interval."""

    rice_k: float
    rice_k_low: float
    rice_k_high: float
    best_fit: str
    """``rayleigh``, ``rice`` or ``neither``."""
    ks_rayleigh: float
    ks_rice: float
    samples: int
    level_db: Curve
    share_below: Curve
    rayleigh: Curve
    rice: Curve

    def __str__(self) -> str:
        law = "Neither law fits" if self.best_fit == "neither" else self.best_fit.title()
        return (
            f"{law}; K {self.rice_k:.2f} ({self.rice_k_low:.2f} to {self.rice_k_high:.2f}); "
            f"KS distance {self.ks_rayleigh:.3f} from Rayleigh, {self.ks_rice:.3f} from Rice"
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Autocorrelation:
    """The correlation of fast-fading power along the route."""

    coherence_wavelengths: float | None
    """Where it falls to 0.5; None if it stays above."""
    rayleigh_coherence_wavelengths: float
    lag_wavelengths: Curve
    measured: Curve
    rayleigh: Curve
    rice: Curve | None

    def __str__(self) -> str:
        measured = f"over {self.lag_wavelengths[-1]:.2f}"
        if self.coherence_wavelengths is not None:
            measured = f"{self.coherence_wavelengths:.2f}"
        return (
            f"{measured} λ, where the correlation of power falls to 0.5 "
            f"(Rayleigh {self.rayleigh_coherence_wavelengths:.2f} λ)"
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Crossings:
    """Upward crossings of levels about the r.m.s. envelope, at the drive's mean Doppler shift.

    A level is None where the samples are too far apart or too noisy, or the crossings too few.
    """

    doppler_hz: float
    level_db: Curve
    count: tuple[int, ...]
    rate_hz: PartialCurve
    rayleigh_rate_hz: Curve
    rice_rate_hz: Curve | None
    fade_duration_s: PartialCurve
    rayleigh_fade_duration_s: Curve
    rice_fade_duration_s: PartialCurve | None

    def __str__(self) -> str:
        measured = [
            (abs(self.level_db[at]), at, rate_hz, duration_s)
            for at, (rate_hz, duration_s) in enumerate(
                zip(self.rate_hz, self.fade_duration_s, strict=True)
            )
            if rate_hz is not None and duration_s is not None
        ]
        _, at, rate_hz, duration_s = min(measured)
        return (
            f"{rate_hz:.1f} a second at {self.level_db[at]:g} dB, fades of "
            f"{duration_s * 1e3:.1f} ms (Rayleigh {self.rayleigh_rate_hz[at]:.1f} and "
            f"{self.rayleigh_fade_duration_s[at] * 1e3:.1f} ms at {self.doppler_hz:.1f} Hz Doppler)"
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class FadingStatistics:
    """A part that is None has its reason under the same name in ``unmeasured``."""

    shadowing: Shadowing | None = None
    decorrelation: Decorrelation | None = None
    distribution: Distribution | None = None
    autocorrelation: Autocorrelation | None = None
    crossings: Crossings | None = None
    unmeasured: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of_several(cls) -> Self:
        reason = "there are several signals; choose one with --where"
        return cls(unmeasured=dict.fromkeys(HEADINGS, reason))

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        kinds = (Shadowing, Decorrelation, Distribution, Autocorrelation, Crossings)
        parts = {
            name: kind(**{k: tuple(v) if isinstance(v, list) else v for k, v in part.items()})
            for name, kind in zip(HEADINGS, kinds, strict=True)
            if (part := values[name]) is not None
        }
        return cls(**parts, unmeasured=dict(values["unmeasured"]))

    def facts(self) -> dict[str, str]:
        """A headed line for each part that was measured, and one for all the rest."""
        parts = {heading: getattr(self, name) for name, heading in HEADINGS.items()}
        facts = {heading: str(part) for heading, part in parts.items() if part}
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.unmeasured.items():
            by_reason.setdefault(reason, []).append(HEADINGS[name].lower())
        if by_reason:
            facts["Not measured"] = " ".join(
                f"{', '.join(names).capitalize()}: {reason}." for reason, names in by_reason.items()
            )
        return facts


def rounded(value: float) -> float:
    """To four figures, which is more than any drive supports."""
    return float(f"{value:.4g}")


def curve(values: Floats) -> Curve:
    return tuple(map(rounded, values.tolist()))


def partial_curve(values: Floats) -> PartialCurve:
    return tuple(value if math.isfinite(value) else None for value in curve(values))


def share_below(ordered: Floats, levels: Floats) -> Floats:
    """The empirical cumulative distribution of sorted values."""
    return np.asarray(np.searchsorted(ordered, levels, side="right") / len(ordered))


def first_fall(lag: Floats, correlation: Floats, threshold: float) -> float | None:
    """The lag at which a correlation that starts at 1 first falls to ``threshold``."""
    if not (fallen := correlation <= threshold).any():
        return None
    either_side = [fallen.argmax(), fallen.argmax() - 1]
    return rounded(np.interp(threshold, correlation[either_side], lag[either_side]))
