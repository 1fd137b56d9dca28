import math
import re

import numpy as np
import pytest

from gpspectrum.config import Transmitter
from gpspectrum.geo.base_map import base_map_of
from postproc.report.contents import report_sections, write_sections
from postproc.report.sections.findings import summary_section
from postproc.report.sections.loss_curves import loss_section
from postproc.report.sections.quality import quality_section
from postproc.report.sections.route_map import route_map_section
from tests.postproc.report.making import HOSTILE, make_drive, sections_of, text_of, view_of


def test_the_findings_count_every_sample():
    table = make_drive(1_001, outages=[400]).assign(local_mean_dbm=np.linspace(-90, -70, 1_001))
    table.loc[:99, "flags"] = "short_window"
    table.loc[:9, "flags"] = f"short_window|{HOSTILE}"
    view = view_of(table)
    quality = quality_section(view, [])
    text = text_of(summary_section(view, quality.findings, [HOSTILE]).body)
    assert "The drive covered 0.44 km. The median local mean was −80.0 dBm" in text
    assert "below −88.0 dBm and a tenth above −72.0 dBm" in text
    assert "10 % of the samples are flagged as unreliable, most often because a gap" in text
    assert f"Note {HOSTILE}" in text
    assert "drive 1 0.44 1,001 10 % 1 " in text_of(quality.body)
    assert f"{HOSTILE} 10 1 %" in text_of(quality.body)


def test_a_long_campaign_makes_one_small_file_and_says_it_is_thinned(tmp_path):
    view, path = view_of(*[make_drive(125_000)] * 4), tmp_path / "report.html"
    write_sections(view, report_sections(view), path, "Long")
    assert list(tmp_path.iterdir()) == [path]
    assert path.stat().st_size < 6e6
    assert "of 500,000 samples are shown" in sections_of(path)["signal"]
    assert "min/max envelope" in sections_of(path)["signal"]


@pytest.mark.parametrize(
    ("count", "columns"),
    [
        (1, []),
        (1, ["time_utc", "lat", "distance_m", "power_dbm", "local_mean_dbm"]),
        (2_000, ["time_utc", "local_mean_dbm"]),
        (2_000, ["distance_m", "power_dbm"]),
        (2_000, ["lat"]),
    ],
)
def test_columns_with_no_values_are_reported_without_nan(count, columns):
    table = make_drive(count)
    table[columns] = table[columns].where(np.zeros((count, len(columns)), bool))
    view = view_of(table)
    sections = {each.anchor: each for each in report_sections(view)}
    assert "signal" in sections
    assert ("route" in sections) == ("lat" not in columns)
    assert ("time_ms" in view.curves.data) == ("time_utc" not in columns)
    for section in sections.values():
        assert not re.search(r"\bna[nt]\b|thinned", f"{section.body} {section.caption}".lower())


@pytest.mark.parametrize(
    ("lon", "said"),
    [(30.01, "1.11 km from the start."), (31, "111.32 km from the start, which is too far")],
)
def test_the_transmitter_is_placed_or_said_to_be_off_the_map(lon, said):
    view = view_of(make_drive(5_000), transmitter=Transmitter(lat=0, lon=lon))
    assert said in route_map_section(view).caption[-1]


def test_a_base_map_is_credited_and_lies_under_the_right_place(tmp_path):
    table = make_drive(2).assign(lat=[51.5, 51.52], lon=[-0.12, -0.1])
    view, path = view_of(table, base_map=base_map_of("osm", None)), tmp_path / "report.html"
    section = route_map_section(view)
    tiles = section.plots[0].renderers[0].tile_source
    world_km = 256 * tiles.initial_resolution
    east_km, north_km = view.samples[["east_km", "north_km"]].iloc[1]
    # Where the slippy-map formula puts the second place, as shares of the world's square.
    from_south = 0.5 + math.log(math.tan(math.radians(45 + 51.52 / 2))) / (2 * math.pi)
    assert (east_km + tiles.x_origin_offset) / world_km == pytest.approx(179.9 / 360, abs=1e-9)
    assert (north_km + tiles.y_origin_offset) / world_km == pytest.approx(from_south, abs=1e-9)
    assert (east_km, north_km) == pytest.approx((1.389, 2.225), rel=0.005)
    write_sections(view, [section], path, "London")
    assert "© OpenStreetMap contributors" in sections_of(path)["route"]
    assert 'blob: https://tile.openstreetmap.org"' in path.read_text(encoding="utf-8")


def test_a_long_drive_draws_a_bounded_number_of_dots():
    range_m = np.geomspace(100, 10_000, 100_000)
    loss_db = 40 * np.log10(range_m)
    dots, curve = loss_section(range_m, loss_db, {"law": loss_db}).plots[0].renderers
    assert len(dots.data_source.data["loss_db"]) <= 6000
    drawn = curve.data_source.data
    assert drawn["y"] == pytest.approx(120 + 40 * np.log10(drawn["x"]))
