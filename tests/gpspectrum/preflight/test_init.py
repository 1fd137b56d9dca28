import json
import re
import socket

import pytest
from pyvisa_py.sessions import Session
from serial.tools.list_ports_common import ListPortInfo
from typer.testing import CliRunner

from gpspectrum import InputError, load_campaign
from gpspectrum.cli import app
from gpspectrum.preflight import discovery


@pytest.fixture(autouse=True)
def asked(monkeypatch, tmp_path):
    """The buses that were searched. Every one is a mock, and no socket can be made."""
    buses = []

    def lister(bus):
        def list_resources():
            buses.append(bus)
            if bus == "gpib":
                raise OSError("no board")
            return [f"{bus.upper()}0::mock::INSTR"]

        return staticmethod(list_resources)

    for (bus, _), session in Session.iter_valid_session_classes():
        monkeypatch.setattr(session, "list_resources", lister(bus.name))
    monkeypatch.setattr(socket, "socket", lambda *_: pytest.fail("a socket was made"))
    monkeypatch.chdir(tmp_path)
    return buses


def init(*flags):
    return CliRunner().invoke(app, ["init", *flags], catch_exceptions=False).stdout


def test_the_network_is_searched_only_when_asked(asked, tmp_path):
    found = json.loads(init("--list", "--json"))
    assert "asrl" in asked
    assert set(asked) <= {"asrl", "usb", "gpib"}
    assert "ASRL0::mock::INSTR" in found["visa_resources"]
    assert found["problems"] == ["Cannot list GPIB resources: no board."]
    assert "TCPIP0::mock::INSTR" in init("--list", "--scan-network")
    assert not list(tmp_path.iterdir())


def test_nothing_is_guessed_and_every_commented_key_is_valid(tmp_path):
    assert "frequency_mhz, [gps] port, [analyzer] resource" in init()
    path = tmp_path / "campaign.toml"
    bare = load_campaign(path)
    assert (bare.frequency_mhz, bare.gps.port, bare.transmitter) == (None, None, None)
    path.write_text(re.sub(r"(?m)^# (?=\w+ = |\[)", "", bare.text))
    assert load_campaign(path).transmitter.height_m == 30


def test_flags_are_written_as_given_with_a_planned_sweep():
    port = '\\\\.\\COM12 "é" # x'
    init("-o", "a/b.toml", "--frequency-mhz", "856.0390625", "--port", port, "--model", "DSA800")
    campaign = load_campaign("a/b.toml")
    assert (campaign.frequency_mhz, campaign.gps.port) == (856.0390625, port)
    assert (campaign.top_speed_kmh, campaign.analyzer.rbw_hz) == (100, 300)
    assert (campaign.analyzer.model, campaign.analyzer.points) == ("dsa800", 601)


def test_a_file_is_never_overwritten(tmp_path):
    (tmp_path / "campaign.toml").write_text("mine")
    with pytest.raises(InputError, match="never overwritten"):
        init()
    assert (tmp_path / "campaign.toml").read_text() == "mine"


@pytest.mark.parametrize(
    "flags", [("--model", "hp"), ("--frequency-mhz", "856e6"), ("--port", "a\n[x]")]
)
def test_a_bad_flag_leaves_no_file(tmp_path, flags):
    with pytest.raises(InputError):
        init(*flags)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("device", ["rtlsdr", "soapy://driver=airspy"])
def test_a_radio_and_its_carriers_are_written_and_every_commented_key_is_valid(tmp_path, device):
    name = 'a="b" # é'
    init("--device", device, "--gain-db", "0", "--carrier", f"{name}=868.1", "--carrier", "868.3")
    path = tmp_path / "campaign.toml"
    written = load_campaign(path)
    assert (written.sdr.device, written.sdr.gain_db, written.frequency_mhz) == (device, 0, None)
    assert [each.label for each in written.carriers] == [name, "868.3"]
    assert written.sdr.calibration_db is None
    path.write_text(re.sub(r"(?m)^# (?=\w+ = |\[)", "", written.text), "utf-8")
    assert load_campaign(path).transmitter.match == {"carrier": name}


def usb_port(name, product, vid=0x0483, pid=0x5740):
    port = ListPortInfo(name, skip_link_detection=True)
    port.vid, port.pid, port.product = vid, pid, product
    return port


@pytest.mark.parametrize(
    ("products", "gps", "chosen"),
    [
        (["NanoVNA-H", "tinySA4"], "COM9", "COM1"),
        ([None, "tinySA"], "COM9", "COM1"),
        ([None, None], "com0", "COM1"),
        ([None, None], "COM9", None),
        (["tinySA", "tinySA4"], "COM9", None),
        ([None], "COM0", None),
    ],
)
def test_a_tinysa_is_chosen_only_if_no_other_port_could_be_it(monkeypatch, products, gps, chosen):
    ports = [usb_port(f"COM{n}", product) for n, product in enumerate(products)]
    ports.append(usb_port("COM9", None, 0x1546, 0x01A8))
    monkeypatch.setattr(discovery, "comports", lambda: ports)
    said = init("--model", "tinysa", "--frequency-mhz", "433.92", "--port", gps)
    written = load_campaign("campaign.toml")
    assert (written.analyzer.resource, written.gps.port) == (chosen, gps)
    assert ("Chose" in said) == (chosen is not None)


def test_a_tinysa_is_not_taken_for_the_gps(monkeypatch):
    monkeypatch.setattr(discovery, "comports", lambda: [usb_port("COM4", "tinySA4")])
    with pytest.raises(InputError, match="COM4 is a tinySA"):
        init("--port", "COM4")
