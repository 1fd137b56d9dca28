"""The README and the guides, followed from top to bottom as a user would."""

import json
import re
import runpy
import shutil
import sys
from contextlib import contextmanager, nullcontext
from pathlib import Path

import numpy as np
import pytest
import rasterio

import gpspectrum
import postproc
from gpspectrum.analyzers import dialects
from postproc.drive import readers
from postproc.propagation import catalogue, models
from sim_instruments import Faults, Rig, Scenario, World
from tests.docs.commands import run, words_of
from tests.docs.pages import ROOT, blocks_of, text_of
from tests.support.drives import simulated_capture

# These install the project or run its own checks, and the Windows lines only spell out `make demo`
# and `make test`. The systemd unit is not a shell block, and has a test of its own.
NOT_RUN = re.compile(r"make |py -m venv |\.venv\\Scripts\\|pytest |python -m benchmarks ")
DIAGRAM = "──"
GPS_PORT, RESOURCE = "COM3", "GPIB0::18::INSTR"
DONGLE = "dongle.toml"
SWEEPS_BEFORE_CTRL_C = 20
NOT_ENOUGH_DATA = 3


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    path = tmp_path_factory.mktemp("drive") / "drive.sweeps.jsonl"
    return simulated_capture(path, World(Scenario(seed=1)), 400, points=101)


@contextmanager
def simulator_in_place_of_hardware(**scenario):
    """Points campaign.toml at a simulated rig for a while. A real-time one gets short sweeps."""
    campaign = Path("campaign.toml")
    written = campaign.read_text("utf-8")
    assert GPS_PORT in written
    assert RESOURCE in written
    with Rig(Scenario(gps="tcp", **scenario), "rig") as rig:
        text = written.replace(GPS_PORT, rig.gps_port).replace(RESOURCE, rig.resource)
        if not rig.scenario.lock_step:
            text = re.sub(r"sweep_time_s = [\d.]+", "sweep_time_s = 0.05", text)
        campaign.write_text(text, "utf-8")
        yield
    campaign.write_text(written, "utf-8")


def drive_with_a_dongle(words):
    """A radio is simulated only in real time, so `check` is left to its own tests."""
    scenario = Scenario(receiver="rtlsdr", carriers=("north=868.1", "south=868.3"), gps="tcp")
    if words[1] == "capture":
        with Rig(scenario, "rig") as rig:
            text = Path(DONGLE).read_text("utf-8").replace(GPS_PORT, rig.gps_port)
            Path(DONGLE).write_text(text.replace('"rtlsdr"', f'"{rig.resource}"'), "utf-8")
            assert run([*words[:-1], "--sweeps", "4"]) == 0  # the last word is --map


def type_in(line):
    words, hardware = words_of(line), nullcontext()
    if DONGLE in words and words[1] in ("check", "capture"):
        drive_with_a_dongle(words)
        return
    if words[1] == "check":
        faults = Faults(transmitter_off="transmitter off" in line)
        hardware = simulator_in_place_of_hardware(faults=faults)
    if words[1] == "capture":
        hardware = simulator_in_place_of_hardware(lock_step=True)
        words += ["--sweeps", str(SWEEPS_BEFORE_CTRL_C)]
    with hardware:
        assert run(words) == (NOT_ENOUGH_DATA if words[1] == "accept" else 0), line


def follow(page):
    for block in blocks_of(page):
        if block.save_as:
            save(block)
        elif block.language == "python":
            records = "Capture(" in block.code
            with simulator_in_place_of_hardware(lock_step=True) if records else nullcontext():
                exec(compile(block.code, page, "exec"), {})
        elif DIAGRAM not in block.code:
            for line in block.commands:
                if not NOT_RUN.match(line):
                    type_in(line)


def save(block):
    path = Path(block.save_as)
    assert not path.is_absolute()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(block.code, "utf-8")


def sweeps_in(path):
    return sum(isinstance(record, gpspectrum.Sweep) for record in gpspectrum.read_capture(path))


def test_the_readme():
    follow("README.md")
    assert "local_mean_dbm" in Path("local-means.csv").read_text("utf-8")


def test_the_field_guide_and_its_systemd_unit():
    follow("docs/field-guide.md")
    (unit,) = (block for block in blocks_of("docs/field-guide.md") if block.language == "ini")
    type_in(re.search(r"ExecStart=\S*/(.*)", unit.code)[1])
    assert sweeps_in("drive.sweeps.jsonl") == 2 * SWEEPS_BEFORE_CTRL_C
    assert Path("north.png").exists()


def test_the_analysis_guide(drive):
    Path("drives").mkdir()
    shutil.copy(drive, "drives")
    log = postproc.process(drive, bin_m=20).table[["lat", "lon", "local_mean_dbm"]]
    log.to_csv("survey.csv", header=["Latitude", "Longitude", "RSRP"], index=False)
    follow("docs/analysis.md")
    assert json.loads(Path("model.json").read_text("utf-8"))["format"] == "gpspectrum-model"
    with rasterio.open("coverage.tif") as raster:
        assert {"power_dbm", "uncertainty_db"} <= set(raster.descriptions)
    made = ("survey.html", "means/summary.csv", "tiles.geojson", "report.html")
    assert all(Path(name).exists() for name in made)


def test_the_pages_on_processing_comparing_and_coverage(drive):
    shutil.copy(drive, ".")
    site = next(block for block in blocks_of("docs/analysis.md") if block.save_as)
    save(site)
    Path("campaign.toml").write_text(site.code, "utf-8")
    Path("route.csv").write_text("lat,lon\n-15.75,-47.87\n", "utf-8")
    postproc.calibrate(drive, "site.toml", "model.json", model="log-distance")
    for page in ("process", "compare", "coverage"):
        follow(f"docs/{page}.md")
    made = ("drive.kmz", "results/summary.csv", "coverage.png", "link.png", "predicted.csv")
    assert all(Path(name).exists() for name in made)


def test_the_api_page(drive):
    shutil.copy(drive, ".")
    save(next(block for block in blocks_of("docs/analysis.md") if block.save_as))
    type_in(f"gpspectrum init --frequency-mhz 856.039 --port {GPS_PORT} --resource {RESOURCE}")
    follow("docs/api.md")
    assert sweeps_in("short.sweeps.jsonl") == 10
    assert Path("fitted.tif").exists()


@pytest.fixture
def contributed(tmp_path, monkeypatch):
    """Follows CONTRIBUTING.md, with the packages also looking in this folder for their modules."""
    for package in (dialects, models):
        folder = tmp_path.joinpath(*package.__name__.split("."))
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(folder)])
    catalogue._discovered.cache_clear()
    try:
        follow("CONTRIBUTING.md")
        yield
    finally:
        catalogue._discovered.cache_clear()
        for name in (f"{dialects.__name__}.sa100", f"{models.__name__}.two_slopes"):
            sys.modules.pop(name, None)


@pytest.mark.usefixtures("contributed")
def test_one_file_adds_a_model():
    loss = postproc.link_loss("two-slopes", frequency_mhz=1000, distance_km=5)
    assert loss.loss_db == pytest.approx(loss.free_space_db + 20, abs=0.01)


@pytest.mark.usefixtures("contributed")
def test_one_file_adds_an_analyzer():
    afresh = {"__name__": dialects.__name__, "__path__": dialects.__path__}
    exec(Path(dialects.__file__).read_text("utf-8"), afresh)
    assert afresh["dialect_of"]("Example,SA120,0,1.0").name == "sa100"


@pytest.mark.usefixtures("contributed")
def test_one_file_and_one_row_add_a_reader(monkeypatch):
    lines = [f"{1.75e9 + n} {n * 1e-4} 10 {'-70 ' * 101}" for n in range(20)]
    Path("log.txt").write_text("\n".join(["TRACELOG", *lines, "torn"]))
    example = runpy.run_path("postproc/drive/readers/trace_log.py")
    row = eval(
        re.search(r"`(Reader\(.*\))`", text_of("CONTRIBUTING.md"))[1], vars(readers) | example
    )
    monkeypatch.setattr(readers, "READERS", (*readers.READERS[:-1], row, readers.READERS[-1]))
    done = postproc.process("log.txt", frequency_mhz=900, sweep_time_s=0.8)
    assert (done.summary.sweeps, done.summary.damaged_lines) == (20, 1)
    assert np.allclose(done.table["local_mean_dbm"], -70)


def test_the_targets_and_benchmarks_that_are_not_run_exist():
    blocks = blocks_of("README.md") + blocks_of("CONTRIBUTING.md")
    typed = "\n".join(line for block in blocks for line in block.commands)
    targets = re.findall(r"^(\w+):", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)
    assert set(re.findall(r"make (\w+)", typed)) <= set(targets)
    (benchmark,) = re.findall(r"-m benchmarks (\w+)", typed)
    assert (ROOT / "benchmarks" / f"bench_{benchmark}.py").exists()
