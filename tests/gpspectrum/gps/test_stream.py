import tracemalloc
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpspectrum.gps.decoding import FixStream
from gpspectrum.gps.fix import Fix
from tests.support.gps_text import NOON, garmin, gga, lines, rmc


def outcomes(reports):
    """Seconds after noon for a fix, and the reason for anything else."""
    return [
        (report.time_utc - NOON).total_seconds() if isinstance(report, Fix) else report.reason
        for report in reports
    ]


def feed_live(sentences):
    stream = FixStream()
    return [r for n, sentence in enumerate(sentences) for r in stream.feed(lines(sentence), 50 + n)]


def test_whole_garmin_sentences_survive_torn_neighbours():
    data = f"{garmin(0)[20:]}\r\n{garmin(1)}{garmin(2)}{garmin(3)[:30]}{garmin(4)}\xff\0\r\n"
    data += garmin(5)[:9] + garmin(5)[12:] + "\r\n" + garmin(6)
    assert outcomes(FixStream().feed(data.encode("latin-1"))) == [1, 2, "damaged", 4, "damaged", 6]


def test_a_fix_is_stamped_by_its_first_byte_and_given_at_its_last():
    stream, data = FixStream(), garmin(0).encode()
    assert stream.feed(data[:1], 7.0) == stream.feed(data[1:-1], 7.03) == []
    assert [fix.arrival_s for fix in stream.feed(data[-1:], 7.06)] == [7.0]


@given(st.binary(max_size=400), st.integers(1, 80))
def test_any_noise_in_any_pieces_costs_no_later_sentence(noise, size):
    data, stream = noise + lines(garmin(0), garmin(1)), FixStream()
    reports = [r for at in range(0, len(data), size) for r in stream.feed(data[at : at + size])]
    assert outcomes(reports)[-2:] == [0, 1]


@pytest.mark.parametrize("start", [b"", b"@", b"$GPRMC,"])
def test_an_endless_line_is_not_hoarded(start):
    stream = FixStream()
    stream.feed(start)
    tracemalloc.start()
    for _ in range(2000):
        stream.feed(b"1" * 1000)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 100_000


@pytest.mark.parametrize("column", [*range(1, 13), *range(14, 20), *range(22, 29), 41, 42, 46])
def test_one_wrong_garmin_digit_is_refused_and_the_next_fix_is_not(column):
    sentences = [garmin(second) for second in range(8)]
    wrong = (int(sentences[5][column]) + 2) % 10
    sentences[5] = f"{sentences[5][:column]}{wrong}{sentences[5][column + 1 :]}"
    found = outcomes(feed_live(sentences))
    assert found[5] in ("jump", "damaged")
    assert found[:5] + found[6:] == [0, 1, 2, 3, 4, 6, 7]


def test_a_real_jump_is_believed_once_a_second_fix_bears_it_out():
    moved = [garmin(second).replace("W04752", "W04755") for second in range(4, 7)]
    assert outcomes(feed_live([*map(garmin, range(4)), *moved])) == [0, 1, 2, 3, "jump", 5, 6]


def test_a_slow_receivers_second_fix_is_no_jump_even_if_it_comes_early():
    stream = FixStream()
    reports = [r for s in (0, 2, 4) for r in stream.feed(lines(garmin(s, 0)), s / 100)]
    assert outcomes(reports) == [0, 2, 4]


def test_a_jump_long_ago_does_not_excuse_a_wrong_digit():
    moved = [garmin(second).replace("W04752", "W04753") for second in range(4, 200)]
    moved[-2] = moved[-2].replace("W04753", "W04756")
    assert outcomes(feed_live([*map(garmin, range(4)), *moved]))[-3:] == [197, "jump", 199]


def test_old_sentences_in_mid_stream_cost_no_present_one():
    seconds = [100, 101, 102, 10, 11, 12, 103, 104]
    assert outcomes(feed_live(map(garmin, seconds)))[-2:] == [103, 104]


def test_a_fix_after_a_tunnel_is_no_jump():
    stream = FixStream()
    reports = [r for s in (0, 1, 2, 90, 91) for r in stream.feed(lines(garmin(s)), float(s))]
    assert outcomes(reports) == [0, 1, 2, 90, 91]


@pytest.mark.parametrize("gga_first", [True, False])
def test_midnight_gives_one_fix_an_epoch_in_either_order(gga_first):
    epochs = [
        ("235958", "090324"),
        ("235959", "090324"),
        ("000000", "100324"),
        ("000001", "100324"),
    ]
    pairs = [[gga(time), rmc(time, date)][:: 1 if gga_first else -1] for time, date in epochs]
    fixes = feed_live(sentence for pair in pairs for sentence in pair)
    assert outcomes(fixes) == [43198, 43199, 43200, 43201]
    assert all(fix.speed_mps for fix in fixes)
    assert fixes[-1].satellites == 8


def test_a_date_that_turns_late_does_not_break_time():
    fixes = feed_live([rmc("235959"), rmc("000000"), rmc("000001", "100324")])
    assert outcomes(fixes) == [43199, 43200, 43201]


def test_gga_alone_takes_the_nearest_day_and_is_reported_at_once():
    stream = FixStream(near=NOON + timedelta(hours=11))
    batches = [stream.feed(lines(gga(time))) for time in ("235958", "235959", "000000")]
    assert [outcomes(batch) for batch in batches] == [[], [43198, 43199], [43200]]
    assert not batches[2][0].date_known


def test_a_week_rollover_in_mid_drive_keeps_time_and_the_raw_date():
    stream = FixStream()
    fixes = stream.feed(lines(rmc("235959", "060419"), rmc("000000", "220899")))
    assert fixes[1].time_utc == datetime(2019, 4, 7, tzinfo=UTC)
    assert ",220899," in fixes[1].raw
    assert stream.rolled_over


def test_demo_mode_is_seen_through_gga_when_rmc_has_no_mode_field():
    assert outcomes(feed_live([gga(quality=8), rmc(mode="")])) == ["simulated"]


def test_a_configured_protocol_ignores_the_other_but_notices_it():
    stream = FixStream("garmin")
    assert stream.feed(lines(rmc())) == []
    assert stream.other_protocol_seen
