"""The ``gpspectrum`` command. Each subcommand imports its work only when it runs."""

from gpspectrum import console
from gpspectrum.cli import capture, check, demo, info, init, plan

app = console.new_app(
    "Record a radio drive test with a GPS and a spectrum analyzer or a software radio.",
    "gpspectrum capture --config campaign.toml -o drive.sweeps.jsonl",
)
app.command(epilog=init.EXAMPLE)(init.init)
app.command(epilog=plan.EXAMPLE)(plan.plan)
app.command(epilog=check.EXAMPLE)(check.check)
app.command(epilog=capture.EXAMPLE, cls=capture.Command)(capture.capture)
app.command(epilog=info.EXAMPLE)(info.info)
app.command(epilog=demo.EXAMPLE)(demo.demo)


def main() -> None:
    console.run(app)
