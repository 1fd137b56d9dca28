import json

import numpy as np
import pytest

from gpspectrum.config import validate_campaign
from gpspectrum.errors import InputError
from gpspectrum.geo.polygons import read_areas
from postproc import process
from postproc.files.search import expand_inputs
from postproc.options import Filters
from tests.support.calibration import SITE, campaign, points_at, saved, survey
from tests.support.drives import header, steady_fixes, swept, write_capture
from tests.support.measurements import load_measurements


@pytest.mark.parametrize(
    ("keys", "kept", "removed"),
    [
        ({"min_distance_km": 1, "max_distance_km": 3}, [-70, -80], {"max_distance": 1}),
        ({"from_bearing_deg": 340, "to_bearing_deg": 20}, [-60, -70], {"bearing": 2}),
        ({"from_bearing_deg": 0, "to_bearing_deg": 360}, [-60, -70, -80, -90], {"bearing": 0}),
        ({"min_level_dbm": -80, "max_level_dbm": -70}, [-70, -80], {"min_level": 1}),
        ({"drop_flags": ["too_fast"]}, [-60, -80, -90], {"flag_too_fast": 1, "flag_frozen": 1}),
        ({"keep_flags": ["frozen"]}, [-60, -70, -80, -90, -50], {}),
    ],
)
def test_filters_count_what_they_remove(tmp_path, keys, kept, removed):
    table = points_at([500, 1500, 2500, 3500, 900], [350, 10, 90, 180, 0]).assign(
        power_dbm=[-60, -70, -80, -90, -50], flags=["", "too_fast", "", "", "timing|frozen"]
    )
    found = load_measurements(saved(table, tmp_path), campaign(), filters=Filters(**keys))
    assert list(found.level_dbm) == kept
    assert removed.items() <= found.removed.items()
    assert sum(found.removed.values()) == 5 - len(kept)


def test_a_copy_adds_nothing_and_a_bad_file_stops_only_when_named(tmp_path):
    for name in ("a.csv", "copy.csv"):
        saved(survey(30), tmp_path, name)
    (tmp_path / "empty.csv").touch()
    found = load_measurements(tmp_path)
    assert (len(found.lat), found.removed) == (30, {"duplicate": 30})
    assert "empty.csv" in found.warnings[0]
    with pytest.raises(InputError, match="is empty"):
        load_measurements(sorted(tmp_path.iterdir()))


def test_captures_give_local_means_and_must_share_a_frequency(tmp_path):
    levels_dbm = np.random.default_rng(1).normal(-70, 5, (8, 401))

    def capture(mhz):
        records = swept(steady_fixes(range(8)), levels_dbm, frequency_hz=mhz * 1e6)
        return write_capture(tmp_path / f"{mhz}.jsonl", [header(frequency_mhz=mhz), *records])

    first, other = capture(900), capture(1800)
    found = load_measurements(first)
    assert np.array_equal(found.level_dbm, process(first).table.local_mean_dbm.round(4))
    assert found.campaign.frequency_mhz == 900
    with pytest.raises(InputError, match="differ in frequency_mhz"):
        load_measurements([first, other])


def test_the_transmitter_is_chosen_by_name_and_must_be_near(tmp_path):
    drive = saved(survey(30), tmp_path)
    sites = [SITE | {"name": "Wrong", "lat": 22.9}, SITE | {"name": "Hill"}]
    both = validate_campaign({"frequency_mhz": 900, "transmitter": sites}, source="the test")
    chosen = load_measurements(drive, both, filters=Filters(transmitter="hill"))
    assert chosen.campaign.transmitter.name == "Hill"
    with pytest.raises(InputError, match="their signs"):
        load_measurements(drive, both)


def test_patterns_of_several_transmitters_are_not_taken_for_drives(tmp_path):
    (tmp_path / "site.toml").write_text('[[transmitter]]\npattern = "panel.txt"\n')
    (tmp_path / "panel.txt").write_text("0 0\n")
    drive = saved(survey(3), tmp_path)
    assert expand_inputs(tmp_path).drives == [drive]


def test_areas_have_holes_and_cross_the_antimeridian(tmp_path):
    def box(west, east, south, north):
        return [[west, south], [east, south], [east, north], [west, north], [west, south]]

    polygons = [[box(0, 4, 0, 4), box(1, 2, 1, 2)], [box(179, -179, 0, 1)]]
    geometry = {"type": "MultiPolygon", "coordinates": polygons}
    path = tmp_path / "a.geojson"
    path.write_text(
        json.dumps({"type": "Feature", "properties": {"NAME": "A"}, "geometry": geometry})
    )
    (area,) = read_areas(path)
    inside = area.contains(np.array([3, 1.5, 0.5, 0.5, 5]), np.array([3, 1.5, -179.5, 90, 3]))
    assert (area.name, list(inside)) == ("A", [True, False, True, False, False])
    path.write_text(json.dumps({"type": "Polygon", "coordinates": [box(5e5, 6e5, 0, 1)]}))
    with pytest.raises(InputError, match="WGS 84"):
        read_areas(path)
