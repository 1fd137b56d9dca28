"""What every command's result can do."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, is_dataclass
from typing import Any

from postproc.core.text import headed_lines


@dataclass(frozen=True, slots=True, eq=False)
class Result:
    def as_dict(self) -> dict[str, Any]:
        """The public fields, which are the keys of the command's ``--json``."""
        names = (each.name for each in fields(self) if not each.name.startswith("_"))
        return {name: _plain(getattr(self, name)) for name in names}

    def facts(self) -> dict[str, str]:
        """Lines of plain text, by heading. The warnings are not among them."""
        return {heading: text for heading, text in self._facts().items() if text}

    def __str__(self) -> str:
        return headed_lines(self.facts())

    def _facts(self) -> Mapping[str, str | None]:
        raise NotImplementedError


class LayeredResult(Result):
    """Of a map. Its text ends with the output and its layers, which a report's facts leave out."""

    __slots__ = ()
    output: str | None
    layers: tuple[str, ...]

    def __str__(self) -> str:
        output = self.output and f"{self.output} ({', '.join(self.layers)})"
        return headed_lines({**self.facts(), "Output": output})


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return type(value)(map(_plain, value))
    return asdict(value) if is_dataclass(value) and not isinstance(value, type) else value
