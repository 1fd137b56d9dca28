import numpy as np
import pandas as pd
import pytest

import postproc
from gpspectrum.errors import InputError
from postproc.files.provenance import sidecar_of
from postproc.files.search import expand_inputs
from postproc.options import Options, ReadOptions, Terms
from postproc.options.keywords import campaign_from
from postproc.report.drives import read_drives
from postproc.report.evaluation import judge
from postproc.report.sections.findings import summary_section
from postproc.report.view import View
from tests.support.drives import header, steady_fixes, swept, write_capture

SITE = {"transmitter": {"lat": -15.75, "lon": -47.88, "height_m": 30, "eirp_dbm": 50}}


def read(*paths, **options):
    return read_drives(
        expand_inputs(paths),
        campaign_from(None, options.get("frequency_mhz")),
        Options(**options),
        ReadOptions(),
    )


def capture(path, mhz=900):
    path.parent.mkdir(exist_ok=True)
    power_dbm = -70 + 10 * np.log10(np.random.default_rng(1).exponential(size=(30, 101)))
    sweeps = swept(steady_fixes(range(30)), power_dbm, points=101, frequency_hz=mhz * 1e6)
    return write_capture(path, [header(SITE, frequency_mhz=mhz, points=101), *sweeps])


@pytest.mark.parametrize(
    ("name", "keywords"), [("t.parquet", {"window_m": 20}), ("t.csv", {"bin_m": 20})]
)
def test_a_processed_table_is_drawn_as_it_stands_with_its_own_campaign(tmp_path, name, keywords):
    source = capture(tmp_path / "drive")
    postproc.process(source, output=tmp_path / name, **keywords)
    wanted = postproc.process(source, **keywords)
    (drive,) = read(tmp_path / name).drives
    drawn = drive.plot_data.samples
    assert drawn["local_mean_dbm"].tolist() == pytest.approx(
        wanted.table["local_mean_dbm"].tolist(), abs=0.01
    )
    assert drawn["time_utc"].tolist() == wanted.table["time_utc"].tolist()
    assert (drive.frequency_mhz, drive.campaign.transmitter.eirp_dbm) == (900, 50)
    assert (drive.fading.distribution is None) == ("bin_m" in keywords)


def test_a_table_sorted_in_a_spreadsheet_is_put_back_in_order(tmp_path):
    table = tmp_path / "t.csv"
    postproc.process(capture(tmp_path / "drive"), output=table)
    pd.read_csv(table).sort_values("power_dbm").to_csv(table, index=False)
    sidecar_of(table).unlink()
    assert read(table).drives[0].frequency_mhz is None
    (drive,) = read(table, frequency_mhz=900).drives
    assert drive.plot_data.gap_count == 0
    assert "no longer in the order driven" in drive.warnings[0]


def test_drives_at_two_frequencies_are_drawn_but_not_pooled(tmp_path):
    both = read(capture(tmp_path / "mon" / "drive"), capture(tmp_path / "tue" / "drive", 1800))
    assert [drive.name for drive in both.drives] == ["mon/drive", "tue/drive"]
    sections, (warning,) = judge(both.measurements, ((), ()), None, Terms())
    assert not sections
    assert "mon/drive and tue/drive differ in frequency_mhz" in both.without_folders(warning)
    with pytest.raises(InputError, match="differ in frequency_mhz"):
        judge(both.measurements, ((), ()), "hata", Terms())


def test_a_table_of_losses_with_no_times_or_eirp_says_so_beside_its_figures(tmp_path):
    (tmp_path / "t.csv").write_text("lat,lon,path_loss_db\n45,10,120\n45.001,10,122\n")
    view = View.of(read(tmp_path / "t.csv", frequency_mhz=900).drives)
    (opening,) = summary_section(view, [], []).findings
    assert "straight lines" in opening
    assert "for 0 dBm EIRP" in opening
