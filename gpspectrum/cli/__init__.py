"""The ``gpspectrum`` command. Each subcommand imports its work only when it runs."""

from gpspectrum import console
from gpspectrum.cli import capture, demo

app = console.new_app(
    "Record a radio drive test: one zero-span sweep for each GPS fix.",
    "gpspectrum capture --config campaign.toml -o drive.sweeps.jsonl",
)
app.command(epilog=capture.EXAMPLE)(capture.capture)
app.command(epilog=demo.EXAMPLE)(demo.demo)


def main() -> None:
    console.run(app)
