from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from gpspectrum.config import Transmitter
from gpspectrum.errors import InputError
from postproc.report import write_report


class Page(HTMLParser):
    """The elements of a report, and the text that its reader sees."""

    def __init__(self, path):
        super().__init__()
        self.elements, self.text = [], ""
        self.size = path.stat().st_size
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.text.split())
        self.sections = [attrs["id"] for tag, attrs in self.elements if tag == "section"]

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag not in ("script", "style"):
            self.text += f" {data}"


@pytest.fixture
def report(tmp_path):
    def write(table, title="Drive", **options):
        write_report(table, tmp_path / "report.html", title=title, frequency_mhz=856.039, **options)
        return Page(tmp_path / "report.html")

    return write


def test_a_report_is_one_file_that_refers_to_no_other(report, make_drive, tmp_path):
    page = report(make_drive(3_000))
    assert page.sections == ["summary", "route", "signal", "close-up"]
    links = [attrs[key] for _, attrs in page.elements for key in ("src", "href") if key in attrs]
    assert links == ["data:,"]
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]
    assert "Thinned" not in page.text


def test_the_summary_counts_the_table_and_leaves_it_alone(report, make_drive):
    table = make_drive(1_001, outages=[400]).assign(local_mean_dbm=-80.0)
    table.loc[:99, "flags"] = "short_window"
    before = table.copy()
    text = report(table).text
    assert "Route length 0.44 km Samples 1,001 Median local mean −80.0 dBm" in text
    assert "Flagged samples 100 10.0 % Gaps in the record 1" in text
    pd.testing.assert_frame_equal(table, before)


def test_users_text_stays_text(report, make_drive):
    words = "</script></title><mark>Niterói & {{ 1 + 1 }}</mark>"
    page = report(
        make_drive(10).assign(flags=words), title=words, facts={words: words}, notes=[words]
    )
    assert "mark" not in [tag for tag, _ in page.elements]
    assert page.text.count(words) == 5  # tab, heading, note, and a fact's name and value


def test_a_long_drive_makes_a_small_file_and_says_it_is_thinned(report, make_drive):
    page = report(make_drive(500_000))
    assert page.size < 6e6
    assert "of 500,000 samples are shown" in page.text
    assert "min/max envelope" in page.text


@pytest.mark.parametrize("count", [1, 2_000])
@pytest.mark.parametrize(
    "column", ["time_utc", "lat", "distance_m", "power_dbm", "local_mean_dbm", "flags"]
)
def test_a_column_with_no_values_is_reported_without_nan(report, make_drive, count, column):
    page = report(make_drive(count).assign(**{column: np.nan}))
    assert "signal" in page.sections
    assert ("route" in page.sections) == (column != "lat")
    assert "nan" not in page.text.lower()


@pytest.mark.parametrize(
    ("lon", "said"), [(30.01, "1.11 km from the start."), (31, "111.32 km from the start: too far")]
)
def test_the_transmitter_is_placed_or_said_to_be_off_the_map(report, make_drive, lon, said):
    assert said in report(make_drive(5_000), transmitter=Transmitter(lat=0, lon=lon)).text


def test_an_empty_or_foreign_table_is_refused(report, make_drive, tmp_path):
    with pytest.raises(InputError, match="no rows"):
        report(make_drive(5).iloc[:0])
    with pytest.raises(InputError, match="no local_mean_dbm"):
        report(make_drive(5).drop(columns="local_mean_dbm"))
    assert not list(tmp_path.iterdir())
