"""The steps of the demo."""

from itertools import count
from pathlib import Path

from gpspectrum.demo.children import finish, show_folder, started
from gpspectrum.demo.scoring import Score, score
from gpspectrum.errors import GPSpectrumError

# A fix every 2 s makes a long drive of few sweeps, and it is the sweeps that take the time.
_DRIVE = "--protocol nmea --fix-rate-hz 0.5 --sweep-time-s 1.8 --points 801"
_SWEEPS = 900
_MEANS = "local-means.csv"
_SITE = "-c campaign.toml"
_MODELS = "--model free-space --model hata --model egli --model sui"
_MAP = "--model model.json --radius-km 2.4"
_RESULTS = {
    _MEANS: "every kept sample, with its local mean",
    "model.json": "the calibrated model",
    "coverage.tif": "its coverage map, as a GeoTIFF",
    "report.html": "the report",
}


def run_demo(folder: Path, *, seed: int) -> None:
    """Go from a simulated drive to a map and a report, which are left in ``folder``."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise GPSpectrumError(
            f"Cannot make the folder {folder}: {error.strerror}. Name another with -o."
        ) from None
    capture = _unused_capture_name(folder)
    show_folder(folder)

    _heading("1. Record half an hour's drive from a simulated GPS and analyzer, without the wait")
    _record(capture, folder, seed)

    _heading("2. Place the samples on the route, and separate slow from fast fading")
    with started(f"postproc process {capture} -o {_MEANS}", folder) as process:
        finish(process)

    _heading("3. Side by side: rank four path-loss models, and calibrate one")
    fit = f"postproc calibrate {_MEANS} {_SITE} --model log-distance -o model.json"
    with (
        started(f"postproc compare {_MEANS} {_SITE} {_MODELS}", folder) as compare,
        started(fit, folder) as calibrate,
    ):
        finish(compare)
        finish(calibrate)

    _heading("4. Side by side: map the coverage, and write the report")
    page = f"postproc report {capture} {_MAP} --threshold-dbm -80 -o report.html"
    with (
        started(f"postproc predict {_SITE} {_MAP} --cell-m 20 -o coverage.tif", folder) as predict,
        started(page, folder) as report,
    ):
        finish(predict)
        result = score(folder / _MEANS, folder / "truth.csv")
        finish(report, summary=False)  # it repeats the steps above

    print(f"\n{_errors_text(result)}\n\nIn {folder}")
    for name, meaning in _RESULTS.items():
        print(f"  {name:<17}{meaning}")
    print(f"\nOpen the report: {(folder / 'report.html').resolve().as_uri()}")


def _record(capture: str, folder: Path, seed: int) -> None:
    serve = f"sim-instruments serve -o . --seed {seed} {_DRIVE} --lock-step --json"
    with started(serve, folder) as simulator:
        assert simulator.stdout is not None
        if not simulator.stdout.readline():  # the endpoints, once they listen
            finish(simulator)
        record = f"gpspectrum capture {_SITE} -o {capture} --sweeps {_SWEEPS} --plain"
        with started(record, folder, live=True) as recorder:
            finish(recorder)


def _heading(text: str) -> None:
    print(f"\n# {text}", flush=True)


def _errors_text(result: Score) -> str:
    route_error = result.route_m / result.true_route_m - 1
    return (
        "Error against the simulator's truth\n"
        f"  slow fading   {result.mean_rms_db:.2f} dB r.m.s., bias {result.mean_bias_db:+.2f} dB\n"
        f"  position      {result.position_rms_m:.2f} m r.m.s.\n"
        f"  route length  {route_error:+.2%} of {result.true_route_m / 1000:.2f} km"
    )


def _unused_capture_name(folder: Path) -> str:
    """Not even the demo overwrites a capture."""
    names = (f"drive-{number}.sweeps.jsonl" for number in count(1))
    return next(name for name in names if not (folder / name).exists())
