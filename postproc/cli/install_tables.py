"""``postproc tables``: the ITU's curves, which P.1546 and LEMOM need."""

from typing import Annotated

import typer

from gpspectrum.console import JsonFlag, examples
from postproc.cli import messages

tables_app = typer.Typer(
    name="tables",
    help="Install the ITU's tables, which P.1546 and LEMOM need.",
    epilog=examples("postproc tables install", "postproc tables show"),
    no_args_is_help=True,
    rich_markup_mode=None,
)


@tables_app.command(
    epilog=examples("postproc tables install", "postproc tables install P1546FieldStrMixed.m")
)
def install(
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE or URL",
            help="A table of the curves, or the file P1546FieldStrMixed.m from the ITU-R reference "
            "software.  [default: download that file]",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Check the tables, and store them in your data folder."""
    from postproc.api.install_tables import install_tables

    messages.show(install_tables(source), as_json)


@tables_app.command(epilog=examples("postproc tables show --json"))
def show(as_json: JsonFlag = False) -> None:
    """Check the tables in use, and say where they came from.

    The variable POSTPROC_P1546_TABLES names a file to use in place of the installed one.
    """
    from postproc.api.install_tables import tables_in_use

    messages.show(tables_in_use(), as_json)
