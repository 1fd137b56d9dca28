"""How an option is declared: its flag, its help, its default and what it may be."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

from gpspectrum.errors import InputError

SHARE = "SHARE"
"""The metavar of an option that is given as a fraction or a percentage, and kept as a fraction."""


@dataclass(frozen=True, slots=True)
class Flag:
    name: str
    metavar: str
    help: str
    kind: Any
    """The type that the command line gives it."""
    limits: tuple[float, float] | None
    choices: tuple[str, ...]

    def checked(self, value: Any) -> Any:
        """The value as it is kept. Raises ``InputError`` if it is not allowed."""
        if self.choices and value not in self.choices:
            allowed = f"{', '.join(self.choices[:-1])} or {self.choices[-1]}"
            raise InputError(f"{self.name} should be {allowed}, not {value!r}.")
        if self.limits is None:
            return Path(value) if self.kind is Path else value
        low, high = self.limits
        kept, allowed = value, f"from {low:g} to {high:g}"
        if self.metavar == SHARE:
            kept = round(value / 100, 12) if value >= 1 else value
            allowed = f"from {100 * low:g}% to {100 * high:g}%, or as a fraction {allowed}"
        if not low <= kept <= high:
            raise InputError(f"{self.name} should be {allowed}, not {value:g}.")
        return kept


def option(
    metavar: str,
    description: str,
    default: Any = None,
    *,
    kind: Any = float,
    flag: str = "",
    limits: tuple[float, float] | None = None,
    choices: tuple[str, ...] = (),
) -> Any:
    """A field of an ``OptionGroup``. Its flag is spelt like its name, unless ``flag`` is given."""
    declared = Flag(flag, metavar, description, str if choices else kind, limits, choices)
    return field(default=default, metadata={"flag": declared})


@dataclass(frozen=True, kw_only=True)
class OptionGroup:
    """Options that commands take together. They are checked before any file is read."""

    def __post_init__(self) -> None:
        for name, flag in self.flags().items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, flag.checked(value))
        self.check()

    def check(self) -> None:
        """Raises ``InputError`` for what no single range or choice can express."""

    @classmethod
    def flags(cls) -> dict[str, Flag]:
        declared: dict[str, Flag] = {each.name: each.metadata["flag"] for each in fields(cls)}
        return {
            name: replace(flag, name=flag.name or f"--{name.replace('_', '-')}")
            for name, flag in declared.items()
        }

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        """From those of ``values`` that are its own."""
        return cls(**{name: values[name] for name in cls.flags() if name in values})

    @property
    def files(self) -> dict[str, Path]:
        """The options that name a file, such as a track."""
        paths = (name for name, flag in self.flags().items() if flag.kind is Path)
        return {name: path for name in paths if (path := getattr(self, name))}


def refuse_unknown(keywords: Iterable[str], *groups: type[OptionGroup]) -> None:
    """Raises ``TypeError``, as Python would, for a keyword that none of the groups has."""
    for name in keywords:
        if not any(name in group.flags() for group in groups):
            raise TypeError(f"got an unexpected keyword argument {name!r}")
