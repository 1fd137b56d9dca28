"""Whatever needs a whole page. It is one file so that parallel runs build that page once."""

import json
import os
import re

import numpy as np
import pytest

import postproc
from gpspectrum.errors import InputError
from postproc.api.report import write_report
from postproc.report import style
from tests.postproc.report.making import HOSTILE, HOSTILE_NAME, text_of
from tests.support.browser import CHROMIUM, open_page


def test_every_section_is_there(full):
    measured = ["summary", "route", "signal", "close-up", "fading", "loss", "ranking", "residuals"]
    judged = ["coverage", "uncertainty", "acceptance", "quality"]
    assert list(full.sections) == list(full.report.sections) == measured + judged
    assert "The relief is lit" in full.sections["coverage"]


def test_the_findings_are_those_of_compare_and_accept(full):
    best = postproc.compare(full.drives, full.site, models=["all", full.model]).best
    verdict = postproc.accept(full.drives, full.site, threshold_dbm=-85, radius_km=3)
    findings = text_of(full.sections["summary"])
    held_out = json.loads(full.model.read_text(encoding="utf-8"))["held_out"]
    among_db, beyond_db = (held_out[key]["rmse_db"] for key in ("model", "beyond"))
    assert best.model == full.model.name
    assert "the best fit is the calibrated log-distance model." in findings
    assert f"{among_db:.1f} dB among the driven roads and {beyond_db:.1f} dB beyond" in findings
    assert f"{best.rmse_db:.1f} dB" not in findings
    assert f"verdict is “fail”. {verdict.reason}" in findings
    assert "2 drives covered" in findings
    assert " ".join(full.report.findings) in findings


def test_the_coverage_states_its_held_out_accuracy_and_where_to_drive(full):
    text = text_of(full.sections["coverage"])
    assert float(re.search(r"this model ([\d.]+) dB", text)[1]) == pytest.approx(4, abs=0.4)
    # The law reaches -85 dBm at 1.81 km, which takes in 36 % of a circle of 3 km.
    share = re.search(r"reaches −85 dBm in ([\d.]+) %", text_of(full.sections["summary"]))[1]
    assert float(share) == pytest.approx(36, abs=3)
    assert "locate the edge of coverage at −85 dBm" in full.sections["uncertainty"]


def test_data_quality_has_each_drives_troubles_and_settings(full):
    text = text_of(full.sections["quality"])
    assert "2025-06-02 12:00:19 GPS outage 21.0 210 m across" in text
    assert "Fault: analyzer lost 7.5 Unplugged" in text
    assert f"2025-06-02 12:00:05 Mark {HOSTILE}" in text
    assert "Frequency 900,000,000 Hz Sweep time 0.8 s Points per sweep 101" in text
    assert f"1. {HOSTILE_NAME}.sweeps.jsonl" in text


def test_a_bad_file_in_a_folder_is_reported_and_stops_no_other(full):
    report = json.loads(json.dumps(full.report.as_dict()))
    assert list(report["left_out"]) == [str(full.drives / "torn.csv")]
    assert len(report["inputs"]) == 2
    assert any("torn.csv has no rows" in warning for warning in report["warnings"])
    assert "Left out torn.csv has no rows" in text_of(full.sections["quality"])
    assert "leaves out 1 file" in full.sections["summary"]


def test_the_page_shows_no_model_file_and_no_keys(full):
    text = text_of("".join(full.sections.values()))
    assert ".json " not in text.replace(".jsonl", "")
    assert re.findall(r"short_window|distance_km|analyzer_lost|cost231-hata", text) == []
    assert "COST 231-Hata" in text


def test_the_page_names_no_folder_of_the_analysts(full):
    assert full.path.parent.name + os.sep not in "".join(full.sections.values())


@pytest.mark.parametrize(
    ("source", "output", "keywords", "said"),
    [
        ("torn.csv", "no.html", {}, "has no rows"),
        ("torn*", "no.html", {}, "None of the files"),
        ("spiral.csv", "no.pdf", {}, "should end in .html"),
        ("spiral.csv", "no.html", {"radius_km": 2}, "Give --threshold-dbm"),
        ("spiral.csv", "no.html", {"base_map": "google"}, "should be osm"),
        ("spiral.csv", "no.html", {"base_map": "https://a;b/{z}/{x}/{y}"}, "should be osm"),
        ("spiral.csv", "no.html", {"base_map": "https://a.example/{z}/{x}/{y}"}, "attribution"),
    ],
)
def test_what_cannot_be_done_is_refused(full, tmp_path, source, output, keywords, said):
    with pytest.raises(InputError, match=said):
        write_report(full.drives / source, full.site, tmp_path / output, **keywords)
    assert not list(tmp_path.iterdir())


def test_in_a_browser(full, tmp_path):
    if not CHROMIUM:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("no chromium on the PATH; on Debian, apt-get install chromium")
    with open_page(full.path, tmp_path) as page:
        check_users_text_stays_text(page)
        check_selection_both_ways(page)
        check_the_printed_layout(page)
        assert page.requests == [full.path.as_uri()]
        assert page.complaints == []
        page.evaluate("console.error('heard')")
        assert len(page.complaints) == 1


def check_users_text_stays_text(page):
    assert page.evaluate("[document.title, ...shown('h1')]") == [HOSTILE, HOSTILE]
    assert "Calibrated log-distance model" in page.evaluate("shown('.bk-label')")
    mark = page.evaluate("['x', 'y'].map((axis) => named('marks').data_source.data[axis][0])")
    page.hover(page.pixel("route", *mark))
    page.until("shown('.bk-tooltip-row-label').some((text) => text.startsWith('Mark'))")
    assert HOSTILE in page.evaluate("shown('.bk-tooltip-row-value')")
    assert page.evaluate("shown('img')") == []
    maths = "[...Bokeh.index.all_views()].filter((view) => view.model.type == 'TeX').length"
    assert page.evaluate(maths) == 0


def check_the_printed_layout(page):
    """At this scale, a sheet of Letter paper is the shortest: 1,290 pixels within its margins."""
    page.evaluate("document.querySelector('details').open = false")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.call("Emulation.setEmulatedMedia", media="print")
    controls = "everything().filter((each) => each.matches('nav, .hint, .bk-OnOffButton'))"
    assert page.evaluate(f"{controls}.length") > 20
    assert not page.evaluate(f"{controls}.some((each) => each.checkVisibility())")
    assert page.evaluate("document.querySelector('details').open")
    plotted = "[...document.querySelectorAll('section:has(figure)')]"
    heights = dict(page.evaluate(f"{plotted}.map((each) => [each.id, each.offsetHeight])"))
    assert {name: height for name, height in heights.items() if height >= 1290} == {}
    assert page.evaluate("document.querySelector('main').scrollWidth") == 984


def check_selection_both_ways(page):
    """Each drag must choose just the dots within it, and paint them in the other plot."""
    source = "named('map dots').data_source"
    east, north, along = (
        np.array(page.evaluate(f"Array.from({source}.data.{column})"))
        for column in ("east_km", "north_km", "distance_km")
    )

    def selection(dots):
        chosen = f"named('{dots}').data_source.selected.indices"
        page.until(f"{chosen}.length")
        return np.isin(np.arange(len(east)), page.evaluate(f"Array.from({chosen})"))

    def painted(plot, colour):
        return f"""((layer) => new Uint32Array(
            layer.ctx.getImageData(0, 0, layer.canvas.width, layer.canvas.height).data.buffer
        ).filter((pixel) => pixel == 0xff{bytes.fromhex(colour[1:])[::-1].hex()}).length > 50
        )(viewOf('{plot}').canvas_view.compose())"""

    highlighted, greyed = painted("signal", style.SELECTED), painted("route", style.UNSELECTED)
    assert page.evaluate(f"[{highlighted}, {greyed}]") == [False, False]

    page.drag(page.pixel("route", 1, -1), page.pixel("route", 2, -2))
    chosen, from_centre_km = selection("signal dots"), np.fmax(abs(east - 1.5), abs(north + 1.5))
    assert from_centre_km[chosen].max() < 0.53
    assert from_centre_km[~chosen].min() > 0.47
    page.until(highlighted)

    page.press("Escape")
    page.until(f"!{source}.selected.indices.length && !{greyed}")

    page.drag(page.pixel("signal", 20, -80), page.pixel("signal", 30, -80))
    chosen = selection("map dots")
    assert abs(along[chosen] - 25).max() < 5.2
    assert abs(along[~chosen] - 25).min() > 4.8
    page.until(greyed)
