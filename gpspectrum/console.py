"""What the commands share: plain help, and failures without a traceback."""

import io
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from gpspectrum.errors import GPSpectrumError
from gpspectrum.version import __version__

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")]


def flag(metavar: str, description: str, *names: str) -> Any:
    """An option whose help shows what it takes, such as FILE or MHZ, in place of a Python type."""
    return typer.Option(*names, metavar=metavar, help=description)


class _QuickGroup(TyperGroup):
    """Passes ``--help`` on to a subcommand without importing pydantic, which doubles the wait.

    Typer hands pydantic every value but a plain bool, and an unused ``--help`` is None.
    """

    def get_help_option(self, ctx: Any) -> Any:
        if option := super().get_help_option(ctx):
            option.default = False
        return option


def new_app(summary: str, example: str) -> typer.Typer:
    app = typer.Typer(
        cls=_QuickGroup,
        help=summary,
        epilog=examples(example),
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )

    @app.callback()
    def _options(
        version: Annotated[
            bool,
            typer.Option(
                "--version", callback=_show_version, is_eager=True, help="Show the version."
            ),
        ] = False,
    ) -> None: ...

    return app


def examples(*lines: str) -> str:
    """A help epilog whose command lines are not re-wrapped."""
    return "\n".join(["\b", "Example:", *(f"  {line}" for line in lines)])


def run(app: typer.Typer) -> None:
    """Run a command line, and turn an expected failure into its message and exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page has no λ
    for group in app.registered_groups:
        group.cls = _QuickGroup
    try:
        app()
    except GPSpectrumError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"GPSpectrum {__version__}")
        raise typer.Exit
