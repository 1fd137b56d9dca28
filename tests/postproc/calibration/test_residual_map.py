import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from gpspectrum.errors import InputError
from postproc.calibration.residual_map_fit import fit_residual_map
from postproc.propagation.calibrated import kriging
from postproc.propagation.calibrated.residual_map import ResidualMap
from postproc.propagation.links import Paths
from tests.support.shadowing import links_to, shadowing_db, streets_m

STREETS_M = streets_m(1500)
TAUGHT = (STREETS_M.real // 200 + STREETS_M.imag // 200) % 2 == 0
TRUTH_DB = shadowing_db(STREETS_M, 6, 200, seed=1)
MEASURED_DB = TRUTH_DB + np.random.default_rng(2).normal(0, 2, len(STREETS_M))
SMALL_M = streets_m(700)
VERSION_1 = Path(__file__).with_name("residual_map_v1.json")


def mean_and_deviation_db(learnt, links):
    return learnt.mean_db(links), learnt.deviation_db(links)


def fit(links, residual_db, censored=None, counts=None, like=None):
    censored = np.zeros(len(residual_db), bool) if censored is None else censored
    counts = np.ones(len(residual_db)) if counts is None else counts
    return fit_residual_map(links, residual_db, censored=censored, counts=counts, like=like)


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.fixture(scope="module")
def learnt():
    return fit(links_to(STREETS_M[TAUGHT]), MEASURED_DB[TAUGHT])


def test_is_nearly_as_good_as_kriging_with_the_true_covariance(learnt):
    true_db2 = 36 * np.exp(-np.abs(STREETS_M[:, None] - STREETS_M[TAUGHT]) / 200)
    weights = np.linalg.solve(true_db2[TAUGHT] + 4 * np.eye(TAUGHT.sum()), MEASURED_DB[TAUGHT])
    mean_db, deviation_db = mean_and_deviation_db(learnt, links_to(STREETS_M[~TAUGHT]))
    error_db = MEASURED_DB[~TAUGHT] - mean_db
    assert rms(error_db) < 1.04 * rms(MEASURED_DB[~TAUGHT] - true_db2[~TAUGHT] @ weights)
    assert 0.85 < np.mean(np.abs(error_db) < 1.645 * deviation_db) < 0.95


def test_honours_the_route_and_leaves_the_physical_model_alone_far_from_it(learnt):
    near, far = links_to(STREETS_M[TAUGHT]), links_to(np.array([5000, -20_000j]))
    assert rms(learnt.mean_db(near) - TRUTH_DB[TAUGHT]) < 1.6
    assert not learnt.mean_db(far).any()
    assert learnt.deviation_db(near).max() < 4
    assert learnt.deviation_db(far) == pytest.approx(np.hypot(6, 2), rel=0.3)


def test_summaries_agree_with_the_exact_process(learnt, monkeypatch):
    links = links_to(STREETS_M + 40 + 40j)
    mean_db, deviation_db = mean_and_deviation_db(learnt, links)
    for limit in "_MEAN_GROUPS", "_VARIANCE_GROUPS":
        monkeypatch.setattr(kriging, limit, len(STREETS_M))
    exact = ResidualMap.from_dict(learnt.as_dict())
    assert 0 < rms(mean_db - exact.mean_db(links)) < 0.3
    # The worst are beside a bin that a summary has merged with the next, and so moved by 7 m.
    excess = deviation_db / exact.deviation_db(links) - 1
    assert rms(excess) < 0.03
    assert np.abs(excess).max() < 0.2


def test_has_no_seams(learnt):
    line = links_to(np.arange(-3000, 3000, 0.25) + 310j)
    for values_db in mean_and_deviation_db(learnt, line):
        assert np.abs(np.diff(values_db)).max() < 0.08


def test_learns_an_undeclared_sector_and_carries_it_beyond_the_route():
    def sector_db(links):
        return np.minimum(12 * (((links.bearing_deg + 180) % 360 - 180) / 65) ** 2, 25) - 18

    links, beyond = links_to(SMALL_M), links_to(750 * np.exp(1j * np.arange(0, 6.28, 0.1)))
    sector = fit(links, sector_db(links) + shadowing_db(SMALL_M, 3, 50, seed=3))
    assert rms(sector.mean_db(beyond) - sector_db(beyond)) < 0.4 * rms(sector_db(beyond))


def test_a_bin_at_the_floor_is_a_bound_and_not_a_value(learnt):
    links, floor_db = links_to(STREETS_M), np.median(MEASURED_DB)
    censored, clipped_db = floor_db < MEASURED_DB, np.minimum(MEASURED_DB, floor_db)
    bounds_db = fit(links, clipped_db, censored).mean_db(links) - TRUTH_DB
    values_db = fit(links, clipped_db, like=learnt).mean_db(links) - TRUTH_DB
    assert rms(bounds_db[censored]) < 0.65 * rms(values_db[censored])
    assert rms(bounds_db[~censored]) < 1.6


def test_wild_bins_barely_move_the_map(learnt):
    links, spoilt_db = links_to(STREETS_M[TAUGHT]), MEASURED_DB[TAUGHT].copy()
    spoilt_db[::50] += 40
    assert rms(fit(links, spoilt_db).mean_db(links) - learnt.mean_db(links)) < 0.7


def test_a_bin_of_many_readings_outweighs_a_bin_of_one(learnt):
    links = links_to(np.array([300.0, 300.0]))
    pulled = fit(links, np.array([2.0, -2.0]), counts=np.array([50, 1]), like=learnt)
    assert pulled.mean_db(links)[0] > 0.3


def test_uses_terrain_if_given_and_then_asks_for_it():
    def over_hills(position_m, diffraction_db):
        flat = np.zeros(len(position_m))
        paths = Paths(
            base_ground_m=flat, mobile_ground_m=flat, sea_share=flat, bullington_db=diffraction_db
        )
        return links_to(position_m, paths=paths)

    diffraction_db = np.random.default_rng(4).uniform(0, 20, len(SMALL_M))
    residual_db = 0.5 * diffraction_db + shadowing_db(SMALL_M, 3, 100, seed=5)
    hilly = fit(over_hills(SMALL_M, diffraction_db), residual_db)
    at_db = hilly.mean_db(over_hills(np.full(4, 100 + 50j), np.array([5, 15, 90, np.nan])))
    assert at_db[1] - at_db[0] == pytest.approx(5, abs=0.5)
    assert at_db[2] - at_db[0] == pytest.approx(7.5, abs=0.75)
    assert np.isnan(at_db[3])
    assert hilly.needs == {"bullington"}
    with pytest.raises(InputError, match="learned with terrain"):
        hilly.mean_db(links_to(SMALL_M))


@pytest.mark.parametrize("position_m", [[100], [100, 900j], [100] * 20, [100] * 350])
@pytest.mark.parametrize("at_floor", [False, True])
def test_a_drive_that_goes_nowhere_stays_sane(position_m, at_floor):
    links, size = links_to(np.array(position_m, complex)), len(position_m)
    fitted = fit(links, np.full(size, 3.0), np.full(size, at_floor))
    mean_db, deviation_db = mean_and_deviation_db(ResidualMap.from_dict(fitted.as_dict()), links)
    assert np.all((mean_db > 1) & (mean_db < (15 if at_floor else 3.01)))
    assert np.all((deviation_db > 0) & (deviation_db < 10))


def test_the_antimeridian_changes_nothing():
    residual_db = shadowing_db(SMALL_M, 5, 100, seed=6)
    here, there = links_to(SMALL_M), links_to(SMALL_M, site=(10, 180))
    expected_db = fit(here, residual_db).mean_db(here)
    assert fit(there, residual_db).mean_db(there) == pytest.approx(expected_db, abs=0.02)


def test_a_saved_map_predicts_the_same_from_any_thread(learnt):
    loaded = ResidualMap.from_dict(json.loads(json.dumps(learnt.as_dict(), allow_nan=False)))
    assert loaded.as_dict() == learnt.as_dict()
    with ThreadPoolExecutor(3) as pool:
        for mean_db in pool.map(loaded.mean_db, [links_to(STREETS_M)] * 3):
            assert mean_db == pytest.approx(learnt.mean_db(links_to(STREETS_M)), abs=1e-6)
    assert not len(loaded.deviation_db(links_to(np.zeros(0, complex))))


def test_reads_version_1():
    """One bin of 10 dB, with 6 dB² of signal and 4 dB² of noise, at 1 km north of the site."""
    stored = ResidualMap.from_dict(json.loads(VERSION_1.read_text(encoding="utf-8")))
    mean_db, deviation_db = mean_and_deviation_db(stored, links_to(np.array([1000j])))
    assert mean_db == pytest.approx(6, abs=0.01)
    assert deviation_db == pytest.approx(1.08 * np.sqrt(2.4 + 4), abs=0.01)


@pytest.mark.parametrize(
    ("part", "change", "reason"),
    [
        (None, {"version": 3}, "version 3"),
        (None, {"version": 2}, "goes with version 2"),
        (None, {"bins": []}, "bins: Input should be a valid dictionary"),
        ("bins", {"lat": [10, 11]}, "differ in length"),
        ("bins", {"lat": ["10"]}, "bins.lat.0: Input should be a valid number"),
        ("bins", {"residual_db": [float("nan")]}, "bins.residual_db.0: .* finite"),
        ("bins", {"ground_m": [5]}, "covariance must have exactly"),
        ("covariance", {"street": -1}, "covariance.street: .* greater than"),
    ],
)
def test_refuses_a_damaged_map(part, change, reason):
    stored = json.loads(VERSION_1.read_text(encoding="utf-8"))
    (stored[part] if part else stored).update(change)
    with pytest.raises(InputError, match=reason):
        ResidualMap.from_dict(stored)
