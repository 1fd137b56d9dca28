"""The ``postproc`` command. Each subcommand imports its work only when it runs."""

import atexit
import gc
import sys

from gpspectrum.console import new_app, run
from postproc.cli import (
    accept,
    calibrate,
    compare,
    export,
    inspect,
    level_map,
    loss,
    path_profile,
    predict,
    process,
    report,
)
from postproc.cli.install_tables import tables_app

app = new_app(
    "Analyse drive tests: take local means, rank and calibrate path-loss models, map "
    "the coverage and write a report.",
    "postproc process drive.sweeps.jsonl -o drive.csv",
)
app.command(epilog=inspect.EXAMPLE)(inspect.inspect)
app.command(epilog=process.EXAMPLE)(process.process)
app.command(epilog=export.EXAMPLE)(export.export)
app.command("map", epilog=level_map.EXAMPLE)(level_map.level_map)
app.command(epilog=report.EXAMPLE)(report.report)
app.command(epilog=loss.EXAMPLE)(loss.loss)
app.command(epilog=predict.EXAMPLE)(predict.predict)
app.command("profile", epilog=path_profile.EXAMPLE)(path_profile.path_profile)
app.command(epilog=compare.EXAMPLE)(compare.compare)
app.command(epilog=calibrate.EXAMPLE)(calibrate.calibrate)
app.command(epilog=accept.EXAMPLE)(accept.accept)
app.add_typer(tables_app)


def main() -> None:
    # Importing Numba makes a million objects that are never garbage. Searching them again and
    # again, and once more at the exit, would take a fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # A thread that reads or writes needs the interpreter only for a moment between its long calls.
    # By default it would wait 5 ms for each.
    sys.setswitchinterval(1e-4)
    run(app)
