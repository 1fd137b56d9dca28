import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import postproc
from gpspectrum.config import Campaign, validate_campaign
from gpspectrum.errors import GPSpectrumError, InputError
from postproc.batch import cluster
from postproc.batch.jobs import Job
from postproc.batch.ledger import Entry
from postproc.batch.local import run_locally
from postproc.batch.worker import run_job
from postproc.files import provenance
from postproc.files.search import expand_inputs
from postproc.options import Options, ReadOptions
from tests.support.drives import header, steady_fixes, swept, write_capture


def drive(name, level_dbm=-70.0):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    return write_capture(path, [header(), *swept(steady_fixes(range(4)), level_dbm)])


def job(source):
    return Job(Path(source), Path(f"{source}.csv"), Campaign(), Options(), ReadOptions())


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def statuses(monkeypatch):
    """Run a campaign without the cost of starting workers."""
    monkeypatch.setattr(
        "postproc.batch.runner.run_locally", lambda jobs, _: ((j, run_job(j)) for j in jobs)
    )

    def statuses(sources="in", **keywords):
        return (
            postproc.process_campaign(sources, output="in/out", **keywords).table["status"].tolist()
        )

    return statuses


def test_a_folder_gives_only_its_drives():
    drives = [drive("in/a.jsonl"), drive("in/day [2]/b.jsonl"), drive("in/notes.txt")]
    for name in ("a.csv", "a.parquet", "a.kmz", "done/a.csv"):
        postproc.process(drives[0], output=f"in/{name}")
    Path("in/site.toml").write_text('[receiver]\ncable_loss_db = "cable.csv"')
    for name in ("cable.csv", "README", "field notes.txt", ".DS_Store", "route.nmea", "map.PNG"):
        Path("in", name).write_text("It rained at 10.")
    Path("in/notes.txt").write_text("@051013184425S1545441W04752560G010 -70.25,-71.50")
    for source in ("in", "in/*", "in/**/*"):
        found = expand_inputs([source, drives[0].absolute()], ignoring=[Path("in/route.nmea")])
        assert found.drives == drives
        assert "README" in found.warnings[0]
    assert expand_inputs("in/day [2]").drives == drives[1:2]
    assert expand_inputs("in/README").drives == [Path("in/README")]
    assert expand_inputs("in/done", results=True).drives == [Path("in/done/a.csv")]
    with pytest.raises(InputError, match="no drives in"):
        expand_inputs("in/*.xlsx")


def test_outputs_have_distinct_names(statuses):
    for name in ("mon/a.jsonl", "tue/A.jsonl", "b.jsonl", "b.txt", "summary.jsonl"):
        drive(f"in/{name}")
    statuses()
    names = {path.stem for path in Path("in/out").glob("*.csv")}
    assert names == {"mon-a", "tue-A", "b", "b-2", "summary", "summary-2"}


def test_only_what_changed_is_redone(statuses, monkeypatch):
    drive("in/a.jsonl"), drive("in/b.jsonl")
    both, second = ["processed", "processed"], ["skipped", "processed"]
    assert statuses() == both
    first_table = pd.read_csv("in/out/summary.csv")
    assert statuses() == ["skipped", "skipped"]
    assert pd.read_csv("in/out/summary.csv").assign(status="processed").equals(first_table)
    drive("in/b.jsonl", -71.0)
    assert statuses() == second
    for name in ("b.csv", "b.csv.provenance.json", ".gpspectrum/b.csv.json"):
        Path("in/out", name).write_text("[]")
        assert statuses() == second
        Path("in/out", name).unlink()
        assert statuses() == second
    assert statuses(force=True) == both
    monkeypatch.setattr(provenance, "__version__", "99")
    assert statuses() == both
    assert statuses(window_m=9) == both
    config = validate_campaign({"receiver": {"lna_gain_db": 9}}, source="c")
    assert statuses(window_m=9, config=config) == both


def test_a_changed_track_is_a_change():
    plain = job(drive("a"))
    tracked = replace(plain, reading=ReadOptions(track="route.gpx"))
    Path("route.gpx").write_text("one")
    Entry(tracked).record(run_job(plain))
    assert Entry(tracked).earlier_summary()
    Path("route.gpx").write_text("two")
    assert Entry(tracked).earlier_summary() is None


def test_a_file_that_is_not_ours_is_not_replaced_by_the_summary(statuses):
    drive("in/a.jsonl")
    Path("in/out").mkdir()
    Path("in/out/summary.csv").write_text("mine")
    with pytest.raises(InputError, match="was not written by"):
        statuses()
    assert Path("in/out/summary.csv").read_text() == "mine"


def test_the_progress_bar_counts_drives(statuses, monkeypatch, capsys):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("FORCE_COLOR", "1")
    drive("in/a.jsonl")
    statuses()
    assert not capsys.readouterr().err
    statuses(progress=True)
    assert "1/1" in capsys.readouterr().err


class Fatal:
    """Ends the process that unpickles it, as a crash in a compiled reader would."""

    def __reduce__(self):
        return os._exit, (9,)


def test_a_crash_costs_only_its_own_file():
    jobs = [replace(job("fatal"), config=Fatal()), job(drive("good"))]
    results = {each.source.name: result for each, result in run_locally(jobs, 1)}
    assert "The worker died on fatal" in str(results["fatal"])
    assert results["good"].sweeps == 4


def test_a_scheduler_needs_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"gpspectrum\[cluster\]"):
        postproc.process_campaign(drive("a"), output="out", scheduler="tcp://127.0.0.1:1")


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(GPSpectrumError, match="No dask scheduler answered"):
            postproc.process_campaign(drive("a"), output="out", scheduler=address)


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


def test_a_cluster_finishes_when_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    drives = [drive(f"in/{number}.jsonl", -70.0 - number) for number in range(2)]
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    with ThreadPoolExecutor(1) as background, ExitStack() as stack:

        def start(program, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *arguments]
            command += ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
            process = subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port=0", "--scheduler-file=s.json")
        announced = elsewhere / "s.json"
        wait_for(lambda: announced.exists() and announced.read_text().endswith("}"))
        address = json.loads(announced.read_text())["address"]
        flags = ["--nthreads=1", "--no-nanny", "--local-directory=."]
        victim, _ = start("worker", address, *flags), start("worker", address, *flags)
        watcher = stack.enter_context(distributed.Client(address, set_as_default=False))
        watcher.wait_for_workers(2, timeout=90)

        campaign = background.submit(
            postproc.process_campaign, "in", output="out", scheduler=address
        )
        wait_for(lambda: all(watcher.processing().values()))
        victim.kill()
        assert campaign.result(120).table["status"].tolist() == ["processed", "processed"]
    for number, path in enumerate(drives):
        assert set(pd.read_csv(f"out/{path.stem}.csv")["power_dbm"]) == {-70 - number}
