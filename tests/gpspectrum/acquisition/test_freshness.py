from datetime import timedelta

from gpspectrum import Fix
from gpspectrum.acquisition.freshness import Freshness
from tests.support.gps_text import NOON


def judge(gps_and_host_times_s):
    freshness = Freshness()
    return [
        freshness.is_fresh(
            Fix(time_utc=NOON + timedelta(seconds=gps), lat=1, lon=1, arrival_s=host)
        )
        for gps, host in gps_and_host_times_s
    ]


def test_a_receivers_own_jitter_is_fresh():
    assert all(judge([(0, 0.0), (1, 1.3), (2, 2.05), (3, 3.4)]))


def test_a_backlog_is_stale_until_it_has_drained():
    backlog = [(second, 12 + second * 0.06) for second in range(2, 13)]
    assert judge([(0, 0), (1, 1), *backlog, (13, 13)]) == [True, True, *[False] * 11, True]


def test_a_step_in_the_receivers_clock_becomes_the_norm():
    stepped = [(second - 18, second) for second in range(2, 7)]
    assert judge([(0, 0), (1, 1), *stepped]) == [True, True, False, False, False, True, True]


def test_a_day_of_clock_drift_is_not_lateness():
    assert all(judge((second, second * 1.0001) for second in range(0, 86_400, 2)))
