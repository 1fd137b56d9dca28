"""Times as loggers write them. Every expected moment is spelt out in ISO 8601."""

import numpy as np
import pytest

from gpspectrum.errors import InputError
from postproc.options import ReadOptions
from postproc.surveys.times import TimeReader
from tests.support.choices import chosen

MOMENT = "2025-03-14T09:30:07"


def read(text, lenient=False, block_rows=1000, **options):
    reading = ReadOptions(**options)
    return chosen(lambda path: TimeReader(path, reading, lenient), text, reading, block_rows)


def assert_times(choice, *expected):
    moments = np.array(expected, "M8[us]")
    wanted = np.where(np.isnat(moments), np.nan, moments.astype(np.int64))
    np.testing.assert_array_equal(choice.arrays["time"], wanted)


@pytest.mark.parametrize(
    "stamp",
    [
        "2025.03.14_09.30.07",
        "2025-03-14_09-30-07",
        "2025_03_14_09_30_07",
        "2025-03-14-09:30:07",
        "2025:03:14 09:30:07",
        "20250314_093007",
        "20250314T093007Z",
        "20250314_113007+02:00",
        "20250314093007000",
        "2025-03-14T10:30:07.000000+01:00",
        "2025-03-14T10:30:07+01:00[Europe/Zurich]",
        "2025-03-14 10:30:07 +0100 CET m=+0.001",
        "2025-03-14 06:30:07 -0300 -03",
        "2025-03-14 09:30:07 +0000 UTC",
        "Fri Mar 14 10:30:07 CET 2025",
        "Fri Mar 14 15:00:07 GMT+05:30 2025",
        "Fri Mar 14 09:30:07 2025",
        "Fri Mar 14 2025 05:30:07 GMT-0400 (Eastern Daylight Time)",
        "Fri, 14 Mar 2025 09:30:07 GMT",
        "14/Mar/2025:10:30:07 +0100",
        "Mar 14, 2025, 9:30:07\N{NARROW NO-BREAK SPACE}AM",
        "14-03-2025 09:30:07",
        "14-Mar-25 09.30.07",
        "3/14/2025 9:30:07 a.m.",
        "09:30:07 14/03/2025",
        "09:30:07 2025-03-14",
        "2025/3/14 上午 9:30:07",
        '="2025-03-14 09:30:07"',
        "2025-03-14 06:30:07\N{MINUS SIGN}03:00",
        "1741944607000000000",
    ],
)
def test_stamps(stamp):
    choice = read(f"Timestamp\n{stamp}\n-")
    assert_times(choice, MOMENT, "NaT")
    assert not choice.warnings


@pytest.mark.parametrize(
    "stamp", ["2025.03.14_21.30.07.25", "14.03.2025 21:30:07,250", "3/14/25 9:30:07:250 PM"]
)
def test_parts_of_a_second(stamp):
    assert_times(read(f"time\n{stamp}"), "2025-03-14T21:30:07.25")


@pytest.mark.parametrize("stamp", ["2025.02.30_09.30.07", "2025.03.14_09.61.07", "soon"])
def test_a_column_that_cannot_be_read_is_quoted(stamp):
    choice = read(f"x|at\n1|\n2|{stamp}", columns=["time=at"])
    assert choice.arrays == {}
    assert f"'at' cannot be read: line 3 has '{stamp}'" in choice.warnings[0]


@pytest.mark.parametrize(
    "header", ["deviceTime", "FirstSeen", "measured_at", "All-Time", "rx_time", "gateway time"]
)
def test_vendors_headers(header):
    choice = read(f"uptime|{header}\n5|1741944607000")
    assert_times(choice, MOMENT)
    assert (choice.columns, choice.rivals) == ({"time": header}, {})


@pytest.mark.parametrize("header", ["uptime", "airtime", "locationAge", "Attach Time", "timezone"])
def test_a_duration_is_no_time(header):
    assert read(f"{header}\n00:00:05\n00:00:06") is None


def test_gps_time_beats_local_time_unless_an_offset_describes_the_local_clock():
    text = "Time|GPS Time\n06:30:00|09:30:00\n06:30:01|\n06:30:02|09:30:02"
    choice = read(text)
    assert_times(choice, *(f"1970-01-01T09:30:0{k}" for k in range(3)))
    assert (choice.columns, choice.rivals) == ({"time": "GPS Time"}, {"time": ["Time"]})
    assert read(text, clock_offset_s=-10800).columns == {"time": "Time"}
    assert read(text, columns=["time=Time"]).columns == {"time": "Time"}
    assert read("Time|GPS Time\n06:30:00|\n06:30:01|").columns == {"time": "Time"}


def test_a_held_gps_time_gives_only_its_zone():
    rows = [f"06:30:0{k // 4}.{k % 4 * 25:02}|09:30:0{k // 4}" for k in range(8)]
    choice = read("\n".join(["Time|GPS Time", *rows]))
    assert_times(choice, *(f"1970-01-01T09:30:0{k // 4}.{k % 4 * 25:02}" for k in range(8)))
    assert "moved by +3 h" in choice.warnings[0]


@pytest.mark.parametrize(("header", "mark"), [("Time", " "), ("Date|Time", "|")])
def test_a_local_date_is_carried_across_both_midnights(header, mark):
    rows = ["14 20:59:59|23:59:59", "14 21:00:00|00:00:00", "15 00:00:00|03:00:00"]
    text = "\n".join([f"{header}|UTC", *(f"2025-03-{row}".replace(" ", mark) for row in rows)])
    assert_times(read(text), "2025-03-14T23:59:59", "2025-03-15T00:00", "2025-03-15T03:00")


def test_a_count_from_the_gps_epoch_is_not_taken_for_unix_time():
    choice = read(f"time|gps_time\n{MOMENT}|1425979825\n2025-03-14T09:30:08|1425979826")
    assert choice.columns == {"time": "time"}


def test_nmea_clock_and_date():
    choice = read("utc|date\n235959.50|140325\n000000.50|150325")
    assert_times(choice, "2025-03-14T23:59:59.5", "2025-03-15T00:00:00.5")
    assert "hhmmss" in choice.warnings[0]


def test_seconds_are_not_taken_for_hhmmss():
    choice = read("\n".join(["time", *map(str, range(34_200, 34_400))]))
    assert choice.arrays["time"][[0, -1]].tolist() == [34_200e6, 34_399e6]
    assert_times(read("time\n34207\n34208"), "1970-01-01T09:30:07", "1970-01-01T09:30:08")


@pytest.mark.parametrize("date", ["20250314", "45730", "14.03.25", "1741910400"])
def test_dates_beside_times(date):
    assert_times(read(f"date|time\n{date}|09:30:07"), MOMENT)


@pytest.mark.parametrize("block_rows", [1, 2])
@pytest.mark.parametrize("step", [1, -1])
def test_any_row_settles_the_order_of_day_and_month(block_rows, step):
    rows = ["03/12/2025 10:00", "03/13/2025 10:00"][::step]
    choice = read("\n".join(["time", *rows]), block_rows=block_rows)
    assert_times(choice, *["2025-03-12T10:00", "2025-03-13T10:00"][::step])


def test_an_ambiguous_date():
    rows = "\n03/04/2025 10:00\n03/04/2025 10:01"
    with pytest.raises(InputError, match=r"line 2.*--date-order"):
        read("time" + rows)
    assert_times(read("time" + rows, lenient=True), "2025-04-03T10:00", "2025-04-03T10:01")
    assert "--date-order" in read("FirstSeen" + rows).warnings[0]
    settled = read("GPS time|time\n03/04/2025 10:00|2025-03-04 11:00")
    assert_times(settled, "2025-03-04T10:00")


def test_a_zone_whose_name_is_shared_is_not_guessed():
    choice = read("time\nFri Mar 14 09:30:07 CST 2025")
    assert_times(choice, MOMENT)
    assert "CST" in choice.warnings[0]


def test_a_stamp_from_before_the_first_fix_is_no_time():
    assert_times(read(f"time\n1970-01-01 00:00:00\n{MOMENT}\n{MOMENT}"), "NaT", MOMENT, MOMENT)
