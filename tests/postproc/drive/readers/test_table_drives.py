"""Tables and I/Q text, through ``process`` and ``export``."""

import math

import numpy as np
import pandas as pd
import pytest

import postproc
from gpspectrum.config import Campaign
from gpspectrum.errors import InputError

START = pd.Timestamp("2024-03-05T14:00:00")
DEGREES_A_SECOND = 1e-4


def at(second):
    return START + pd.Timedelta(seconds=second)


def gpx(seconds):
    points = "".join(
        f'<trkpt lat="{10 + k * DEGREES_A_SECOND}" lon="20"><time>{at(k).isoformat()}Z</time>'
        "</trkpt>"
        for k in seconds
    )
    return f'<gpx version="1.1"><trk><trkseg>{points}</trkseg></trk></gpx>'


def garmin(seconds, levels=""):
    return "".join(
        f"@{at(k):%y%m%d%H%M%S}N1000{6 * k:03d}E02000000G005+01100E0000N0111U0000\n{levels}"
        for k in seconds
    )


def nmea(seconds):
    bodies = (
        f"GPGGA,{at(k):%H%M%S},10{0.006 * k:07.4f},N,02000.0000,E,1,08,0.9,5.0,M,0.0,M,,"
        for k in seconds
    )
    return "".join(f"${b}*{np.bitwise_xor.reduce(list(b.encode())):02X}\n" for b in bodies)


def iq_text(seconds):
    """The samples alternate between 5 µV and 50 µV, inside ends that are still settling."""
    samples = ["1+1i"] * 15 + ["-3e-006-4e-006i", "4.0e-005+3e-005i"] * 28 + ["1-1i"] * 15
    return "".join(
        ",".join([*(f"{field}+0i" for field in at(k).timetuple()[:6]), *samples]) + "\n"
        for k in seconds
    )


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def process(path, **keywords):
    return postproc.process(path, frequency_mhz=900, **keywords)


@pytest.mark.parametrize("track", [gpx, garmin, nmea])
def test_iq_text_is_placed_by_the_clock(write, track):
    levels = write("iq", iq_text(range(-10795, -10780)))
    table = process(levels, track=write("track", track(range(30))), clock_offset_s=-10800).table
    assert table.time_utc[0] == at(5).tz_localize("UTC")
    assert table.lat.to_numpy() == pytest.approx(10 + np.arange(5, 20) * 1e-4, abs=1e-5)
    mean_watts = (5e-6**2 + 50e-6**2) / 2 / 50
    assert table.power_dbm.to_numpy() == pytest.approx(10 * math.log10(mean_watts) + 30, abs=1e-3)


def test_export_gives_each_seconds_mean_and_deviation_with_no_track(write, tmp_path):
    text = iq_text([0]) + iq_text([1]).replace("e-005+", ",", 1) + iq_text([2])
    exported = postproc.export(write("iq", text), tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv")
    assert table.mean_dbm.tolist() == pytest.approx([20 * math.log10(5e-6) + 23.01] * 2, abs=1e-3)
    assert table.deviation_db.tolist() == pytest.approx([10, 10])
    assert "line 2" in exported.warnings[0]


@pytest.mark.parametrize(("ahead_s", "advice"), [(-10795, -10800), (19803, 19800), (90000, 90000)])
def test_clocks_that_do_not_overlap_suggest_the_offset(write, ahead_s, advice):
    levels = write("iq", iq_text(range(ahead_s, ahead_s + 9)))
    with pytest.raises(InputError, match=rf"--clock-offset {advice}\."):
        process(levels, track=write("track", gpx(range(30))))
    with pytest.raises(InputError, match="--track"):
        process(levels)


def test_no_position_is_invented_in_an_outage_of_the_track(write):
    levels = write("levels", "time,rssi\n" + "".join(f"{at(k + 0.5)},-80\n" for k in range(59)))
    result = process(levels, track=write("track", gpx([*range(20), *range(40, 60)])))
    seconds = result.table.time_utc.dt.second.to_numpy()
    assert seconds.tolist() == [*range(19), *range(40, 59)]
    assert result.table.lat.to_numpy() == pytest.approx(10 + (seconds + 0.5) * 1e-4, abs=1e-6)
    assert any("21 of 59" in warning for warning in result.summary.warnings)


def test_rows_that_share_a_second_are_all_kept(write):
    rows = "".join(f"{at(k // 4)},{10 + k * 2.5e-5},20,-80\n" for k in range(40))
    table = process(write("levels", "time,lat,lon,level\n" + rows)).table
    assert table.time_utc.diff().dt.total_seconds()[1:].tolist() == [0.25] * 39


@pytest.mark.parametrize(("eirp_dbm", "first_dbm"), [(None, -100), (50, -47)])
def test_losses_with_no_times_come_back_unchanged(write, eirp_dbm, first_dbm):
    path = write("losses", "lon,lat,loss\n20,10.01,100\n20,10.01,101\n20,10.05,120\n20,10.02,110\n")
    site = {"lat": 10, "lon": 20, "eirp_dbm": eirp_dbm}
    result = process(path, config=Campaign(transmitter=site, receiver={"antenna_gain_dbi": 3}))
    assert result.table.time_utc.isna().all()
    assert result.table.lat.tolist() == [10.01, 10.05, 10.02]
    assert result.table.path_loss_db.tolist() == pytest.approx([100, 120, 110])
    assert result.table.power_dbm[0] == first_dbm
    assert result.summary.outages == ()
    with pytest.raises(InputError, match="swapped"):
        process(path, config=Campaign(transmitter={"lat": 20, "lon": 10}))


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_our_own_outputs_read_back(write, tmp_path, suffix):
    levels = " ".join(str(-80 - k % 7) for k in range(101)) + "\n"
    source, output = write("sweeps", garmin(range(12), levels)), tmp_path / f"out{suffix}"
    first = process(source, sweep_time_s=0.8).table
    postproc.process(source, output=output, frequency_mhz=900, sweep_time_s=0.8)
    again = process(output).table
    for name in ("lat", "distance_m", "sweep", "power_dbm", "local_mean_dbm"):
        assert again[name].to_numpy() == pytest.approx(first[name].to_numpy(), abs=1e-5)
    assert again.time_utc.equals(first.time_utc)

    postproc.export(source, output)
    rejoined = process(output, track=source, sweep_time_s=0.8).table
    assert rejoined.power_dbm.tolist() == first.power_dbm.tolist()
