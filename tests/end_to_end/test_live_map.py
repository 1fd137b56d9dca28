"""``gpspectrum capture --map`` against a simulated drive."""

import os
import re
import signal
import socket
import subprocess
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path

import pytest
import typer

from gpspectrum.cli import app
from sim_instruments import Rig, Scenario
from tests.support.browser import CHROMIUM, open_page
from tests.support.live_maps import open_map
from tests.support.rigs import Stored, command, mispaired, run_command, wait_for

needs_proc = pytest.mark.skipif(not Path("/proc/self").exists(), reason="needs /proc")


class Drive:
    def __init__(self, process, path):
        self.process, self.path, self.log = process, path, ""
        self.port = int(self.wait_for(r"Live map: http://127.0.0.1:(\d+)/")[1])

    def wait_for(self, pattern):
        while not (found := re.search(pattern, self.log)):
            line = self.process.stderr.readline()
            assert line, self.log
            self.log += line
        return found

    def store_more(self):
        def count():
            return self.path.read_bytes().count(b'{"type":"sweep"') if self.path.exists() else 0

        before = count()
        wait_for(lambda: count() > before + 3)

    @property
    def map_pid(self):
        return int(Path(f"/proc/{self.process.pid}/task/{self.process.pid}/children").read_text())

    def stop(self):
        self.process.terminate()
        assert self.process.wait(60) == 0


@pytest.fixture
def rig(tmp_path):
    with Rig(
        Scenario(protocol="nmea", fix_rate_hz=5, sweep_time_s=0.05, baud=115_200), tmp_path
    ) as rig:
        yield rig


@contextmanager
def driving(rig, tmp_path, *flags):
    path = tmp_path / "drive.sweeps.jsonl"
    words = command("gpspectrum", "capture", *flags, "-c", rig.campaign_file, "-o", path)
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(words, text=True, **pipes) as process:
        try:
            yield Drive(process, path)
        finally:
            process.kill()


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except (FileNotFoundError, ProcessLookupError):
        return True


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_the_page_follows_a_drive_and_says_when_it_has_lost_its_server(rig, tmp_path):
    with (
        driving(rig, tmp_path, "--map", 0, "--radius-km", 20) as drive,
        open_page(f"http://127.0.0.1:{drive.port}/", tmp_path / "profile") as page,
    ):
        open_map(page).until("banner.textContent === 'Recording' && scene.driven.length")
        page.until(f"scene.points.length > {page.evaluate('scene.points.length') + 3}")
        page.until("view.x === scene.vehicle.x && scene.transmitters.length === 1")
        assert page.complaints == []
        drive.stop()
        page.until("banner.textContent.startsWith('NOT LIVE') && !level.textContent")
        drawn = page.evaluate("scene.points.filter((point) => point.kind !== 2).length")
    assert 3 < drawn <= len(Stored.read(drive.path).sweeps)


@needs_proc
def test_no_trouble_of_the_map_costs_the_drive(rig, tmp_path):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        driving(rig, tmp_path, "--map", taken.getsockname()[1], "--radius-km", 9, "--tile-m", 80)
        as drive,
        socket.socket() as deaf,
    ):  # fmt: skip
        assert f"cannot use port {taken.getsockname()[1]}" in drive.log
        assert os.getpriority(os.PRIO_PROCESS, drive.map_pid) > os.getpriority(os.PRIO_PROCESS, 0)
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        deaf.connect(("127.0.0.1", drive.port))
        deaf.sendall(b"GET /setting HTTP/1.0\r\nHost: localhost\r\n\r\n")  # megabytes of tiles
        with closing(HTTPConnection("127.0.0.1", drive.port, timeout=60)) as other:
            other.request("GET", "/news")
            assert other.getresponse().read().startswith(b'{"run"')
        drive.store_more()
        os.kill(drive.map_pid, signal.SIGSTOP)
        drive.store_more()
        os.kill(drive.map_pid, signal.SIGKILL)
        drive.wait_for("The live map has stopped. The capture goes on.")
        drive.store_more()
        drive.stop()
    stored = Stored.read(drive.path)
    assert [sweep.number for sweep in stored.sweeps] == list(range(len(stored.sweeps)))
    assert not mispaired(stored.sweeps, rig)
    assert stored.events("end")[0].message == "Stopped by the operator."


@needs_proc
def test_the_map_does_not_outlive_a_capture_that_is_killed(rig, tmp_path):
    with driving(rig, tmp_path, "--map=0") as drive:
        pid = drive.map_pid
    wait_for(lambda: has_ended(pid))


@pytest.mark.parametrize(
    ("line", "port"),
    [
        ("--map -c a -o b", 8642),
        ("-c a --map --resume -o b", 8642),
        ("-c a -o b --map", 8642),
        ("--map 8123 -c a -o b", 8123),
        ("-c a -o b --map 8123", 8123),
        ("-c a --map=8123 -o b", 8123),
        ("-c a -o b", None),
    ],
)
def test_the_port_is_optional_wherever_the_flag_stands(line, port):
    capture = typer.main.get_command(app).commands["capture"]
    assert capture.make_context("capture", line.split()).params["map_port"] == port


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        ("--radius-km 1", "Add --map"),
        ("--map 70000", "from 0 to 65535"),
        ("--map 0 --service-area absent.geojson", "Cannot read absent.geojson"),
    ],
)
def test_a_bad_option_is_refused_before_the_drive(rig, tmp_path, flags, remedy):
    path = tmp_path / "a.sweeps.jsonl"
    done = run_command("gpspectrum", "capture", "-c", rig.campaign_file, "-o", path, *flags.split())
    assert (done.returncode, remedy in done.stderr, path.exists()) == (2, True, False)


@needs_proc
def test_the_address_stays_in_the_live_view_after_later_events(rig, tmp_path):
    screen, terminal = os.openpty()
    words = command("gpspectrum", "capture", "--map=0", "-c", rig.campaign_file, "-o", "a.jsonl")
    ends = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80", "LINES": "24"}
    with (
        os.fdopen(screen, "r+b", buffering=0) as operator,
        subprocess.Popen(words, cwd=tmp_path, env=environment, **ends) as process,
    ):
        os.close(terminal)

        def wait_to_see(pattern):
            seen = b""
            while not re.search(pattern, seen, re.DOTALL):
                seen += operator.read(1 << 16)

        try:
            wait_to_see(rb"Live map: http")
            operator.write(b"mmmm")
            wait_to_see(rb"Mark: mark 4.*q q quit +Live map: http://127.0.0.1:\d+/")
        finally:
            process.kill()
