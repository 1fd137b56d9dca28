"""Four carriers spread over 40 dB, on a dongle whose crystal is 50 ppm out."""

import numpy as np
import pytest

from tests.support.drives import rms
from tests.support.radio_drives import four_carriers, judge

SECONDS = 45


@pytest.fixture(scope="module")
def verdict(tmp_path_factory):
    world = four_carriers(0, SECONDS, distant=True)
    return judge(tmp_path_factory.mktemp("radio"), world, SECONDS, rbw_hz=300)


def test_local_means_are_as_accurate_as_an_analyzers_and_a_step_is_in_its_place(verdict):
    assert verdict.flagged_sweeps == 0
    for errors in verdict.errors.values():
        assert errors.radio.size > 1000
        assert rms(errors.radio) < 1.1 * rms(errors.analyzer)
        # So short a drive's own fading moves one carrier's mean, on both receivers alike.
        assert abs(np.mean(errors.radio - errors.analyzer)) < 0.2
    assert abs(np.mean([errors.radio.mean() for errors in verdict.errors.values()])) < 0.2
    assert abs(verdict.step_error_s) < 0.02
