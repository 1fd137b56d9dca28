"""Times, distances and positions against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from gpspectrum.capture_file import FixRecord
from gpspectrum.geo.geodesy import ground_range_m
from tests.support.drives import (
    WGS84,
    elapsed_s,
    fix_at,
    header,
    position_error_m,
    steady_fixes,
    sweep,
    swept,
)


def on_line(distance_m, origin=(-15.76, -47.88), bearing_deg=90.0):
    same = np.ones(len(distance_m))
    lon, lat, _ = WGS84.fwd(origin[1] * same, origin[0] * same, bearing_deg * same, distance_m)
    return lat, lon


def test_constant_acceleration_with_latency_and_trigger_delay(process_records):
    fixes = [fix_at(t, 3 * t + t**2, 3 + 2 * t) for t in range(12)]
    point_as_level = -np.arange(401) / 4
    records = [*swept(fixes[:10], point_as_level, delay_s=0.125), *map(FixRecord, fixes[10:])]
    table = process_records(records, {"gps": {"latency_s": 0.25}}).table

    time_s = (table["sweep"] + 0.375 + 0.8 * (-4 * table["power_dbm"].astype(float)) / 400).values
    assert elapsed_s(table) == pytest.approx(time_s, abs=1e-6)
    assert table["distance_m"].to_numpy() == pytest.approx(3 * time_s + time_s**2, abs=1e-6)
    assert position_error_m(table, *on_line(3 * time_s + time_s**2)).max() < 0.01


def test_positions_follow_a_bend_and_not_its_chords(process_records):
    radius_m, speed_mps = 40.0, 10.0
    fixes = []
    for time_s in range(0, 60, 2):
        bearing_deg = np.degrees(speed_mps * time_s / radius_m)
        fix = fix_at(time_s, radius_m, speed_mps, bearing_deg=bearing_deg)
        fixes.append(replace(fix, course_deg=(bearing_deg + 90) % 360, quality="rtk"))
    table = process_records([*swept(fixes[:-1], sweep_time_s=1.9), FixRecord(fixes[-1])]).table
    from_centre_m = position_error_m(table, *on_line(np.zeros(len(table))))
    assert abs(from_centre_m - radius_m).max() < 0.1  # a chord would miss by 1.24 m


def test_600_km_across_the_antimeridian(process_records):
    line = {"origin": (62.0, 175.0), "bearing_deg": 80.0}
    result = process_records(swept(steady_fixes(range(0, 20_000, 2), 30.0, **line), points=3))
    table = result.table
    assert table["lon"].between(-180, 180).all()
    assert table["lon"].iloc[-1] < 0
    assert position_error_m(table, *on_line(30 * elapsed_s(table), **line)).max() < 0.05
    assert result.summary.route_length_m == pytest.approx(30 * 19_998.8)


def wandering(speeds_mps, true_speed_mps, courses_deg):
    rng = np.random.default_rng(3)
    wander_m = np.convolve(rng.normal(0, 1.5, len(speeds_mps) + 19), np.ones(20) / 20**0.5, "valid")
    return [
        replace(fix_at(t, true_speed_mps * t + wander_m[t], 0), speed_mps=speed, course_deg=course)
        for t, (speed, course) in enumerate(zip(speeds_mps, courses_deg, strict=True))
    ]


@pytest.mark.parametrize("course", ["random", "held", "absent", "no speed either"])
def test_a_parked_vehicle_travels_nowhere(process_records, course):
    rng = np.random.default_rng(5)
    speeds = [None] * 600 if course == "no speed either" else rng.uniform(0.05, 0.2, 600).tolist()
    courses = {"random": rng.uniform(0, 360, 600).tolist(), "held": [90.0] * 600}
    fixes = wandering(speeds, 0.0, courses.get(course, [None] * 600))
    result = process_records(swept(fixes, points=11))
    assert len(result.table) == 1
    assert result.summary.route_length_m == 0
    assert any("did not move" in warning for warning in result.summary.warnings)


@pytest.mark.parametrize("speed_mps", [0.15, 0.25, 0.4])
def test_creeping_counts(process_records, speed_mps):
    speeds = np.random.default_rng(5).normal(speed_mps, 0.03, 300).tolist()
    result = process_records(swept(wandering(speeds, speed_mps, [90.0] * 300), points=11))
    assert result.summary.route_length_m == pytest.approx(300 * speed_mps, rel=0.03)


def test_a_speed_field_stuck_at_zero_is_not_believed(process_records):
    fixes = [replace(fix, speed_mps=0.0) for fix in steady_fixes(range(100))]
    assert process_records(swept(fixes)).summary.route_length_m == pytest.approx(998, rel=0.01)


def test_nothing_bridges_an_outage(process_records):
    times_s = np.r_[0:20, 30:50]
    level_dbm = np.where(times_s < 25, -60.0, -90.0)[:, None]
    result = process_records(swept(steady_fixes(times_s, 1.0), level_dbm), window_m=100)
    table, time_s = result.table, elapsed_s(result.table)

    assert table["fast_fading_db"].abs().max() < 1e-9
    assert not np.any((time_s > 19.8) & (time_s < 30))
    past_last_fix = ((time_s > 19) & (time_s < 30)) | (time_s > 49)
    assert (table["flags"].str.contains("extrapolated") == past_last_fix).all()
    assert result.summary.extrapolated_samples == 2 * 400
    (outage,) = result.summary.outages
    assert (outage.duration_s, outage.distance_m) == (11, pytest.approx(11, abs=0.01))


def test_samples_deep_in_an_outage_are_left_out_and_counted(process_records):
    fixes = steady_fixes(range(10))
    records = [*map(FixRecord, fixes), sweep(0, fixes[-1], np.full(11, -70), sweep_time_s=5.0)]
    result = process_records(records)
    assert elapsed_s(result.table).tolist() == [9, 9.5, 10, 10.5, 11]
    assert result.summary.unplaced_samples == 6


@pytest.mark.parametrize("interval_s", [0.1, 1, 2])
def test_one_lost_sentence_is_no_outage(process_records, interval_s):
    fixes = steady_fixes(np.delete(np.arange(30), 12) * interval_s)
    assert process_records(swept(fixes, sweep_time_s=0.05)).summary.outages == ()


def test_a_resumed_run_has_its_own_fix_rate_and_latency(process_records):
    fast = swept(steady_fixes(np.arange(200) / 10), points=3, sweep_time_s=0.05)
    slow = swept(steady_fixes(range(100, 160, 2)))
    result = process_records([*fast, header({"gps": {"latency_s": 0.5}}), *slow])
    time_s = elapsed_s(result.table)
    assert len(result.summary.outages) == 1
    assert (time_s[0], time_s[time_s > 50][0]) == (0, 100.5)


def test_fixes_that_triggered_nothing_shape_the_route(process_records):
    speeds_mps = [10, 20, 10, 20, 10]
    fixes = [fix_at(t, 15 * t, speed) for t, speed in enumerate(speeds_mps)]
    records = [FixRecord(fixes[0]), FixRecord(fixes[1], "busy"), sweep(0, fixes[0], [-70, -70])]
    records += [FixRecord(fix, "busy") for fix in fixes[2:4]] + [sweep(1, fixes[4], [-70])]
    assert process_records(records).table["distance_m"].tolist() == pytest.approx([0, 11.2, 60])


@pytest.mark.parametrize("stray_s", [3, 5000], ids=["old", "far ahead"])
def test_a_stray_fix_changes_nothing(process_records, stray_s):
    records = swept(steady_fixes(range(20)))
    stray = FixRecord(*steady_fixes([stray_s]))
    result = process_records([*records[:20], stray, *records[20:]])
    assert result.table.equals(process_records(records).table)
    assert "out of time order: 1" in result.summary.warnings[0]


def test_old_buffered_fixes_change_nothing(process_records):
    records = swept(steady_fixes(range(40)))
    stale = [FixRecord(fix, "stale") for fix in steady_fixes(range(10))]
    result = process_records([*records[:40], *stale, *records[40:]])
    assert result.table.equals(process_records(records).table)


def test_a_clock_that_steps_back_starts_a_new_stretch(process_records):
    fixes = [fix_at(t if t < 20 else t - 15, 10 * t, 10) for t in range(40)]
    result = process_records(swept(fixes, np.repeat([-60.0, -90.0], 20)[:, None]))
    assert result.table["sweep"].nunique() == 40
    assert result.table["fast_fading_db"].abs().max() < 1e-9
    assert result.summary.route_length_m == pytest.approx(398, abs=0.1)
    assert "Steps back in GPS time: 1" in result.summary.warnings[0]


def test_a_second_sweep_on_one_fix_is_counted(process_records):
    result = process_records(swept(steady_fixes([0, 1, 2, 2, 3])))
    assert result.summary.unplaced_samples == 401


def test_range_agrees_with_the_geodesic():
    bearing_deg, same = np.arange(0.0, 360, 15), np.ones(24)
    for range_m in (10.0, 100_000.0):
        lon, lat, _ = WGS84.fwd(179.9 * same, -15 * same, bearing_deg, range_m * same)
        assert ground_range_m(lat, lon, -15.0, 179.9) == pytest.approx(range_m * same, abs=0.02)
