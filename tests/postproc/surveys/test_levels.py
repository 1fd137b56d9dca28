"""Which column is the level, in what unit, and which of its numbers are no readings."""

import numpy as np
import pandas as pd
import pytest

from gpspectrum.errors import InputError
from postproc.options import ReadOptions
from tests.support.measurements import read_measurements

COUNT = 200
LEVELS = np.rint(np.random.default_rng(1).normal(-85, 5, COUNT))


@pytest.fixture
def read(tmp_path):
    def read_columns(columns, step_deg=1e-4, **keywords):
        steps = np.arange(COUNT)
        place = {"time": 1.7e9 + steps, "lat": 46.5 + step_deg * steps, "lon": 6.6}
        pd.DataFrame(place | columns).to_csv(tmp_path / "log.csv", index=False)
        return read_measurements(tmp_path / "log.csv", ReadOptions(**keywords))

    return read_columns


def changed(rows, value):
    levels = LEVELS.copy()
    levels[rows] = value
    return levels


@pytest.mark.parametrize(
    ("right", "others"),
    [
        ("Level", {"LTERSSI": LEVELS + 25, "CSI_RSRP": LEVELS - 2, "NRxLev1": LEVELS - 9}),
        ("LTE RSRP", {"Signal Strength": LEVELS + 25, "Neighbour RSRP": LEVELS - 9}),
        ("RSCP [1]", {"RSCP [2]": LEVELS - 9}),
        ("rssi", {"power": -10}),
        ("rssi", {"power": [14, 20] * 100}),
        ("rssi", {"rsrp": 2147483647}),
        ("rssi", {"rsrp": -140}),
        ("dbm", {"rsrp": changed(slice(20, None), np.nan), "level": [1, 2, 3, 4] * 50}),
        ("Scanner RSRP Avg", {"Level": -1}),
    ],
)
def test_the_level_is_chosen_by_its_values_too(read, right, others):
    found = read(others | {right: LEVELS})
    assert found.tables[0].columns["level"] == right
    assert found.level_dbm.tolist() == LEVELS.tolist()


def test_a_loss_beats_a_transmit_power(read):
    assert read({"power": 14, "path loss": -LEVELS}).path_loss_db.tolist() == list(-LEVELS)


@pytest.mark.parametrize(
    ("header", "values", "unit"),
    [
        ("Level (dBµV)", LEVELS + 106.9897, None),
        ("Level_dBuV", LEVELS + 106.9897, None),
        ("Power [dBW]", LEVELS - 30, None),
        ("RxLevSub", LEVELS + 110, None),
        ("RxLev", LEVELS, None),
        ("RSRP", -LEVELS, None),
        ("RSSI (dBm)", -LEVELS, None),
        ("level", LEVELS + 106.9897, "dbuv"),
        ("level", LEVELS + 110, "rxlev"),
        ("level", -LEVELS, "negated"),
    ],
)
def test_units_become_dbm(read, header, values, unit):
    assert read({header: values}, level_unit=unit).level_dbm == pytest.approx(LEVELS, abs=1e-3)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"level": LEVELS + 140}, "give --level-unit"),
        ({"rsrp": LEVELS + 140}, "give --level-unit"),
        ({"level": [1, 2, 3, 4] * 50}, "like bars"),
        ({"rssi": -LEVELS}, "without the minus sign"),
    ],
)
def test_a_doubtful_unit_is_the_first_warning(read, columns, words):
    assert words in read(columns).warnings[0]


def test_a_column_of_mixed_units_is_refused(read):
    with pytest.raises(InputError, match="one unit"):
        read({"level": LEVELS, "unit": ["dBm", "dBuV"] * 100})


@pytest.mark.parametrize(
    ("header", "rows", "value", "removed"),
    [
        ("rsrp", slice(0, 150), -1, {"placeholder": 150}),
        ("rssi", slice(5, 8), 0, {"placeholder": 3}),
        ("power_dbm", slice(5, 8), -200, {"placeholder": 3}),
        ("rsrp", slice(50, 100), -51, {"stuck_level": 50}),
        ("rsrp", slice(50, 100), -140, {"stuck_level": 50}),
        ("rsrp", slice(50, 100), LEVELS.min(), {}),  # a floor
        ("rsrp", slice(50, 60), -51, {}),
        ("rsrp", slice(None), -85, {}),
        ("power_dbm", slice(5, 8), -18, {}),  # beside the mast
    ],
)
def test_placeholders_and_stuck_values(read, header, rows, value, removed):
    found = read({header: changed(rows, value)})
    assert found.removed == removed
    assert len(found.lat) == COUNT - sum(removed.values())
    assert not removed or f"{value:g} (" in found.warnings[0]


def test_a_steady_level_at_a_stop_is_not_stuck(read):
    assert read({"rsrp": changed(slice(50, 100), -51)}, step_deg=1e-7).removed == {}


def test_zero_is_a_reading_among_strong_ones(read):
    assert read({"power_dbm": LEVELS + 80}).removed == {}
