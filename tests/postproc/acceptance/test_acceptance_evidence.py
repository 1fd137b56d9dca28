import numpy as np
import pytest
from scipy.stats import binom

from postproc.acceptance.evidence import Evidence, binomial_bounds, tiles_needed
from tests.support.acceptance import CONFIDENCE, TARGET, verdict_shares

SQUARE = np.ones((30, 30), bool)


def test_the_known_case_needs_643_tiles():
    assert tiles_needed(0.95, 0.99, 0.02) == 643


def test_never_under_100_tiles_nor_too_few_to_pass():
    assert tiles_needed(0.9, 0.9, 0.1) == 100
    needed = tiles_needed(0.99, 0.95, 0.02)
    assert 0.99**needed <= 0.05 < 0.99 ** (needed - 1)


def test_each_bound_leaves_exactly_the_risk_in_its_tail():
    lower, upper = binomial_bounds(620 / 643, 643, 0.99)
    assert binom.sf(619, 643, lower) == pytest.approx(0.01)
    assert binom.cdf(620, 643, upper) == pytest.approx(0.01)
    assert binomial_bounds(1, 100, 0.95) == pytest.approx((0.05**0.01, 1))
    assert binomial_bounds(0, 100, 0.95) == pytest.approx((0, 1 - 0.05**0.01))


def test_a_flawless_half_does_not_speak_for_the_other():
    tested = np.arange(900) < 450
    evidence = Evidence.of(SQUARE, tested, tested, 0.95)
    assert evidence.bounds[0] > 0.99
    assert evidence.area_bounds[0] == pytest.approx(evidence.bounds[0] / 2)
    verdict, reason = evidence.verdict(0.95, 322)
    assert verdict == "not enough data"
    assert "nothing of 50.00 %" in reason


def test_a_dead_half_fails_whatever_the_other_holds():
    tested = np.arange(900) < 450
    assert Evidence.of(SQUARE, tested, tested & False, 0.95).verdict(0.95, 643)[0] == "fail"


def test_a_thinly_driven_district_keeps_its_weight():
    row = np.arange(900) // 30
    tested = (row < 21) | (row % 2 == 1)
    evidence = Evidence.of(SQUARE, tested, tested & (row < 21), 0.5)
    assert evidence.passed / evidence.tested > 0.8
    assert evidence.area_bounds[0] == pytest.approx(0.7, abs=0.005)


@pytest.mark.parametrize("correlation_tiles", [0, 0.5, 3])
def test_areas_just_under_the_target_pass_no_more_than_the_confidence_allows(correlation_tiles):
    shares = verdict_shares(TARGET - 0.001, correlation_tiles, 200)
    assert max(shares.values()) <= 1 - CONFIDENCE, shares


def test_areas_just_over_the_target_fail_no_more_than_the_confidence_allows():
    shares = verdict_shares(TARGET + 0.001, 0.5, 200, "fail")
    assert max(shares.values()) <= 1 - CONFIDENCE, shares


def test_good_areas_pass_and_bad_ones_fail():
    good, bad = verdict_shares(0.96, 0.5, 30), verdict_shares(0.83, 0.5, 30, "fail")
    for drive in ("everywhere", "four tiles in five", "every other street"):
        assert min(good[drive], bad[drive]) >= 0.9, (good, bad)
