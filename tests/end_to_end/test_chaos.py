"""Every episodic fault at random, for most of three simulated hours."""

import numpy as np
import pytest

import postproc
from gpspectrum import Capture
from sim_instruments import Faults, Rig, Scenario
from sim_instruments.faults import EPOCH_FAULTS, SWEEP_FAULTS
from tests.support.rigs import Stored, campaign_of, epoch_s, mispaired, misplaced

FIXES = 10_000


@pytest.mark.timeout(500)
def test_no_sweep_is_stored_with_the_wrong_fix(tmp_path, path):
    faults = Faults(
        duration_s=0.4,
        stale_sentences=10,
        noise_at_open=True,
        **dict.fromkeys(SWEEP_FAULTS, 0.0006),
        **dict.fromkeys(EPOCH_FAULTS, 0.001),
    )
    scenario = Scenario(
        seed=7,
        lock_step=True,
        fixes=FIXES + 500,  # some are spoilt on their way
        points=101,
        sweep_time_s=0.05,
        patience_s=0.55,  # longer than the capture would trigger on a fix
        faults=faults,
    )
    with (
        Rig(scenario, tmp_path, log_limit=2 * FIXES) as rig,
        Capture(campaign_of(rig, analyzer={"timeout_s": 0.25}), path) as capture,
    ):
        assert rig.wait_until_finished(450)
    stored = Stored.read(path)
    assert len(rig.fixes_sent) >= FIXES
    assert {name for name, _ in rig.faults_fired} == {*SWEEP_FAULTS, *EPOCH_FAULTS}
    assert capture.status.sweeps_stored == len(stored.sweeps) > 0.9 * FIXES
    assert mispaired(stored.sweeps, rig) == []
    assert misplaced(stored.sweeps, rig) == []
    assert (np.diff([epoch_s(sweep) for sweep in stored.sweeps]) > 0).all()
    assert postproc.process(path).summary.sweeps == len(stored.sweeps)
