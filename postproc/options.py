"""The analyst's choices, checked before any file is read. Imports nothing heavy."""

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, TypedDict

from gpspectrum.errors import InputError

if TYPE_CHECKING:
    from gpspectrum.config import Campaign

DEFAULT_WINDOW_WAVELENGTHS = 40.0
DEFAULT_SPACING_WAVELENGTHS = 0.38
"""The first null of J0²(2πd/λ), the correlation of power under Clarke's model."""

_CHOICES = {"average": ("power", "db", "voltage"), "estimator": ("lee", "adaptive")}
_RANGES = {
    "frequency_mhz": ("--frequency-mhz", 0.009, 110_000),
    "sweep_time_s": ("--sweep-time-s", 1e-6, 4000),
    "latency_s": ("--latency-s", 0, 5),
    "window_wavelengths": ("--window", 1, 10_000),
    "window_m": ("--window-m", 0.01, 10_000),
    "spacing_wavelengths": ("--spacing", 0.01, 1000),
    "bin_m": ("--bin-m", 0.01, 100_000),
}


class OptionKeywords(TypedDict, total=False):
    """The fields of ``Options`` that every command which reads a drive takes, as keywords."""

    frequency_mhz: float | None
    sweep_time_s: float | None
    latency_s: float | None
    window_wavelengths: float | None
    window_m: float | None
    spacing_wavelengths: float
    average: str
    estimator: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    """None leaves a setting to the campaign file, the recording or the default."""

    frequency_mhz: float | None = None
    sweep_time_s: float | None = None
    latency_s: float | None = None
    window_wavelengths: float | None = None
    window_m: float | None = None
    spacing_wavelengths: float = DEFAULT_SPACING_WAVELENGTHS
    average: str = "power"
    estimator: str = "lee"
    bin_m: float | None = None

    def __post_init__(self) -> None:
        if self.window_wavelengths is not None and self.window_m is not None:
            raise InputError("Give --window or --window-m, not both.")
        for name, (flag, lowest, highest) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not lowest <= value <= highest:
                raise InputError(f"{flag} should be from {lowest:g} to {highest:g}, not {value:g}.")
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"--{name} should be {' or '.join(choices)}, not {value!r}.")
        if self.bin_m is not None and self.average != "power":
            raise InputError("--bin-m averages linear power. Leave out --average.")


def campaign_from(config: "str | PathLike[str] | Campaign | None") -> "Campaign":
    from gpspectrum.config import Campaign, load_campaign

    if config is None:
        return Campaign()
    return config if isinstance(config, Campaign) else load_campaign(config)
