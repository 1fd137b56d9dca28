"""Small logs in the layouts of real apps, each with the result that it must give."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import postproc
from gpspectrum.errors import InputError

CASES = Path(__file__).with_name("cases")
STEPS = np.arange(12)
NORTHWARD = 46.5 + STEPS / 1e4
SECONDS = pd.date_range("2025-03-14T09:30:00Z", periods=12, freq="s")


def process(name, config=None, **keywords):
    keywords = {"frequency_mhz": None if config else 868, **keywords}
    return postproc.process(CASES / name, config and CASES / config, **keywords)


@pytest.mark.parametrize(
    ("name", "column", "first_dbm", "step_db"),
    [
        ("bars-column/cell_log.csv", "RSRP", -90, 1),
        ("bars-column/bars.csv", "rsrp", -84, 3),
        ("bars-column/tx-power.csv", "rssi", -90, 1),
        ("bars-column/umts.csv", "Active RSCP (dBm)(0)", -69, 1),
        ("coded-levels/rxlev.csv", "RxLev", -70, 2),
        ("coded-levels/no-minus.csv", "RSSI", -94, 1),
        ("ddmm/log.csv", "rssi", -80, 1),
        ("gnettrack-times/log.txt", "Level", -80, 1),
        ("local-and-gps-time/log.csv", "RSSI", -90, 1),
        ("map-points/points.geojson", "rssi", -80, 1),
        ("map-points/points.kml", "RSRP", -80, 1),
        ("vendor-headers/wigle.csv", "RSSI", -60, 1),
        ("vendor-headers/tems.fmt", "All-Serving Cell RSRP (dBm)[1]", -80, 1),
        ("vendor-headers/survey-nr.csv", "ssRsrp", -80, 1),
        ("vendor-headers/opencellid.csv", "signal", -80, 1),
        ("vendor-headers/cellmapper.csv", "signal", -80, 1),
    ],
)
def test_twelve_readings_on_a_road_north(name, column, first_dbm, step_db):
    done = process(name, date="2025-03-14")
    table = done.table
    assert table.power_dbm.tolist() == pytest.approx(first_dbm - step_db * STEPS)
    assert table.lat.tolist() == pytest.approx(NORTHWARD, abs=1e-6)
    assert table.lon.tolist() == pytest.approx([6.6] * 12, abs=1e-6)
    if not name.endswith((".kml", "cellmapper.csv")):
        assert table.time_utc.tolist() == SECONDS.tolist()
    assert done.summary.tables[0].columns["level"] == column


def test_the_summary_its_json_and_the_provenance_name_the_columns_and_their_rivals(tmp_path):
    summary = process("bars-column/umts.csv", output=tmp_path / "out.csv").summary
    assert "level = Active RSCP (dBm)(0) in dBm" in str(summary)
    assert "Rx Power (dBm) for level" in str(summary)
    record = json.loads((tmp_path / "out.csv.provenance.json").read_text())
    (table,) = record["settings"]["tables"]
    assert table == summary.as_dict()["tables"][0]
    assert (table["columns"]["lat"], table["rivals"]["level"]) == ("Latitude", ["Rx Power (dBm)"])


@pytest.mark.parametrize("name", ["fm.csv", "unit-row.csv", "unit-column.csv"])
def test_field_strength(name):
    table = process(f"field-strength/{name}", frequency_mhz=98).table
    assert table.power_dbm.tolist() == pytest.approx(-51.02 - STEPS, abs=0.01)


def test_the_end_of_the_link_that_moves_is_the_route():
    found = postproc.compare(
        CASES / "fixed-end/loss.csv", CASES / "fixed-end/site.toml", models="hata"
    )
    assert found.cells == 16
    assert (found.best.mean_error_db, found.best.rmse_db) == pytest.approx((10.2, 10.3), abs=0.05)
    done = process("fixed-end/rangetest.csv")
    assert done.table.power_dbm.tolist() == list(range(-80, -111, -2))
    assert done.summary.route_length_m == pytest.approx(4169, abs=1)
    assert done.summary.tables[0].columns["lat"] == "sender lat"


def test_gnettrack_times_join_a_track():
    table = process("gnettrack-times/log.txt", track=CASES / "gnettrack-times/track.gpx").table
    assert table.lat.tolist() == pytest.approx(NORTHWARD, abs=1e-6)


@pytest.mark.parametrize(("average", "mean_dbm"), [("power", -80.46), ("db", -83.0)])
def test_a_held_position_stands_for_all_its_readings(average, mean_dbm):
    log, site = "held-position/log.csv", "held-position/site.toml"
    table = process(log, site, average=average).table
    assert table.local_mean_dbm.tolist() == pytest.approx([mean_dbm] * 3, abs=0.005)
    cells = postproc.compare(CASES / log, CASES / site, models="hata").table
    assert (cells.readings.tolist(), cells.power_dbm.tolist()) == ([10] * 3, [-83] * 3)


def test_a_matlab_file_is_refused_by_name():
    with pytest.raises(InputError, match="MATLAB"):
        process("map-points/points.mat")


def test_snr_is_not_a_level():
    with pytest.raises(InputError, match="'rx snr' is a ratio in dB"):
        process("meshtastic-snr/rangetest.csv")
    named = process("meshtastic-snr/rangetest.csv", columns={"level": "rx snr"})
    assert "'rx snr' is a ratio in dB" in named.summary.warnings[0]


def test_two_operators_keep_their_own_local_means():
    done = process("mixed-cells/drive.csv", "mixed-cells/site.toml", date="2025-03-14")
    means = done.table.groupby("signal").local_mean_dbm
    assert means.size().to_dict() == {"Home Operator=NetA": 15, "Home Operator=NetB": 15}
    assert [*means.min(), *means.max()] == pytest.approx([-80, -105] * 2)
    assert "Home Operator is NetA (15 rows), NetB (15 rows)" in done.summary.warnings[0]
    assert "--where" in done.summary.warnings[0]
    assert done.table.groupby("signal").frequency_mhz.first().tolist() == [2140, 806]
    alone = process("mixed-cells/drive.csv", "mixed-cells/site.toml", where="Home Operator=NetB")
    assert alone.table.local_mean_dbm.tolist() == pytest.approx([-105] * 15)


def test_two_gateways_are_named_and_one_can_be_chosen():
    log, site = CASES / "mixed-gateways/ttn.csv", CASES / "mixed-gateways/site.toml"
    pooled = postproc.calibrate(log, site, model="log-distance").summary
    assert "gwaddr is AAAA000000000001 (15 rows), BBBB000000000002 (15" in pooled.warnings[0]
    assert "--where gwaddr=AAAA000000000001" in pooled.warnings[0]
    fit = postproc.calibrate(log, site, model="log-distance", where=["gwaddr=AAAA000000000001"])
    figures = (
        fit.summary.parameters["path_loss_exponent"],
        fit.summary.parameters["reference_loss_db"],
    )
    assert (*figures, fit.summary.held_out.rmse_db) == pytest.approx(
        (2.982, 63.75, 0.22), abs=0.005
    )
    assert fit.summary.measurements == 15


@pytest.mark.parametrize("name", ["serving-first.csv", "neighbour-first.csv"])
def test_the_serving_row_decides_a_tile(name):
    folder = CASES / "neighbour-rows"
    terms = {"threshold_dbm": -100, "service_area": folder / "area.geojson", "tile_m": 100}
    done = postproc.accept(folder / name, columns=["level=rsrp"], **terms)
    assert (done.tiles_passed, done.tiles_failed) == (16, 0)
    assert postproc.process(folder / name).table.time_utc.min() == SECONDS[0]


def test_placeholders_are_left_out_and_counted():
    done = process("phone-placeholders/log.txt", frequency_mhz=1800)
    assert done.table.power_dbm.tolist() == [-90, -91, -92, -93, -94, -95]
    assert "-24 (10 rows), -164 (2 rows), -200 (2 rows)" in done.summary.warnings[0]
    assert done.summary.removed == {"placeholder": 14}
    modem = process("phone-placeholders/modem.csv").table
    assert modem.local_mean_dbm.tolist() == pytest.approx([-100] * 9)


def test_rtl_power_gives_the_one_bin():
    done = process("rtl-power/scan.csv", frequency_mhz=868.5, track=CASES / "rtl-power/track.gpx")
    assert done.table.local_mean_dbm.tolist() == pytest.approx(-10 - STEPS)
    assert done.table.lat.tolist() == pytest.approx(NORTHWARD, abs=1e-6)
    assert "levels are dBFS, not dBm" in done.summary.warnings[0]


def test_utm():
    table = process("utm/log.csv").table
    assert (table.lat[0], table.lon[0]) == pytest.approx((46.500001, 6.599997), abs=1e-6)
    assert table.power_dbm.tolist() == pytest.approx(-80 - STEPS)


def test_a_phone_is_not_lectured():
    done = postproc.process(CASES / "gnettrack-times/log.txt")
    assert (done.summary.warnings, done.summary.flags) == ((), {})
    assert done.summary.settings["frequency_mhz"] == 1815
