"""The steps of the demo."""

from itertools import count
from pathlib import Path

from gpspectrum.demo import children
from gpspectrum.demo.scoring import score
from gpspectrum.errors import GPSpectrumError

_SWEEPS = 400


def run_demo(folder: Path, *, seed: int) -> None:
    campaign, truth = folder / "campaign.toml", folder / "truth.csv"
    table, report = folder / "local-means.csv", folder / "report.html"
    capture = _unused_capture_name(folder)

    serve = ("sim-instruments", "serve", "-o", folder, "--seed", seed, "--lock-step")
    with children.started(*serve, "--json", quiet=True) as simulator:
        assert simulator.stdout is not None
        if not simulator.stdout.readline():
            raise GPSpectrumError("The simulator did not start.")
        print("A simulated GPS and analyzer are listening.")
        children.run(
            "gpspectrum",
            "capture",
            "--config",
            campaign,
            "-o",
            capture,
            "--sweeps",
            _SWEEPS,
            "--plain",
        )
    children.run("postproc", "process", capture, "-o", table)
    children.run("postproc", "report", capture, "-o", report)

    result = score(table, truth)
    route_error = result.route_m / result.true_route_m - 1
    print(
        "\nError against the simulator's truth\n"
        f"  slow fading   {result.mean_rms_db:.2f} dB r.m.s., bias {result.mean_bias_db:+.2f} dB\n"
        f"  position      {result.position_rms_m:.2f} m r.m.s.\n"
        f"  route length  {route_error:+.2%} of {result.true_route_m / 1000:.2f} km\n"
        f"\nOpen the report: {report.resolve().as_uri()}"
    )


def _unused_capture_name(folder: Path) -> Path:
    """Not even the demo overwrites a capture."""
    names = (folder / f"drive-{number}.sweeps.jsonl" for number in count(1))
    return next(name for name in names if not name.exists())
