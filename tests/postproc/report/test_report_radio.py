"""An uncalibrated radio's levels are dBFS, and it may follow several carriers."""

import re
import zipfile

import numpy as np
import pytest
import rasterio

import postproc
from gpspectrum.config import validate_campaign
from tests.postproc.report.making import sections_of, text_of


@pytest.fixture
def survey(tmp_path):
    """Two carriers along 2 km of road. North is always 20 dB stronger than south."""
    rows = [
        f"2025-06-02T12:{second // 60:02}:{second % 60:02}Z,{45 + second * 1e-4},10,{name},{level}"
        for second, weak in enumerate(np.linspace(-60, -40, 181))
        for name, level in (("north", weak + 20), ("south", weak))
    ]
    path = tmp_path / "radio.csv"
    path.write_text("\n".join(["time,lat,lon,carrier,power (dBFS)", *rows]), encoding="utf-8")
    return path


def test_the_report_has_each_carrier_and_says_dbfs(survey, tmp_path):
    report = postproc.write_report(survey, output=tmp_path / "r.html", threshold_dbm=-35)
    assert "median local mean was −30.0 dBFS" in report.findings[0]
    assert any("requirement is −35 dBFS" in finding for finding in report.findings)
    signals = text_of(sections_of(tmp_path / "r.html")["signals"])
    assert re.search(
        r"north 181 −38.0 −30.0 −22.0 100 % .*south 181 −58.0 −50.0 −42.0 0 %", signals
    )
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Received power (dBFS)" in page
    assert "Local mean (dBFS)" in page
    assert not re.search(r"\(dBm\)|[\d}] dBm", page)


def test_levels_in_two_units_get_no_median(survey, tmp_path):
    other = tmp_path / "analyzer.csv"
    other.write_text(survey.read_text(encoding="utf-8").replace("dBFS", "dBm"), encoding="utf-8")
    opening = postproc.write_report([survey, other], output=tmp_path / "r.html").findings[0]
    assert "cannot be compared" in opening
    assert "median" not in opening


@pytest.mark.parametrize("suffix", [".html", ".svg", ".kmz", ".tif"])
def test_a_measured_map_says_dbfs(survey, tmp_path, suffix):
    path = tmp_path / f"map{suffix}"
    summary = postproc.level_map(survey, output=path, threshold_dbm=-35, cell_m=50).summary
    assert summary.level_unit == "dbfs"
    assert str(summary).count("dBFS") >= 2
    assert "dBm" not in str(summary)
    if suffix == ".tif":
        with rasterio.open(path) as raster:
            assert raster.units == ("dBFS", "dB")
    elif suffix == ".kmz":
        with zipfile.ZipFile(path) as archive:
            assert b"level (dBFS)" in archive.read("doc.kml")
    else:
        text = path.read_text(encoding="utf-8")
        assert "−35 dBFS" in text
        assert not re.search(r"\(dBm\)|[\d}] dBm", text)


def test_a_table_in_dbfs_has_no_path_loss_until_it_is_calibrated(survey):
    site = {"frequency_mhz": 868, "transmitter": {"lat": 44.99, "lon": 10, "eirp_dbm": 30}}
    raw = postproc.process(survey, validate_campaign(site, source="site"))
    assert raw.summary.level_unit == "dbfs"
    assert "path_loss_db" not in raw.table
    campaign = validate_campaign(site | {"sdr": {"calibration_db": -40}}, source="site")
    table = postproc.process(survey, campaign).table
    assert np.allclose(table["path_loss_db"], 30 + 40 - raw.table["local_mean_dbm"], atol=1e-3)
    mapped = postproc.level_map(survey, campaign, cell_m=50)
    assert mapped.summary.level_unit == "dbm"
    assert np.nanmedian(mapped.bands["power_dbm"]) == pytest.approx(-70, abs=1)
