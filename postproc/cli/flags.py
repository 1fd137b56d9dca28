"""The flags that the commands share."""

import functools
import inspect
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated, Any

import typer

from postproc.options.declaration import SHARE, Flag, OptionGroup


def option(name: str, metavar: str, description: str) -> Any:
    return typer.Option(name, metavar=metavar, help=description)


def output(description: str) -> Any:
    return typer.Option("--output", "-o", metavar="OUT", help=description)


Source = Annotated[
    Path,
    typer.Argument(
        metavar="IN", help="The file to read: a capture, sweep text, an I/Q recording or a table."
    ),
]
Sources = Annotated[
    list[Path],
    typer.Argument(
        metavar="IN...",
        help="The drives to read. Give files, folders, or patterns with *, ? or **.",
    ),
]
SiteFrequency = Annotated[
    float | None,
    option(
        "--frequency-mhz",
        "MHZ",
        "The carrier frequency. It overrides every frequency in the campaign file.",
    ),
]
Config = Annotated[
    Path | None,
    typer.Option(
        "--config",
        "-c",
        metavar="FILE",
        help="A campaign file. Its keys override those stored in the capture.",
    ),
]

Command = Callable[..., None]


def with_options(
    *groups: type[OptionGroup], without: Collection[str] = ("bin_m",)
) -> Callable[[Command], Command]:
    """Give a command the flags of ``groups``. They are checked, and passed on as its keywords."""

    def decorate(command: Command) -> Command:
        added = {
            name: _parameter(name, flag, getattr(group, name))
            for group in groups
            for name, flag in group.flags().items()
            if name not in without
        }

        @functools.wraps(command)
        def checked(**given: Any) -> None:
            given = {name: v for name, v in given.items() if v is not None or name not in added}
            for group in groups:
                group.among(given)
            command(**given)

        *own, as_json, _ = inspect.signature(command).parameters.values()
        parameters = [
            each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *added.values(), as_json)
        ]
        checked.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        checked.__annotations__ = {each.name: each.annotation for each in parameters}
        return checked

    return decorate


def _parameter(name: str, flag: Flag, default: Any) -> inspect.Parameter:
    """A repeatable flag has no default, so that what is given replaces the function's own."""
    default = None if isinstance(default, tuple) else default
    parser = str.lower if flag.choices else _share if flag.metavar == SHARE else None
    declared = typer.Option(
        *([flag.name, "-j"] if name == "jobs" else [flag.name]),
        metavar=flag.metavar or None,
        help=flag.help,
        parser=parser,
        show_default="[default" not in flag.help,
    )
    kind = flag.kind if default is not None else flag.kind | None
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, keyword, default=default, annotation=Annotated[kind, declared])


def _share(given: str | float) -> float:
    text = str(given).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a share such as 95, 95% or 0.95.") from None
    # From 1 up, a number is a percentage already.
    return number / 100 if text.endswith("%") and number < 1 else number
