"""A real 137 km drive, replayed byte for byte through capture and process."""

import json

import numpy as np
import pandas as pd
import pytest

from sim_instruments import Rig, Scenario
from tests.support.rigs import Stored, mispaired, run_command

FIXES = 4469
OUTAGES_S = [60, 798, 1250]


@pytest.mark.timeout(400)
def test_the_reno_drive(shared_data, tmp_path):
    folder = shared_data / "gps/nmeaparser"
    capture, output = tmp_path / "reno.sweeps.jsonl", tmp_path / "reno.parquet"
    scenario = Scenario(
        replay=folder / "NmeaSampleData.txt", lock_step=True, patience_s=20, sweep_time_s=1.8
    )
    with Rig(scenario, tmp_path) as rig:
        result = run_command(
            "gpspectrum", "capture", "--config", rig.campaign_file, "-o", capture,
            "--sweeps", FIXES, "--duration", 280,
        )  # fmt: skip
    assert result.returncode == 0, result.stderr
    sweeps = Stored.read(capture).sweeps
    assert len(sweeps) == FIXES
    assert mispaired(sweeps, rig) == []

    # The reference decode lacks the first epoch, and its dates are 1024 weeks late.
    lines = (folder / "NmeaSampleData.tpv.json").read_text().splitlines()
    for sweep, reference in zip(sweeps[1:], map(json.loads, lines), strict=True):
        fix = sweep.fix
        assert f"{fix.time_utc:%H:%M:%S}" == reference["time"][11:19]
        assert (fix.lat, fix.lon) == pytest.approx((reference["lat"], reference["lon"]), abs=1e-8)
        assert fix.speed_mps == pytest.approx(reference["speed"], abs=1e-3)
    assert [str(sweeps[at].fix.time_utc.date()) for at in (0, -1)] == ["2005-09-25", "2005-09-26"]

    result = run_command("postproc", "process", capture, "-o", output)
    assert result.returncode == 0, result.stderr
    table = pd.read_parquet(output)
    assert table.distance_m.iloc[-1] == pytest.approx(137_000, rel=0.01)

    epochs_s = np.array([sweep.fix.time_utc.timestamp() for sweep in sweeps])
    first_after = np.flatnonzero(np.diff(epochs_s) > 10) + 1
    assert sorted(np.diff(epochs_s)[first_after - 1]) == OUTAGES_S
    stretch = np.searchsorted(first_after, table.sweep, side="right")
    half_window_m = 20 * 299.792458 / scenario.frequency_mhz
    for _, rows in table.groupby(stretch):
        for edge in (rows.iloc[0], rows.iloc[-1]):
            window = rows[(rows.distance_m - edge.distance_m).abs() <= half_window_m]
            own_mean_dbm = 10 * np.log10(np.mean(10 ** (window.power_dbm / 10)))
            assert edge.samples == len(window)
            assert edge.local_mean_dbm == pytest.approx(own_mean_dbm, abs=0.01)
