"""Tables as people save them. The expected values are those that each test wrote."""

import gzip
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gpspectrum.config import load_campaign
from gpspectrum.errors import InputError
from postproc.drive.readers import is_table, open_drive
from postproc.options import ReadOptions
from postproc.surveys.positions import read_positions
from postproc.tables import delimited
from postproc.tables.formats import read_table
from tests.support.measurements import read_measurements

HEADER = "lat,lon,power_dbm\n"
ROWS = "-15.75,-47.875,-80.5\n-15.5,-47.25,-101.125\n"
CLEAN = HEADER + ROWS


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "input"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def assert_is_clean(found):
    assert found.lat.tolist() == [-15.75, -15.5]
    assert found.lon.tolist() == [-47.875, -47.25]
    assert found.level_dbm.tolist() == [-80.5, -101.125]


RESAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": ("Medição\nLatitude (°),Longitude (°),Nível\n" + ROWS).encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted commas": HEADER + '"-15,75","-47,875","-80,5"\n"-15,5","-47,25","-101,125"',
    "spaces": CLEAN.replace(",", "   "),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "titles": "Survey, north route\nFrequency,856\n\n" + CLEAN.upper(),
    "filler": HEADER + ROWS.replace("\n", "\n\n,,\n# pause\n" + HEADER),
    "minus signs": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "hemispheres": HEADER + "15°45'S,W 47 52 30,-80.5 dBm\n15.5 S,47.25W,-101.125dBm\n",
    "hemisphere columns": "Lat,N/S,Lon,E/W,RSSI\n15.75,S,47.875,W,-80.5\n15.5,S,47.25,W,-101.125",
    "order": "rx_power,lng,latitude\n-80.5,-47.875,-15.75\n-101.125,-47.25,-15.5\n",
    "local mean": "lat,lon,local_mean_dbm,power_dbm\n" + ROWS.replace("\n", ",-1\n"),
}


@pytest.mark.parametrize("form", RESAVED)
def test_a_resaved_table_reads_like_the_clean_one(saved, form):
    path = saved(RESAVED[form])
    found = read_measurements(path)
    assert_is_clean(found)
    assert is_table(path)
    assert found.warnings == ()


def test_workbook_and_parquet_are_told_by_content(saved, tmp_path):
    frame = pd.read_csv(saved(CLEAN))
    book = openpyxl.Workbook()
    book.active.append(["Notes on the survey"])
    for row in frame.to_numpy().tolist():
        page = book.create_sheet()
        for cells in (["Route"], [], list(frame.columns), row):
            page.append(cells)
    book.save(tmp_path / "a")
    frame.to_parquet(tmp_path / "b")
    assert_is_clean(read_measurements(tmp_path / "a"))
    assert_is_clean(read_measurements(tmp_path / "b"))
    assert read_measurements(tmp_path / "a", ReadOptions(sheet="sheet2")).lat.tolist() == [-15.5]
    with pytest.raises(InputError, match="Its sheets are"):
        read_measurements(tmp_path / "a", ReadOptions(sheet="other"))
    for name in "ab":
        with pytest.raises(InputError, match=r"cut short|no readable xlsx"):
            read_measurements(saved((tmp_path / name).read_bytes()[:300]))


@pytest.mark.parametrize("block_bytes", [7, 1 << 20])
def test_bad_rows_are_counted_and_named(saved, monkeypatch, block_bytes):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", block_bytes)
    path = saved(CLEAN + "\n1,2,n/a\n0,0,-70\n1,2,-99\n1,5,2,-70\n")
    found = read_measurements(path, ReadOptions(missing=[-99]))
    assert_is_clean(found)
    assert found.removed["bad_rows"] == 4
    for place in ("line 5 (no level)", "line 6 (no position)", "line 7", "line 8 (more cells"):
        assert place in found.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "-111.8,40.7,-80\n", "swapped"),
        (HEADER + "-47.8,-15.7,-80\n", "swapped"),
        ("lat,lon,rssi,signal\n1,2,-3,-4\n", "could each be the level"),
        ("lat,lon,Level (dBµV/m)\n1,2,60\n", "only at a known frequency"),
        ("lat,lon,Power (mW)\n1,2,60\n", "not in dBm"),
        ("lat,lon,x\n1,2,-3\n", "--column level=NAME"),
        (HEADER, "no rows"),
        (CLEAN + "lon,lat,power_dbm\n1,2,-3\n", "line 4 repeats the header"),
    ],
)
def test_what_is_doubtful_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_measurements(saved(text), near=(-15.7, -47.8))


def test_columns_are_chosen_by_name_or_number(saved):
    by_name = ReadOptions(columns={"lat": "Y", "lon": "x", "power_dbm": "ch 1"})
    assert_is_clean(read_measurements(saved("y,x,Ch 1\n" + ROWS), by_name))
    by_number = ReadOptions(columns=["lat=1", "lon=2", "level=3"])
    assert_is_clean(read_measurements(saved(ROWS), by_number))
    with pytest.raises(InputError, match="ROLE=NAME"):
        ReadOptions(columns=["height=h"])


def test_other_columns_pass_through_with_their_lines(saved):
    table = read_table(saved('Sites\nID,Lat,Lon,Note\n007,1.5,2,"a,\nb"\n\n#8,3,4,=1\n'))
    assert table.frame["ID"].to_dict() == {3: "007", 6: "#8"}
    assert table.frame["Note"].tolist() == ["a,\nb", "=1"]
    assert np.array(read_positions(table)).tolist() == [[1.5, 3], [2, 4]]
    with pytest.raises(InputError, match="line 3: Note should be a number"):
        table.numbers("Note")


def test_thousands_are_told_from_decimals_or_refused(saved):
    assert read_table(saved("f;d\n1.800;2,5\n")).numbers("f").tolist() == [1800]
    assert read_table(saved('f,d\n"1,800",2.5\n')).numbers("f").tolist() == [1800]
    assert read_table(saved("f;d\n1,800;2,5\n")).numbers("f").tolist() == [1.8]
    assert read_table(saved("d\n1.800\n2\n")).numbers("d").tolist() == [1.8, 2]
    with pytest.raises(InputError, match=r"may be 1\.8 or 1800"):
        read_table(saved("f;d\n1,800;2\n")).numbers("f")


@pytest.mark.parametrize(
    ("header", "stamp", "options"),
    [
        ("time", "2024-03-05T14:00:0{}Z", {}),
        ("time", "2024-03-05 11:00:0{}-03:00", {}),
        ("time", "2024-03-05 11:00:0{}", {"clock_offset_s": -10800}),
        ("time", "05.03.2024 14:00:0{}", {}),
        ("time", "3/5/24 2:00:0{} PM", {"date_order": "mdy"}),
        ("time", "5 Mar 2024 14:00:0{}", {}),
        ("time", "14:00:0{}", {"date": "2024-03-05"}),
        ("Time (ms)", "5040{}000", {"date": "2024-03-05"}),
        ("date,time", "2024/03/05,14:00:0{}", {}),
        ("timestamp", "170964720{}", {}),
        ("timestamp", "170964720{}000", {}),
        ("timestamp", "2024030514000{}", {}),
    ],
)
def test_times(saved, header, stamp, options):
    text = f"{header},{HEADER}" + "".join(f"{stamp.format(k)},1,2.000{k},-80\n" for k in (0, 1))
    with open_drive(saved(text), ReadOptions(**options)) as drive:
        times = drive.track.time_us.view("M8[us]").tolist()
    assert times == [datetime.fromisoformat(f"2024-03-05T14:00:0{k}") for k in (0, 1)]


def test_an_ambiguous_date_is_refused_until_another_row_settles_it(saved):
    text = f"time,{HEADER}12/03/2024 23:59:59,1,2,-80\n"
    with pytest.raises(InputError, match=r"line 2.*--date-order"):
        open_drive(saved(text), ReadOptions()).__enter__()
    with open_drive(saved(text + "13/03/2024 00:00:00,1,2,-80\n"), ReadOptions()) as drive:
        assert str(drive.track.time_us.view("M8[us]")[0]).startswith("2024-03-12T23:59:59")


def test_one_stray_byte_spoils_no_other_letter_of_a_campaign_file(saved):
    text = 'marks = ["São", '.encode() + '"João"]'.encode("cp1252")
    assert load_campaign(saved(text)).marks == ["São", "João"]
