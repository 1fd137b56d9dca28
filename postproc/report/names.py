"""The report's readers have not seen the program, so it says keys and model names in words."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from postproc.core.text import signed
from postproc.propagation.catalogue import named_model
from postproc.propagation.model import Model

_UNITS = {"km": "km", "m": "m", "mhz": "MHz", "deg": "°", "db": "dB", "percent": "%"}
_UNIT = "|".join(_UNITS)
_LIMIT = re.compile(rf"\b([a-z_]+)_({_UNIT}) (under|over) (-?\d+(?:\.\d+)?)")


@dataclass(frozen=True, slots=True)
class ModelTitles:
    given: Model | None = None
    """The one that may be from a file. All others are in the catalogue."""

    def of(self, name: str) -> str:
        is_given = self.given and name == self.given.name
        return (self.given if self.given and is_given else named_model(name)).short_title

    def is_calibrated(self, name: str) -> bool:
        return bool(self.given and self.given.fitted and name == self.given.name)

    def reworded(self, message: str) -> str:
        """A message for the terminal, without the model's file name or the keys of its limits."""
        if self.given and self.given.fitted:
            message = message.replace(self.given.name, "the calibrated model")
            message = re.sub(r"^the ", "The ", message)
        return _LIMIT.sub(
            lambda found: f"{in_words(found[1])} {found[3]} {found[4]} {_UNITS[found[2]]}", message
        )


def in_sentence(title: str) -> str:
    """A calibrated model's title is a description, where other titles are names."""
    return re.sub(r"^Calibrated ", "the calibrated ", title)


def in_words(key: str) -> str:
    return re.sub(r"\bgps\b", "GPS", key.replace("_", " "))


def settings_in_words(settings: Mapping[str, object]) -> str:
    return "; ".join(_setting(key, value) for key, value in settings.items())


def _setting(key: str, value: object) -> str:
    if isinstance(value, Mapping):
        return f"{in_words(key)} ({settings_in_words(value)})"
    name, _, suffix = key.rpartition("_")
    text = signed(value, "g") if isinstance(value, float) else in_words(str(value))
    if name and suffix in _UNITS:
        return f"{in_words(name)}: {text} {_UNITS[suffix]}"
    return f"{in_words(key)}: {text}"
