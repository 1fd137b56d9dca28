"""An option means the same as a flag and as a keyword."""

import pandas as pd
import pytest

import postproc
from postproc.options.groups import Filters, Options, ReadOptions
from postproc.options.keywords import DriveKeywords, MeasurementKeywords, ReadKeywords
from tests.support.calibration import campaign, saved, survey


@pytest.mark.parametrize(
    "limit", [{"min_level_dbm": -95}, {"max_distance_km": 1}, {"keep_flags": ["frozen"]}]
)
def test_accept_ignores_a_filter_and_says_so(tmp_path, limit):
    drive = saved(survey(20_000, span_m=(30, 3000)), tmp_path)
    terms = {"threshold_dbm": -95, "radius_km": 3, "reliability": 0.9, "margin": 0.05}
    plain = postproc.accept(drive, campaign(), **terms)
    filtered = postproc.accept(drive, campaign(), **terms, **limit)
    assert plain.verdict == "fail"
    assert filtered.as_dict() | {"warnings": ()} == plain.as_dict()
    assert next(iter(limit)) in filtered.warnings[0]


@pytest.mark.parametrize(
    ("order", "day"), [("mdy", "2024-03-04"), ("dmy", "2024-04-03"), (None, "2024-04-03")]
)
def test_a_date_order_holds_for_dotted_dates_too(tmp_path, order, day):
    rows = [f"03.04.2024 12:00:0{k},50.000{k},8,-70" for k in range(5)]
    (log := tmp_path / "log.csv").write_text("\n".join(["time,lat,lon,level", *rows]))
    table = postproc.process(log, frequency_mhz=900, date_order=order).table
    assert table.time_utc[0] == pd.Timestamp(f"{day} 12:00:00", tz="UTC")


@pytest.mark.parametrize(
    ("keywords", "groups"),
    [
        (ReadKeywords, [ReadOptions]),
        (DriveKeywords, [ReadOptions, Options]),
        (MeasurementKeywords, [ReadOptions, Options, Filters]),
    ],
)
def test_the_typed_keywords_are_the_declared_options(keywords, groups):
    declared = {name for group in groups for name in group.flags()}
    assert set(keywords.__annotations__) == declared - {"bin_m"}
