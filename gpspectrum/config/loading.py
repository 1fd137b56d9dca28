"""Reading a campaign file as people save it, and saying plainly what is wrong with it."""

import codecs
import re
import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from gpspectrum.config.encoding import decode
from gpspectrum.config.schema import FORMAT_VERSION, Campaign, Origin
from gpspectrum.config.values import Section
from gpspectrum.errors import InputError, os_reason

MAX_FILE_BYTES = 1_000_000

_HEIGHT_KEYS = {"height_m", "altitude_m"}
"""Two ways to say one thing, so either replaces both."""

_SYNTAX_HINTS = (
    (r"^\s*```", "Remove the lines of backticks that were copied with it."),
    (r"[“”‘’]", 'Use straight quotes (").'),  # noqa: RUF001
    (r'=\s*"[^"]*\\', "Write a Windows path with forward slashes, or in 'single quotes'."),
    (r"=\s*[-+]?\d+,\d", "Write numbers with a decimal point and no thousands separator."),
    (r"=\s*[-+]?[\d.]+\s*[A-Za-z°]", "Leave out the unit: it is in the key's name."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[A-Za-z/]", "Put text in quotes."),
)


def load_campaign(path: str | PathLike[str]) -> Campaign:
    """Read and check a campaign file. Paths in it are taken relative to the file."""
    path = Path(path)
    text = _read_text(path)
    try:
        keys = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_syntax_hint(text, error)}") from None
    campaign = validate_campaign(keys, source=str(path), folder=path.absolute().parent)
    campaign._origin = Origin(text, (path.absolute(), *campaign._origin.files))
    return campaign


def validate_campaign(
    *layers: Mapping[str, Any], source: str, folder: Path | None = None
) -> Campaign:
    """Check campaign keys from ``source``. Later layers win; a value of None changes nothing.

    Transmitters are replaced whole, because half of one site and half of another is no site.
    """
    keys: dict[str, Any] = {}
    for layer in layers:
        for name, value in layer.items():
            if isinstance(value, Mapping) and name not in ("transmitter", "carrier"):
                given = {key: item for key, item in value.items() if item is not None}
                earlier = keys.get(name, {})
                if given.keys() & _HEIGHT_KEYS:
                    earlier = {key: earlier[key] for key in earlier if key not in _HEIGHT_KEYS}
                keys[name] = earlier | given
            elif value is not None:
                keys[name] = value
    tables: list[Path] = []
    try:
        context = {"folder": folder or Path(), "tables": tables}
        campaign = Campaign.model_validate(keys, context=context)
    except ValidationError as error:
        problems = [_describe(problem) for problem in error.errors()]
        separator = " " if len(problems) == 1 else "\n  "
        raise InputError(separator.join([f"{source}:", *problems[:10]])) from None
    campaign._origin = Origin(files=tuple(tables))
    return campaign


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the campaign file {path}: {os_reason(error)}.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path} is over 1 MB, so it is not a campaign file.")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    elif b"\0" in data[:2]:
        text = data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    else:
        text = decode(data)
    return re.sub(r"\r\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")


def _syntax_hint(text: str, error: BaseException) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else text.rsplit("\n", 1)[-1]
    return next((f" {hint}" for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line)), "")


def _describe(problem: ErrorDetails) -> str:
    place = tuple(str(part) for part in problem["loc"])
    if not place:
        return f"{problem['msg'].removeprefix('Value error, ')}."
    if place[0] == "later_transmitters" and place[1:]:
        within = problem | {"loc": ("transmitter", *place[2:])}
        return f"in transmitter {int(place[1]) + 2}, {_describe(within)}"
    if place[0] == "carrier" and place[2:] and place[1].isdigit():
        within = problem | {"loc": ("carrier", *place[2:])}
        return f"in carrier {int(place[1]) + 1}, {_describe(within)}"
    if place == ("carrier",) and problem["type"] == "value_error":
        return f"the [[carrier]] entries {problem['msg'].removeprefix('Value error, ')}."
    name = _spell(place)
    if problem["type"] == "extra_forbidden":
        return f"unknown key {name}.{_suggestion(place)}"
    if problem["type"] == "missing":
        return f"{name} is missing."
    if problem["type"] == "model_type":
        return f"{name} should be a section, headed [{name}]."
    if place == ("version",):
        return f"this release reads version {FORMAT_VERSION} of the format; upgrade GPSpectrum."
    complaint = re.sub(r"^(Input |String |Value error, )", "", problem["msg"])
    complaint = complaint.removesuffix(", unable to parse string as a number")
    if isinstance(problem["input"], dict):
        return f"[{name}] {complaint}."
    return f"{name} {complaint}, not {problem['input']!r:.60}."


def _spell(place: tuple[str, ...]) -> str:
    return f"[{'.'.join(place[:-1])}] {place[-1]}" if len(place) > 1 else place[0]


def _suggestion(place: tuple[str, ...]) -> str:
    """The nearest key of the same section, unless the key is simply in the wrong section."""
    known = _known_keys()
    key = place[-1].lower()
    siblings = [other[-1] for other in known if other[:-1] == place[:-1]]
    homes = [other for other in known if other[-1] == key]
    if homes and key not in siblings:
        where = [f"under [{home[0]}]" if home[1:] else "above the first section" for home in homes]
        return f" It belongs {' or '.join(where)}."
    if close := get_close_matches(key, siblings, n=1, cutoff=0.55):
        return f" Did you mean {close[0]}?"
    return f" The keys here are {', '.join(siblings)}."


def _known_keys() -> list[tuple[str, ...]]:
    known: list[tuple[str, ...]] = []
    for name, field in Campaign.model_fields.items():
        if name == "later_transmitters":  # written as further [[transmitter]]
            continue
        known.append((name,))
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Section):
                known += [(name, key) for key in kind.model_fields]
    return known
