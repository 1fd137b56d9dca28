import pandas as pd

import postproc
from postproc.fading.statistics.records import FadingStatistics
from postproc.report import write_report
from postproc.report.sections.fading import fading_section
from postproc.report.view import DriveView
from sim_instruments import Scenario, World
from tests.support.drives import simulated_capture


def test_each_statistic_is_drawn_beside_theory(tmp_path):
    capture = simulated_capture(tmp_path / "drive", World(Scenario(rice_k=3)), 300)
    fading = postproc.process(capture).summary.fading
    section = fading_section(fading)
    assert len(section.plots) == 6
    assert all(len(plot.renderers) >= 2 for plot in section.plots)
    dots = section.plots[3].renderers[-1].data_source.data
    assert tuple(dots["y"]) == fading.autocorrelation.measured
    assert f"K {fading.distribution.rice_k:.2f}" in section.body


def test_a_table_without_times_or_statistics_still_has_a_report(tmp_path, make_drive):
    table = make_drive(500).assign(time_utc=pd.NaT)
    fading = FadingStatistics(unmeasured={"crossings": "the vehicle did not move"})
    write_report(table, tmp_path / "r.html", title="t", frequency_mhz=900, fading=fading)
    assert "Crossings: the vehicle did not move." in (tmp_path / "r.html").read_text("utf-8")
    view = DriveView.of(table, 900, None)
    assert view.gap_count == 0
    assert "time_ms" not in view.source.data
