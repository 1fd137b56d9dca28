"""SCPI syntax: messages, headers and the kinds of value that a setting takes."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

Value = float | bool | str
LONGEST_MESSAGE = 8192

_ERROR_TEXTS = {
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -131: "Invalid suffix",
    -213: "Init ignored",
    -223: "Too much data",
    -224: "Illegal parameter value",
    -350: "Queue overflow",
}
_UNIT = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")
_NUMBER = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:E[-+]?\d+)?)\s*([A-Z]*)")
_PATTERN_PART = re.compile(r"([A-Z]+)([a-z]*)|.")
_PATTERN_MARKS = {"[": "(?:", "]": ")?", "#": "1?", "|": "|", "(": "(?:", ")": ")"}

HERTZ = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}
SECONDS = {"S": 1.0, "MS": 1e-3, "US": 1e-6, "NS": 1e-9}


class ScpiError(Exception):
    """An entry for the error queue; its text is what :SYST:ERR? answers."""

    def __init__(self, code: int) -> None:
        super().__init__(f'{code},"{_ERROR_TEXTS[code]}"')
        self.code = code


@dataclass(frozen=True)
class Command:
    header: str
    """In upper case, from the root, with any question mark."""
    argument: str


def split_message(message: str) -> Iterator[Command]:
    """A header with no leading colon continues from the branch of the one before it."""
    branch = ""
    for unit in _UNIT.findall(message.upper()):
        if not unit.strip():
            continue
        header, *argument = unit.split(maxsplit=1)
        if not header.startswith("*"):
            header = header if header.startswith(":") else f"{branch}:{header}"
            branch = header.rpartition(":")[0]
        yield Command(header, "".join(argument).strip())


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """Compile the manuals' notation: FREQuency, [:OPTional], (THIS|THAT), and # for suffix 1."""

    def translate(part: re.Match[str]) -> str:
        if part[1]:
            return f"{part[1]}(?:{part[2].upper()})?" if part[2] else part[1]
        return _PATTERN_MARKS.get(part[0]) or re.escape(part[0])

    return re.compile(_PATTERN_PART.sub(translate, pattern))


@dataclass(frozen=True)
class Number:
    """A numeric setting, silently clamped to its limits and rounded to what is available."""

    preset: float
    low: float
    high: float
    units: Mapping[str, float] = field(default_factory=dict)
    step: float = 0.0
    only: tuple[float, ...] = ()
    whole: bool = False

    def parse(self, text: str) -> float:
        limits = {"MIN": self.low, "MINIMUM": self.low, "MAX": self.high, "MAXIMUM": self.high}
        if text in limits:
            return limits[text]
        if text in ("DEF", "DEFAULT"):
            return self.preset
        if not (match := _NUMBER.fullmatch(text)):
            raise ScpiError(-104)
        if match[2] and match[2] not in self.units:
            raise ScpiError(-131)
        value = min(max(float(match[1]) * self.units.get(match[2], 1.0), self.low), self.high)
        if self.only:
            return min(self.only, key=lambda each: abs(math.log(each / value)))
        step = 1 if self.whole else self.step
        return round(value / step) * step if step else value


@dataclass(frozen=True)
class Switch:
    preset: bool

    def parse(self, text: str) -> bool:
        if text in ("ON", "OFF"):
            return text == "ON"
        if not (match := _NUMBER.fullmatch(text)) or match[2]:
            raise ScpiError(-224)
        return abs(float(text)) >= 0.5


@dataclass(frozen=True)
class Choice:
    """A keyword, held and read back in its short form."""

    preset: str
    keywords: tuple[str, ...]

    def parse(self, text: str) -> str:
        spelled = "".join(text.split())
        for keyword in self.keywords:
            if compile_pattern(keyword).fullmatch(spelled):
                return re.sub(r"[a-z\[\]]", "", keyword)
        raise ScpiError(-224)


Kind = Number | Switch | Choice
