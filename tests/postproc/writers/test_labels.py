"""Users' labels and headers stay text in every table format."""

import csv
import html
import json
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from postproc.core.rows import Labels
from postproc.writers.tables import write_table

FORMULAS = ["=cmd|' /C calc'!A0", "+SUM(A1)", "-2+3", "@x", " =1", "\u00a0=1", "\tx", '=1,"2"']
OTHERS = ["<script>alert(1)</script>", "]]>", 'say "hi"', "a,b", "a;b", "two\nlines", "&lt;", "-95"]
TEXTS = [*FORMULAS, *OTHERS, "Café 北", "back\\slash", "plain"]
KML = "{http://www.opengis.net/kml/2.2}"


def written(path, header="signal", repeats=1):
    codes = np.tile(np.arange(len(TEXTS)), repeats)
    places = {name: np.full(len(codes), 1.0) for name in ("lat", "lon", "power_dbm")}
    write_table({header: Labels(codes, TEXTS), **places}, path)
    return path


def in_a_spreadsheet(text):
    return f"'{text}" if text in FORMULAS else text


@pytest.mark.parametrize("header", TEXTS)
def test_csv_has_no_formula_and_no_broken_row(header, tmp_path):
    with written(tmp_path / "a.csv", header).open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    assert {len(row) for row in rows} == {4}
    assert [row[0] for row in rows] == [in_a_spreadsheet(text) for text in [header, *TEXTS]]


def test_a_long_table_keeps_each_label_on_its_row(tmp_path):
    table = pd.read_csv(written(tmp_path / "a.csv", repeats=4000))
    assert table.signal.tolist() == [in_a_spreadsheet(text) for text in TEXTS] * 4000
    table = pd.read_parquet(written(tmp_path / "a.parquet", repeats=4000))
    assert table.signal.tolist() == TEXTS * 4000


@pytest.mark.parametrize("header", TEXTS)
def test_geojson_gives_back_the_same_text(header, tmp_path):
    features = json.loads(written(tmp_path / "a.geojson", header).read_bytes())["features"]
    assert [each["properties"][header] for each in features] == TEXTS


@pytest.mark.parametrize("header", ["signal", "<script>", "]]>", '"><Folder>', "=a,b"])
def test_kmz_gives_back_the_same_text_and_its_balloons_hold_no_markup(header, tmp_path):
    with zipfile.ZipFile(written(tmp_path / "a.kmz", header)) as archive:
        root = ElementTree.fromstring(archive.read("doc.kml"))
    cells = [each.text for each in root.iter(f"{KML}SimpleData") if each.get("name") == header]
    assert cells == TEXTS
    for mark, text in zip(root.iter(f"{KML}Placemark"), TEXTS, strict=True):
        first = mark.findtext(f"{KML}description").split("<br>")[0]
        assert "<" not in first
        assert html.unescape(first) == f"{header}: {text}"


def test_writing_labels_does_not_import_pandas(tmp_path):
    script = """
import sys, pathlib, numpy
from postproc.core.rows import Labels
from postproc.writers.tables import write_table
for name in "a.csv", "a.parquet":
    write_table({"signal": Labels(numpy.arange(2), ["=1", "b"])}, pathlib.Path(sys.argv[1], name))
assert "pandas" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
