"""Debian's own rtl_tcp and SoapySDR, on a stand-in for the dongle's library that plays a tone."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import psutil
import pytest

from gpspectrum import load_campaign
from sim_instruments import Rig, Scenario
from tests.support.rigs import Stored, command, run_command, wait_for

SYSTEM_PACKAGES = Path("/usr/lib/python3/dist-packages")
BINDINGS = ("SoapySDR.py", f"_SoapySDR{sysconfig.get_config_var('EXT_SUFFIX')}")
CAMPAIGN = """
frequency_mhz = 868.1
[gps]
port = "{port}"
[sdr]
device = "{device}"
gain_db = 30
sample_rate_hz = 1024000
centre_mhz = 867.9
"""


def require(is_there, what):
    if not is_there:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is not installed")


@pytest.fixture
def stand_in(shared_data, tmp_path, monkeypatch):
    """The tone is at -20 dBFS, and 8 kHz above the carrier's frequency."""
    require(shutil.which("gcc") and shutil.which("rtl_tcp"), "gcc or rtl-sdr")
    source = shared_data / "rtlsdr-standin" / "librtlsdr-standin.c"
    library = tmp_path / "librtlsdr.so.0"
    options = ["-shared", "-fPIC", f"-Wl,-soname,{library.name}"]
    subprocess.run(["gcc", *options, "-o", library, source], check=True)
    tone = 0.1 * np.exp(2j * np.pi * 208_000 / 1_024_000 * np.arange(1_024_000))
    noise = np.random.default_rng(0).normal(0, 2, 2 * tone.size)
    (127.4 + 128 * tone.view(float) + noise).round().astype(np.uint8).tofile(tmp_path / "tone.cu8")
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    monkeypatch.setenv("STANDIN_FILE", str(tmp_path / "tone.cu8"))


def campaign_file(rig, device):
    path = rig.campaign_file.with_name("radio.toml")
    path.write_text(CAMPAIGN.format(port=load_campaign(rig.campaign_file).gps.port, device=device))
    return path


def assert_holds_the_tone(stored):
    assert stored.headers[0].settings.gain_db == 29.7
    assert stored.sweeps
    for sweep in stored.sweeps:
        assert sweep.in_dbfs
        assert sweep.power_dbm == pytest.approx(-20, abs=0.2)
        assert sweep.offset_hz == pytest.approx(8000, abs=50)


def servers_of(process):
    return [child for child in process.children(recursive=True) if child.name() == "rtl_tcp"]


def test_rtl_tcp_is_started_restarted_and_ended_even_by_a_kill(stand_in, tmp_path, path):
    def stored():
        return Stored.read(path) if path.exists() and path.stat().st_size else Stored([])

    with Rig(Scenario(), tmp_path / "rig") as rig:
        words = command("gpspectrum", "capture", "-c", campaign_file(rig, "rtlsdr"), "-o", path)
        with psutil.Popen(words, stdin=subprocess.DEVNULL) as capture:
            try:
                wait_for(lambda: stored().sweeps)
                servers_of(capture)[0].kill()
                wait_for(lambda: "-analyzer_lost" in stored().story)
                [server] = servers_of(capture)
                assert server.cmdline()[1:3] == ["-a", "127.0.0.1"]
            finally:
                capture.kill()
    wait_for(lambda: not server.is_running())
    assert_holds_the_tone(stored())


def test_a_capture_through_soapysdr(stand_in, tmp_path, path, monkeypatch):
    require((SYSTEM_PACKAGES / BINDINGS[0]).exists(), "python3-soapysdr")
    if not (SYSTEM_PACKAGES / BINDINGS[1]).exists():
        pytest.skip("the system's SoapySDR is for another version of Python")
    for name in BINDINGS:
        (tmp_path / name).symlink_to(SYSTEM_PACKAGES / name)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("STANDIN_LOG", "1")
    with Rig(Scenario(), tmp_path / "rig") as rig:
        campaign = campaign_file(rig, "soapy://driver=rtlsdr")
        done = run_command("gpspectrum", "capture", "-c", campaign, "-o", path, "--sweeps", 2)
    assert done.returncode == 0, done.stderr
    # The tuner takes its first step at or above the request, and the one below 29.7 dB is 28.0.
    gain = re.search(r"set_tuner_gain_mode 1\n\[lib\] gain (\d+)", done.stderr)
    assert 280 < int(gain[1]) <= 297
    assert "bias_tee" not in done.stderr
    stored = Stored.read(path)
    assert_holds_the_tone(stored)
    assert stored.sweeps[1].sweep_time_s == pytest.approx(1, abs=0.02)  # its stamps would give 2
