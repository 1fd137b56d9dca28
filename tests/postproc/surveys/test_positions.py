"""Positions as loggers write them.

The UTM values are those of the survey case, and points that the definition fixes: a zone's
meridian has an easting of 500 km, and 45° lies 4,982,950.4 m from the equator along it.
"""

import numpy as np
import pytest

from gpspectrum.errors import InputError
from postproc.options import ReadOptions
from postproc.surveys.positions import PositionReader, read_positions
from tests.support.choices import chosen, table_of

SITE = (46.49, 6.6)
ROUTE = [(46.5 + 0.001 * k, 6.6) for k in range(200)]


def read(text, near=None, **options):
    reading = ReadOptions(**options)
    return chosen(lambda path: PositionReader(path, reading, near), text, reading, 70)


def two_pairs(header, first, second):
    rows = ("|".join(map(str, (*a, *b))) for a, b in zip(first, second, strict=True))
    return "\n".join([header, *rows])


def wandering(places):
    noise_deg = np.random.default_rng(0).normal(0, 20 / 111e3, (len(places), 2))
    noise_deg[:3] += 0.05  # the first fixes after a cold start
    return (np.array(places) + noise_deg).tolist()


def assert_at(choice, lat, lon):
    found = choice.arrays["lat"][0], choice.arrays["lon"][0]
    assert found == pytest.approx((lat, lon), abs=1e-5)


@pytest.mark.parametrize(
    "header",
    [
        "CurrentLatitude|CurrentLongitude",
        "All-Latitude|All-Longitude",
        "rx lat|rx long",
        "Latitude|GPS Lon",
        "location.lat|location.lng",
        "LATITUDE_DEG|LONGITUDE_DEG",
        "Lat (°N)|Lon (°E)",
        "nodelat|nodelon",
    ],
)
def test_headers(header):
    choice = read(f"latency|{header}|lat_error|lon_error\n9|46.5|6.6|1|2")
    assert_at(choice, 46.5, 6.6)
    assert "|".join(choice.columns.values()) == header
    assert (choice.rivals, choice.warnings) == ({}, [])


STILL = {
    "fixed": [SITE] * 200,
    "wandering": wandering([SITE] * 200),
    "jumping": [SITE, (46.6, 6.7), (46.4, 6.5), (46.55, 6.65)] * 50,
    "jumping and wandering": wandering([SITE, (46.6, 6.7)] * 100),
}


@pytest.mark.parametrize("still", STILL)
@pytest.mark.parametrize(
    "header", ["latitude|longitude|tlatitude|tlongitude", "rx lat|rx long|sender lat|sender long"]
)
def test_the_pair_that_moves_is_taken(header, still):
    names = header.split("|")
    against = read(two_pairs(header, STILL[still], ROUTE))
    assert against.columns == {"lat": names[2], "lon": names[3]}
    assert against.rivals == {"lat": [names[0]], "lon": [names[1]]}
    assert names[0] in against.warnings[0]
    usual = read(two_pairs(header, ROUTE, STILL[still]))
    assert (usual.columns["lat"], usual.warnings) == (names[0], [])


def test_a_named_pair_wins_with_a_warning_if_it_stands_still():
    text = two_pairs("lat|lon|tx_lat|tx_lon", STILL["fixed"], ROUTE)
    choice = read(text, columns=["lat=lat"])
    assert_at(choice, *SITE)
    assert "--column lat=tx_lat --column lon=tx_lon" in choice.warnings[0]


@pytest.mark.parametrize("name", ["ServingCell_", "site ", "gw", "Tower"])
def test_a_station_never_wins(name):
    choice = read(two_pairs(f"{name}Lat|{name}Lon|lat|lon", ROUTE, STILL["fixed"]))
    assert_at(choice, *SITE)
    assert choice.rivals["lat"] == [f"{name}Lat"]
    with pytest.raises(InputError, match="station's place"):
        read(f"{name}Lat|{name}Lon\n46.5|6.6")


def test_a_transmitter_does_not_stand_in_for_a_receiver_with_no_fix():
    with pytest.raises(InputError, match="station's place"):
        read(two_pairs("lat|lon|tx_lat|tx_lon", [(0, 0)] * 200, STILL["fixed"]))


def test_two_pairs_that_move():
    other = [(lat, 6.7) for lat, _ in ROUTE]
    assert_at(read(two_pairs("tx_lat|tx_lon|lat|lon", other, ROUTE)), 46.5, 6.6)
    assert_at(read(two_pairs("Latitude|Longitude|lat|lon", ROUTE, ROUTE)), 46.5, 6.6)
    with pytest.raises(InputError, match="could each be the lat"):
        read(two_pairs("lat1|lon1|lat2|lon2", other, ROUTE))


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Easting|Northing|Zone\n315846|5152402|32T", []),
        ("Easting|Northing|Zone\n315846|5152402|32N", []),
        ("Easting|Northing|Zone|Hemisphere\n315846|5152402|32|N", []),
        ("utm_x|utm_y|utm_zone|zone_letter\n315846|5152402|32|T", []),
        ("Easting (UTM 32N)|Northing (UTM 32N)\n315846|5152402", []),
        ("X (EPSG:25832)|Y (EPSG:25832)\n315846|5152402", []),
        ("x|y|epsg\n315846|5152402|32632", []),
        ("Easting|Northing|Zone\n315846|5152402|32T", ["lat=Northing", "lon=Easting"]),
        ("a|b\n315846|5152402", ["easting=a", "northing=b", "zone=32T"]),
    ],
)
def test_utm(text, columns):
    choice = read(text, columns=columns)
    assert_at(choice, 46.5, 6.6)
    assert not choice.warnings


def test_the_letter_s_is_settled_by_the_northing_or_the_transmitter():
    assert_at(read("Easting|Northing|Zone\n500000|5017049.6|32S"), -45, 9)
    either = "Easting|Northing|Zone\n500000|4100000|19S"
    assert read(either, near=(-53.2, -69)).arrays["lat"][0] == pytest.approx(-53.2, abs=0.1)
    band = read(either)
    assert band.arrays["lat"][0] == pytest.approx(37, abs=0.1)
    assert "--column zone=19south" in band.warnings[0]
    assert read(either, columns=["zone=19south"]).arrays["lat"][0] < 0


def test_utm_with_no_zone():
    text = "Easting|Northing\n315846|5152402"
    choice = read(text, near=(46.4, 5.9))
    assert_at(choice, 46.5, 6.6)
    assert "32T" in choice.warnings[0]
    for near in (None, (40.0, 6.6)):
        with pytest.raises(InputError, match="zone=32T"):
            read(text, near)
    assert_at(read("lat|lon|Easting|Northing\n46.5|6.6|1e5|2"), 46.5, 6.6)


@pytest.mark.parametrize(
    ("text", "lat", "lon"),
    [
        ("lat|ns|lon|ew\n4630.0000|N|00636.0000|E", 46.5, 6.6),
        ("lat|a|lon|b\n1545.0000|S|04752.5000|W", -15.75, -47.875),
        ("lat|lon\n1545.0000S|04752.5000W", -15.75, -47.875),
        ("lat|lon\n-1545.0|-4752.5", -15.75, -47.875),
        ("lat|lon\n5130.3|-7.5", 51.505, -0.125),
        ("lat|lon\n0030.000|00030.000", 0.5, 0.5),
        ("latitude_i|longitude_i\n46500000|6600000", 4.65, 0.66),
        ("lat|lon\n465000000|66000000", 46.5, 6.6),
        ("latE6|lonE6\n46500000|6600000", 46.5, 6.6),
        ("position_lat|position_long\n536870912|-1073741824", 45, -90),
    ],
)
def test_other_notations_are_read_and_said(text, lat, lon):
    choice = read(text)
    assert_at(choice, lat, lon)
    assert "were read as" in choice.warnings[0]
    guesses = []
    found = read_positions(table_of(text), warnings=guesses)
    assert np.ravel(found) == pytest.approx([lat, lon])
    assert guesses == choice.warnings


def test_degrees_minutes_and_seconds_in_columns_of_their_own():
    header = "Lat Deg|Lat Min|Lat Sec|Lat Dir|Lon Deg|Lon Min|Lon Sec"
    assert_at(read(f"{header}\n15|45|0|S|-47|52|30"), -15.75, -47.875)


def test_a_placeholder_in_most_rows_does_not_change_the_notation():
    assert_at(read("lat|lon\n46.5|6.6" + "\n200|400" * 50), 46.5, 6.6)


def test_degrees_with_leading_zeros_stay_degrees():
    assert_at(read("lat|lon\n0046.50000|0006.60000"), 46.5, 6.6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat|lon\n46500000|6600000", "_e6 or _e7"),
        ("lat|lon\n5152402|315846", "no zone"),
        ("lat|lon\n4675.5|680.5", "neither degrees"),
        ("lat|lon\n11150.5|4045.5", "swapped"),
        ("Easting|Northing|Zone\n5152402|315846|32T", "swapped"),
        ("x|y\n6.6|46.5", "--column lat=y --column lon=x"),
    ],
)
def test_what_is_doubtful_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_transmitter_settles_a_unit():
    assert_at(read("lat|lon\n46500000|6600000", SITE), 46.5, 6.6)
    assert_at(read("X|Y\n6.6|46.5", SITE), 46.5, 6.6)


def test_placeholders_are_no_fix():
    choice = read("lat|lon\n46.5|6.6\n0|0\n-1|-1\n200|200\n2147483647|2147483647\n91|181\n|")
    np.testing.assert_array_equal(choice.arrays["lat"], [46.5, *[np.nan] * 6])
