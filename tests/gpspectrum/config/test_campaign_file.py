from pathlib import Path

import pytest

from gpspectrum import InputError, load_campaign
from gpspectrum.config import validate_campaign

VERSION_1 = Path(__file__).parent / "samples" / "version-1.toml"
SHIPPED = sorted((Path(__file__).parents[3] / "configs").glob("*.toml"))


def test_a_version_1_file_opens_whole():
    campaign = load_campaign(VERSION_1)
    assert campaign.frequency_mhz == 3410
    assert (campaign.gps.port, campaign.gps.baud, campaign.gps.latency_s) == ("COM3", 4800, 0.2)
    assert campaign.analyzer.commands == {"detector": ":DET RMS"}
    assert campaign.receiver.lna_gain_db == 30
    assert campaign.transmitter.radiated_dbm == -7 - 4 + 42 + 15
    assert campaign.environment.terrain == VERSION_1.parent / "S23W044.hgt"


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.name)
def test_the_shipped_files_are_valid(path):
    campaign = load_campaign(path)
    assert bool(campaign.analyzer.resource) != bool(campaign.sdr.device)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_file_saved_by_another_editor_reads_the_same(tmp_path, encoding, line_end):
    text = "# Niterói\nfrequency_mhz = 3410\n[gps]\nprotocol = 'NMEA '\n"
    (tmp_path / "c.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    campaign = load_campaign(tmp_path / "c.toml")
    assert campaign.given() == {"frequency_mhz": 3410, "gps": {"protocol": "nmea"}}
    assert campaign.text == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("frequncy_mhz = 1", "unknown key frequncy_mhz. Did you mean frequency_mhz"),
        ("[analyzer]\nsweep_time = 1", r"\[analyzer\] sweep_time. Did you mean sweep_time_s"),
        ("[analyser]\npoints = 101", "Did you mean analyzer"),
        ("[gps]\nfrequency_mhz = 1", "belongs above the first section"),
        ("[gps]\nrbw_hz = 1", r"belongs under \[analyzer\]"),
        ("frequency_mhz = 856039000", "frequency_mhz should be less than"),
        ("frequency_mhz = nan", "frequency_mhz should be"),
        ("frequency_mhz = true", "frequency_mhz should be a number"),
        ("frequency_mhz = 856,039", "line 1.*decimal point"),
        ("frequency_mhz = 856 MHz", "Leave out the unit"),
        ("[gps]\nport = COM3", "line 2.*quotes"),
        ('[environment]\nterrain = "C:\\maps\\a.hgt"', "forward slashes"),
        ("[gps]\nprotocol = 'ubx'", "'auto', 'garmin' or 'nmea', not 'ubx'"),
        ("gps = 3", "should be a section"),
        ("[transmitter]\nlat = 1", r"\[transmitter\] lon is missing"),
        ("[transmitter]\nlat=1\nlon=1\neirp_dbm=1\npower_dbm=1", "both eirp_dbm and power_dbm"),
        ("version = 2", "upgrade"),
        pytest.param("#" * 1_000_001, "over 1 MB", id="huge"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(InputError, match=f"c.toml.*{message}"):
        load_campaign(tmp_path / "c.toml")


def test_later_layers_win_key_by_key_but_a_site_is_replaced_whole():
    stored = {
        "frequency_mhz": 900,
        "receiver": {"height_m": 2, "cable_loss_db": 1},
        "transmitter": {"lat": 1, "lon": 2, "eirp_dbm": 50},
    }
    later = {"frequency_mhz": None, "receiver": {"cable_loss_db": 3}}
    merged = validate_campaign(stored, later, {"transmitter": {"lat": 5, "lon": 6}}, source="test")
    assert (merged.frequency_mhz, merged.receiver.height_m) == (900, 2)
    assert (merged.receiver.cable_loss_db, merged.transmitter.eirp_dbm) == (3, None)
