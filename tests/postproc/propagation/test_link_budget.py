import numpy as np
import pytest

from gpspectrum.config import Campaign, load_campaign, validate_campaign
from gpspectrum.errors import InputError
from postproc.propagation.link_budget import LinkBudget
from tests.support.drives import steady_fixes, swept


def budget(frequency_mhz, **receiver):
    return LinkBudget(validate_campaign({"receiver": receiver}, source="c.toml"), frequency_mhz)


def with_cable_file(folder, content):
    (folder / "cable.csv").write_bytes(content)
    (folder / "c.toml").write_text('[receiver]\ncable_loss_db = "cable.csv"\n')
    return load_campaign(folder / "c.toml")


def test_the_niteroi_chain_both_ways():
    chain = budget(3410, cable_loss_db=4, lna_gain_db=30, antenna_gain_dbi=5)
    assert chain.path_loss_db(-50.0, 46) == 77 + 50
    assert chain.reading_dbm(127.0, 46) == -50


def test_field_strength_in_free_space():
    """One watt from an isotropic antenna makes √30 V/m at one metre."""
    reading_dbm = 30 - 20 * np.log10(4 * np.pi * 1000 / (299.792458 / 600)) + 7 - 2
    chain = budget(600, antenna_gain_dbi=7, cable_loss_db=2)
    expected = 20 * np.log10(np.sqrt(30) / 1000 * 1e6)
    assert chain.field_strength_dbuv_m(reading_dbm) == pytest.approx(expected, abs=0.02)


def test_tables_stored_in_a_capture_give_the_field_strength(process_records):
    receiver = {
        "antenna_factor_db_m": [[900, 26], [800, 24]],
        "cable_loss_db": [[656.039, 1], [1056.039, 3]],
    }
    table = process_records(swept(steady_fixes(range(3))), {"receiver": receiver}).table
    expected = -70 + 106.99 + 25.12078 + 2
    assert table["field_strength_dbuv_m"].to_numpy() == pytest.approx(expected, abs=1e-3)


def test_a_table_is_not_extrapolated():
    assert budget(900, cable_loss_db=[[800, 1], [900, 2]]).receive_gain_db == -2
    for frequency_mhz in (799.9, 900.1):
        with pytest.raises(InputError, match="from 800 to 900 MHz, and is not extrapolated"):
            budget(frequency_mhz, cable_loss_db=[[800, 1], [900, 2]])


@pytest.mark.parametrize(
    "content",
    [
        b"800,1.5\n900,2.5\n",
        b"\xef\xbb\xbfCable 7\r\nFrequency (MHz);Loss (dB)\r\n800;1,5\r\n\r\n900;2,5;\r\n",
        "freq_ghz\tloss\n0,9\t2,5\n0,8\t1,5\n".encode("utf-16"),
        b'# note\n"Hz","dB"\n8e8,"1,5"\n"9e8","2.5"\n',
    ],
)
def test_a_table_file_as_people_save_it_is_stored_by_value(tmp_path, content):
    stored = with_cable_file(tmp_path, content).given()["receiver"]["cable_loss_db"]
    assert np.array(stored) == pytest.approx(np.array([[800, 1.5], [900, 2.5]]))


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"MHz,dB\n", "has no rows"),
        (b"800,1\n900,2,5\n", "line 2"),
        (b"800,1\n800,2\n", "one value for each frequency"),
        (b"800,-1\n", "from 0 to 200"),
        (b"800000000,1\n", "frequencies in MHz"),
        (b"800,nan\n", "should be a number"),
    ],
)
def test_a_bad_table_is_explained(tmp_path, content, complaint):
    with pytest.raises(InputError, match=complaint):
        with_cable_file(tmp_path, content)


def test_an_antenna_is_described_once():
    with pytest.raises(InputError, match="gives both"):
        budget(900, antenna_gain_dbi=3, antenna_factor_db_m=26)


def test_a_pattern_files_gain_counts_in_the_measured_loss(tmp_path):
    flat = "\n".join(f"{angle} 0" for angle in range(360))
    pattern = tmp_path / "omni.msi"
    pattern.write_text(f"GAIN 8 dBi\nHORIZONTAL 360\n{flat}\nVERTICAL 360\n{flat}\n")
    campaign = Campaign(transmitter={"lat": 1, "lon": 1, "power_dbm": 30, "pattern": pattern})
    columns = LinkBudget(campaign, 900).columns(np.ones(1), np.ones(1), np.array([-70.0]))
    assert columns["path_loss_db"] == pytest.approx([108])


@pytest.mark.parametrize(("lat", "warned"), [(-15.75, False), (15.75, True)])
def test_a_transmitter_in_the_wrong_hemisphere_draws_a_warning(process_records, lat, warned):
    site = {"transmitter": {"lat": lat, "lon": -47.88, "eirp_dbm": 50}}
    summary = process_records(swept(steady_fixes(range(5))), site).summary
    assert any("km from the transmitter" in each for each in summary.warnings) == warned
