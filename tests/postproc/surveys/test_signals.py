"""No result for one signal depends on the other signals' rows, or on the order of any."""

import csv
import json
import tempfile
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import postproc
from gpspectrum.config import validate_campaign
from gpspectrum.errors import InputError
from postproc.surveys import signal_reader
from tests.support.drives import header, steady_fixes, swept, write_capture
from tests.support.measurements import load_measurements
from tests.support.surveys import EARFCNS, phone_log

MAST = {"lat": 46.49, "lon": 6.6, "height_m": 30, "eirp_dbm": 50}
TERMS = {"threshold_dbm": -85, "radius_km": 3, "tile_m": 100}
quickly = settings(max_examples=5, deadline=None, phases=[Phase.generate])


def campaign(*sites, **keys):
    return validate_campaign({"transmitter": list(sites) or MAST, **keys}, source="the test")


def saved(table, folder, name="log.csv"):
    table.to_csv(path := Path(folder) / name, index=False)
    return path


def figures(log, **keywords):
    fit = postproc.calibrate(log, campaign(), model="log-distance", **keywords).summary
    tiles = postproc.accept(log, campaign(), **TERMS, **keywords).tiles
    return [
        *postproc.compare(log, campaign(), models="hata", **keywords).table.error_db,
        *fit.parameters.values(),
        fit.held_out.rmse_db,
        *tiles.level_dbm.fillna(0),
    ]


@quickly
@given(seed=st.integers(0, 999), others=st.integers(1, 4), hertz=st.sampled_from([1, 2]))
def test_shuffling_rows_or_adding_a_signal_changes_nothing_for_one_that_is_chosen(
    seed, others, hertz
):
    mixed = phone_log(moments=300, cells=1 + others, heard=2, seed=seed, step_m=6)
    mixed["time"] = mixed.time.min() + (mixed.time - mixed.time.min()) / hertz
    mixed["time"] = mixed.time.dt.floor("s")  # at 2 Hz, rows of one cell share their stamps
    with tempfile.TemporaryDirectory() as folder:
        alone = saved(mixed[mixed.cellid == 101], folder, "alone.csv")
        shuffled = saved(mixed.sample(frac=1, random_state=seed), folder)
        expected = postproc.process(alone, campaign()).table
        chosen = postproc.process(shuffled, campaign(), where={"cellid": 101}).table
        pd.testing.assert_frame_equal(chosen, expected)
        every = postproc.process(shuffled, campaign()).table
        labelled = every[every.signal == "cellid=101"].drop(columns="signal")
        pd.testing.assert_frame_equal(labelled.reset_index(drop=True), expected, rtol=0, atol=1e-6)
        assert figures(shuffled, where="cellid=101") == pytest.approx(figures(alone), abs=1e-6)


@quickly
@given(seed=st.integers(0, 999), marked=st.booleans())
def test_the_best_server_does_not_depend_on_the_order_of_rows(seed, marked):
    log = phone_log(moments=200, cells=4, heard=3, seed=seed, step_m=20)
    log = log if marked else log.drop(columns="serving")
    with tempfile.TemporaryDirectory() as folder:
        plain, shuffled = (
            postproc.accept(saved(each, folder), campaign(), **TERMS).tiles
            for each in (log, log.sample(frac=1, random_state=seed))
        )
    pd.testing.assert_frame_equal(shuffled, plain)


@pytest.mark.parametrize(("serving", "kept_dbm"), [([1, 0, 0, 0], [-90, -70]), (None, [-80, -70])])
def test_the_serving_row_or_else_the_strongest_is_taken(tmp_path, serving, kept_dbm):
    log = pd.DataFrame({"lat": [46.5, 46.5, 46.501, 46.501], "lon": 6.6, "pci": [1, 2, 1, 2]})
    log = log.assign(rsrp=[-90, -80, -70, -100], **({"serving": serving} if serving else {}))
    found = load_measurements(saved(log, tmp_path), best_server=True)
    assert found.level_dbm.tolist() == kept_dbm
    assert found.removed == {"not_best_server": 2}


def test_each_signal_is_averaged_over_its_own_wavelengths(tmp_path):
    steps = np.arange(200)
    one = pd.DataFrame({"time": 1.7e9 + steps, "lat": 46.5 + steps / 111_160, "lon": 6.6})
    log = pd.concat(one.assign(earfcn=earfcn, rsrp=-80 - steps % 3) for earfcn in EARFCNS)
    middles = postproc.process(saved(log, tmp_path)).table.groupby("frequency_mhz").samples.median()
    assert middles.to_dict() == {mhz: 2 * int(20 * 299.79 / mhz) + 1 for mhz in EARFCNS.values()}


@pytest.mark.parametrize(
    ("columns", "count"),
    [
        ({"gwaddr": "A", "freq": [867.1, 867.9, 868.5] * 4}, 1),
        ({"gwaddr": "A", "freq": [433.2, 867.9, 868.5] * 4}, 2),
        ({"sf": 7, "frequency": [867.1, 867.9, 868.5] * 4}, 1),
        ({"Frequency (MHz)": [98.1, 98.9, 98.9002] * 4}, 2),
        ({"BSSID": ["aa", "bb"] * 6, "Channel": [1, 6, 11] * 4}, 2),
        ({"PCI": 7, "EARFCN": [300, 325] * 6}, 2),
        ({"pci": [7, 7, 8] * 4, "earfcn": 300, "eci": ["501", "", ""] * 4}, 2),
        ({"pci": 7, "earfcn": 300, "eci": ["501", "502", ""] * 4}, 3),
        ({"CellID": ["11", "11.0", " 11"] * 4, "NCellid1": range(12)}, 1),
        ({"act": ["LTE", "lte", "LTE.", "\N{FULLWIDTH LATIN CAPITAL LETTER L}TE"] * 3}, 1),
        ({"station": range(12), "tx": np.linspace(10, 11, 12)}, 1),
    ],
)
def test_what_makes_one_signal(tmp_path, columns, count):
    log = pd.DataFrame({"lat": 46.5 + np.arange(12) / 1e3, "lon": 6.6, "rssi": -80, **columns})
    assert len(postproc.inspect(saved(log, tmp_path)).signals) == count


@pytest.mark.parametrize(
    "where", ["cellid=100,102", ["CellID=100", "CellID=102"], {"cellid": [100.0, "0102"]}]
)
def test_where_takes_several_values_however_they_are_written(tmp_path, where):
    table = postproc.process(saved(phone_log(), tmp_path), where=where).table
    assert set(table.cellid) == {"100", "102"}


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ("cellid=7", r"cellid is 100 \(40 rows\)"),
        ("sector=1", "no column 'sector' for --where"),
        ("cellid", "COLUMN=VALUE"),
    ],
)
def test_a_selection_of_nothing_says_what_there_is(tmp_path, where, words):
    with pytest.raises(InputError, match=words):
        postproc.process(saved(phone_log(), tmp_path), where=where)


@pytest.mark.parametrize(
    ("header", "values", "found"),
    [("Anchor", ["north", "south"], 2), ("rx_id", [4, 9], 2), ("quality", [4, 9], 1)],
)
def test_a_column_of_an_unknown_name_is_known_by_what_it_does(tmp_path, header, values, found):
    log = phone_log(cells=2, heard=2)
    log = log[["time", "latitude", "longitude", "rsrp"]].assign(
        **{header: np.array(values)[log.cellid - 100]}
    )
    assert postproc.process(saved(log, tmp_path)).summary.signals == found


def test_the_samples_of_one_second_are_not_taken_for_signals(tmp_path):
    log = phone_log(cells=1, heard=4)[["time", "latitude", "longitude", "rsrp"]]
    assert (
        postproc.process(saved(log.assign(sample_id=log.index % 4), tmp_path)).summary.signals == 1
    )


def test_where_is_not_ignored_for_a_capture(tmp_path):
    capture = write_capture(tmp_path / "a", [header(), *swept(steady_fixes(range(3)), -70)])
    with pytest.raises(InputError, match="holds one signal"):
        postproc.process(capture, where="pci=1")


@pytest.mark.parametrize("suffix", [None, ".csv", ".parquet"])
def test_match_ties_rows_to_sites_in_a_log_and_in_its_processed_table(tmp_path, suffix):
    north = MAST | {"name": "north", "lat": 46.52, "eirp_dbm": 40, "match": {"CellID": 101}}
    network = campaign(MAST | {"match": {"cellid": [100]}}, north)
    source = saved(phone_log(), tmp_path)
    done = postproc.process(source, network)
    lossless_dbm = (done.table.path_loss_db + done.table.local_mean_dbm).groupby(done.table.cellid)
    assert lossless_dbm.mean().tolist() == pytest.approx([50, 40, np.nan], nan_ok=True)
    if suffix:
        postproc.process(source, output=(source := tmp_path / f"means{suffix}"))
    first, second = (found := load_measurements(source, network)).sites
    assert [each.campaign.transmitter.name for each in found.sites] == ["1", "north"]
    assert (first.campaign.frequency_mhz, second.campaign.frequency_mhz) == (2140, 1815)
    assert (first.level_dbm.mean(), second.level_dbm.mean()) == pytest.approx((-75, -87), abs=1.5)
    assert found.removed["no_transmitter"] > 0
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("matches", "words"),
    [([{"cellid": 7}], "cellid is 10"), ([{"cellid": 100}, {"earfcn": 300}], "match both")],
)
def test_a_match_that_ties_nothing_or_ties_twice_is_refused(tmp_path, matches, words):
    network = campaign(*(MAST | {"match": each} for each in matches))
    with pytest.raises(InputError, match=words):
        postproc.compare(saved(phone_log(), tmp_path), network)


def test_files_of_one_cell_each_are_not_pooled_in_silence(tmp_path):
    for cell, rows in phone_log().groupby("cellid"):
        saved(rows, tmp_path, f"{cell}.csv")
    assert "3 signals: cellid is 100" in postproc.compare(tmp_path, campaign()).warnings[0]


def test_a_warning_that_every_file_gives_is_said_once(tmp_path):
    for day in range(6):
        log = phone_log(cells=1, heard=1, seed=day)
        log.loc[:day, "rsrp"] = 0
        saved(log, tmp_path, f"{day}.csv")
        (tmp_path / f"empty{day}.csv").touch()
    left_out, placeholders = load_measurements(tmp_path).warnings
    assert left_out.startswith("6 files were left out")
    assert placeholders.startswith("In 6 of the 12 files, such as")


def test_too_many_signals_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(signal_reader, "MAX_SIGNALS", 2)
    with pytest.raises(InputError, match=r"over 2 signals, told apart by cellid.*--where"):
        postproc.process(log := saved(phone_log(), tmp_path))
    assert postproc.process(log, where="cellid=100").summary.signals == 1


def test_labels_stay_text_in_every_output(tmp_path):
    names = ["=cmd|'/c calc'!A1", '<script>alert("x")</script>]]>', "../../x, y"]
    log = phone_log().assign(operator=lambda rows: np.array(names)[rows.cellid - 100])
    source = saved(log, tmp_path)
    for suffix in ("csv", "geojson", "kmz"):
        postproc.process(source, output=tmp_path / f"out.{suffix}")
    with (tmp_path / "out.csv").open(newline="") as file:
        assert {row["operator"] for row in csv.DictReader(file)} == {f"'{names[0]}", *names[1:]}
    features = json.loads((tmp_path / "out.geojson").read_text())["features"]
    assert {each["properties"]["signal"] for each in features} == {f"operator={n}" for n in names}
    with zipfile.ZipFile(tmp_path / "out.kmz") as archive:
        kml = ElementTree.fromstring(archive.read("doc.kml"))
    assert {each.text for each in kml.iterfind(".//{*}SimpleData[@name='operator']")} == set(names)
    again = postproc.process(tmp_path / "out.csv", where={"operator": names[0]})
    assert set(again.table.cellid) == {"100"}
    postproc.write_report(source, output=tmp_path / "out.html")
    assert "<script>alert" not in (page := (tmp_path / "out.html").read_text())
    assert "&lt;script&gt;alert" in page
    postproc.process_campaign(source, output=tmp_path / "many", jobs=1)
    written = {path.name for path in (tmp_path / "many").glob("*.csv")}
    assert written == {"log.csv", "summary.csv"}


def test_a_report_needs_no_frequency_and_draws_the_best_server(tmp_path):
    log = phone_log(step_m=20).drop(columns="earfcn")
    done = postproc.write_report(saved(log, tmp_path), output=tmp_path / "log.html")
    places = log[log.serving].groupby(["latitude", "cellid"]).size()
    assert done.samples == pytest.approx(len(places), abs=2)
    assert "serving signal at each moment, or the strongest" in done.findings[0]
    assert done.tables[0].signal_columns == ["cellid"]
