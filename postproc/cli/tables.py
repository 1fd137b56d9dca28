"""``postproc tables``: the ITU's curves, which P.1546 and LEMOM need."""

import json
import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from gpspectrum.console import JsonFlag, examples

if TYPE_CHECKING:
    from postproc.propagation.p1546.installing import InstalledTables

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
            help="The curves as a table, or the ITU-R reference software's P1546FieldStrMixed.m."
            "  [default: download that file]",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Check the tables, and store them in your data folder."""
    from postproc.propagation.p1546.installing import install_tables

    _show("Installed the P.1546 tables in", install_tables(source), as_json)


@tables_app.command(epilog=examples("postproc tables show --json"))
def show(as_json: JsonFlag = False) -> None:
    """Check the tables in use, and say where they came from.

    The variable POSTPROC_P1546_TABLES names a file to use in place of the installed one.
    """
    from postproc.propagation.p1546.installing import tables_in_use

    _show("Using the P.1546 tables in", tables_in_use(), as_json)


def _show(lead: str, tables: "InstalledTables", as_json: bool) -> None:
    for warning in tables.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if as_json:
        print(json.dumps(asdict(tables), indent=2, default=str))
        return
    print(f"{lead} {tables.path}\nSource: {tables.source}")
    if tables.is_reference:
        print("Every value is that of the ITU-R reference software.")
