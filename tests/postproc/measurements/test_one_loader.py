"""A capture and the table that ``process`` made of it are the same measurements."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import postproc
from gpspectrum.config import validate_campaign
from gpspectrum.errors import InputError
from postproc.files.provenance import sidecar_of
from tests.support.calibration import campaign, saved, survey
from tests.support.drives import header, steady_fixes, swept, write_capture

SWEEPS = 40


def capture(folder, frequency_mhz=900, seed=1, **receiver):
    """A drive whose header alone knows the receiver."""
    rng = np.random.default_rng(seed)
    levels_dbm = rng.normal(-70, 5, (SWEEPS, 401)) - np.linspace(0, 20, SWEEPS)[:, None]
    records = swept(steady_fixes(range(SWEEPS)), levels_dbm, frequency_hz=frequency_mhz * 1e6)
    first = header({"receiver": receiver}, frequency_mhz=frequency_mhz)
    return write_capture(folder / f"{frequency_mhz}.jsonl", [first, *records])


def site(**keys):
    fix = steady_fixes([0])[0]
    mast = {"lat": fix.lat + 0.002, "lon": fix.lon, "height_m": 30, "eirp_dbm": 40}
    return validate_campaign({"transmitter": mast, **keys}, source="the test")


def processed(source, suffix=".csv", config=None, **keywords):
    postproc.process(source, config, table := source.with_suffix(suffix), **keywords)
    return table


def figures(source, config):
    def without_names(result):
        return {k: v for k, v in result.as_dict().items() if k not in ("inputs", "warnings")}

    terms = {"threshold_dbm": -75, "radius_km": 1, "tile_m": 20}
    page = postproc.write_report(source, config, source.with_suffix(".html"), **terms)
    return {
        "compare": without_names(postproc.compare(source, config, cell_m=30)),
        "calibrate": without_names(postproc.calibrate(source, config, model="hata").summary),
        "accept": without_names(postproc.accept(source, config, **terms)),
        "report": [each for each in page.findings if "best fit" in each or "verdict" in each],
        "median": page.findings[0].split("km.")[1],
    }


@settings(max_examples=6, deadline=None, phases=[Phase.generate])
@given(
    seed=st.integers(0, 1000),
    suffix=st.sampled_from([".csv", ".parquet"]),
    recorded=st.fixed_dictionaries(
        {"antenna_gain_dbi": st.integers(1, 9), "height_m": st.sampled_from([1.5, 3.0])},
        optional={"cable_loss_db": st.integers(0, 6), "noise_floor_dbm": st.just(-86)},
    ),
    keys=st.fixed_dictionaries(
        {}, optional={"frequency_mhz": st.just(1800), "receiver": st.just({"lna_gain_db": 7})}
    ),
    configured_when_processed=st.booleans(),
)
def test_every_command_gives_the_same_figures_from_a_capture_and_its_table(
    seed, suffix, recorded, keys, configured_when_processed
):
    with tempfile.TemporaryDirectory() as folder:
        drive, config = capture(Path(folder), seed=seed, **recorded), site(**keys)
        table = processed(drive, suffix, config if configured_when_processed else None)
        expected = figures(drive, config)
        assert len(expected["report"]) == 2
        assert figures(table, config) == expected


@pytest.mark.parametrize("config", [site(), site(frequency_mhz=900)])
def test_tables_of_two_frequencies_are_not_pooled(tmp_path, config):
    tables = [processed(capture(tmp_path, mhz)) for mhz in (900, 1800)]
    with pytest.raises(InputError, match=r"differ in frequency_mhz \(900 and 1800\)"):
        postproc.compare(tables, config)


def test_processing_a_table_again_keeps_its_receiver(tmp_path):
    drive = capture(tmp_path, antenna_gain_dbi=6)
    again = postproc.process(processed(drive), site()).table
    assert np.allclose(again.path_loss_db, 40 + 6 - again.local_mean_dbm)


def test_a_table_that_lost_its_provenance_says_what_that_costs(tmp_path):
    table = processed(capture(tmp_path, antenna_gain_dbi=6))
    sidecar_of(table).unlink()
    warnings = postproc.compare(table, site(frequency_mhz=900), cell_m=30).warnings
    assert "provenance" in warnings[0]
    assert "[receiver]" in warnings[0]


def test_a_provenance_left_beside_another_table_is_ignored(tmp_path):
    table = processed(capture(tmp_path, antenna_gain_dbi=6))
    expected = postproc.compare(saved(survey(), tmp_path), campaign()).ranking
    saved(survey(), tmp_path, table.name)
    assert postproc.compare(table, campaign()).ranking == expected


def test_a_map_that_has_gone_since_processing_is_done_without(tmp_path):
    config = site(environment={"terrain": str(tmp_path / "gone.tif")})
    found = postproc.compare(processed(capture(tmp_path), config=config), site(), cell_m=30)
    assert "gone.tif" in found.warnings[0]


def test_processed_losses_stay_losses_when_the_power_is_given_later(tmp_path):
    route = processed(capture(tmp_path))
    losses = pd.read_csv(route)[["time_utc", "lat", "lon"]][::20].assign(path_loss_db=110.0)
    losses.to_csv(source := tmp_path / "losses.txt", index=False)
    table = processed(source, frequency_mhz=900)
    assert np.allclose(postproc.compare(table, site(), cell_m=30).table.path_loss_db, 110)
