from dataclasses import replace

import postproc
from postproc.drive.fading.statistics.records import FadingStatistics
from postproc.report.sections.fading import fading_section
from sim_instruments import Scenario, World
from tests.postproc.report.making import make_drive, text_of, view_of
from tests.support.drives import simulated_capture


def test_each_statistic_is_drawn_beside_theory(tmp_path):
    capture = simulated_capture(tmp_path / "drive", World(Scenario(rice_k=3)), 300)
    fading = postproc.process(capture).summary.fading
    short, long = view_of(make_drive(5), make_drive(9)).drives
    section = fading_section([replace(short, fading=fading), long])
    assert len(section.plots) == 6
    assert all(len(plot.renderers) >= 2 for plot in section.plots)
    dots = section.plots[3].renderers[-1].data_source.data
    assert tuple(dots["y"]) == fading.autocorrelation.measured
    assert f"K {fading.distribution.rice_k:.2f}" in section.body
    assert "Rice's law (one dominant path) on 1 drive." in section.findings[0]


def test_a_statistic_that_is_missing_has_its_reason():
    (drive,) = view_of(make_drive(5)).drives
    fading = FadingStatistics(unmeasured={"crossings": "the vehicle did not move"})
    section = fading_section([replace(drive, fading=fading)])
    assert "Crossings: the vehicle did not move." in text_of(section.body)
    assert not section.findings
