"""Flags that several commands share, handed to each as one record."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

Command = Callable[..., None]


@dataclass(frozen=True, slots=True)
class Group:
    """``flags`` annotates some fields of the dataclass ``record``, which supplies the defaults."""

    record: Any
    flags: Mapping[str, Any]

    def parameters(self) -> list[inspect.Parameter]:
        defaults = {field.name: field.default for field in fields(self.record)}
        keyword = inspect.Parameter.KEYWORD_ONLY
        return [
            inspect.Parameter(name, keyword, default=defaults[name], annotation=annotation)
            for name, annotation in self.flags.items()
        ]


def with_flags(**groups: Group) -> Callable[[Command], Command]:
    """Show Typer each named parameter as its group's flags, and pass the command the record."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(**given: Any) -> None:
            for name, group in groups.items():
                given[name] = group.record(**{flag: given.pop(flag) for flag in group.flags})
            command(**given)

        parameters = []
        for name, parameter in inspect.signature(command).parameters.items():
            own = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)]
            parameters += groups[name].parameters() if name in groups else own
        gather.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        gather.__annotations__ = {each.name: each.annotation for each in parameters}
        return gather

    return decorate
