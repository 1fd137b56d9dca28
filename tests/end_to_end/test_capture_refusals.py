"""A start that cannot work gives one message, the right status, and no file."""

import re
import socket

import pytest

from sim_instruments import Rig, Scenario
from tests.support.rigs import run_command


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.mark.parametrize(
    ("pattern", "replacement", "status", "message"),
    [
        ("(?m)^port = .*", 'port = "no-such-port"', 1, "Cannot open the GPS port no-such-port"),
        ("(?m)^port = .*", 'port = "socket://127.0.0.1:{port}"', 1, "Cannot reach the GPS"),
        ("(?m)^port = .*", 'port = "socket://nowhere"', 2, "socket://host:port"),
        ("(?m)^port = .*", "", 2, "[gps] port is missing"),
        (r"::\d+::SOCKET", "::{port}::SOCKET", 1, "Cannot reach the analyzer"),
        ("(?m)^resource = .*", 'resource = "18"', 2, "is not a VISA resource"),
        ("(?m)^resource = .*", 'resource = "ASRL/no/such/port::INSTR"', 1, "Cannot reach"),
        ("rbw_hz", "rbw", 2, "Did you mean rbw_hz?"),
        ('"e4402b"', '"e4402"', 2, "The models are"),
        ("856.039", "3410", 1, "3410"),
    ],
)
def test_a_bad_start(tmp_path, closed_port, pattern, replacement, status, message):
    config, path = tmp_path / "edited.toml", tmp_path / "drive.sweeps.jsonl"
    with Rig(Scenario(), tmp_path) as rig:
        text = rig.campaign_file.read_text()
        config.write_text(re.sub(pattern, replacement.format(port=closed_port), text))
        result = run_command("gpspectrum", "capture", "--config", config, "-o", path)
        assert rig.analyzer.display_on
        assert rig.analyzer.continuous
    assert result.returncode == status
    assert len(result.stderr.splitlines()) == 1
    assert message in result.stderr
    assert not path.exists()


def test_an_existing_capture_is_never_overwritten(tmp_path):
    path = tmp_path / "drive.sweeps.jsonl"
    path.write_text("yesterday's drive")
    with Rig(Scenario(), tmp_path) as rig:
        result = run_command("gpspectrum", "capture", "--config", rig.campaign_file, "-o", path)
        assert not rig.analyzer.messages
    assert (result.returncode, path.read_text()) == (2, "yesterday's drive")
    assert "never overwritten" in result.stderr
