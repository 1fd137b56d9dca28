"""The steps of the demo."""

from itertools import count
from pathlib import Path

from gpspectrum.demo.children import finish, show_folder, started
from gpspectrum.demo.coverage_scoring import CoverageScore, score_coverage
from gpspectrum.demo.scoring import Score, score
from gpspectrum.errors import GPSpectrumError

_SHADOWING_DB, _THRESHOLD_DBM, _TARGET = 3, -105, 0.95
_WORLD = f"--route survey --hills-m 150 --sector-deg 60 --shadowing-db {_SHADOWING_DB}"
# A fix every 4 s makes a long drive of few sweeps, and it is the sweeps that take the time.
_INSTRUMENTS = (
    "--protocol nmea --fix-rate-hz 0.25 --sweep-time-s 3.8 --points 181 --rbw-hz 300 "
    "--noise-floor-dbm -140"
)
_SWEEPS = 900
_MEANS = "local-means.csv"
_SITE = "-c campaign.toml"
_MODELS = "--model free-space --model hata --model itm --model p1812"
_AREA = "--radius-km 2"
_EDGE = f"--threshold-dbm {_THRESHOLD_DBM}"
_VERDICTS = {0: "pass", 1: "fail", 3: "not enough data"}  # by the exit status of accept
_RESULTS = {
    _MEANS: "every kept sample, with its local mean",
    "tiles.csv": "the tiles of the acceptance test",
    "uncalibrated.tif": "the coverage that was predicted before the drive",
    "model.json": "the calibrated model",
    "coverage.png": "its coverage map, as a picture",
    "coverage.tif": "the same map, as a GeoTIFF",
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

    _heading("1. Record an hour's simulated drive, and meanwhile predict from the terrain alone")
    serve = f"sim-instruments serve -o . --seed {seed} {_WORLD} {_INSTRUMENTS} --lock-step --json"
    # On a first run, this compiles the terrain kernels on a core that would be idle.
    plan = f"postproc predict {_SITE} --model itm {_AREA} --cell-m 50 -o uncalibrated.tif"
    with started(serve, folder) as simulator:
        assert simulator.stdout is not None
        if not simulator.stdout.readline():  # the endpoints, once they listen
            finish(simulator)
        with started(plan, folder) as planner:
            _record_and_process(capture, folder)
            finish(planner, quiet=True)

    _heading("3. Rank four path-loss models, test the coverage, and calibrate a model")
    drive = f"{_MEANS} {_SITE}"
    fit = f"postproc calibrate {drive} --model standard --residual-map {_EDGE} -o model.json"
    with (
        started(f"postproc compare {drive} {_MODELS}", folder) as compare,
        started(f"postproc accept {drive} {_AREA} {_EDGE} -o tiles.csv", folder) as accept,
        started(fit, folder) as calibrate,
    ):
        drive_score = score(folder / _MEANS, folder / "truth.csv")
        finish(compare)
        verdict = _VERDICTS[finish(accept, statuses=_VERDICTS)]
        finish(calibrate)

    _heading("4. Map the coverage, and write the report")
    model = f"--model model.json {_AREA}"
    predict = f"postproc predict {_SITE} {model} --cell-m 25"
    with (
        started(f"{predict} {_EDGE} -o coverage.png", folder) as picture,
        started(f"{predict} -o coverage.tif", folder) as raster,
        started(f"postproc report {capture} {model} {_EDGE} -o report.html", folder) as report,
    ):
        finish(picture)
        finish(raster, quiet=True)  # these two repeat what is already printed
        map_score = score_coverage(folder, _THRESHOLD_DBM, _SHADOWING_DB)
        finish(report, quiet=True)

    print(f"\n{_scores_text(drive_score, map_score, verdict)}\n\nIn {folder}")
    for name, meaning in _RESULTS.items():
        print(f"  {name:<18}{meaning}")
    print(f"\nOpen the report: {(folder / 'report.html').resolve().as_uri()}")


def _record_and_process(capture: str, folder: Path) -> None:
    record = f"gpspectrum capture {_SITE} -o {capture} --sweeps {_SWEEPS} --plain"
    with started(record, folder, live=True) as recorder:
        finish(recorder)

    _heading("2. Place the samples on the route, and separate slow from fast fading")
    with started(f"postproc process {capture} -o {_MEANS}", folder) as process:
        finish(process)


def _heading(text: str) -> None:
    print(f"\n# {text}", flush=True)


def _scores_text(drive: Score, area: CoverageScore, verdict: str) -> str:
    route_error = drive.route_m / drive.true_route_m - 1
    true_verdict = "pass" if area.true_served >= _TARGET else "fail"
    lines = {
        "slow fading": f"{drive.mean_rms_db:.2f} dB r.m.s. error, "
        f"bias {drive.mean_bias_db:+z.2f} dB",
        "position": f"{drive.position_rms_m:.2f} m r.m.s. error",
        "route length": f"{route_error:+.2%} of {drive.true_route_m / 1000:.2f} km",
        "calibration": f"{area.held_out_db:.1f} dB r.m.s. error on held-out ground; log-distance "
        f"has {area.log_distance_db:.1f} dB, and shadowing alone {_SHADOWING_DB:.1f} dB",
        "coverage map": f"{area.map_rms_db:.1f} dB r.m.s. error, "
        f"bias {area.map_bias_db:+z.1f} dB; uncalibrated ITM has {area.uncalibrated_rms_db:.1f} dB",
        "coverage edge": f"{area.covered:.1%} of the area reaches {_THRESHOLD_DBM} dBm; the truth "
        f"is {area.true_covered:.1%}, and {area.agreement:.1%} of the cells agree",
        "verdict": f"{verdict}: {area.served:.1%} of the tested tiles are served, and "
        f"{_TARGET:.0%} must be; the truth is {true_verdict}, with {area.true_served:.1%}",
    }
    rows = (f"  {name:<15}{text}" for name, text in lines.items())
    return "\n".join(["Compared with the simulator's truth", *rows])


def _unused_capture_name(folder: Path) -> str:
    """Not even the demo overwrites a capture."""
    names = (f"drive-{number}.sweeps.jsonl" for number in count(1))
    return next(name for name in names if not (folder / name).exists())
