import json

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from gpspectrum.errors import InputError
from postproc.api.calibrate import calibrate
from postproc.api.loss import link_loss, path_loss
from postproc.api.predict import predict_at
from postproc.cli import calibrate as command
from tests.support.calibration import SITE, campaign, points_at, saved, sector_db, survey, true_dbm


@pytest.fixture
def fit(tmp_path):
    def run(table, config=None, **keywords):
        output = tmp_path / "model.json"
        return calibrate(saved(table, tmp_path), config or campaign(), output, **keywords).summary

    return run


def predicted(summary, points, config=None):
    return predict_at(config or campaign(), summary.output, points).table.predicted_dbm


def test_log_distance_is_least_squares_and_stands_alone(fit):
    table = survey(span_m=(500, 9000))
    summary = fit(table, model="log-distance")
    slope, intercept = np.polyfit(10 * np.log10(table.reach / 100), 50 - table.power_dbm, 1)
    assert summary.parameters["path_loss_exponent"] == pytest.approx(slope, abs=0.01)
    assert summary.parameters["reference_loss_db"] == pytest.approx(intercept, abs=0.1)
    assert summary.shadowing_db == pytest.approx(6, abs=0.6)
    assert not summary.residual_map
    assert summary.warnings == ()
    # The normal distribution's shares within 5/6, 10/6 and 15/6 deviations.
    held = summary.held_out
    shares = held.within_5_db_percent, held.within_10_db_percent, held.within_15_db_percent
    assert shares == pytest.approx((59.5, 90.4, 98.8), abs=6)
    assert held.interval_coverage_percent == pytest.approx(90, abs=3)


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("kind", ["clipped", "whole dB", "added", "added and noisy"])
def test_the_exponent_survives_half_the_readings_at_the_floor(fit, kind, seed):
    table = survey(2000, seed, scatter_db=8, span_m=(100, 10_000))
    floor_dbm = round(table.power_dbm.median())
    noise_dbm = floor_dbm + np.random.default_rng(0).normal(0, 0.7, len(table)) * ("noisy" in kind)
    if "added" in kind:
        table["power_dbm"] = 10 * np.log10(10 ** (table.power_dbm / 10) + 10 ** (noise_dbm / 10))
    else:
        table["power_dbm"] = table.power_dbm.clip(floor_dbm).round(0 if kind == "whole dB" else 3)

    declared = fit(table, campaign(receiver={"noise_floor_dbm": floor_dbm}), model="log-distance")
    assert declared.parameters["path_loss_exponent"] == pytest.approx(3.8, abs=0.2)
    assert declared.shadowing_db == pytest.approx(8, abs=0.7)
    assert declared.at_floor == pytest.approx(1000, abs=60)
    assert not any("pile up" in each for each in declared.warnings)

    ignored = fit(table, model="log-distance")
    assert ignored.parameters["path_loss_exponent"] < 3
    assert any(f"pile up near {floor_dbm} dBm" in each for each in ignored.warnings)


def test_a_long_halt_carries_no_extra_weight(fit):
    table = survey()
    halt = table.iloc[[int(table.reach.argmax())] * 2000].assign(power_dbm=-70.0)
    summary = fit(pd.concat([table, halt]), model="log-distance")
    assert summary.parameters["path_loss_exponent"] == pytest.approx(3.8, abs=0.2)


def test_offset_and_slope_correct_a_named_model(fit):
    table = survey(span_m=(1000, 15_000))
    range_km = table.reach / 1000
    hata_db = path_loss("hata", frequency_mhz=900, distance_km=range_km, base_height_m=30)
    table["power_dbm"] = 50 - (hata_db - 7 + 4 * np.log10(range_km))
    summary = fit(table, model="hata")
    assert summary.parameters == pytest.approx(
        {"offset_db": -7, "slope_db_per_decade": 4}, abs=0.02
    )
    assert [each.model for each in summary.candidates] == ["log-distance", "hata"]
    # The file keeps the area that it was fitted in, and no diffraction is added to it.
    changed = campaign(environment={"area": "open", "diffraction": "deygout"})
    assert np.allclose(predicted(summary, table, changed), table.power_dbm, atol=0.05)


def test_the_standard_model_freezes_what_one_flat_site_cannot_tell(fit):
    summary = fit(survey(scatter_db=0.5), model="standard")
    assert summary.frozen == ("k3", "k4", "k5", "k6", "k7")
    assert summary.parameters["k2"] - 6.55 * np.log10(30) == pytest.approx(38, abs=0.3)
    assert fit(survey(exponent=8), model="standard").parameters["k2"] == pytest.approx(70)


def test_plain_scatter_keeps_the_plain_model_and_says_what_was_skipped(fit):
    summary = fit(survey(250))
    assert (summary.model, summary.residual_map) == ("log-distance", False)
    assert all("terrain" in summary.skipped[name] for name in ("lemom", "itm", "p1812"))
    assert "tables" in summary.skipped["p1546"]


def test_a_sector_is_learnt_if_undeclared_and_removed_if_declared(fit):
    table, fresh = survey(300, scatter_db=2), survey(200, seed=2)
    table["power_dbm"] += sector_db(table)
    truth_dbm = true_dbm(fresh) + sector_db(fresh)
    learnt = fit(table)
    assert learnt.residual_map
    assert learnt.held_out.rmse_db < 0.5 * learnt.log_distance.rmse_db
    assert np.std(predicted(learnt, fresh) - truth_dbm) < 2

    sector = campaign(azimuth_deg=90, horizontal_beamwidth_deg=90, front_to_back_db=20)
    declared = fit(table, sector, model="log-distance")
    assert np.abs(predicted(declared, fresh, sector) - truth_dbm).max() < 1


def test_accuracy_is_of_ground_that_the_fit_did_not_see(fit):
    """Each cluster has its own level, which no amount of fitting to the others can reveal."""
    rng = np.random.default_rng(3)
    clusters = survey(40, scatter_db=8, span_m=(2000, 9000))
    table = clusters.loc[clusters.index.repeat(6)]
    table = table.assign(lat=table.lat + rng.uniform(0, 4e-4, len(table)))
    summary = fit(table, model="log-distance", residual_map=True, block_m=1000)
    assert summary.residual_map
    assert summary.held_out.rmse_db > 0.8 * summary.log_distance.rmse_db > 4


def test_a_flat_fit_rises_as_free_space_beyond_the_drive(fit):
    summary = fit(survey(exponent=0.5, scatter_db=1), model="log-distance")
    near_dbm, far_dbm = predicted(summary, points_at([4000, 40_000], 0))
    assert near_dbm - far_dbm == pytest.approx(20, abs=0.1)
    assert any("more slowly" in each for each in summary.warnings)


def test_a_ring_cannot_give_an_exponent(fit):
    summary = fit(survey(span_m=(1000, 1050)), model="log-distance")
    assert summary.frozen == ("path_loss_exponent",)
    assert any("span too small a range" in each for each in summary.warnings)


def test_unknown_power_and_height_still_predict_the_sites_levels(fit):
    bare, table = campaign(eirp_dbm=None, height_m=None), survey(scatter_db=0.1)
    summary = fit(table, bare, model="log-distance")
    assert any("30 m is assumed" in each for each in summary.warnings)
    for config in (bare, campaign(eirp_dbm=10)):
        assert np.allclose(predicted(summary, table, config), true_dbm(table), atol=0.2)
    with pytest.raises(InputError, match="only for its own site"):
        predicted(summary, table, campaign(lat=-22.8))


def test_one_link_assumes_what_the_fit_assumed(fit):
    bare = campaign(eirp_dbm=None, height_m=None)
    model = fit(survey(scatter_db=0.1), bare, model="hata").output
    for config in (bare, campaign(eirp_dbm=10, height_m=None)):
        link = link_loss(model, distance_km=1.5, config=config)
        assert link.predicted_dbm == pytest.approx(true_dbm(points_at(1500, 0))[0], abs=0.2)
        assert any("only relative" in each for each in link.warnings)
    with pytest.raises(InputError, match="do not go with --eirp-dbm"):
        link_loss(model, distance_km=1.5, eirp_dbm=50, config=bare)


def test_path_losses_need_no_power(fit):
    table = survey(scatter_db=0.1)
    table["path_loss_db"] = 50 - table.pop("power_dbm")
    summary = fit(table, campaign(eirp_dbm=None), model="log-distance")
    assert summary.parameters["reference_loss_db"] == pytest.approx(90, abs=0.1)
    assert summary.threshold_dbm is None


def test_the_next_drive_is_on_the_undriven_part_of_the_edge(fit):
    table = survey(800)
    edge_dbm = float(true_dbm(points_at(1500, 0))[0])
    summary = fit(table[table.angle < 180], model="log-distance", threshold_dbm=edge_dbm)
    assert len(summary.drive_next) == 5
    for area in summary.drive_next[:3]:
        assert 1100 < area.range_m < 2000
        assert area.bearing_deg > 180
    assert fit(table, model="log-distance", threshold_dbm=-200).drive_next == ()


@pytest.mark.parametrize(
    ("count", "floor_dbm", "keywords", "words"),
    [
        (6, None, {}, "Too few measurements"),
        (100, -10, {}, "noise floor"),
        (100, None, {"block_m": 50_000}, "smaller --block-m"),
        (100, None, {"block_m": float("nan")}, "--block-m should"),
        (100, None, {"model": "lemom"}, "needs terrain"),
        (100, None, {"model": "hatta"}, "Did you mean hata"),
        (100, None, {"model": "old.json"}, "calibrated already"),
    ],
)
def test_what_cannot_be_fitted_is_explained(fit, tmp_path, count, floor_dbm, keywords, words):
    with pytest.raises(InputError, match=words):
        fit(survey(count), campaign(receiver={"noise_floor_dbm": floor_dbm}), **keywords)
    assert not (tmp_path / "model.json").exists()


def test_the_command_writes_the_same_file_each_time(tmp_path):
    config, out = tmp_path / "site.toml", tmp_path / "model.json"
    keys = "\n".join(f"{key} = {value}" for key, value in SITE.items())
    config.write_text(f"frequency_mhz = 900\n[transmitter]\n{keys}\n")
    app = typer.Typer()
    app.command()(command.calibrate)
    words = [str(each) for each in (saved(survey(80), tmp_path), "--config", config, "-o", out)]
    text, first = CliRunner().invoke(app, words).stdout, out.read_bytes()
    summary = json.loads(CliRunner().invoke(app, [*words, "--json"]).stdout)
    assert out.read_bytes() == first
    assert f"{summary['held_out']['rmse_db']:.2f}" in text
    inputs = [each["path"] for each in json.loads(first)["provenance"]["inputs"]]
    assert inputs == [words[0], str(config)]
