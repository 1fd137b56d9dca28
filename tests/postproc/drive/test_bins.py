import numpy as np
import pandas as pd
import pytest

from gpspectrum.config import Campaign
from postproc.core.rows import to_frame
from postproc.drive.runner import open_pipeline
from postproc.options import Options, ReadOptions
from tests.support.drives import WAVELENGTH_M, header, steady_fixes, swept, write_capture

SITE = {"transmitter": {"lat": -15.7, "lon": -47.9, "eirp_dbm": 50}}


def test_bins_are_linear_means_that_stop_at_an_outage(process_records):
    fixes = steady_fixes([*range(12), *range(25, 40)])
    records = swept(fixes, np.random.default_rng(1).normal(-70, 6, (len(fixes), 401)))
    rows = process_records(records, SITE).table
    bins = process_records(records, SITE, bin_m=300).table
    groups = rows.groupby([rows["distance_m"] // 300, rows["sweep"] >= 12])
    assert bins["samples"].tolist() == groups.size().tolist()
    assert len(bins) == 3
    expected = groups["power_dbm"].agg(lambda dbm: 10 * np.log10(np.mean(10 ** (dbm / 10))))
    assert bins["local_mean_dbm"].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-4)
    assert bins["path_loss_db"].to_numpy() == pytest.approx(50 - expected.to_numpy(), abs=1e-4)
    merged = groups["flags"].agg(lambda flags: set("|".join(flags).split("|")) - {""})
    assert [set(flags.split("|")) for flags in bins["flags"]] == merged.tolist()
    assert set(rows) < set(bins)


def test_a_bin_of_noise_claims_no_signal(process_records):
    campaign = {"receiver": {"noise_floor_dbm": -70}}
    bins = process_records(swept(steady_fixes(range(6)), -70.0), campaign, bin_m=30).table
    assert bins["flags"].str.contains("noise_only").all()
    assert (bins["local_mean_low_dbm"] < -85).all()


def test_no_bin_depends_on_the_block_size(tmp_path):
    levels = np.random.default_rng(2).normal(-70, 6, (30, 401))
    path = write_capture(tmp_path / "d.jsonl", [header(), *swept(steady_fixes(range(30)), levels)])
    tables = []
    for block_samples in (401, 3000, 1 << 20):
        with open_pipeline(path, Campaign(), Options(bin_m=33), ReadOptions()) as pipeline:
            tables.append(to_frame(pipeline.rows(block_samples)))
    for table in tables[1:]:
        pd.testing.assert_frame_equal(table, tables[0], check_exact=True)


@pytest.mark.parametrize(("bin_m", "swing_db"), [(10, 0), (100, 12)])
def test_intervals_cover_the_true_mean_nine_times_in_ten(process_records, bin_m, swing_db):
    """Clarke fading on a 2 cm grid, under shadowing that swings within the longest bins."""
    seconds, speed_mps, step_m = 1600, 25.0, 0.02
    rng, size = np.random.default_rng(3), 1 << 21
    cosine = np.fft.fftfreq(size, step_m) * WAVELENGTH_M
    edges = np.clip([cosine - cosine[1] / 2, cosine + cosine[1] / 2], -1, 1)
    amplitude = np.sqrt(np.diff(np.arcsin(edges), axis=0)[0] / (2 * np.pi))
    fading = abs(np.fft.fft(amplitude * (rng.normal(size=size) + 1j * rng.normal(size=size)))) ** 2

    def shadowing_dbm(distance_m):
        return -70 + swing_db * np.sin(2 * np.pi * distance_m / 170)

    place_m = speed_mps * (np.arange(seconds)[:, None] + np.linspace(0, 0.8, 201))
    levels = shadowing_dbm(place_m) + 10 * np.log10(fading[np.rint(place_m / step_m).astype(int)])
    records = swept(steady_fixes(range(seconds), speed_mps), levels, points=201)
    distance_m = process_records(records).table["distance_m"]
    truth_mw = (10 ** (shadowing_dbm(distance_m) / 10)).groupby(distance_m // bin_m).mean()
    bins = process_records(records, bin_m=bin_m).table
    truth_dbm = 10 * np.log10(truth_mw.to_numpy())
    covered = (bins["local_mean_low_dbm"] < truth_dbm) & (truth_dbm < bins["local_mean_high_dbm"])
    assert 0.86 < covered.mean() < 0.94
