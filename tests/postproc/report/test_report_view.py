import numpy as np
import pandas as pd
import pytest

from postproc.report.sections.route_map import route_map_section
from postproc.report.sections.signal import signal_section
from tests.postproc.report.making import make_drive, view_of


def glyphs(plot, kind):
    return [renderer for renderer in plot.renderers if type(renderer.glyph).__name__ == kind]


def longest_stroke(coordinates):
    return np.nanmax(np.abs(np.diff(coordinates)))


@pytest.mark.parametrize("count", [3_000, 200_000])
def test_no_line_or_band_bridges_an_outage(count):
    view = view_of(make_drive(count, outages=[1_001, 2_002]))
    (band,) = glyphs(signal_section(view).plots[0], "Patches")
    assert view.gap_count == 2
    assert longest_stroke(view.curves.data["distance_km"]) < 0.01
    assert longest_stroke(view.curves.data["east_km"]) < 0.01
    assert longest_stroke(np.concatenate(band.data_source.data["distance_km"])) < 0.01


def test_a_stop_is_not_a_gap():
    assert view_of(make_drive(3_000, stops=[1_500])).gap_count == 0


def test_dead_time_between_sweeps_is_not_a_gap():
    table = make_drive(5_000)
    assert view_of(table[table["sweep"] % 3 == 0]).gap_count == 0


def test_a_sparse_log_breaks_only_at_its_outage():
    view = view_of(make_drive(30_000, outages=[15_000]).iloc[::550])
    assert view.gap_count == 1


def test_a_jump_in_position_alone_is_a_gap():
    table = make_drive(1_000)
    table.loc[500:, "lat"] += 0.01
    assert view_of(table).gap_count == 1


def test_thinning_keeps_the_envelope_a_lone_flag_and_a_lone_hole():
    table = make_drive(400_000)
    table.loc[123_456, "flags"] = "overload"
    table.loc[234_567, "local_mean_dbm"] = np.nan
    drawn = view_of(table).samples
    assert len(drawn) < 40_000
    assert {0, 123_456, 234_567, 399_999} <= set(drawn.index)
    levels = ["power_dbm", "local_mean_dbm", "fast_fading_db"]
    whole, thinned = (
        rows[levels].groupby(rows.index // 1_024).agg(["min", "max"]) for rows in (table, drawn)
    )
    pd.testing.assert_frame_equal(thinned, whole)


def test_thinning_is_bounded_when_gaps_are_everywhere():
    view = view_of(make_drive(400_000, outages=range(5, 400_000, 5)))
    assert view.gap_count > 70_000
    assert len(view.samples) < 60_000
    assert len(view.dots.data["lat"]) <= 8_000


def test_the_map_is_true_to_scale_across_the_antimeridian():
    table = make_drive(2).assign(lat=60.0, lon=[179.995, -179.995])
    # A degree of longitude at 60° is 55.80 km on WGS 84.
    assert view_of(table).samples["east_km"].tolist() == pytest.approx([0, 0.558], abs=1e-4)


def test_map_and_plots_share_one_source_and_plots_one_distance_axis():
    view = view_of(make_drive(500))
    (route,) = route_map_section(view).plots
    levels, fast = signal_section(view).plots
    sources = {line.data_source for plot in (route, levels, fast) for line in glyphs(plot, "Line")}
    assert sources == {view.curves}
    assert levels.x_range is fast.x_range
    assert route.match_aspect


def test_a_sample_with_no_neighbour_is_drawn_as_a_dot():
    _, fast = signal_section(view_of(make_drive(900, outages=[500, 501]))).plots
    (dots,) = glyphs(fast, "Scatter")
    assert dots.view.filter.indices == [501]  # after the blank row of the first gap


def test_a_gap_between_two_blocks_is_found():
    assert view_of(make_drive(150_000, outages=[140_002])).gap_count == 1


def test_drives_are_laid_end_to_end_and_never_joined():
    view = view_of(make_drive(1_001), make_drive(501))
    assert view.gap_count == 0
    assert np.flatnonzero(np.isnan(view.curves.data["distance_km"])).tolist() == [1_001]
    assert view.curves.data["distance_km"][-1] == pytest.approx(0.21)
    assert view.curves.data["drive"][[0, -1]].tolist() == [1, 2]
