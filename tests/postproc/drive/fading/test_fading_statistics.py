"""The statistics against the simulator's truth, within the tolerances that the docs state."""

import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import postproc
from gpspectrum.config import Campaign, validate_campaign
from postproc.drive.fading.statistics import theory
from postproc.drive.runner import open_pipeline
from postproc.drive.summary import Fault, Mark, Outage
from postproc.options import Options, ReadOptions
from sim_instruments import Scenario, World
from tests.support.drives import WAVELENGTH_M, fix_at, simulated_capture, steady_fixes, swept

FAST = ("distribution", "autocorrelation", "crossings")


def campaign_of(world):
    site = {"lat": world.transmitter.lat, "lon": world.transmitter.lon, "height_m": 30}
    floor = {"noise_floor_dbm": world.scenario.noise_floor_dbm}
    return validate_campaign({"transmitter": site, "receiver": floor}, source="test")


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    made = {}

    def simulate(seconds=600, points=401, **scenario):
        key = (seconds, points, *scenario.items())
        if key not in made:
            world = World(Scenario(**scenario))
            path = tmp_path_factory.mktemp("drive") / "drive.sweeps.jsonl"
            made[key] = world, simulated_capture(path, world, seconds, points=points)
        return made[key]

    return simulate


def fading_of(world, path, **options):
    return postproc.process(path, config=campaign_of(world), **options).summary.fading


@pytest.mark.parametrize("k", [0, 0.5, 4, 72, 900])
def test_theory_agrees_with_scipy(k):
    rho = np.geomspace(0.03, 2.5, 200)
    law = stats.rice(math.sqrt(2 * k), scale=math.sqrt(0.5 / (k + 1)))
    assert theory.share_below(rho, k) == pytest.approx(law.cdf(rho), abs=2e-3)
    assert theory.envelope_density(rho, k) == pytest.approx(law.pdf(rho), rel=1e-3, abs=1e-9)
    assert theory.k_from_variance((1 + 2 * k) / (1 + k) ** 2) == pytest.approx(k)


def test_rayleigh_closed_forms():
    lag = np.r_[theory.RAYLEIGH_COHERENCE_WAVELENGTHS, np.linspace(0, 5, 50)]
    correlation = theory.power_correlation(lag, 0)
    assert correlation == pytest.approx(special.j0(2 * np.pi * lag) ** 2, abs=1e-6)
    assert correlation[0] == pytest.approx(0.5, abs=1e-3)
    rate = theory.crossings_per_wavelength(lag, 0)
    assert rate == pytest.approx(math.sqrt(2 * math.pi) * lag * np.exp(-(lag**2)))


@pytest.mark.parametrize(
    ("scenario", "k"),
    [
        ({}, 0),
        ({"seed": 1, "rice_k": 1}, 1),
        ({"seed": 2, "rice_k": 4}, 4),
        ({"seed": 3, "rice_k": 10}, 10),
        ({"seed": 4, "sui": 1}, 3.31),
    ],
)
def test_k_and_crossings_are_recovered(drive, scenario, k):
    fading = fading_of(*drive(**scenario))
    assert fading.unmeasured == {}
    fit = fading.distribution
    assert fit.rice_k == pytest.approx(k, abs=0.25 + 0.1 * k)
    assert fit.rice_k_low <= fit.rice_k < fit.rice_k_high
    assert fit.best_fit == ("rice" if k else "rayleigh")
    assert fit.ks_rice < 0.02

    crossings = fading.crossings
    at = crossings.level_db.index(0)
    rate = math.sqrt(2 * math.pi * (k + 1)) * math.exp(-2 * k - 1)
    rate_hz = rate * special.i0(2 * math.sqrt(k * (k + 1))) * crossings.doppler_hz
    below = stats.rice(math.sqrt(2 * k), scale=math.sqrt(0.5 / (k + 1))).cdf(1)
    assert crossings.rate_hz[at] == pytest.approx(rate_hz, rel=0.06)
    assert crossings.fade_duration_s[at] == pytest.approx(below / rate_hz, rel=0.06)

    j0 = special.j0(2 * np.pi * np.array(fading.autocorrelation.lag_wavelengths))
    expected = (j0**2 + 2 * k * j0) / (1 + 2 * k)
    assert fading.autocorrelation.measured == pytest.approx(expected, abs=0.1)


def test_crossings_a_second_are_those_of_the_true_signal(drive):
    world, path = drive()
    crossings = fading_of(world, path).crossings
    time_s = world.start_time_s + np.arange(0, 600, 0.002)
    above = world.power_dbm(time_s) > world.local_mean_dbm(time_s)
    moving_s = np.sum(world.speed_mps(time_s) > 0.5) * 0.002
    true_hz = np.sum(above[1:] & ~above[:-1]) / moving_s
    assert crossings.rate_hz[crossings.level_db.index(0)] == pytest.approx(true_hz, rel=0.06)


@pytest.mark.parametrize(
    ("deviation_db", "length_m", "correlation"),
    [(9, 80, "gaussian"), (6, 40, "exponential")],
)
def test_shadowing_is_recovered(drive, deviation_db, length_m, correlation):
    world, path = drive(
        3600,
        101,
        shadowing_db=deviation_db,
        shadowing_length_m=length_m,
        shadowing_correlation=correlation,
    )
    fading = fading_of(world, path)
    assert fading.shadowing.trend == "range"
    assert fading.shadowing.deviation_db == pytest.approx(deviation_db, rel=0.1)
    assert fading.shadowing.ks_normal < 0.05
    assert fading.decorrelation.distance_m == pytest.approx(length_m, rel=0.3)


def test_shadowing_without_a_transmitter(drive):
    shadowing = postproc.process(drive()[1]).summary.fading.shadowing
    assert shadowing.trend == "route"
    assert shadowing.deviation_db == pytest.approx(6, rel=0.15)


@pytest.mark.parametrize(
    "options", [{"average": "db"}, {"window_wavelengths": 25}, {"estimator": "adaptive"}], ids=str
)
def test_k_survives_another_local_mean(drive, options):
    fading = fading_of(*drive(seed=2, rice_k=4), **options)
    assert fading.distribution.rice_k == pytest.approx(4, abs=0.65)


def test_no_value_depends_on_the_block_size(drive):
    def statistics(block_samples):
        options = Options(spacing_wavelengths=0.1)  # enough rows for them to be thinned
        with open_pipeline(drive()[1], Campaign(), options, ReadOptions()) as pipeline:
            for _ in pipeline.rows(block_samples):
                pass
            return pipeline.collector.statistics()

    assert statistics(7000) == statistics(1 << 20)


def test_coarse_sampling_gives_k_but_no_crossings(process_records):
    fixes = steady_fixes(range(200), speed_mps=20)
    levels = -70 + 10 * np.log10(np.random.default_rng(0).exponential(size=(200, 101)))
    fading = process_records(swept(fixes, levels, points=101)).summary.fading
    assert fading.distribution.best_fit == "rayleigh"
    assert fading.crossings is None
    assert f"too coarse, at {20 * 0.008 / WAVELENGTH_M:.2g} λ" in fading.unmeasured["crossings"]
    assert "too weak" in fading.unmeasured["decorrelation"]


def test_deep_fades_are_not_counted_from_samples_that_would_miss_them(drive):
    crossings = fading_of(*drive(300, 201)).crossings
    assert crossings.rate_hz[0] is None
    assert crossings.fade_duration_s[0] is None


def test_noise_is_not_taken_for_fading(drive):
    world, path = drive(200, noise_floor_dbm=-30)
    known = fading_of(world, path)
    assert len(known.unmeasured) == 5
    assert all("noise floor" in reason for reason in known.unmeasured.values())
    unknown = postproc.process(path).summary.fading
    assert all("as they are in noise" in unknown.unmeasured[name] for name in FAST)


def test_fading_deeper_than_rayleigh_fits_neither_law(process_records):
    levels = np.random.default_rng(0).normal(-70, 10, (100, 101))
    records = swept(steady_fixes(range(100), speed_mps=20), levels, points=101)
    fit = process_records(records).summary.fading.distribution
    assert (fit.best_fit, fit.rice_k) == ("neither", 0)


@pytest.mark.parametrize(
    ("fixes", "points", "reasons"),
    [
        ([fix_at(t, 0, 0) for t in range(30)], 401, ("under 1000 m", "did not move")),
        (steady_fixes(range(150)), 401, ("does not vary", "hardly fades")),
        (steady_fixes(range(150)), 1, ("does not vary", "too sparse")),
        (steady_fixes(range(1)), 401, ("under 1000 m", "")),
    ],
    ids=["parked", "steady level", "sparse", "one sweep"],
)
def test_what_cannot_be_measured_has_a_reason(process_records, fixes, points, reasons):
    summary = process_records(swept(fixes, points=points)).summary
    values = json.loads(json.dumps(summary.as_dict(), allow_nan=False))["fading"]
    unmeasured = values.pop("unmeasured")
    assert values == dict.fromkeys(unmeasured)
    assert reasons[0] in unmeasured["shadowing"]
    assert all(reasons[1] in unmeasured[name] for name in FAST)
    assert unmeasured["crossings"] in str(summary)


def test_a_sparse_log_owns_up_to_its_fast_fading(drive):
    fading = fading_of(*drive(600, 1))
    assert fading.shadowing.includes_fast_fading
    assert fading.shadowing.deviation_db > 6.5
    assert set(fading.unmeasured) == {"decorrelation", *FAST}


def test_a_summary_survives_json_and_pickle(drive):
    summary = replace(
        postproc.process(drive()[1]).summary,
        outages=(Outage("2025-06-02T12:00:00Z", 9.0, 80.0),),
        faults=(Fault("tunnel", "No fix", None, None),),
        marks=(Mark(None, "bridge", 1.0, 2.0),),
    )
    stored = json.dumps(summary.as_dict(), allow_nan=False)
    assert type(summary).from_dict(json.loads(stored)) == summary
    assert pickle.loads(pickle.dumps(summary)) == summary
    assert {"Shadowing", "Fast fading", "Crossings"} < summary.facts().keys()
