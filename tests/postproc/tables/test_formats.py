"""Each form is written by hand here, as its program writes it, and read back as cells."""

import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from gpspectrum.errors import InputError
from postproc.drive.processed_table import stored_settings
from postproc.drive.readers import is_table
from postproc.files.provenance import provenance
from postproc.files.search import expand_inputs
from postproc.options import ReadOptions
from postproc.tables import delimited, map_points
from postproc.tables.formats import format_name, read_table, table_blocks
from postproc.writers import kmz
from postproc.writers.tables import write_table

SENTENCE = "$GPRMC,093000,A,4630.000,N,00636.000,E,0.0,0.0,140325,,*1A"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="input"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def read(path, frequencies_mhz=(), **options):
    """The cells by header, and the notes."""
    notes = []
    blocks = list(table_blocks(path, ReadOptions(**options), notes, (), frequencies_mhz))
    assert is_table(path)
    cells = {name: [c for block in blocks for c in block.text(name)] for name in blocks[0].headers}
    return cells, " ".join(notes)


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def feature(place, kind="Point", **properties):
    geometry = {"type": kind, "coordinates": place}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    return json.dumps({"features": features, "type": "FeatureCollection", **members})


def placemarks(*insides):
    point = "<Point><coordinates> 6.6,46.5,0 </coordinates></Point>"
    marks = "".join(f"<Placemark>{inside}{point}</Placemark>\n" for inside in insides)
    return f'<?xml version="1.0"?>\n<kml><Document>\n{marks}</Document></kml>'


FEATURES = [
    feature([6.6, 46.5, 400], rssi=-80, Latitude=1, lon=2, note=SENTENCE),
    feature([[0, 0], [1, 1]], "LineString", rssi=-1),
    feature([6.7, 46.6], rssi=None, cell={"id": 2**63 + 1}, serving=True),
]
GEOJSON = {
    "collection": collection(*FEATURES),
    "indented": json.dumps({"type": "FeatureCollection", "features": FEATURES}, indent=2),
    "lines": "\n".join(map(json.dumps, FEATURES)),
    "sequence": "".join(f"\x1e{json.dumps(each)}\n" for each in FEATURES),
    "list": json.dumps(FEATURES),
    "utf-16": collection(*FEATURES).encode("utf-16"),
    "gzip": gzip.compress(collection(*FEATURES).encode()),
    "named degrees": collection(
        *FEATURES, crs={"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}
    ),
}


@pytest.mark.parametrize("form", GEOJSON)
def test_geojson_points(saved, monkeypatch, form):
    monkeypatch.setattr(map_points, "_BLOCK_ROWS", 1)
    cells, notes = read(path := saved(GEOJSON[form]))
    assert cells == {
        "lat": ["46.5", "46.6"],
        "lon": ["6.6", "6.7"],
        "rssi": ["-80", ""],
        "note": [SENTENCE, ""],
        "cell.id": ["", "9223372036854775809"],
        "serving": ["", "true"],
    }
    assert notes == "Features that are not single points were left out (1 in all)."
    assert format_name(path) == "GeoJSON"


def test_projected_geojson_is_converted(saved):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    cells, notes = read(saved(collection(feature([500_000, 0], rssi=-80), crs=crs)))
    assert [float(cells["lat"][0]), float(cells["lon"][0])] == pytest.approx([0, 9])
    assert "UTM zone 32N" in notes


@pytest.mark.parametrize(
    ("inside", "wanted"),
    [
        (
            '<name>-80 dBm</name><ExtendedData><Data name="RSRP"><displayName>x</displayName>'
            '<value>-80 dBm</value></Data><Data name="CELLNAME"></Data></ExtendedData>',
            {"RSRP": "-80 dBm", "name": "-80 dBm"},
        ),
        (
            "<TimeStamp><when>2025-03-14T09:30:00Z</when></TimeStamp><ExtendedData><SchemaData>"
            '<SimpleData name="rssi">-80</SimpleData></SchemaData></ExtendedData>',
            {"rssi": "-80", "timestamp": "2025-03-14T09:30:00Z"},
        ),
        (
            "<description><![CDATA[<b>RSSI:</b> -80<br/>Time: 09:30:00\nSF=7]]></description>",
            {"RSSI": "-80", "Time": "09:30:00", "SF": "7"},
        ),
        (
            "<description><![CDATA[<table><tr>\n<td>Cell</td>\n<td>A&amp;B</td></tr>"
            "<tr><td>RSSI:</td><td>-80</td></tr></table>]]></description>",
            {"Cell": "A&B", "RSSI": "-80"},
        ),
        (
            "<description><![CDATA[<table><tr><th>PCI</th><th>RSSI</th></tr>"
            "<tr><td>7</td><td>-80</td></tr></table>]]></description>",
            {"PCI": "7", "RSSI": "-80"},
        ),
        ("<name>-80 dBm</name>", {"level (dBm)": "-80"}),
        ("<name>12</name>", {"name": "12"}),
    ],
)
def test_kml_points(saved, inside, wanted):
    text = placemarks(inside)
    forms = {"KML": text.encode("utf-16"), "KMZ": zipped({"doc.kml": text})}
    for name, content in forms.items():
        cells, notes = read(path := saved(content))
        assert cells == {"lat": ["46.5"], "lon": ["6.6"]} | {k: [v] for k, v in wanted.items()}
        assert (notes, format_name(path)) == ("", name)


def test_kml_that_is_cut_short_keeps_its_whole_placemarks(saved):
    cells, notes = read(saved(placemarks("<name>-80 dBm</name>", "<name>-81 dBm</name>")[:-40]))
    assert cells["level (dBm)"] == ["-80"]
    assert "cut short" in notes


def own_output(path):
    frame = pd.DataFrame({"distance_m": np.arange(8.0), "lat": 46.5, "lon": 6.6, "flags": ""})
    frame["local_mean_dbm"] = [-100.0, -60.0] * 4
    write_table(frame, path, provenance("process", settings={"frequency_mhz": 868}))
    return path


@pytest.mark.parametrize("name", ["out.geojson", "out.kmz"])
def test_own_maps_keep_their_order_columns_and_settings(tmp_path, name):
    cells, notes = read(path := own_output(tmp_path / name))
    assert list(map(float, cells["local_mean_dbm"])) == [-100, -60] * 4
    assert (cells["flags"], notes) == ([""] * 8, "")
    assert stored_settings(path) == {"frequency_mhz": 868}


def test_a_thinned_kmz_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(kmz, "MOST_POINTS", 4)
    assert "only one in 2 of the 8 rows" in read(own_output(tmp_path / "out.kmz"))[1]


def test_a_folder_gives_maps_of_levels_and_no_others(saved, tmp_path):
    levels = placemarks('<ExtendedData><Data name="RSRP"><value>-80</value></Data></ExtendedData>')
    saved(collection(*FEATURES), "a.geojson")
    saved(zipped({"doc.kml": levels}), "b.kmz")
    saved("lat,lon,rssi\n46.5,6.6,-80\n", "log.txt")
    saved(levels, "log_rxlev.kml")
    saved(collection(feature([[[0, 0], [1, 1], [0, 1]]], "Polygon", level=-90)), "area.geojson")
    saved(collection(feature([6.6, 46.5], name="North", power_dbm=43)), "sites.geojson")
    (tmp_path / "done").mkdir()
    for name in ("c.geojson", "c.kmz"):
        own_output(tmp_path / "done" / name)
    assert [p.name for p in expand_inputs(tmp_path).drives] == ["a.geojson", "b.kmz", "log.txt"]
    assert [p.name for p in expand_inputs(tmp_path / "done", results=True).drives] == ["c.geojson"]


def hop(second, low_hz, high_hz, step_hz, levels):
    start = f"2025-03-14, 09:30:{second}, {low_hz}, {high_hz}, {step_hz:.2f}, 20"
    return ", ".join([start, *map(str, levels)]) + "\n"


RTL_POWER = "".join(
    hop(second, 868_000_000, 869_000_000, 250e3, [-40, -41, top, -43, -43])
    + hop(second, 869_000_000, 870_000_000, 250e3, [-50, -51, -52, -53, -53])
    for second, top in (("00", -10), ("01", -11))
)


@pytest.mark.parametrize(
    ("mhz", "level"),
    [(868.0, "-40"), (868.4, "-10"), (868.6, "-10"), (868.95, "-50"), (869.8, "-53")],
)
def test_rtl_power_names_the_centre_of_its_first_bin(saved, mhz, level):
    cells, notes = read(path := saved(RTL_POWER), [mhz])
    assert cells["time"] == ["2025-03-14 09:30:00", "2025-03-14 09:30:01"]
    assert (cells["frequency_mhz"][0], cells["power (dBFS)"][0]) == (str(mhz), level)
    assert "local time" in notes
    assert format_name(path) == "rtl_power CSV"


def test_hackrf_sweep_names_the_edge_of_its_first_bin(saved):
    text = "".join(
        hop("00.123456", low * 10**6, (low + 5) * 10**6, 1e6, range(-first, -first - 5, -1))
        for low, first in ((2400, 50), (2410, 70), (2405, 60), (2415, 80))
    )
    cells, _ = read(path := saved(text), [2400.9, 2405, 2419.9])
    assert cells["power (dBFS)"] == ["-50", "-60", "-84"]
    assert format_name(path) == "hackrf_sweep CSV"


def test_cropped_hops_overlap_and_give_one_row_a_sweep(saved):
    # A transform of 8 bins cropped by 30 % spans 5 steps, but 6 bins and a repeat are written.
    text = hop("00", 99_750_000, 100_250_000, 1e5, [-1, -2, -3, -4, -5, -6, -6])
    text += hop("00", 100_150_000, 100_650_000, 1e5, [-11, -12, -13, -14, -15, -16, -16])
    assert read(saved(text), [100, 100.1, 100.4])[0]["power (dBFS)"] == ["-4", "-5", "-14"]


def test_a_torn_hop_is_counted(saved):
    cells, notes = read(saved(RTL_POWER + RTL_POWER[:70]), [868.5])
    assert cells["power (dBFS)"] == ["-10", "-11"]
    assert "left out: 1, starting with line 5" in notes


@pytest.mark.parametrize("frequencies_mhz", [[], [900], [869.95]])
def test_a_scan_needs_a_frequency_within_it(saved, frequencies_mhz):
    with pytest.raises(InputError, match=r"867\.875 to 869\.875 MHz.*strongest is at 868\.5 MHz"):
        read(saved(RTL_POWER), frequencies_mhz)


def test_a_scan_keeps_its_column_numbers(saved):
    path, columns = saved(RTL_POWER), ["date=1", "time=2", "level=9"]
    cells, notes = read(path, [868.5], columns=columns)
    assert list(cells.values())[8] == ["-10", "-11"]
    assert "the bin at 868.5 MHz" in notes
    assert read(path, [900], columns=columns)[0]["frequency_mhz"] == ["868.5", "869.5"] * 2


def test_a_row_of_units_joins_the_header(saved):
    header = "Time;Latitude;Longitude;Level\n"
    table = read_table(saved(f"{header};deg;[deg];dBµV/m\n09:30:00;46.5;6.6;66\n{header}"))
    assert table.headers == ["Time", "Latitude (deg)", "Longitude (deg)", "Level (dBµV/m)"]
    assert table.lines.tolist() == [3]
    assert table.columns({"level": "Level"}).find("level") == 3


def test_cellmapper_gets_its_headers(saved):
    path = saved("46.5,6.6,400,1,1,9,5,-70,GSM,EDGE\n46.5,6.6,400,1,1,9,6,-80,LTE,LTE,1300,77\n")
    cells, notes = read(path)
    assert (cells["signal"], cells["pci"]) == (["-70", "-80"], ["", "77"])
    assert "CellMapper" in notes
    assert read_table(path).columns({"level": "8"}).find("level") == 7


def test_any_other_table_without_a_header_shows_a_row(saved):
    with pytest.raises(InputError, match=r"first row is 1: '46\.5', 2: '6\.6', 3: '-80'"):
        read_table(saved("46.5,6.6,-80\n")).columns({}).first_of("level")


@pytest.mark.parametrize("block_bytes", [7, 1 << 20])
def test_loosely_written_logs(saved, monkeypatch, block_bytes):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", block_bytes)
    header = "Longitude\tLatitude\tNetworkTech\tLevel\tQual\r\n"
    ends = ["-80\t-9\t", "-81", "-82\t-9\t4G\t-100", "-83\t-9"]
    cells, _ = read(saved(header + "".join(f"6.6\t46.5\t4G\t{end}\r\n" for end in ends)))
    assert cells["Level"] == ["-80", "-81", "-82", "-83"]
    assert cells["Qual"] == ["-9", "", "-9", "-9"]

    names = [b"a,b,5", b'"open', b"caf\xe9\x01", b'shut"', b'"x,y"', b"", b"c\rd"]
    header = b"WigleWifi-1.4,appRelease=2.70\nMAC,SSID,AuthMode,FirstSeen,RSSI,Lat,Lon,Type\n"
    row = b"02:00:00:00:00:01,%b,[ESS],2025-03-14 09:30:00,-60,46.5,6.6,WIFI\n"
    cells, _ = read(saved(header + b"".join(row % name for name in names)))
    assert cells["SSID"] == ["a,b,5", '"open', "café\x01", 'shut"', "x,y", "", "c\rd"]
    assert cells["RSSI"] == ["-60"] * 7

    header = "from,sender name,sender lat,sender long,rx snr,payload\n"
    cells, _ = read(saved(f'{header}1,Hill, north,46.5,6.6,8.0,"seq 1"\n2,7,46.6,6.6,8.0,"a,b"\n'))
    assert (cells["sender name"], cells["sender lat"]) == (["Hill,north", "7"], ["46.5", "46.6"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"MATLAB 5.0 MAT-file, Platform: posix" + bytes(200), "MATLAB .mat file.*writetable"),
        (b"MATLAB 7.3 MAT-file" + bytes(200), "MATLAB 7.3"),
        (b"\x89HDF\r\n\x1a\n" + bytes(200), "HDF5"),
        (b"SQLite format 3\0" + bytes(200), "SQLite"),
        (b"%PDF-1.4\n1 0 obj\n2 0 obj\n", "PDF"),
        (b"\x89PNG\r\n\x1a\n" + bytes(99), "PNG"),
        (b"\0\0\x27\x0a" + bytes(99), "shapefile"),
        (b"\xd4\xc3\xb2\xa1" + bytes(99), "pcap"),
        (zipped({"a.csv": "lat,lon\n1,2\n"}), "zip archive other.*Unpack"),
        (zipped({"a.shp": ""}), "zipped shapefile"),
        ('[{"lat": 46.5, "lon": 6.6, "rssi": -80}]', "JSON other than GeoJSON"),
        ('{"lat": 46.5, "lon": 6.6, "rssi": -80}\n' * 3, "JSON other than GeoJSON"),
        ('<?xml version="1.0"?>\n<log>\n<r lat="1" lon="2"/>\n</log>', "XML other than KML"),
        ('{"type": "Polygon", "coordinates": []}', "no points"),
        (collection(*FEATURES)[:-60], "cut short"),
        (collection(feature([315846, 5152402])), "not degrees"),
        (collection(*FEATURES, crs={"properties": {"name": "Site grid"}}), "'Site grid'"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
        ("<kml><NetworkLink/></kml>", "not followed"),
        (placemarks("<name>A & B</name>"), "damaged.*line 3"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_not_read_is_named(saved, content, message):
    with pytest.raises(InputError, match=message):
        read(saved(content))
    with pytest.raises(InputError, match=message):
        is_table(saved(content)) and read(saved(content))


def test_a_line_of_json_above_a_header_is_a_title(saved):
    assert read(saved('{"device": "x"}\nlat,lon,rssi\n46.5,6.6,-80\n'))[0]["rssi"] == ["-80"]


def test_a_map_past_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr(map_points, "MAX_BYTES", 100)
    for content in (collection(*FEATURES), zipped({"doc.kml": placemarks("")})):
        with pytest.raises(InputError, match="over 500 MB"):
            read(saved(content))
