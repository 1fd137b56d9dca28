import pytest

from postproc import calibrate, compare, write_report
from tests.postproc.report.making import HOSTILE, sections_of, text_of
from tests.support.browser import CHROMIUM, open_page
from tests.support.network import network, network_log, saved

CONFIG = network(hill={"name": HOSTILE})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("network")
    log = saved(network_log(), folder)
    calibrate(log, CONFIG, folder / "model.json")
    asked = {"model": folder / "model.json", "threshold_dbm": -90, "radius_km": 3}
    write_report(log, CONFIG, folder / "network.html", **asked)
    return folder


def test_each_site_has_the_figures_that_compare_gives(folder):
    sections = sections_of(folder / "network.html")
    assert {"ranking", "sites", "residuals", "coverage", "acceptance"} <= sections.keys()
    done = compare(folder / "network.csv", CONFIG, models=["all", folder / "model.json"])
    assert len(done.sites) == 4
    for site in done.sites:
        assert f"{site.name} {site.cells} " in text_of(sections["sites"])
    assert "<img" not in sections["sites"]
    assert "900 and 1800 MHz" in text_of(sections["coverage"])
    assert "calibrated site" not in text_of(sections["coverage"])


def test_the_route_map_marks_every_mast_and_the_findings_are_held_out(folder):
    sections = sections_of(folder / "network.html")
    assert "Triangles mark 3 of the 3 masts." in text_of(sections["route"])
    assert "dB at a site left out" in text_of(sections["summary"])


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_every_mast_is_named_on_the_residual_map_as_text(folder, tmp_path):
    with open_page(folder / "network.html", tmp_path) as page:
        assert page.evaluate("named('masts').data_source.data.text") == [
            "east, west",
            HOSTILE,
            "quay",
        ]
        assert page.evaluate("shown('img[src=x], mjx-container')") == []


def test_acceptance_needs_no_transmitter_or_frequency(folder):
    area = folder / "area.geojson"
    ring = [[-43.11, -22.91], [-43.09, -22.91], [-43.09, -22.89], [-43.11, -22.91]]
    area.write_text(f'{{"type": "Polygon", "coordinates": [{ring}]}}')
    asked = {"threshold_dbm": -90, "service_area": area}
    done = write_report(folder / "network.csv", None, folder / "bare.html", **asked)
    assert "acceptance" in done.sections
    assert "ranking" not in done.sections
