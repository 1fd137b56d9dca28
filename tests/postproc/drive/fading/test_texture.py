"""Intervals that take their correlation and roughness from the drive, and the summary's account."""

import json

import numpy as np
import pandas as pd
import pytest

import postproc
from gpspectrum.config import Campaign
from postproc.core.rows import to_frame
from postproc.drive.fading import gauge
from postproc.drive.runner import open_pipeline
from postproc.drive.summary import Summary
from postproc.options import Options, ReadOptions
from tests.support.fields import Street, fading, shadowing_db

LEVELS = ["local_mean_low_dbm", "local_mean_dbm", "local_mean_high_dbm"]
ROUGH = Street(shape="exponential", points=401)


def summary_of(street, folder, **options):
    street.record(folder / "drive", 0)
    return postproc.process(folder / "drive", **options).summary


@pytest.mark.parametrize(
    "kind",
    [
        {"shape": "exponential"},
        {"shape": "exponential", "frequency_mhz": 3410, "speed_mps": 4},
        {"shape": "exponential", "speed_mps": 20, "sweep_time_s": 0.5},
        {"slowness": 5},
    ],
    ids=str,
)
def test_both_intervals_hold_where_clarkes_do_not(tmp_path, kind):
    for found in Street(seconds=150, points=401, **kind).scores(tmp_path, range(4)):
        assert 0.85 < found.coverage < 0.95


def test_the_roughness_is_gudmundsons_and_a_better_mean_is_named(tmp_path):
    summary = summary_of(ROUGH, tmp_path)
    step_db = 6 * np.sqrt(2 * (1 - np.exp(-1 / 40)))
    assert summary.intervals.roughness_db_in_1_m == pytest.approx(step_db, rel=0.2)
    assert summary.facts()["Intervals"].startswith("Measured from the drive")
    assert "--estimator adaptive" in summary.facts()["Better mean"]
    stored = json.loads(json.dumps(summary.as_dict()))
    assert Summary.from_dict(stored).intervals == summary.intervals


def test_a_window_longer_than_the_shadowing_is_told_to_shrink(tmp_path):
    better = summary_of(
        Street(seconds=150), tmp_path, window_wavelengths=320
    ).intervals.better_means
    assert better[-1].flag in ("--window 40", "--window 80")


@pytest.mark.parametrize("options", [{"estimator": "adaptive"}, {"average": "db"}, {"bin_m": 20}])
def test_only_lees_mean_of_power_has_rivals(tmp_path, options):
    intervals = summary_of(ROUGH, tmp_path, **options).intervals
    assert intervals.measured_share == 1
    assert not intervals.better_means


def test_smooth_shadowing_gets_no_advice(tmp_path):
    assert "Better mean" not in summary_of(Street(), tmp_path).facts()


@pytest.mark.parametrize("kind", [{"seconds": 2}, {"points": 1}], ids=str)
def test_a_short_or_sparse_drive_keeps_clarkes(tmp_path, kind):
    summary = summary_of(Street(shape="exponential", **kind), tmp_path)
    assert summary.intervals.measured_share == 0
    assert "assumed" in summary.facts()["Intervals"]


def test_bins_allow_for_fading_that_stays_correlated(tmp_path):
    Street(deviation_db=0, slowness=4, seconds=600, points=401).record(tmp_path / "drive", 0)
    bins = postproc.process(tmp_path / "drive", bin_m=20).table
    assert 0.85 < np.mean((bins[LEVELS[0]] < -80) & (bins[LEVELS[2]] > -80)) < 0.95


@pytest.mark.parametrize("options", [{}, {"estimator": "adaptive"}, {"bin_m": 33}], ids=str)
def test_no_value_depends_on_the_block_size(tmp_path, monkeypatch, options):
    monkeypatch.setattr(gauge, "TILE_SAMPLES", 900)
    Street(shape="exponential", seconds=60, points=401).record(tmp_path / "drive", 0)
    tables, accounts = [], set()
    for block_samples in (1, 5000, 10**6):
        with open_pipeline(
            tmp_path / "drive", Campaign(), Options(**options), ReadOptions()
        ) as run:
            tables.append(to_frame(run.rows(block_samples)))
            accounts.add(run.gauge.basis(run.row_count))
    for table in tables[1:]:
        pd.testing.assert_frame_equal(table, tables[0], check_exact=True)
    assert [account.roughness_db_in_1_m > 0 for account in accounts] == [True]


def test_each_signal_of_a_survey_is_measured_alone(tmp_path):
    rng = np.random.default_rng(0)
    distance_m = np.cumsum(rng.uniform(0.1, 0.3, 2000))
    time_utc = pd.Timestamp("2025-06-02", tz="UTC") + pd.to_timedelta(distance_m.round(3), "s")

    def signal(cell, shape, every=1):
        level_db = 20 * np.log10(abs(fading(rng, distance_m / 0.333)))
        level_db += shadowing_db(rng, distance_m, shape) - 80
        place = {"time_utc": time_utc, "lat": 1 + distance_m / 110_574, "lon": 10.0}
        return pd.DataFrame({**place, "CellID": cell, "power_dbm": level_db})[::every]

    def processed(rows):
        rows.to_csv(tmp_path / "survey.csv", index=False)
        return postproc.process(tmp_path / "survey.csv", frequency_mhz=900)

    rows = [signal(3, "exponential"), signal(5, "gaussian", 50)]
    few = processed(pd.concat(rows))
    rows += [signal(1, "gaussian"), signal(2, "gaussian", 50), signal(4, "gaussian")]
    many = processed(pd.concat(rows).sample(frac=1, random_state=0))
    before, after = (each.table[each.table["signal"].str.contains("3")] for each in (few, many))
    assert few.summary.intervals.roughness_db_in_1_m > 0.8
    assert after[LEVELS].to_numpy() == pytest.approx(before[LEVELS].to_numpy(), abs=1e-6)
    assert 0.9 < many.summary.intervals.measured_share < 1
