import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import postproc
from gpspectrum.capture_file import CaptureWriter, Event, FixRecord
from gpspectrum.capture_file.codec import encode
from gpspectrum.live_map.route import Kind, Link
from tests.support.drives import header, steady_fixes, sweep, swept, write_capture
from tests.support.live_maps import KEYS, SITE, caught_up, scene_of


def points_of(scene):
    return caught_up(scene)["added"]["points"]


def test_the_level_is_the_mean_in_linear_power_and_a_flagged_sweep_has_none(tmp_path):
    first, second = steady_fixes([0, 1])
    records = [sweep(0, first, [-60, -70]), sweep(1, second, [-50, -50], flags=("overload",))]
    points = points_of(scene_of(write_capture(tmp_path / "a", [header(), *records])))
    assert [p[2:] for p in points] == [
        (-62.6, Kind.GOOD, Link.NONE),
        (None, Kind.FLAGGED, Link.MEASURED),
    ]


def test_gaps_show_where_fixes_had_no_sweep_and_where_there_were_no_fixes(tmp_path):
    fixes = steady_fixes([*range(30), 60, 61])
    records = [*swept(fixes[:10]), *(FixRecord(fix, "analyzer_down") for fix in fixes[10:20])]
    scene = scene_of(path := write_capture(tmp_path / "a", [header(), *records]))
    assert caught_up(scene)["state"] == "gap"
    with path.open("ab") as file:
        file.writelines(map(encode, swept(fixes[20:])))
    points = points_of(scene)
    assert [p.lon for p in points] == pytest.approx([fix.lon for fix in fixes], abs=1e-6)
    assert [n for n, p in enumerate(points) if p.kind is Kind.UNMEASURED] == [*range(10, 20)]
    assert [n for n, p in enumerate(points) if p.link is Link.GAP] == [*range(10, 21), 30]
    assert caught_up(scene)["state"] == "recording"


@pytest.mark.parametrize(("period_s", "every"), [(0.1, 10), (1, 2), (5, 1)])
def test_a_fast_or_slow_receiver_makes_no_gap(tmp_path, period_s, every):
    records = [header()]
    for number, fix in enumerate(steady_fixes(np.arange(50) * period_s)):
        records += [FixRecord(fix, "busy")] if number % every else swept([fix])
    points = points_of(scene_of(write_capture(tmp_path / "a", records)))
    assert [p.link for p in points] == [Link.NONE] + [Link.MEASURED] * (50 // every - 1)


def test_a_file_that_grows_a_few_bytes_at_a_time_gives_each_sweep_once(tmp_path):
    scene = scene_of(path := tmp_path / "a")
    assert caught_up(scene)["state"] == "waiting"
    data = b"".join(map(encode, [header(), *swept(steady_fixes(range(5)), points=3)]))
    with path.open("wb", buffering=0) as file:
        for start in range(0, len(data), 37):
            file.write(data[start : start + 37])
            scene.advance()
    assert len(points_of(scene)) == 5


def test_a_resumed_file_keeps_its_route_but_not_its_faults_or_its_torn_line(tmp_path):
    fixes, path = steady_fixes(range(8)), tmp_path / "a"
    fault = Event(kind="fault", message="Unplugged", host_s=1, details={"fault": "gps_lost"})
    write_capture(path, [header(), *swept(fixes[:3]), fault, *swept(fixes[3:4])])
    path.write_bytes(path.read_bytes()[:-50])
    scene = scene_of(path, old_bytes=path.stat().st_size)
    news = caught_up(scene)
    assert (news["state"], news["vehicle"], len(news["added"]["points"])) == ("waiting", None, 3)
    writer = CaptureWriter.resume(path)
    writer.append([header(), *swept(fixes[5:])])
    writer.close()
    news = caught_up(scene)
    assert (news["state"], news["faults"]) == ("recording", [])
    assert [p.link for p in news["added"]["points"]] == [0, 1, 1, 0, 1, 1]
    assert [pin.label for pin in news["added"]["pins"]] == ["gps lost"]


def test_only_captures_of_the_same_frequency_and_site_are_earlier_ones(tmp_path):
    campaigns = {
        "same.jsonl": KEYS | {"gps": {"port": "COM9"}},
        "frequency.jsonl": KEYS | {"frequency_mhz": 900},
        "site.jsonl": KEYS | {"transmitter": SITE | {"lat": -15.8}},
        "odd.jsonl": KEYS | {"transmitter": 5},
        "today.jsonl": KEYS,
    }
    for name, keys in campaigns.items():
        write_capture(tmp_path / name, [header(keys), *swept(steady_fixes(range(4)))])
    (tmp_path / "notes.txt").write_text("no capture")
    (tmp_path / "folder").mkdir()
    news = caught_up(scene_of(tmp_path / "today.jsonl"))
    assert (news["earlier_names"], len(news["added"]["earlier"])) == (["same.jsonl"], 4)


@pytest.mark.parametrize("tile_m", [None, 150])
@pytest.mark.parametrize("shape", ["circle", "triangle"])
def test_the_tiles_still_to_drive_are_those_of_the_acceptance_test(tmp_path, shape, tile_m):
    ring = [[-47.885, -15.765], [-47.86, -15.764], [-47.87, -15.745], [-47.885, -15.765]]
    (area := tmp_path / "area.geojson").write_text(
        json.dumps({"type": "Polygon", "coordinates": [ring]})
    )
    terms = {"radius_km": 1.0} if shape == "circle" else {"service_area": area}
    today, before = steady_fixes(range(200), bearing_deg=70), steady_fixes(range(90), bearing_deg=9)
    spoilt = [
        replace(sweep(0, fix, [-70]), flags=("frozen",))
        for fix in steady_fixes(range(50), bearing_deg=130)
    ]
    write_capture(tmp_path / "before", [header(KEYS), *swept(before)])
    path = write_capture(tmp_path / "today", [header(KEYS), *swept(today), *spoilt])
    scene = scene_of(path, tile_m=tile_m, **terms)
    driven, outline = caught_up(scene)["added"]["driven"], scene.setting()["area"]

    rows = [(fix.lat, fix.lon, -70 - n % 7) for n, fix in enumerate([*today, *before])]
    pd.DataFrame(rows, columns=["lat", "lon", "power_dbm"]).to_csv(tmp_path / "a.csv", index=False)
    (config := tmp_path / "site.toml").write_text(
        f"[transmitter]\nlat = {SITE['lat']}\nlon = {SITE['lon']}\n"
    )
    verdict = postproc.accept(
        tmp_path / "a.csv", config=config, threshold_dbm=-90, tile_m=tile_m, **terms
    )
    assert outline["tile_m"] == verdict.tile_m
    centres = np.reshape(outline["corners"], (-1, 4, 2)).mean(axis=1)
    assert centres == pytest.approx(verdict.tiles[["lat", "lon"]].to_numpy(), abs=2e-6)
    assert sorted(driven) == np.flatnonzero(verdict.tiles["readings"] > 0).tolist()
    assert len(driven) > 10


def test_too_many_tiles_cost_only_the_service_area(tmp_path):
    path = write_capture(tmp_path / "a", [header(), *swept(steady_fixes(range(3)))])
    news = caught_up(scene_of(path, radius_km=1.5, tile_m=10))
    assert "Give a larger --tile-m" in news["warnings"][0]
    assert len(news["added"]["points"]) == 3
