import pytest

from gpspectrum.live_map.route import Kind, Link
from gpspectrum.live_map.server import MapServer
from tests.support.browser import CHROMIUM, open_page
from tests.support.carriers import ANALYZER_KEYS, RADIO_KEYS, in_turn, radio_header, streamed
from tests.support.drives import header, steady_fixes, swept, write_capture
from tests.support.live_maps import SITE, caught_up, open_map, scene_of, serving


def layers_of(scene):
    caught_up(scene)
    return [scene.news({"carrier": index}) for index in (0, 1)]


def test_each_carrier_has_its_own_levels_flags_and_tiles(tmp_path):
    records = [radio_header(), *streamed(steady_fixes(range(5)), ("unlocked",))]
    path, keys = write_capture(tmp_path / "a", records), RADIO_KEYS | {"transmitter": SITE}
    scene = scene_of(path, keys, radius_km=2, tile_m=500)
    first, second = layers_of(scene)
    assert [p[2:4] for p in first["added"]["points"]] == [(-30, Kind.GOOD)] * 5
    assert [p[2:4] for p in second["added"]["points"]] == [(None, Kind.FLAGGED)] * 5
    assert first["added"]["driven"]
    assert not second["added"]["driven"]
    assert first["carriers"] == [
        {"level": -30, "offset": "-43.40 kHz", "doubts": []},
        {"level": None, "offset": "", "doubts": ["not found"]},
    ]
    assert scene.setting()["unit"] == "dBFS"


def test_waiting_for_its_turn_is_no_gap_but_an_outage_is(tmp_path):
    records = in_turn(steady_fixes([*range(18), *range(60, 66)]), 6)
    first, second = layers_of(scene_of(write_capture(tmp_path / "a", records), ANALYZER_KEYS))
    measured = [p for p in first["added"]["points"] if p.kind is Kind.GOOD]
    assert [p.link for p in measured] == [Link.NONE, Link.MEASURED, Link.MEASURED, Link.GAP]
    assert {p.level_dbm for p in second["added"]["points"]} - {None} == {-70}


def test_an_earlier_capture_counts_only_for_the_carrier_that_it_measured(tmp_path):
    fixes = steady_fixes(range(4))
    write_capture(tmp_path / "monday", [header(frequency_mhz=868.5), *swept(fixes)])
    write_capture(tmp_path / "tuesday", [radio_header(), *streamed(fixes)])
    first, second = layers_of(scene_of(tmp_path / "today", RADIO_KEYS))
    assert (first["earlier_names"], second["earlier_names"]) == (["tuesday"], ["monday", "tuesday"])
    assert [p.kind for p in second["added"]["earlier"]] == [Kind.GOOD] * 8


def test_a_run_in_dbfs_is_not_drawn_on_a_scale_in_dbm(tmp_path):
    path = write_capture(tmp_path / "a", [radio_header(), *streamed(steady_fixes(range(3)))])
    calibrated = RADIO_KEYS | {"sdr": {"device": "rtlsdr", "calibration_db": -40}}
    assert caught_up(scene_of(path, calibrated))["scale"] is None


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_the_operator_chooses_the_carrier_on_the_page(tmp_path):
    path = write_capture(tmp_path / "a", [radio_header(), *streamed(steady_fixes(range(9)))])
    caught_up(scene := scene_of(path, RADIO_KEYS))
    with (
        serving(MapServer(scene, 0)) as server,
        open_page(server.address, tmp_path / "profile") as page,
    ):
        open_map(page).until("scene.points[0]?.level === -30")
        page.evaluate("carriers.lastChild.click()")
        page.until("scene.points.length === 9 && scene.points.every((p) => p.level === -70)")
        assert page.evaluate("legend.textContent") == "Level at the radio, dBFS"
        assert page.evaluate("carriers.lastChild.textContent").startswith("<img src=x")
        assert page.evaluate("[document.images.length, window.hacked]") == [0, None]
        assert "dBm" not in page.evaluate("document.body.innerText")
        assert page.complaints == []
