import csv
import json
import os
import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from gpspectrum import __version__
from gpspectrum.errors import InputError
from gpspectrum.geo.colours import ColourScale
from postproc.files.provenance import fingerprint, provenance
from postproc.writers import kmz
from postproc.writers.tables import write_table

NOTES = ['a,"b"\nç', "=1+1", "<b>x</b> & ]]>\x07", "-3.5"]


@pytest.fixture
def table():
    return pd.DataFrame(
        {
            "time_utc": pd.to_datetime(["2025-06-02T09:00:00.25-03:00", None, None, None]),
            "lat": [1.0, 2.0, 3.0, np.nan],
            "lon": [10.0, 20.0, 30.0, 40.0],
            "error_db": [-9.5, 9.5, np.nan, np.inf],
            "@note": NOTES,
            "tiny": 1.25e-9,
            "count": pd.array([1, None, 3, 4], "Int64"),
            "passed": [True, False, True, True],
        }
    )


def written(table, path):
    write_table(table, path, provenance("compare", settings={"cell_m": 200}), colour_by="error_db")
    return path


def read_kml(path):
    with zipfile.ZipFile(path) as archive:
        root = ElementTree.fromstring(archive.read("doc.kml"))
        assert {href.text for href in root.findall(".//{*}href")} <= set(archive.namelist())
    return root


def test_csv_keeps_text_as_text_and_leaves_the_missing_empty(table, tmp_path):
    with written(table, tmp_path / "a.csv").open(newline="", encoding="utf-8") as file:
        columns = {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}
    assert columns["'@note"] == [NOTES[0], "'=1+1", *NOTES[2:]]
    assert columns["time_utc"] == ["2025-06-02T12:00:00.250000Z", "", "", ""]
    assert columns["count"] == ["1", "", "3", "4"]
    assert float(columns["tiny"][0]) == 1.25e-9


def test_parquet_gives_the_table_back(table, tmp_path):
    back = pd.read_parquet(written(table, tmp_path / "a.parquet"))
    assert back["time_utc"][0] == table["time_utc"][0]
    assert back["time_utc"][1:].isna().all()
    same = ["lat", "error_db", "@note", "tiny", "passed"]
    pd.testing.assert_frame_equal(back[same], table[same])


def test_geojson(table, tmp_path):
    text = written(table, tmp_path / "a.geojson").read_text()
    features = json.loads(text, parse_constant=pytest.fail)["features"]
    assert features[1]["geometry"] == {"type": "Point", "coordinates": [20, 2]}
    assert features[3]["geometry"] is None
    rows = [feature["properties"] for feature in features]
    assert [row["@note"] for row in rows] == NOTES
    assert [row["marker-color"] for row in rows] == ["#440154", "#fde725", "#999999", "#999999"]
    assert (rows[1]["time_utc"], rows[1]["passed"]) == (None, False)


def test_kmz(table, tmp_path):
    root = read_kml(written(table, tmp_path / "a.kmz"))
    styles = {f"#{s.get('id')}": s.findtext(".//{*}color") for s in root.findall(".//{*}Style")}
    marks = {m.findtext(".//{*}coordinates"): m for m in root.findall(".//{*}Placemark")}
    colours = {place: styles[mark.findtext("{*}styleUrl")] for place, mark in marks.items()}
    assert colours == {"10,1": "ff540144", "20,2": "ff25e7fd", "30,3": "ff999999"}
    assert "&lt;b&gt;x" in marks["30,3"].findtext("{*}description")
    assert "because they have no position: 1" in root.findtext("{*}Document/{*}description")


def test_a_long_kmz_is_thinned_evenly_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(kmz, "MOST_POINTS", 20)
    parts = np.split(np.arange(70.0), [3, 4, 33, 50])
    blocks = ({"lat": part, "lon": part, "power_dbm": 0 * part} for part in parts)
    assert "one in 4 of the 70 rows" in write_table(blocks, tmp_path / "a.kmz")[0]
    places = [each.text for each in read_kml(tmp_path / "a.kmz").findall(".//{*}coordinates")]
    assert places == [f"{n},{n}" for n in range(0, 70, 4)]


@pytest.mark.parametrize("rows", [0, 4])
def test_every_format_holds_version_1_of_the_record(table, tmp_path, rows):
    for suffix in ("csv", "parquet", "geojson", "kmz"):
        written(table[:rows], tmp_path / f"a.{suffix}")
    records = [
        json.loads((tmp_path / "a.csv.provenance.json").read_text()),
        json.loads(pq.read_schema(tmp_path / "a.parquet").metadata[b"gpspectrum"]),
        json.loads((tmp_path / "a.geojson").read_text())["gpspectrum"],
        json.loads(read_kml(tmp_path / "a.kmz").findtext(".//{*}Data/{*}value")),
    ]
    expected = {"provenance_version": 1, "software": "GPSpectrum", "version": __version__}
    expected |= {"command": "compare", "inputs": [], "settings": {"cell_m": 200}}
    assert records == 4 * [expected]


def test_a_map_needs_positions(table, tmp_path):
    with pytest.raises(InputError, match="no numbers under lat"):
        written(table.drop(columns="lat"), tmp_path / "a.kmz")
    assert not list(tmp_path.iterdir())


def test_classes_are_round_and_grow_lighter():
    scale = ColourScale.covering(np.array([-113.2, -41.0]))
    assert scale.edges == tuple(range(-120, -30, 10))
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in scale.colours[:-1]])
    assert (np.diff((rgb / 255) ** 2.2 @ [0.2126, 0.7152, 0.0722]) > 0).all()


def test_a_large_file_is_known_by_its_pieces_and_its_time(tmp_path):
    path = tmp_path / "large"
    path.write_bytes(bytes(9 << 20))
    before = fingerprint(path)
    os.utime(path, ns=(0, 0))
    assert fingerprint(path) == before | {"modified_ns": 0}
    path.write_bytes(bytes((9 << 20) - 1) + b"x")
    assert fingerprint(path)["sampled_sha256"] != before["sampled_sha256"]
