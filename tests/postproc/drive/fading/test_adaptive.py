"""Both estimators against fields that the simulator did not make, and the adaptive one's edges."""

import numpy as np
import pandas as pd
import pytest

import postproc
from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.core.rows import to_frame
from postproc.drive.fading import adaptive
from postproc.drive.fading.kalman import Series, log_likelihood, smooth
from postproc.drive.runner import open_pipeline
from postproc.options import Options, ReadOptions
from tests.support.drives import elapsed_s, fix_at, header, steady_fixes, swept, write_capture
from tests.support.fields import Street, errors_db, score

LEVELS = ["local_mean_low_dbm", "local_mean_dbm", "local_mean_high_dbm"]


def rayleigh_dbm(sweeps, points=401):
    return 10 * np.log10(np.random.default_rng(1).exponential(1e-7, (sweeps, points)))


def test_the_smoother_agrees_with_dense_gaussian_algebra():
    rng = np.random.default_rng(0)
    step_m = np.r_[0, rng.uniform(0.5, 3, 24)]
    seen, noise, jumps = rng.normal(size=25), rng.uniform(0.1, 1, 25), np.zeros(25)
    jumps[12] = 4.0
    series, wander = Series(step_m, step_m == 0, seen, noise, jumps), (0.02, 1e-3, 1e-4)

    x = np.cumsum(step_m)
    near, far = np.minimum.outer(x, x), np.maximum.outer(x, x)
    prior = 400 + 1e-2 * near * far + 1e-4 * (near * far) ** 2 / 4 + 4.0 * (near >= x[12])
    prior += wander[0] * near + wander[1] * near**2 * (3 * far - near) / 6
    prior += wander[2] * near**3 * (10 * far**2 - 5 * far * near + near**2) / 120
    inverse, offset = np.linalg.inv(prior + np.diag(noise)), seen - seen[0]
    after = np.arange(25) >= 7

    fit = smooth(series, wander)
    assert fit.level == pytest.approx(seen[0] + prior @ inverse @ offset, abs=1e-7)
    assert fit.variance == pytest.approx(np.diag(prior - prior @ inverse @ prior), abs=1e-6)
    assert fit.jump_score[7] == pytest.approx(
        (after @ inverse @ offset) ** 2 / (after @ inverse @ after)
    )
    assert 2 * log_likelihood(series, wander) == pytest.approx(
        np.linalg.slogdet(inverse)[1] - offset @ inverse @ offset
    )


@pytest.mark.parametrize(
    ("street", "bar_db"),
    [
        (Street(points=401), 0.58),
        (Street(shape="band-limited", doppler=False, points=401), 0.58),
        (Street(frequency_mhz=3410, seconds=120), 0.36),
    ],
)
def test_smooth_shadowing(tmp_path, street, bar_db):
    lee, tuned = street.scores(tmp_path, range(3))
    assert tuned.error_db < bar_db
    assert abs(tuned.bias_db) < 0.15
    assert 0.86 < lee.coverage < 0.94
    assert 0.86 < tuned.coverage < 0.94


@pytest.mark.parametrize("frequency_mhz", [856.039, 3410])
@pytest.mark.parametrize(
    "kind", [{"shape": "exponential"}, {"corner_ramp_m": 0}, {"corner_ramp_m": 10}], ids=str
)
def test_rough_shadowing_and_corners_are_no_worse_than_with_lee(tmp_path, frequency_mhz, kind):
    lee, tuned = Street(frequency_mhz=frequency_mhz, seconds=100, **kind).scores(tmp_path, [0])
    assert tuned.error_db < lee.error_db


def test_a_line_of_sight_narrows_the_interval(tmp_path):
    rayleigh = Street(seconds=150).scores(tmp_path, [0])
    ricean = Street(seconds=150, rice_k=10).scores(tmp_path, [0])
    for deep, shallow in zip(rayleigh, ricean, strict=True):
        assert shallow.width_db < 0.6 * deep.width_db
        assert shallow.coverage > 0.86


@pytest.mark.parametrize("estimator", ["lee", "adaptive"])
def test_near_the_floor_the_interval_still_holds_the_signal(tmp_path, estimator):
    truth = Street(noise_dbm=-82).record(tmp_path / "drive", 0)
    table = postproc.process(tmp_path / "drive", estimator=estimator).table
    truth_dbm = np.interp(elapsed_s(table), *truth)
    found = score(errors_db(table, truth_dbm))
    assert found.bias_db > 2
    assert found.coverage > 0.9
    noise_only = table["flags"].str.contains("noise_only")
    assert noise_only[truth_dbm < -92].mean() > 0.5
    assert not noise_only[truth_dbm > -80].any()


def test_no_value_depends_on_the_block_size(tmp_path, monkeypatch):
    monkeypatch.setattr(adaptive, "TILE_CELLS", 60)
    monkeypatch.setattr(adaptive, "MARGIN_CELLS", 20)
    fixes = steady_fixes(np.r_[0:20, 40, 60:70])
    path = write_capture(tmp_path / "drive", [header(), *swept(fixes, rayleigh_dbm(31))])
    tables, options = [], Options(estimator="adaptive")
    for block_samples in (1, 5000, 10**6):
        with open_pipeline(path, Campaign(), options, ReadOptions()) as pipeline:
            tables.append(to_frame(pipeline.rows(block_samples)))
    for table in tables[1:]:
        pd.testing.assert_frame_equal(table, tables[0], check_exact=True)
    assert tables[0]["distance_m"].equals(postproc.process(path).table["distance_m"])


def test_nothing_is_smoothed_across_an_outage(process_records):
    records = swept(steady_fixes(np.r_[0:10, 14:24]), np.repeat([-70.0, -71.0], 10)[:, None])
    table = process_records(records, estimator="adaptive").table
    assert table["local_mean_dbm"].to_numpy() == pytest.approx(table["power_dbm"], abs=1e-3)
    cut_short = table["flags"].str.contains("short_window")
    assert cut_short[table["distance_m"].between(93, 145)].all()
    assert not cut_short[table["distance_m"].between(10, 88)].any()


def test_a_log_of_one_reading_a_second_gains_from_its_neighbours(tmp_path):
    lee, tuned = Street(points=1, seconds=600).scores(tmp_path, [0])
    assert tuned.error_db < 0.6 * lee.error_db
    assert tuned.coverage > 0.85


@pytest.mark.parametrize(
    ("fixes", "levels_dbm"),
    [
        ([fix_at(time_s, 0, 0) for time_s in range(5)], -70.0),
        (steady_fixes([0]), rayleigh_dbm(1)),
        (steady_fixes(range(0, 600, 30)), rayleigh_dbm(20)),
        (steady_fixes(range(20)), np.tile([-290.0, 90.0], 10)[:, None]),
        (steady_fixes(range(20)), np.where(rayleigh_dbm(20) > -62, 0.0, -200.0)),
    ],
    ids=["parked", "one sweep", "all outages", "wild", "spikes"],
)
@pytest.mark.parametrize("estimator", ["lee", "adaptive"])
def test_odd_drives_give_finite_ordered_levels(process_records, fixes, levels_dbm, estimator):
    table = process_records(swept(fixes, levels_dbm), estimator=estimator).table
    assert (np.diff(table[LEVELS], axis=1) > 0).all()
    assert (table["samples"] >= 1).all()


def test_the_window_is_chosen_and_reported(process_records):
    records = swept(steady_fixes(range(60)), rayleigh_dbm(60))
    summary = process_records(records, estimator="adaptive", window_m=5).summary
    assert summary.settings["window_m"] > 50
    assert any("window is ignored" in warning for warning in summary.warnings)


def test_times_that_the_file_did_not_give_are_left_empty(tmp_path):
    path = write_capture(tmp_path / "drive", [header(), *swept(steady_fixes(range(3)))])
    with open_pipeline(path, Campaign(), Options(), ReadOptions()) as pipeline:
        pipeline.drive.log.times_known = False
        assert to_frame(pipeline.rows())["time_utc"].isna().all()


def test_only_power_is_averaged(process_records):
    with pytest.raises(InputError, match="power only"):
        process_records(swept(steady_fixes(range(3))), estimator="adaptive", average="db")
