"""The local mean, its interval, the flags and the link budget."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from gpspectrum.config import Campaign
from postproc.core.rows import to_frame
from postproc.drive.fading.averages import gamma_interval_db
from postproc.drive.runner import open_pipeline
from postproc.options import Options, ReadOptions
from tests.support.drives import WAVELENGTH_M, header, steady_fixes, swept, write_capture


def rayleigh_dbm(sweeps, points=401):
    return 10 * np.log10(np.random.default_rng(1).exponential(1e-7, (sweeps, points)))


def flagged(table, name):
    return table["flags"].str.split("|").map(lambda flags: name in flags)


@pytest.mark.parametrize(
    ("options", "window_m"),
    [
        ({}, 40 * WAVELENGTH_M),
        ({"window_wavelengths": 20}, 20 * WAVELENGTH_M),
        ({"window_m": 25.001}, 25.001),
    ],
)
def test_the_mean_is_of_linear_power_even_after_a_150_db_drop(process_records, options, window_m):
    levels_dbm = rayleigh_dbm(12) + np.repeat([80, -70], 6)[:, None]
    table = process_records(swept(steady_fixes(range(12)), levels_dbm), **options).table
    distance_m, power_dbm = table["distance_m"].to_numpy(), table["power_dbm"].to_numpy(float)
    inside = abs(distance_m[:, None] - distance_m) < window_m / 2
    expected_dbm = 10 * np.log10(inside @ 10 ** (power_dbm / 10) / inside.sum(axis=1))
    assert table["samples"].tolist() == inside.sum(axis=1).tolist()
    assert table["local_mean_dbm"].to_numpy() == pytest.approx(expected_dbm, abs=1e-9)
    assert table["fast_fading_db"].to_numpy() == pytest.approx(power_dbm - expected_dbm, abs=1e-9)


@pytest.mark.parametrize("sweep_time_s", [0.999, 0.5, 0.1])
@pytest.mark.parametrize("spacing", [0.1, 0.38, 0.8])
def test_the_interval_follows_the_exact_sum_over_pairs(process_records, sweep_time_s, spacing):
    levels_dbm = np.random.default_rng(1).choice([-70.0, -80.0, -70.0, -95.0], (8, 2001))  # deep
    records = swept(steady_fixes(range(8)), levels_dbm, points=2001, sweep_time_s=sweep_time_s)
    table = process_records(records, spacing_wavelengths=spacing).table
    place = table["distance_m"].to_numpy() / WAVELENGTH_M
    assert np.diff(place).min() >= spacing
    for row in range(0, len(table), 23):
        window = place[abs(place - place[row]) < 20]
        correlation = special.j0(2 * np.pi * (window[:, None] - window)) ** 2
        effective = len(window) ** 2 / correlation.sum()
        low, high = stats.gamma.interval(0.9, effective)
        width_db = table["local_mean_high_dbm"][row] - table["local_mean_low_dbm"][row]
        assert width_db == pytest.approx(10 * np.log10(high / low), rel=0.08)


def test_gamma_quantiles():
    shape = np.array([10.0, 55.0, 500.0])
    low, high = stats.gamma.interval(0.9, shape, scale=1 / shape)
    assert np.array(gamma_interval_db(shape)) == pytest.approx(
        -10 * np.log10([high, low]), abs=0.02
    )


def test_no_value_depends_on_the_block_size(tmp_path):
    fixes = steady_fixes(np.r_[0:20, 40, 60:70], 3.0)
    path = write_capture(tmp_path / "drive", [header(), *swept(fixes, rayleigh_dbm(31))])
    tables = []
    for block_samples in (1, 1000, 5000, 10**6):
        with open_pipeline(path, Campaign(), Options(), ReadOptions()) as pipeline:
            tables.append(to_frame(pipeline.rows(block_samples)))
    for table in tables[1:]:
        pd.testing.assert_frame_equal(table, tables[0], check_exact=True)


def test_only_the_ends_of_a_clean_drive_are_flagged(process_records):
    table = process_records(swept(steady_fixes(range(20)))).table
    distance_m = table["distance_m"]
    assert (table["flags"][distance_m.between(7.1, 190)] == "").all()
    assert flagged(table, "short_window")[~distance_m.between(6.8, 191.2)].all()


def test_levels_near_the_floor_and_at_the_reference(process_records):
    levels_dbm = np.repeat([-115.0, -70.0, -20.0], 10)[:, None]
    records = swept(steady_fixes(range(30)), levels_dbm, reference_level_dbm=-20.0)
    table = process_records(records, {"receiver": {"noise_floor_dbm": -120}}).table
    assert flagged(table, "noise_floor")[table["sweep"] < 9].all()
    assert not flagged(table, "noise_floor")[table["sweep"] > 9].any()
    assert (flagged(table, "reference_level") == (table["sweep"] >= 20)).all()


def test_a_sweeps_flags_reach_its_rows(process_records):
    fixes = steady_fixes(range(10))
    records = swept(fixes)
    records[11] = swept(fixes, flags=("timing", "overload"))[11]
    result = process_records(records)
    assert (
        result.table["flags"].str.endswith("timing|overload") == (result.table["sweep"] == 5)
    ).all()
    assert result.summary.flags["overload"] == (result.table["sweep"] == 5).sum()


def test_what_is_no_level_is_counted_and_spoils_no_mean(process_records):
    levels_dbm = np.full((5, 401), -70.0)
    levels_dbm[2, :100] = np.tile([np.nan, np.inf, -np.inf, 9.91e37], 25)
    result = process_records(swept(steady_fixes(range(5)), levels_dbm))
    assert result.summary.unreadable_samples == 100
    assert result.table["local_mean_dbm"].to_numpy() == pytest.approx(-70)


def test_the_link_budget_of_the_niteroi_campaign(process_records):
    chain = {"power_dbm": -7, "cable_loss_db": 4, "amplifier_gain_db": 42, "antenna_gain_dbi": 15}
    campaign = {
        "transmitter": {"lat": -15.76, "lon": -47.88, **chain},
        "receiver": {"cable_loss_db": 4, "lna_gain_db": 30, "antenna_gain_dbi": 5},
    }
    table = process_records(swept(steady_fixes(range(5)), -60.0), campaign).table
    assert table["path_loss_db"].to_numpy() == pytest.approx(77 + 60)
    assert table["range_m"].to_numpy() == pytest.approx(table["distance_m"].to_numpy(), abs=0.01)
