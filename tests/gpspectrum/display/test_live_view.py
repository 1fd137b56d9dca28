import io
import os
import select
import subprocess
from collections import Counter, deque

import pytest
from rich.console import Console

from gpspectrum import Campaign, Fix, Status
from gpspectrum.capture_file import AnalyzerSettings, Channel
from gpspectrum.display.dashboard import dashboard
from gpspectrum.display.wording import status_line
from sim_instruments import Rig, Scenario
from tests.support.carriers import CHANNELS, ODD_NAME, radio_header
from tests.support.gps_text import NOON
from tests.support.rigs import Stored, command, wait_for

CAMPAIGN = Campaign.model_validate(
    {"frequency_mhz": 856.039, "receiver": {"noise_floor_dbm": -120}}
)


def driving(**changes):
    usual = {
        "settings": AnalyzerSettings(frequency_hz=856e6, sweep_time_s=0.8, points=401),
        "fix": Fix(time_utc=NOON, lat=1, lon=1, speed_mps=15, quality="3d", error_m=4),
        "levels_dbm": deque([-60 - n % 50 for n in range(199)] + [-108.4]),
        "speed_limit_mps": 20,
        "distance_m": 123_456,
        "sweeps_stored": 28_800,
        "skipped_fixes": Counter(busy=7),
        "elapsed_s": 28_800,
        "bytes_written": 100_000_000,
        "disk_free_bytes": 500_000_000,
    }
    return Status(**usual | changes)


def frame(status, name="drive.sweeps.jsonl", size=(80, 24)):
    console = Console(file=io.StringIO(), width=size[0], height=size[1])
    console.print(dashboard(CAMPAIGN, name, status, [], size))
    return console.file.getvalue()


def test_everything_is_on_one_80_by_24_screen():
    text = frame(driving())
    assert len(text.splitlines()) == 24
    assert "…" not in text
    for figure in (
        "RECORDING", "-108.4 dBm", "12 dB over the noise", "54 km/h, limit 72", "3D, ±4 m",
        "123.46 km", "28800 stored, 7 skipped", "0.50 GB free, about 40.0 h", "8:00:00",
    ):  # fmt: skip
        assert figure in text


def test_a_fault_replaces_the_banner_and_the_level():
    text = frame(driving(faults={"analyzer_lost": "[bold]Gone\x1b[2J" + " and gone" * 60}))
    assert "FAULT: [bold]Gone [2J" in text
    assert "RECORDING" not in text
    assert "dBm" not in text
    assert len(text.splitlines()) == 24


def streaming(channels=CHANNELS, **changes):
    status = driving(settings=radio_header().settings, channels=channels, in_dbfs=True, **changes)
    for index, channel in enumerate(channels):
        status.note_level(channel.name, -30.0 - index)
    status.offsets_hz["north"], status.clipped_share = -43_400, 0.012
    return status


@pytest.mark.parametrize("channels", [CHANNELS[:1], CHANNELS])
def test_a_radio_shows_dbfs_offsets_and_clipping(channels):
    status = streaming(channels)
    for text in (frame(status), status_line(status)):
        assert all(figure in text for figure in ("-30.0 dBFS", "-43.40 kHz", "1.2 %"))
        assert ("-31.0 dBFS" in text and "not found" in text) == (len(channels) == 2)
        assert not any(wrong in text for wrong in ("dBm", "over the noise", "\x1b"))
    assert len(frame(status).splitlines()) <= 24
    assert "dBFS" not in frame(streaming(channels, faults={"analyzer_lost": "Gone."}))
    assert (ODD_NAME[:12] in frame(status)) == (len(channels) == 2)


def test_carriers_that_do_not_fit_are_shown_a_page_at_a_time():
    channels = tuple(Channel(name=f"site-{n:02}", frequency_hz=868e6 + n * 1e4) for n in range(20))
    pages = [frame(streaming(channels, elapsed_s=seconds)) for seconds in (0, 4, 8)]
    assert [len(page.splitlines()) for page in pages] == [24] * 3
    assert all("".join(pages).count(channel.name) == 1 for channel in channels)


@pytest.mark.parametrize("size", [(5, 3), (200, 60)])
def test_any_terminal_size_draws_before_there_is_any_data(size):
    assert max(map(len, frame(Status(), size=size).splitlines())) <= size[0]


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
def test_the_keys_the_bell_and_the_banner_in_a_real_terminal(tmp_path):
    import termios

    path, screen = tmp_path / "drive.sweeps.jsonl", bytearray()
    ours, terminal = os.openpty()
    modes = termios.tcgetattr(terminal)

    def press_and_see(keys, expected):
        def seen():
            while select.select([ours], [], [], 0)[0]:
                screen.extend(os.read(ours, 65536))
            return expected in screen

        screen.clear()
        os.write(ours, keys)
        wait_for(seen)

    with Rig(Scenario(protocol="nmea", fix_rate_hz=2, sweep_time_s=0.1), tmp_path) as rig:
        words = command("gpspectrum", "capture", "--config", rig.campaign_file, "-o", path)
        environment = os.environ | {"TERM": "xterm", "COLUMNS": "80", "LINES": "24"}
        environment.pop("NO_COLOR", None)
        streams = dict.fromkeys(["stdin", "stdout", "stderr"], terminal)
        with subprocess.Popen(words, env=environment, start_new_session=True, **streams) as child:
            try:
                press_and_see(b"", b"RECORDING")
                press_and_see(b"m2", b"Mark: obstruction")
                press_and_see(b"p", b"PAUSED")
                press_and_see(b"", b"1 skipped")
                press_and_see(b"p", b"RECORDING")
                screen.clear()
                rig.inject("tunnel")
                press_and_see(b"", b"FAULT: The GPS has no fix")
                assert b"\a" in screen
                assert b";41m" in screen
                press_and_see(b"q", b"Press q again")
                press_and_see(b"qq", b"Stored")
                child.wait()
            finally:
                child.kill()
    assert child.returncode == 0
    assert termios.tcgetattr(terminal) == modes
    os.close(ours)
    os.close(terminal)
    stored = Stored.read(path)
    assert [mark.message for mark in stored.events("mark")] == ["mark 1", "obstruction"]
    assert "paused" in [record.skipped for record in stored.fixes]
