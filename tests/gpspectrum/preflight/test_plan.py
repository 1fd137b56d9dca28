import itertools
import json
import tomllib

import pytest

from gpspectrum import Capture, InputError, plan_sweep
from gpspectrum.analyzers.dialects import DIALECTS
from gpspectrum.config import validate_campaign
from gpspectrum.preflight.sizing import bytes_per_hour
from sim_instruments import Rig, Scenario
from tests.support.rigs import PATIENCE_S, run_command


def test_the_brasilia_campaign_is_reproduced():
    plan = plan_sweep(856.039, 64, accuracy_db=1.5, confidence_percent=90, stretch_m=20)
    assert round(plan.doppler_hz) == 51
    assert round(plan.min_rbw_hz) == 102
    assert plan.min_sample_rate_hz == 34
    assert not plan.problems


@pytest.mark.parametrize("model", DIALECTS)
def test_every_plan_is_within_the_limits_and_fits_between_fixes(model):
    limits = DIALECTS[model].limits
    cases = itertools.product((30, 856, 2900), (3, 130), (0.5, 1, 10, 50), (None, 9600))
    for frequency_mhz, speed_kmh, fix_rate_hz, baud in cases:
        plan = plan_sweep(
            frequency_mhz, speed_kmh, model=model, fix_rate_hz=fix_rate_hz, analyzer_baud=baud
        )
        assert plan.rbw_hz in limits.rbws_hz
        assert plan.rbw_hz >= 2 * (speed_kmh / 3.6) * frequency_mhz / 299.8
        assert limits.min_points <= plan.points <= limits.max_points
        assert plan.sweep_time_s >= (plan.points - 1) * limits.min_point_time_s
        assert plan.sweep_time_s + plan.transfer_s < plan.fixes_per_sweep / fix_rate_hz
        assert plan.transfer_s >= (plan.points * 4 * 10 / baud if baud else 0)


@pytest.mark.parametrize(
    ("frequency_mhz", "options", "words"),
    [
        (3410, {"model": "e4402b"}, "only to 3000 MHz"),
        (856, {"model": "e4402b", "channel_hz": 500}, "wider than the 500 Hz channel"),
        (856, {"tuning_error_hz": 1e7}, "too narrow"),
        (150, {}, "sampling faster would not help"),
        (7000, {"model": "dsa800", "accuracy_db": 0.3}, "drive slower"),
        (856, {"transfer_s": 1.5}, "leave a whole 20 m stretch unmeasured"),
    ],
)
def test_what_cannot_be_met_is_said(frequency_mhz, options, words):
    assert words in " ".join(plan_sweep(frequency_mhz, **options).problems)


@pytest.mark.parametrize(
    "options",
    [
        {"confidence_percent": 0.9},
        {"accuracy_db": float("nan")},
        {"fix_rate_hz": 0},
        {"model": "x"},
    ],
)
def test_bad_input_is_refused_by_name(options):
    with pytest.raises(InputError, match=next(iter(options))):
        plan_sweep(856, **options)


@pytest.mark.parametrize(("protocol", "points"), [("garmin", 101), ("nmea", 401), ("nmea", 8192)])
def test_disk_use_agrees_with_a_real_capture(tmp_path, protocol, points):
    path = tmp_path / "drive.sweeps.jsonl"
    with (
        Rig(Scenario(lock_step=True, protocol=protocol, points=points), tmp_path) as rig,
        Capture(rig.campaign_file, path, sweeps=20) as capture,
    ):
        assert capture.wait(PATIENCE_S)
    lines = path.read_bytes().splitlines(keepends=True)
    kinds = [[n for n in lines if json.loads(n)["type"] == kind] for kind in ("fix", "sweep")]
    bytes_a_second = sum(sum(map(len, kind)) / len(kind) for kind in kinds)
    assert bytes_per_hour(points, 1) == pytest.approx(3600 * bytes_a_second, rel=0.05)


def test_the_printed_keys_can_be_pasted_and_flags_override_the_file(tmp_path):
    config = tmp_path / "campaign.toml"
    config.write_text('frequency_mhz = 900\ntop_speed_kmh = 50\n[analyzer]\nmodel = "ssa3000x"\n')
    done = run_command("gpspectrum", "plan", "--config", config, "--top-speed-kmh", 64)
    keys = tomllib.loads(done.stdout.partition("# For the campaign file:")[2])
    pasted = validate_campaign(keys, source="the plan")
    assert done.returncode == 0
    assert (pasted.frequency_mhz, pasted.top_speed_kmh, pasted.analyzer.points) == (900, 64, 751)


def test_exit_status():
    unmet = run_command("gpspectrum", "plan", "--frequency-mhz", 150, "--json")
    assert (unmet.returncode, len(json.loads(unmet.stdout)["problems"])) == (1, 1)
    unasked = run_command("gpspectrum", "plan")
    assert unasked.returncode == 2
    assert "--frequency-mhz" in unasked.stderr
