"""Made-up readings under the headers of published logs."""

import numpy as np
import pandas as pd
import pytest

import postproc

ROW = np.arange(60)
LEVELS = -90.0 + ROW % 7
CELL = ROW // 20
LAT, LON = 46.5 + ROW / 1024, 6.5 + ROW / 2048
PLACE = {"lat": LAT, "lon": LON}


@pytest.fixture
def log(tmp_path):
    def write(columns, place=PLACE):
        path = tmp_path / "log.csv"
        pd.DataFrame({"time": 1.7e9 + ROW} | place | columns).to_csv(path, index=False)
        return path

    return write


def rows_of(path, **keywords):
    return postproc.process(path, **keywords).table.sort_values("time_utc")


def only(rows, values, otherwise=np.nan):
    return np.where(rows, values, otherwise)


@pytest.mark.parametrize(
    "columns",
    [
        {"CellID": 11, "RAWCELLID": CELL},
        {"NetworkMode": np.array(["LTE", "5G", "HSPA+"])[CELL]},
        {"CellID": CELL, "NetworkMode": ["HSDPA", "HSPA+"] * 30},
        {"PCI": 7, "Band": CELL + 1},
        {"tower_id": CELL},
        {"net": CELL},
        {"TopN PCI [1]": CELL, "TopN PCI [2]": ROW % 2},
        {"lte_physical_cell_id_1": CELL, "lte_physical_cell_id_2": ROW % 2},
        {"LTE KPI PCell Serving PCI": CELL, "Target PCI": ROW % 2, "N1 PCI": ROW % 2},
        {"PCI": CELL, "earfcn": 1300, "PCI1": ROW % 2, "earfcn1": 100 + ROW % 2},
        {"rxInfo.gatewayId": CELL, "txInfo.frequency": 868.1e6 + ROW % 2 * 2e5},
        {"rx_metadata.0.gateway_ids.gateway_id": CELL, "rx_metadata.1.gateway_id": CELL},
        {"hotspot_name": CELL, "frequency": 904.1 + ROW % 2 / 5},
        {"address": [f"AA:BB:CC:00:00:0{each}" for each in CELL]},
        {"minor": CELL, "address": [f"{each % 2} High Street" for each in ROW]},
    ],
)
def test_each_emitter_is_one_signal(log, columns):
    found = postproc.inspect(log(columns | {"rssi": LEVELS}))
    assert [each.rows for each in found.signals] == [20, 20, 20]


@pytest.mark.parametrize(
    ("right", "others"),
    [
        ("PCell_RSRP_max", ["PCell_RSRP_1", "PCell_RSRP_2", "SCell_RSRP_max"]),
        ("lte_inst_rsrp_1", ["lte_inst_rsrp_2", "lte_neigh_rsrp_1"]),
        ("All-RxLev Sub (dBm)", ["All-RxLev Full (dBm)"]),
        ("BestSignal", ["BestNoise"]),
        ("mean_dbfs", []),
    ],
)
def test_the_cells_own_level_is_taken(log, right, others):
    columns = {name: LEVELS - 1 - at for at, name in enumerate(others)} | {right: LEVELS}
    assert rows_of(log(columns)).power_dbm.tolist() == LEVELS.tolist()


@pytest.mark.parametrize(
    ("usual", "other"),
    [("lte_rsrp", "nr_ss_rsrp"), ("1. best RSRP", "1. best RSCP"), ("rsrp", "dbm")],
)
@pytest.mark.parametrize("none", [np.nan, 2147483647])
def test_each_technology_may_have_its_own_column(log, usual, other, none):
    columns = {
        "pci": CELL,
        usual: only(CELL < 2, LEVELS, none),
        other: only(CELL == 2, LEVELS, none),
    }
    assert rows_of(log(columns)).power_dbm.tolist() == LEVELS.tolist()


def test_a_technology_that_is_not_in_use_may_read_0(log):
    columns = {"lte_rsrp": only(CELL < 2, LEVELS, 0), "nr_rsrp": only(CELL == 2, LEVELS, 0)}
    table = postproc.process(log(columns | {"pci": CELL}))
    assert table.table.sort_values("time_utc").power_dbm.tolist() == LEVELS.tolist()
    assert not any("both" in each for each in table.summary.warnings)


def test_the_whole_carriers_power_never_stands_in_for_a_cells(log):
    path = log({"pci": CELL, "rsrp": only(CELL < 2, LEVELS), "rssi": LEVELS + 25})
    assert rows_of(path).power_dbm.tolist() == LEVELS[:40].tolist()


def test_each_leg_of_5g_nsa_has_its_own_cell_and_frequency(log):
    path = log(
        {"NR-ARFCN": 640000, "NR PCI": ROW // 30, "NR_SSRSRP": LEVELS + 9}
        | {"EARFCN": 1300, "LTE PCI": CELL, "LTE_RSRP": LEVELS}
    )
    lte, nr = postproc.inspect(path), postproc.inspect(path, columns={"level": "NR_SSRSRP"})
    assert [(each.rows, each.frequency_mhz) for each in lte.signals] == [(20, 1815)] * 3
    assert [(each.rows, each.frequency_mhz) for each in nr.signals] == [(30, 3600)] * 2
    assert "level=NR_SSRSRP" in lte.warnings[0]


def test_a_row_marked_as_a_neighbours_does_not_serve(log):
    path = log({"cell_id": ROW % 2, "neighboring": ["false", "true"] * 30, "dbm": LEVELS})
    assert rows_of(path).serving.tolist() == [True, False] * 30


@pytest.mark.parametrize("header", ["rssi", "power"])
def test_a_strong_signal_hides_no_placeholder_of_a_weak_one(log, header):
    levels = np.where(CELL < 2, LEVELS + 75, only(ROW % 10 > 0, LEVELS, 0))
    found = postproc.inspect(log({"gateway": CELL // 2, header: levels}))
    assert found.removed == {"placeholder": 2}


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("WKT", "POINT ({lon} {lat})"),
        ("geom", "SRID=4326;POINT Z({lon} {lat} 400)"),
        ("location", "{lat}, {lon}"),
        ("lat_lon", "({lat} {lon})"),
        ("lon_lat", "{lon};{lat}"),
    ],
)
def test_a_position_in_one_cell(log, header, form):
    cells = [form.format(lat=lat, lon=lon) for lat, lon in zip(LAT, LON, strict=True)]
    rows = rows_of(log({"rssi": LEVELS}, {header: ["", *cells[1:]]}))
    np.testing.assert_allclose(rows[["lat", "lon"]], np.c_[LAT, LON][1:], atol=1e-8, rtol=0)


def test_utm_with_thousands_separators(log):
    northings = [f"{5_152_000 + 9 * each:,}" for each in ROW]
    place = {"Easting": "500,000", "Northing": northings, "Zone": "32T"}
    np.testing.assert_allclose(rows_of(log({"rssi": LEVELS}, place)).lon, 9)


def test_inspect_says_how_to_name_unknown_positions(log):
    found = postproc.inspect(log({"rx3": LEVELS}, {"a": LAT, "b": LON}))
    assert "--column lat=NAME" in found.problems[1]


def test_the_summary_names_the_format(log):
    summary = postproc.process(log({"rssi": LEVELS})).summary
    assert "(CSV)" in str(summary)
    assert summary.as_dict()["format"] == "table"


@pytest.mark.parametrize(("match", "warns"), [("pci = [0, 1, 2]", False), ("mcc = 228", True)])
def test_a_site_may_list_its_signals(log, tmp_path, match, warns):
    (config := tmp_path / "site.toml").write_text(
        "frequency_mhz = 900\n[[transmitter]]\nlat = 46.49\nlon = 6.5\nheight_m = 30\n"
        f"eirp_dbm = 20\nmatch = {{ {match} }}\n"
    )
    path = log({"mcc": 228, "pci": CELL, "rsrp": LEVELS})
    found = postproc.compare(path, config=config, models=["free-space"])
    assert ("3 signals" in str(found.as_dict()["warnings"])) == warns


def test_our_own_table_with_no_times_is_no_cause_for_advice(tmp_path):
    pd.DataFrame(PLACE | {"rssi": LEVELS}).to_csv(tmp_path / "log.csv", index=False)
    postproc.process(tmp_path / "log.csv", output=tmp_path / "means.csv")
    assert "cannot be read" not in str(postproc.inspect(tmp_path / "means.csv").warnings)
