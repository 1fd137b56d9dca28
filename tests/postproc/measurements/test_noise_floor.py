import numpy as np
import pandas as pd
import pytest

from postproc import compare
from postproc.measurements.noise_floor import pile_up, signal_dbm
from tests.support.calibration import campaign, saved, survey
from tests.support.shadowing import shadowing_db, streets_m

FLOORS_DB = {
    "spread over 4 dB": lambda rng, count: rng.uniform(-2, 2, count),
    "normal": lambda rng, count: rng.normal(0, 1, count),
    "with a tail": lambda rng, count: (
        rng.normal(0, 0.7, count) - (rng.random(count) < 0.15) * rng.exponential(4, count)
    ),
}


def drive_dbm(seed):
    """Streets, a wandering route or a radial, under 4 to 10 dB of correlated shadowing."""
    rng = np.random.default_rng(seed)
    wandering_m = 100 + np.cumsum(15 * np.exp(1j * np.cumsum(rng.normal(0, 0.08, 600))))
    position_m = [streets_m(1500), wandering_m, np.linspace(100, 5000, 400) + 0j][seed % 3]
    shadow_db = shadowing_db(position_m, rng.uniform(4, 10), rng.uniform(30, 300), seed, 100)
    return shadow_db - 35 * np.log10(np.maximum(abs(position_m), 20))


def test_drives_with_no_floor_seldom_seem_to_have_one():
    drives = [drive_dbm(seed) for seed in range(100)]
    assert sum(bool(pile_up(each) or pile_up(each.round())) for each in drives) <= 3


@pytest.mark.parametrize("kind", FLOORS_DB)
def test_a_blurred_floor_under_a_third_of_the_readings_is_found(kind):
    rng, found = np.random.default_rng(0), 0
    for level_dbm in map(drive_dbm, range(30)):
        floor_dbm = np.quantile(level_dbm, 1 / 3)
        read_dbm = floor_dbm + FLOORS_DB[kind](rng, len(level_dbm))
        pile = pile_up(np.where(level_dbm < floor_dbm, read_dbm, level_dbm).round())
        found += pile is not None and abs(pile[0] - floor_dbm) < 2
    assert found >= 24


def test_real_floors_are_found_and_real_drives_without_one_are_passed(shared_data):
    folder = shared_data / "drive"
    powder = pd.read_csv(folder / "powder_462" / "single_tx.csv")
    for receiver in ("cbrssdr1-fm-comp", "bus-4410_rss", "web-nuc1-b210", "law73-nuc1-b210"):
        level_db = powder[receiver].to_numpy()
        assert pile_up(level_db[np.isfinite(level_db) & (level_db != -101)]), receiver
    assert not pile_up(-pd.read_csv(folder / "covenant_1800" / "dataset.csv").loss.to_numpy())
    assert not pile_up(-pd.read_csv(folder / "lebanon_868" / "beirut.csv").path_loss_db.to_numpy())


def test_a_long_stop_at_a_weak_place_is_no_floor(tmp_path):
    table = survey()
    stop = table.iloc[[int(table.power_dbm.argmin())] * 300]
    stop = stop.assign(power_dbm=stop.power_dbm + np.linspace(0, 3, 300))
    done = compare(saved(pd.concat([table, stop]), tmp_path), campaign(), models="hata")
    assert not any("pile up" in each for each in done.warnings)


def test_the_order_of_whole_readings_does_not_decide_whether_noise_was_added():
    rng = np.random.default_rng(0)
    level_dbm = np.repeat(np.arange(-100.0, -93), [9, 4, 3, 3, 2, 1, 5])
    sums = {signal_dbm(rng.permutation(level_dbm), -100)[1].sum() for _ in range(30)}
    assert len(sums) == 1
