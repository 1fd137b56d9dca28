"""Every episodic fault at random, for up to three simulated hours."""

import numpy as np
import pytest

import postproc
from gpspectrum import Capture
from sim_instruments import Faults, Rig, Scenario
from sim_instruments.faults import EPOCH_FAULTS, SWEEP_FAULTS
from tests.support.rigs import Stored, campaign_of, epoch_s, mispaired, misplaced


@pytest.mark.timeout(500)
@pytest.mark.parametrize(
    ("fixes", "sweep_share", "epoch_share"),
    [(2_500, 0.0016, 0.002), pytest.param(10_000, 0.0006, 0.001, marks=pytest.mark.long)],
)
@pytest.mark.parametrize("adapter", [None, "vxi11"])
def test_no_sweep_is_stored_with_the_wrong_fix(
    tmp_path, path, fixes, sweep_share, epoch_share, adapter
):
    faults = Faults(
        duration_s=0.4,
        stale_sentences=10,
        noise_at_open=True,
        **dict.fromkeys(SWEEP_FAULTS, sweep_share),
        **dict.fromkeys(EPOCH_FAULTS, epoch_share),
    )
    scenario = Scenario(
        seed=7,
        adapter=adapter,
        chunk_bytes=256,  # so that these short traces also come in pieces
        bus_bytes_per_s=1e6,
        lock_step=True,
        fixes=fixes + fixes // 20,  # some are spoilt on their way
        points=101,
        sweep_time_s=0.05,
        patience_s=0.55,  # longer than the capture would trigger on a fix
        faults=faults,
    )
    with (
        Rig(scenario, tmp_path, log_limit=2 * fixes) as rig,
        Capture(campaign_of(rig, analyzer={"timeout_s": 0.25}), path) as capture,
    ):
        assert rig.wait_until_finished(450)
    stored = Stored.read(path)
    assert len(rig.fixes_sent) >= fixes
    assert {name for name, _ in rig.faults_fired} == {*SWEEP_FAULTS, *EPOCH_FAULTS}
    assert capture.status.sweeps_stored == len(stored.sweeps) > 0.9 * fixes
    assert mispaired(stored.sweeps, rig) == []
    assert misplaced(stored.sweeps, rig) == []
    assert (np.diff([epoch_s(sweep) for sweep in stored.sweeps]) > 0).all()
    assert postproc.process(path).summary.sweeps == len(stored.sweeps)
