"""The ``postproc`` command. Each subcommand imports its work only when it runs."""

from gpspectrum.console import examples, new_app, run
from postproc.cli.commands import export, process, report

app = new_app(
    "Turn recorded drives into slow and fast fading.",
    "postproc process drive.sweeps.jsonl -o drive.csv",
)
app.command(
    epilog=examples(
        "postproc process drive.sweeps.jsonl -o drive.parquet",
        "postproc process old.txt -o old.csv --frequency-mhz 856.039 --sweep-time-s 0.8",
        "postproc process drive.sweeps.jsonl -o drive.kmz --bin-m 20",
        'postproc process monday "tuesday/*.jsonl" -o results --format parquet',
    )
)(process)
app.command(epilog=examples("postproc export drive.sweeps.jsonl -o raw.csv"))(export)
app.command(epilog=examples("postproc report drive.sweeps.jsonl -o drive.html"))(report)


def main() -> None:
    run(app)
