"""The carriers that an analyzer visits in turn, and the settings of each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from gpspectrum.analyzers.setting_up import wanted_settings
from gpspectrum.capture_file import AnalyzerSettings, Channel
from gpspectrum.config import AnalyzerConfig
from gpspectrum.config.radio import Carrier

Carriers = float | Sequence[Carrier]
"""The one ``frequency_mhz``, or the ``[[carrier]]`` entries."""

_APART_RBWS = 2  # a Gaussian filter is then 48 dB down


@dataclass(frozen=True, slots=True)
class Turn:
    carrier: str | None
    """None for the one ``frequency_mhz``."""
    settings: AnalyzerSettings


def wanted_turns(carriers: Carriers, config: AnalyzerConfig) -> list[Turn]:
    if not isinstance(carriers, Sequence):
        return [Turn(None, wanted_settings(carriers, config))]
    return [
        Turn(
            each.label,
            replace(
                wanted_settings(each.frequency_mhz, config), rbw_hz=each.rbw_hz or config.rbw_hz
            ),
        )
        for each in carriers
    ]


def channels_of(turns: Sequence[Turn]) -> tuple[Channel, ...]:
    return tuple(
        Channel(
            name=turn.carrier, frequency_hz=turn.settings.frequency_hz, rbw_hz=turn.settings.rbw_hz
        )
        for turn in turns
        if turn.carrier is not None
    )


def crowding(turns: Sequence[Turn]) -> list[str]:
    """A notice if the filter cannot keep two carriers apart."""
    for one, other in combinations(channels_of(turns), 2):
        apart_hz = abs(one.frequency_hz - other.frequency_hz)
        rbw_hz = max(one.rbw_hz or 0, other.rbw_hz or 0)
        if apart_hz < _APART_RBWS * rbw_hz:
            return [
                f"The carriers {one.name} and {other.name} are {apart_hz:.10g} Hz apart, so an RBW "
                f"of {rbw_hz:.10g} Hz lets one into the other's level. Narrow rbw_hz."
            ]
    return []
