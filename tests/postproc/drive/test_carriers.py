"""Captures that name their carriers, from a radio or from an analyzer that takes them in turn."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import postproc
from gpspectrum import Campaign
from gpspectrum.capture_file import Channel, FixRecord
from gpspectrum.errors import InputError
from tests.support.drives import header, steady_fixes, sweep, write_capture

CARRIERS = {"north": (433.0, -40.0), "=south": (866.0, -80.0)}
"""MHz, and the level at the start. Each falls by 1 dB a second."""
SITE = {"lat": -15.75, "lon": -47.88, "height_m": 30, "eirp_dbm": 40}
SECONDS = 30


def capture(path, *, in_turn=False, campaign=None, **unit):
    channels = tuple(Channel(name=n, frequency_hz=f * 1e6) for n, (f, _) in CARRIERS.items())
    first = replace(header(campaign), channels=channels)
    records = [replace(first, settings=replace(first.settings, gain_db=None if in_turn else 29.7))]
    for second, fix in enumerate(steady_fixes(range(SECONDS + 1))):
        records.append(FixRecord(fix))
        for number, (name, (mhz, level)) in enumerate(CARRIERS.items()):
            if second < SECONDS and not (in_turn and second % 2 != number):
                trace = level + unit.get("calibration_db", 0) - second - np.arange(400) / 400
                own = {"carrier": name, "frequency_hz": mhz * 1e6, **unit}
                records.append(sweep(second, fix, trace, sweep_time_s=399 / 400, **own))
    return write_capture(path / "drive.sweeps.jsonl", records)


def error_db(table, offset_db=0.0):
    start_db = table.carrier.astype(str).map({name: db for name, (_, db) in CARRIERS.items()})
    return table.power_dbm - (start_db + offset_db - table.distance_m / 10)


@pytest.mark.parametrize("in_turn", [False, True])
def test_each_carrier_has_its_own_wavelength_and_means(tmp_path, in_turn):
    done = postproc.process(capture(tmp_path, in_turn=in_turn))
    table = done.table
    assert error_db(table).abs().max() < 0.01
    assert (table.local_mean_dbm - table.power_dbm).abs().max() < 2.5
    for name, (mhz, _) in CARRIERS.items():
        step_m = table[table.carrier == name].distance_m.diff().median()
        assert 0 <= step_m - 0.38 * 299.79 / mhz < 0.026
    assert set(table.signal) == {"carrier=north", "carrier==south"}
    assert (done.summary.signals, done.summary.kept_samples) == (2, len(table))
    assert done.summary.unplaced_samples == 0


def test_a_carrier_that_is_chosen_is_as_it_was_among_the_others(tmp_path):
    path = capture(tmp_path)
    both = postproc.process(path).table
    for choice in ({"where": "carrier==south"}, {"frequency_mhz": 866}):
        alone = postproc.process(path, **choice).table
        assert (
            alone.local_mean_dbm.tolist() == both[both.carrier == "=south"].local_mean_dbm.tolist()
        )
    for choice in ({"where": "carrier=east"}, {"where": "pci=7"}, {"frequency_mhz": 900}):
        with pytest.raises(InputError, match="north at 433 MHz"):
            postproc.process(path, **choice)


@pytest.mark.parametrize(
    "tie", [{"match": {"carrier": "north"}}, {"name": "North"}, {"frequency_mhz": 433}], ids=str
)
def test_a_transmitter_gives_path_loss_only_to_its_own_carrier(tmp_path, tie):
    path, campaign = capture(tmp_path), Campaign(transmitter=SITE | tie)
    table = postproc.process(path, campaign).table
    assert table.path_loss_db.notna().tolist() == (table.carrier == "north").tolist()
    assert "path_loss_db" not in postproc.process(path, campaign, frequency_mhz=866).table
    postproc.process(path, campaign, tmp_path / "means.csv")
    direct, stored = (
        postproc.compare(each, campaign, models=["free-space"], cell_m=50)
        for each in (path, tmp_path / "means.csv")
    )
    # Free space at 433 MHz over 1.1 km is 86 dB, and the level falls from -40 to -70 dBm.
    assert direct.best.mean_error_db == pytest.approx(-55 - (40 - 86.1), abs=1.5)
    assert stored.best.mean_error_db == pytest.approx(direct.best.mean_error_db, abs=1e-3)


def test_levels_in_dbfs_say_so_and_give_no_path_loss(tmp_path):
    path = capture(tmp_path, in_dbfs=True, campaign={"transmitter": SITE | {"name": "north"}})
    done = postproc.process(path, output=tmp_path / "means.csv")
    table = pd.read_csv(tmp_path / "means.csv")
    assert done.summary.level_unit == "dbfs"
    assert set(table.level_unit) == {"dBFS"}
    assert not {"path_loss_db", "field_strength_dbuv_m"} & set(table)
    assert any("dBFS" in each for each in done.summary.warnings)
    calibrated = Campaign(sdr={"calibration_db": -12.5})
    assert error_db(postproc.process(path, calibrated).table, -12.5).abs().max() < 0.01
    for source in (path, tmp_path / "means.csv"):
        with pytest.raises(InputError, match="calibration_db"):
            postproc.compare(source, cell_m=50)
        found = postproc.compare(source, calibrated, models=["free-space"], cell_m=50)
        assert found.best.mean_error_db == pytest.approx(-67.5 - (40 - 86.1), abs=1.5)


def test_a_later_calibration_replaces_the_recorded_one(tmp_path):
    path = capture(tmp_path, calibration_db=-30.0)
    assert error_db(postproc.process(path).table, -30).abs().max() < 0.01
    done = postproc.process(path, Campaign(sdr={"calibration_db": -20}))
    assert error_db(done.table, -20).abs().max() < 0.01
    assert any("calibrated with -30 dB" in each for each in done.summary.warnings)
    with pytest.raises(InputError, match=r"gain of 29\.7 dB"):
        postproc.process(path, Campaign(sdr={"calibration_db": -20, "gain_db": 40.2}))


def test_a_radios_calibration_is_not_added_to_an_analyzers_levels(tmp_path):
    done = postproc.process(capture(tmp_path, in_turn=True), Campaign(sdr={"calibration_db": -20}))
    assert error_db(done.table).abs().max() < 0.01


def test_dbfs_and_dbm_are_not_pooled(tmp_path):
    for name, unit in (("a", {"in_dbfs": True}), ("b", {"calibration_db": -30.0})):
        (tmp_path / name).mkdir()
        capture(tmp_path / name, **unit)
    with pytest.raises(InputError, match="dBFS and dBm"):
        postproc.level_map(list(tmp_path.glob("*/*.jsonl")), where="carrier=north")


def test_export_names_each_points_carrier(tmp_path):
    postproc.export(capture(tmp_path), tmp_path / "raw.parquet")
    table = pd.read_parquet(tmp_path / "raw.parquet")
    assert table.groupby("carrier").power_dbm.agg(["max", "size"]).T.to_dict("list") == {
        name: [level, 400 * SECONDS] for name, (_, level) in CARRIERS.items()
    }


def test_a_noise_floor_in_dbfs_moves_with_a_later_calibration(tmp_path):
    path = capture(tmp_path, in_dbfs=True, campaign={"receiver": {"noise_floor_dbm": -105}})
    before = postproc.process(path).summary
    after = postproc.process(path, Campaign(sdr={"calibration_db": -40})).summary
    assert after.settings["noise_floor_dbm"] == -145
    assert after.flags["noise_floor"] == pytest.approx(before.flags["noise_floor"], abs=2)


def test_the_noise_that_a_radio_measured_flags_the_rows_near_it(tmp_path):
    done = postproc.process(capture(tmp_path, in_dbfs=True, noise_dbm=-105.0))
    near = done.table["flags"].astype(str).str.contains("noise_floor")
    assert near.tolist() == (done.table.local_mean_dbm < -95).tolist()
    assert 0 < near.sum() < len(near)
    assert done.summary.settings["noise_floor_dbm"] == -105


def test_one_start_time_is_refused_for_several_recordings(tmp_path):
    for name in ("a.cu8", "b.cu8"):
        (tmp_path / name).write_bytes(bytes(1000))
    with pytest.raises(InputError, match="start of one recording"):
        postproc.level_map(list(tmp_path.iterdir()), start_time="2025-06-02T12:00:00Z")
