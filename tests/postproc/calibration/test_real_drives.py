"""Default calibrations of public drives, judged on alternate 200 m squares that they never saw.

The bounds are 0.1 dB above a plain Gaussian process with exponential kernels in position and
bearing, on the same squares. docs/residual-map.md gives the figures.
"""

import numpy as np
import pytest

from tests.support.real_drives import CITIES, beyond, covered_together, hold_out, load_drive

LOG_DISTANCE_AND_BOUND_DB = {
    "somerset": (7.82, 0.65 * 7.82),
    "covenant": (7.26, 6.59 + 0.1),
    "honors": (7.43, 6.77 + 0.1),
    "bes": (8.12, 6.79 + 0.1),
    "guesthouse": (7.43, 6.18 + 0.1),
}


def test_beats_log_distance_with_honest_intervals(shared_data, tmp_path):
    results = {
        name: hold_out(load_drive(shared_data, name), tmp_path)
        for name in LOG_DISTANCE_AND_BOUND_DB
    }
    for name, (log_distance_db, bound_db) in LOG_DISTANCE_AND_BOUND_DB.items():
        assert results[name].log_distance_db == pytest.approx(log_distance_db, abs=0.03), name
        assert results[name].calibrated_db <= bound_db, name
    assert 0.85 <= covered_together(results.values()) <= 0.95


def test_intervals_hold_on_the_half_of_each_drive_that_was_not_taught(shared_data, tmp_path):
    drives = [load_drive(shared_data, name) for names in CITIES.values() for name in names]
    results = [each for drive in drives for each in beyond(drive, tmp_path).values()]
    covered = [each.covered for each in results]
    assert len(results) == 28
    assert np.mean([each.calibrated_db for each in results]) <= 8.7
    assert 0.87 <= np.mean(covered) <= 0.93
    assert min(covered) >= 0.6


def test_an_undeclared_sector_costs_under_a_decibel(shared_data, tmp_path):
    drive, board = load_drive(shared_data, "somerset"), {"shift_m": 70 + 130j}
    plain = hold_out(drive, tmp_path, **board)
    sector = hold_out(drive.through_sector(60), tmp_path, **board)
    assert sector.log_distance_db > plain.log_distance_db + 1
    assert sector.calibrated_db < plain.calibrated_db + 1
