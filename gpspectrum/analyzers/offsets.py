"""Offsets that an earlier user left in an analyzer. Some outlive a preset."""

from dataclasses import dataclass, replace
from typing import Any

from gpspectrum.analyzers.dialect import Commands
from gpspectrum.analyzers.replies import parse_number
from gpspectrum.analyzers.session import Session
from gpspectrum.capture_file import AnalyzerSettings


@dataclass(frozen=True, slots=True)
class _Offset:
    command: str
    setting: str
    title: str
    unit: str
    neutral: float = 0.0

    def query(self, commands: Commands) -> str:
        return str(getattr(commands, f"{self.command}_query"))

    def text(self, value: float) -> str:
        return f"{value:.10g} {self.unit}"


_OFFSETS = (
    _Offset("external_gain", "external_gain_db", "external gain", "dB"),
    _Offset("level_offset", "level_offset_db", "reference level offset", "dB"),
    _Offset("frequency_offset", "frequency_offset_hz", "frequency offset", "Hz"),
    _Offset("impedance", "impedance_ohm", "input impedance", "ohms", neutral=50.0),
)


class Offsets:
    """Remembers what it cleared through any number of reconnections, in order to put it back."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._found: dict[_Offset, float] = {}

    def clear(self, commands: Commands) -> list[str]:
        """Make each offset neutral, so that levels are those at the input. Returns notices."""
        notices = []
        for offset in _OFFSETS:
            value = self._read(offset, commands)
            if value is None or value == offset.neutral:
                continue
            self._found[offset] = value
            self._set(offset, commands, offset.neutral)
            self._session.drain_errors(commands.error_query)  # a refusal shows in the read-back
            if self._read(offset, commands) == offset.neutral:
                advice = " Give real gains and losses under [receiver]." * (offset.unit == "dB")
                notices.append(
                    f"The analyzer's {offset.title} was {offset.text(value)}. It is "
                    f"{offset.text(offset.neutral)} for this run, and is put back after.{advice}"
                )
        return notices

    def read_back(
        self, commands: Commands, settings: AnalyzerSettings
    ) -> tuple[AnalyzerSettings, list[str]]:
        """The settings with the offsets in force, and a notice for each that may not be neutral."""
        values: dict[str, Any] = {}
        notices = []
        for offset in _OFFSETS:
            values[offset.setting] = value = self._read(offset, commands)
            if value is None and offset.query(commands):
                notices.append(
                    f"The {offset.title} cannot be read. Check on the front panel that it is "
                    f"{offset.text(offset.neutral)}."
                )
            elif value is not None and value != offset.neutral:
                notices.append(
                    f"The analyzer's {offset.title} is {offset.text(value)}, and affects every "
                    "reading. If that is not meant, change it on the front panel."
                )
        return replace(settings, **values), notices

    def put_back(self, commands: Commands) -> None:
        for offset, value in self._found.items():
            self._set(offset, commands, value)

    def _read(self, offset: _Offset, commands: Commands) -> float | None:
        reply = self._session.probe(offset.query(commands))
        return None if reply is None else parse_number(reply.upper().removeprefix("OHM"))

    def _set(self, offset: _Offset, commands: Commands, value: float) -> None:
        self._session.send(getattr(commands, offset.command).replace("{value}", f"{value:.15g}"))
