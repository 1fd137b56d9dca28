import html
import re

import numpy as np
import pandas as pd
import pytest

from gpspectrum.errors import InputError
from postproc.evaluation.acceptance.terms import Terms
from postproc.evaluation.calibration.calibrating import calibrate
from postproc.options import Options, campaign_from
from postproc.read_options import ReadOptions
from postproc.report.sections.loss import loss_section
from postproc.reporting import report_drive

SITE = "frequency_mhz = 900\n[transmitter]\nlat = 45\nlon = 10\nheight_m = 30\neirp_dbm = 50\n"


def report(folder, model=None, output="drive.html", **terms):
    campaign = campaign_from(folder / "site.toml")
    paths = folder / "drive.csv", folder / output
    report_drive(*paths, campaign, Options(), ReadOptions(), model, Terms(**terms))
    return (folder / output).read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A spiral out to 2.5 km, with a loss of 126 + 35 lg d and 4 dB of scatter."""
    folder = tmp_path_factory.mktemp("findings")
    range_m = np.sqrt(np.linspace(200**2, 2500**2, 2000))
    turn = range_m / 50
    scatter_db = np.random.default_rng(1).normal(0, 4, len(turn))
    drive = {
        "lat": 45 + range_m * np.sin(turn) / 111_132,
        "lon": 10 + range_m * np.cos(turn) / 78_847,
        "power_dbm": 50 - 126 - 35 * np.log10(range_m / 1e3) + scatter_db,
    }
    pd.DataFrame(drive).to_csv(folder / "drive.csv", index=False)
    (folder / "site.toml").write_text(SITE)
    calibrate(folder / "drive.csv", folder / "site.toml", folder / "a&b.json", model="log-distance")
    return folder


@pytest.fixture(scope="module")
def sections(folder):
    page = report(folder, str(folder / "a&b.json"), threshold_dbm=-85, radius_km=3)
    return dict(re.findall(r'<section id="([^"]+)">(.*?)</section>', page, re.DOTALL))


def text_of(section):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", section)).split())


def test_every_finding_has_its_section(sections):
    wanted = ["loss", "ranking", "residuals", "coverage-power_dbm", "coverage-uncertainty_db"]
    assert list(sections)[-6:] == [*wanted, "acceptance"]


def test_the_ranking_names_a_model_file_as_text(sections):
    assert '<th scope="row">a&amp;b.json</th>' in sections["ranking"]
    assert "hata" in sections["ranking"]


def test_the_coverage_states_its_held_out_accuracy_and_where_to_drive(sections):
    rmse_db = re.search(r"this model ([\d.]+) dB", text_of(sections["coverage-power_dbm"]))[1]
    assert float(rmse_db) == pytest.approx(4, abs=0.4)
    assert "settle the edge of coverage at -85 dBm" in sections["coverage-uncertainty_db"]


def test_the_verdict_is_shown(sections):
    assert "Verdict Fail" in text_of(sections["acceptance"])


@pytest.mark.parametrize("terms", [{"threshold_dbm": -85}, {"radius_km": 2}, {"tile_m": 50}])
def test_half_a_test_is_refused(folder, terms):
    with pytest.raises(InputError, match="Give"):
        report(folder, output="refused.html", **terms)


def test_a_long_drive_draws_a_bounded_number_of_dots():
    range_m = np.geomspace(100, 10_000, 100_000)
    loss_db = 40 * np.log10(range_m)
    dots, curve = loss_section(range_m, loss_db, {"law": loss_db}).plots[0].renderers
    assert len(dots.data_source.data["loss_db"]) <= 6000
    drawn = curve.data_source.data
    assert drawn["y"] == pytest.approx(120 + 40 * np.log10(drawn["x"]))
