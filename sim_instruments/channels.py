"""Fast-fading channels as taps: flat Rice fading, and the six Stanford University Interim ones."""

import math
from dataclasses import dataclass
from typing import NamedTuple

ANTENNAS = ("omni", "30")
COVERAGES_PERCENT = (90, 75)
_BEAM_REJECTION_DB = (0, 6, 12)


class _Sui(NamedTuple):
    delays_us: tuple[float, float, float]
    omni_powers_db: tuple[float, float, float]
    omni_k: tuple[float, float]
    """With beam_k, of the first tap, for each of COVERAGES_PERCENT."""
    beam_k: tuple[float, float]
    doppler_hz: tuple[float, float, float]
    beam_gain_reduction_db: float
    antenna_correlation: float


_SUI = {
    1: _Sui((0, 0.4, 0.9), (0, -15, -20), (4, 20), (16, 72), (0.4, 0.3, 0.5), 0, 0.7),
    2: _Sui((0, 0.4, 1.1), (0, -12, -15), (2, 11), (8, 36), (0.2, 0.15, 0.25), 2, 0.5),
    3: _Sui((0, 0.4, 0.9), (0, -5, -10), (1, 7), (3, 19), (0.4, 0.3, 0.5), 3, 0.4),
    4: _Sui((0, 1.5, 4), (0, -4, -8), (0, 1), (1, 5), (0.2, 0.15, 0.25), 4, 0.3),
    5: _Sui((0, 4, 10), (0, -5, -10), (0, 0), (0, 2), (2, 1.5, 2.5), 4, 0.3),
    6: _Sui((0, 14, 20), (0, -10, -14), (0, 0), (0, 2), (0.4, 0.3, 0.5), 4, 0.3),
}


@dataclass(frozen=True)
class Tap:
    delay_us: float
    power: float
    """Its share of the channel's."""
    k: float
    doppler_hz: float
    """Of its scatterers, with the vehicle at rest."""


@dataclass(frozen=True)
class Channel:
    name: str
    taps: tuple[Tap, ...]
    gain_reduction_db: float = 0.0
    """What a narrow beam loses by missing the scattered power."""
    antenna_correlation: float = 0.0
    """Between the complex scattered parts of a tap, at two antennas of one end."""

    @property
    def rice_k(self) -> float:
        """What a narrow-band receiver sees: the later taps add to the scattered power."""
        scattered = sum(tap.power / (tap.k + 1) for tap in self.taps)
        return sum(tap.power * tap.k / (tap.k + 1) for tap in self.taps) / scattered

    @property
    def delay_spread_us(self) -> float:
        """The r.m.s. spread of delay, weighted by power."""
        mean_us = sum(tap.power * tap.delay_us for tap in self.taps)
        return math.sqrt(sum(tap.power * (tap.delay_us - mean_us) ** 2 for tap in self.taps))

    @property
    def coherence_bandwidth_90_hz(self) -> float | None:
        """The rule of thumb for a correlation of 0.9, 1/(50 τrms). None for a flat channel."""
        return 1e6 / (50 * self.delay_spread_us) if self.delay_spread_us else None

    @property
    def coherence_bandwidth_50_hz(self) -> float | None:
        """The same for 0.5, 1/(5 τrms)."""
        return 1e6 / (5 * self.delay_spread_us) if self.delay_spread_us else None

    def figures(self) -> dict[str, str | float | None]:
        return {
            "name": self.name,
            "rice_k": self.rice_k,
            "delay_spread_us": self.delay_spread_us,
            "coherence_bandwidth_90_hz": self.coherence_bandwidth_90_hz,
            "coherence_bandwidth_50_hz": self.coherence_bandwidth_50_hz,
        }

    def __str__(self) -> str:
        text = f"{self.name}, K {self.rice_k:.3g}"
        narrow_hz, wide_hz = self.coherence_bandwidth_90_hz, self.coherence_bandwidth_50_hz
        if narrow_hz is None or wide_hz is None:
            return text
        return (
            f"{text}, delay spread {self.delay_spread_us:.3f} us, coherence bandwidth "
            f"{narrow_hz / 1e3:.1f} kHz at 0.9 and {wide_hz / 1e3:.0f} kHz at 0.5"
        )


def flat_channel(rice_k: float) -> Channel:
    return Channel("Rice" if rice_k else "Rayleigh", (Tap(0.0, 1.0, rice_k, 0.0),))


def sui_channel(number: int, antenna: str, coverage_percent: int) -> Channel:
    sui, beam = _SUI[number], antenna == "30"
    powers = [
        10 ** ((power_db - beam * rejection_db) / 10)
        for power_db, rejection_db in zip(sui.omni_powers_db, _BEAM_REJECTION_DB, strict=True)
    ]
    first_k = (sui.beam_k if beam else sui.omni_k)[COVERAGES_PERCENT.index(coverage_percent)]
    shares = [power / sum(powers) for power in powers]
    return Channel(
        f"SUI-{number} ({'30-degree beam' if beam else 'omni'}, {coverage_percent} %)",
        tuple(map(Tap, sui.delays_us, shares, (first_k, 0, 0), sui.doppler_hz)),
        beam * sui.beam_gain_reduction_db,
        sui.antenna_correlation,
    )
