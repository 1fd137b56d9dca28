"""SigMF and raw I/Q, from the file to the table."""

import gzip
import json
import shutil
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest

import postproc
from gpspectrum.config import validate_campaign
from gpspectrum.errors import InputError
from postproc.drive.readers import open_drive
from postproc.files.output import check_output
from postproc.files.search import expand_inputs
from postproc.options import ReadOptions
from tests.support.recordings import (
    LAT,
    LON,
    METRES_A_DEGREE,
    RATE_HZ,
    SPEED_MPS,
    START,
    capture,
    encoded,
    lat_at,
    stamp,
    tone,
    write_gpx,
    write_sigmf,
)

TONE_MHZ = 100.002


def mean_db(levels):
    return 10 * np.log10(np.mean(10 ** (np.asarray(levels, float) / 10)))


def read(path, mhz=TONE_MHZ, campaign=None, **keywords):
    """A row for each sweep, and the warnings."""
    with open_drive(path, ReadOptions(**keywords), False, campaign, mhz) as drive:
        sweeps = drive.sweeps
        levels = np.split(drive.levels.read(0, sweeps.points.sum()), np.cumsum(sweeps.points)[:-1])
        start_s = drive.track.time_us[sweeps.fix] / 1e6 - START.timestamp()
        table = {
            "sweep": sweeps.number,
            "start_s": start_s,
            "leg": sweeps.leg,
            "mhz": sweeps.frequency_hz / 1e6,
            "dbfs": list(map(mean_db, levels)),
            "flags": sweeps.flags,
        }
        return pd.DataFrame(table), " ".join(drive.log.warnings)


def process(path, config=None, **keywords):
    output = path.with_name("out.csv")
    summary = postproc.process(path, config, output, **keywords).summary
    table = pd.read_csv(output, keep_default_na=False)
    table["seconds"] = (pd.to_datetime(table.time_utc, format="ISO8601") - START).dt.total_seconds()
    table["north_m"] = (table.lat - LAT) * METRES_A_DEGREE
    return table, summary


@pytest.fixture
def track(tmp_path):
    return write_gpx(tmp_path / "car.gpx", range(-5, 40))


WIDE = [
    f"c{kind}_{end}" for kind in ("f32", "f64", "i32", "i16", "u32", "u16") for end in ("le", "be")
]


@pytest.mark.parametrize("datatype", ["ci8", "cu8", *WIDE])
def test_every_complex_datatype_has_the_same_full_scale(tmp_path, datatype):
    meta = write_sigmf(tmp_path / "a", encoded(tone(1, -6), datatype), datatype=datatype)
    sweeps, warnings = read(meta)
    assert sweeps.dbfs.tolist() == pytest.approx([-6], abs=0.1)
    assert sweeps["flags"].tolist() == [()]
    assert "outside" not in warnings


@pytest.mark.parametrize("step_s", [0.2, 1, 4])
def test_a_step_in_level_is_placed_by_the_track_and_the_clock_offset(tmp_path, step_s):
    iq = np.r_[tone(3.4, -20), tone(3, -40)]
    meta = write_sigmf(tmp_path / "a", iq, [capture(seconds=3600.3)])
    track = write_gpx(tmp_path / "car.gpx", np.arange(-4, 13, step_s))
    config = validate_campaign({"gps": {"latency_s": 0.4}}, source="test")  # a capture's, not ours
    table, summary = process(meta, config, track=track, clock_offset_s=3600, frequency_mhz=TONE_MHZ)
    before = table.power_dbm > -30
    assert table.seconds[before].max() < 3.72
    assert table.seconds[~before].min() > 3.68
    assert table.north_m.to_numpy() == pytest.approx(SPEED_MPS * table.seconds, abs=0.05)
    assert np.diff(table.north_m).max() < 1.25  # 0.38 wavelengths are 1.14 m
    assert (summary.format, summary.level_unit, summary.outages) == ("SigMF", "dbfs", ())
    assert summary.unplaced_samples == 0


def test_samples_beyond_the_track_or_in_its_outage_are_left_out(tmp_path):
    meta = write_sigmf(tmp_path / "a", tone(24))
    track = write_gpx(tmp_path / "car.gpx", np.r_[2:8, 16:23] + 0.5)
    table, summary = process(meta, track=track, frequency_mhz=TONE_MHZ)
    assert (table.seconds.between(2.5, 7.5) | table.seconds.between(16.5, 22.5)).all()
    assert len(table) > 0.9 * 11 * SPEED_MPS / 1.14
    assert "beyond the track or in its gaps" in " ".join(summary.warnings)
    with pytest.raises(InputError, match="--clock-offset"):
        process(meta, track=track, clock_offset_s=7200)


def test_carriers_come_from_the_campaign_and_are_calibrated(tmp_path, track):
    meta = write_sigmf(tmp_path / "a", tone(3, -20, 4000) + tone(3, -35, -3000))
    carriers = [{"name": "n", "frequency_mhz": 100.004}, {"name": "s", "frequency_mhz": 99.997}]
    keys = {"carrier": carriers, "sdr": {"calibration_db": -40, "tolerance_ppm": 5}}
    config = validate_campaign(keys, source="test")
    table, _ = process(meta, config, track=track)
    means = table.groupby("carrier").local_mean_dbm.mean().to_dict()
    assert means == pytest.approx({"n": -60, "s": -75}, abs=0.1)
    assert set(process(meta, config, track=track, frequency_mhz=99.997)[0].carrier) == {"s"}
    postproc.export(meta, raw := tmp_path / "raw.csv", config=config, frequency_mhz=99.997)
    assert mean_db(pd.read_csv(raw).power_dbm) == pytest.approx(-75, abs=0.1)
    with pytest.raises(InputError, match=r"does not hold 101 MHz: it covers 99.992 to 100.008"):
        process(meta, track=track, frequency_mhz=101)


def test_gaps_lost_samples_and_retunes_start_new_legs(tmp_path):
    parts = [tone(1, -10), tone(1, -11), tone(1, -12), tone(1, -13), tone(1), tone(1, -15, -1000)]
    captures = [
        capture(0, 0, global_index=500),
        capture(RATE_HZ, 1.01),  # the same stream, stamped late
        capture(2 * RATE_HZ, None, global_index=500 + int(2.5 * RATE_HZ)),
        capture(3 * RATE_HZ, 10),
        capture(4 * RATE_HZ, 11, 200e6),
        capture(5 * RATE_HZ, None, 100.003e6),
    ]
    sweeps, warnings = read(write_sigmf(tmp_path / "a", np.concatenate(parts), captures[::-1]))
    assert sweeps.start_s.tolist() == pytest.approx([0, 1, 2.5, 10, 12], abs=1e-5)
    assert sweeps.dbfs.tolist() == pytest.approx([-10, -11, -12, -13, -15], abs=0.1)
    assert (np.diff(sweeps.leg) > 0).tolist() == [False, True, True, True]
    assert sweeps["flags"].tolist() == [(), (), (), (), ("timing",)]
    assert "core:global_index: 8,000" in warnings
    assert "tuned away from 100.002 MHz for 1.0 s" in warnings


def test_a_leap_second_moves_nothing_after_it(tmp_path):
    times = ["2016-12-31T23:59:59Z", "2016-12-31T23:59:60Z", "2017-01-01T00:00:00Z"]
    captures = [capture(n * RATE_HZ, datetime=time) for n, time in enumerate(times)]
    iq = np.r_[tone(1, -10), tone(1, -20), tone(1, -30)]
    sweeps, warnings = read(write_sigmf(tmp_path / "a", iq, captures))
    assert sweeps.start_s.iloc[-1] + START.timestamp() == 1_483_228_800
    assert sweeps.dbfs.iloc[-1] == pytest.approx(-30, abs=0.2)
    assert "leap second" in warnings


def test_headers_and_trailers_of_a_named_dataset_are_skipped(tmp_path):
    data = b"\x7f" * 5 + encoded(tone(1, -10)) + b"\x7f" * 3 + encoded(tone(1, -30)) + b"\x7f" * 803
    captures = [capture(70, 0, header_bytes=5), capture(70 + RATE_HZ, 5, header_bytes=3)]
    meta = write_sigmf(
        tmp_path / "a", data, captures, dataset="a.dat", trailing_bytes=803, offset=70
    )
    for named in (meta, tmp_path / "a.dat"):
        sweeps, warnings = read(named)
        assert sweeps.dbfs.tolist() == pytest.approx([-10, -30], abs=0.1)
        assert not any(sweeps["flags"])
        assert "cut short" not in warnings
    assert expand_inputs(tmp_path).drives == [meta]


def test_truncated_data_is_counted(tmp_path):
    captures = [capture(), capture(2 * RATE_HZ, 9)]
    sweeps, warnings = read(write_sigmf(tmp_path / "a", encoded(tone(1))[:-3], captures))
    assert sweeps.dbfs.tolist() == pytest.approx([-20], abs=0.1)
    assert "at least 16,002" in warnings


@pytest.mark.parametrize("packing", ["", "gz", "xz", "zip"])
def test_archives_are_read_in_place(tmp_path, packing):
    (tmp_path / "in").mkdir(), (tmp_path / "out").mkdir()
    meta = write_sigmf(tmp_path / "in" / "a", tone(1))
    path = tmp_path / "out" / f"a.sigmf.{packing}".rstrip(".")
    with (
        zipfile.ZipFile(path, "w") if packing == "zip" else tarfile.open(path, f"w:{packing}") as z
    ):
        for file in (meta.with_suffix(".sigmf-data"), meta):
            (z.write if packing == "zip" else z.add)(file, f"../a/{file.name}")
    assert read(path)[0].dbfs.tolist() == pytest.approx([-20], abs=0.1)
    assert expand_inputs(path.parent).drives == [path]
    assert not (tmp_path / "a").exists()
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match=r"(?i)copy it again|Cannot read"):
        read(path)


@pytest.mark.parametrize("packing", ["", "gz"])
def test_an_archive_that_is_cut_short_is_read_as_far_as_it_goes(tmp_path, packing):
    meta = write_sigmf(tmp_path / "a", tone(4))
    with tarfile.open(path := tmp_path / "cut.sigmf", f"w:{packing}") as archive:
        for file in (meta, meta.with_suffix(".sigmf-data")):
            archive.add(file, file.name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 5 // 8])
    sweeps, warnings = read(path)
    assert sweeps.dbfs.tolist() == pytest.approx([-20, -20], abs=0.1)
    assert "left unread: 32,000" in warnings


@pytest.mark.parametrize("second_s", [0, 5])
def test_an_archive_is_one_drive_only_if_its_recordings_follow_one_another(tmp_path, second_s):
    write_sigmf(tmp_path / "a", tone(1, -10), [capture(seconds=second_s)])
    write_sigmf(tmp_path / "b", tone(1, -30))
    files = sorted(tmp_path.iterdir())
    with tarfile.open(path := tmp_path / "both.sigmf", "w") as archive:
        for file in files:
            archive.add(file, file.name)
    if second_s:
        assert read(path)[0].dbfs.tolist() == pytest.approx([-30, -10], abs=0.1)
    else:
        with pytest.raises(InputError, match="2 recordings"):
            read(path)


def test_a_pair_counts_once_and_is_in_the_provenance_and_safe(tmp_path, track):
    meta = write_sigmf(tmp_path / "a", tone(2))
    data = meta.with_suffix(".sigmf-data")
    assert expand_inputs([data, meta]).drives == expand_inputs(tmp_path).drives == [meta]
    _, summary = process(data, track=track)
    assert "taken to be at the recording's centre, 100 MHz" in " ".join(summary.warnings)
    record = json.loads((tmp_path / "out.csv.provenance.json").read_text())
    assert {each["path"] for each in record["inputs"]} == {str(meta), str(data), str(track)}
    assert record["settings"]["recording"]["start_utc"] == stamp(0)
    for path in (meta, data):
        with pytest.raises(InputError, match="never overwritten"):
            check_output(path)
    odd = write_sigmf(tmp_path / "b", tone(2), dataset="samples.csv")
    with pytest.raises(InputError, match="never overwritten"):
        postproc.process(odd, None, tmp_path / "samples.csv", track=track)


def located(seconds, **keys):
    point = {"type": "Point", "coordinates": [LON, lat_at(seconds)]}
    return capture(round(seconds * RATE_HZ), seconds, geolocation=point, **keys)


def test_the_captures_own_positions_are_a_route(tmp_path):
    meta = write_sigmf(tmp_path / "a", tone(6), [located(second) for second in range(6)])
    table, _ = process(meta, frequency_mhz=TONE_MHZ)
    assert table.north_m.to_numpy() == pytest.approx(SPEED_MPS * table.seconds, abs=0.05)
    assert table.seconds.max() > 5.8
    assert table["flags"].str.contains("extrapolated").tolist() == (table.seconds > 5).tolist()
    with pytest.raises(InputError, match="one fixed position, which is no route"):
        process(write_sigmf(tmp_path / "b", tone(2), [located(0)]))
    far = located(300) | {"core:sample_start": RATE_HZ}
    with pytest.raises(InputError, match="too few positions"):
        process(write_sigmf(tmp_path / "b", tone(2), [located(0), far]))


@pytest.mark.parametrize(
    ("datatype", "bits", "scale"),
    [("cu8", 8, 1), ("ci16_le", 16, 1), ("ci16_be", 12, 1), ("", 8, 128)],
)
def test_clipping_is_flagged_where_it_happens(tmp_path, datatype, bits, scale):
    data = encoded(np.r_[tone(1, -6), tone(1, 2), tone(1, -6)], datatype or "cu8", bits)
    if not datatype:  # as SoapySDR makes floats of a dongle's bytes
        data = ((np.frombuffer(data, np.uint8) - 127.4) / scale).astype("<f4").tobytes()
    sweeps, warnings = read(write_sigmf(tmp_path / "a", data, datatype=datatype or "cf32_le"))
    assert ["overload" in flags for flags in sweeps["flags"]] == [False, True, False]
    assert "1 of 3" in warnings


def test_values_that_are_not_numbers_spoil_only_their_sweep(tmp_path):
    iq = tone(3)
    iq[RATE_HZ + 5000] = np.nan
    sweeps, _ = read(write_sigmf(tmp_path / "a", iq))
    assert sweeps["flags"].tolist() == [(), ("implausible",), ()]
    assert sweeps.dbfs.tolist() == pytest.approx([-20] * 3, abs=0.1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"datatype": "rf32_le"}, "real values"),
        ({"datatype": "ci16"}, "_le or _be"),
        ({"num_channels": 2}, "2 interleaved channels"),
        ({"metadata_only": True}, "metadata only"),
        ({"sample_rate": None}, "--sample-rate-hz"),
        ({"sample_rate": "fast"}, "should be a number"),
        ({"sample_rate": 1e-3}, "no radio has"),
        ({"core:dataset": "../a.dat"}, "same folder"),
        ({"trailing_bytes": 10**9}, "no samples"),
        ({"captures": [capture(datetime="noon")]}, "core:datetime"),
        ({"captures": [capture(centre_hz=None)]}, "--centre-mhz"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        read(write_sigmf(tmp_path / "a", tone(0.1), **keys))


def test_half_a_pair_is_refused(tmp_path):
    write_sigmf(tmp_path / "a", tone(0.1)).unlink()
    with pytest.raises(InputError, match=r"Put its a.sigmf-meta"):
        read(tmp_path / "a.sigmf-data")


@pytest.mark.parametrize(
    "name",
    [
        "g001_100M_16k_20240305_140002.cu8",
        "2024-03-05T14-00-02Z_100000kHz_0.016Msps.cu8.gz",
        "gqrx_20240305_140002_100000000_16000_fc.cu8",
    ],
)
def test_a_raw_files_name_gives_its_settings_aloud(tmp_path, name):
    data = encoded(tone(1, -6), "cu8")
    (path := tmp_path / name).write_bytes(gzip.compress(data) if name.endswith("gz") else data)
    sweeps, warnings = read(path)
    assert sweeps[["start_s", "dbfs"]].to_numpy() == pytest.approx(np.array([[2, -6]]), abs=0.1)
    assert warnings.count("taken from the file's name") == 3


def test_a_raw_file_with_a_plain_name_needs_its_settings(tmp_path, track):
    (path := tmp_path / "drive.cu8").write_bytes(encoded(tone(2, -6), "cu8"))
    with pytest.raises(InputError, match="--sample-rate-hz"):
        process(path, track=track)
    config = validate_campaign({"sdr": {"sample_rate_hz": RATE_HZ, "centre_mhz": 5}}, source="test")
    given = {"track": track, "centre_mhz": 100, "frequency_mhz": TONE_MHZ}
    with pytest.raises(InputError, match="--start-time"):
        process(path, config, **given)
    table, _ = process(path, config, start_time="2024-03-05T15:00:10+01:00", **given)
    assert table.seconds.min() == pytest.approx(10, abs=0.02)
    assert table.power_dbm.to_numpy() == pytest.approx(-6, abs=0.1)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("sigmf_logo", "real values .* 2 interleaved"),
        ("futuresdr_test1", "real values"),
        ("metadata-only/ntia_scos", "real values"),
        ("metadata-only/sdrangel_7.13_pluto", "metadata only"),
    ],
)
def test_other_writers_files_that_are_refused(shared_data, name, message):
    with pytest.raises(InputError, match=message):
        read(shared_data / "sigmf" / f"{name}.sigmf-meta")


@pytest.mark.parametrize(
    ("name", "rate_hz", "centre_mhz"),
    [("sdrangel_7.13_pluto", 7.68e6, 1876.954), ("sdrangel_2022_bladerf", 30.72e6, 763)],
)
def test_sdrangel_has_24_bits(shared_data, tmp_path, name, rate_hz, centre_mhz):
    meta = tmp_path / "a.sigmf-meta"
    shutil.copy(shared_data / "sigmf" / "metadata-only" / f"{name}.sigmf-meta", meta)
    iq = tone(0.02, -20, 1e6, rate_hz)
    meta.with_suffix(".sigmf-data").write_bytes(encoded(iq, "ci32_le", 24))
    sweeps, warnings = read(meta, centre_mhz + 1, rbw_hz=10_000)
    assert sweeps.dbfs.tolist() == pytest.approx([-20], abs=0.1)
    assert ("taken to be 24 bits" in warnings) == ("cut short" in warnings) == ("2022" in name)


def test_each_capture_may_have_its_own_rate(tmp_path):
    captures = [capture(), capture(RATE_HZ, 1, **{"sdrangel:sample_rate": 2 * RATE_HZ})]
    iq = np.r_[tone(1, -10), tone(2, -30, rate_hz=2 * RATE_HZ)]
    sweeps, _ = read(write_sigmf(tmp_path / "a", iq, captures))
    assert sweeps.start_s.tolist() == [0, 1, 2]
    assert sweeps.dbfs.tolist() == pytest.approx([-10, -30, -30], abs=0.1)


def test_real_dmr_reads_its_power_in_a_channel_that_holds_it(shared_data):
    meta = shared_data / "sigmf" / "dmr_tier3_control_48k.sigmf-meta"
    sweeps, warnings = read(meta, None, rbw_hz=12_500)
    assert mean_db(sweeps.dbfs) == pytest.approx(-5.62, abs=0.1)
    assert "just outside" not in warnings
    sweeps, warnings = read(meta, None)
    assert mean_db(sweeps.dbfs) < -9
    advised_hz = float(warnings.partition("give --rbw-hz ")[2].partition(".")[0])
    assert mean_db(read(meta, None, rbw_hz=advised_hz)[0].dbfs) == pytest.approx(-5.62, abs=0.3)


def test_a_real_dongles_clipping_is_flagged(shared_data):
    sweeps, _ = read(shared_data / "rtlsdr-cu8" / "adsb-snipped_1090M_2000k.cu8", None, rbw_hz=1e6)
    assert "overload" in sweeps["flags"][0]


@pytest.mark.parametrize("run", "ab")
def test_real_bus_snapshots_agree_with_their_index(shared_data, tmp_path, run):
    folder, output = shared_data / "fading" / "bus_3515", tmp_path / "out.csv"
    index = pd.read_csv(folder / f"run-{run}-index.csv").query("above_noise_db >= 10")
    assert len(index) > 30
    for site, wanted in index.set_index("snapshot").groupby("site"):
        meta = folder / f"run-{run}-{site}.sigmf-meta"
        postproc.export(meta, output)
        means = pd.read_csv(output).groupby("sweep").power_dbm.agg(mean_db)
        assert means[wanted.index].to_numpy() == pytest.approx(wanted.mean_dbfs, abs=0.3)

        # Culling keeps a sample every 0.38 wavelengths, which is few of a slow snapshot.
        postproc.process(meta, None, output)
        rows, fast = pd.read_csv(output).groupby("sweep"), wanted.query("speed_mps >= 6.1")
        means = rows.power_dbm.agg(mean_db)
        assert means[fast.index].to_numpy() == pytest.approx(fast.mean_dbfs, abs=0.3)
        assert rows.lat.first()[fast.index].to_numpy() == pytest.approx(fast.lat, abs=2e-6)
        length_m = rows.distance_m.agg(np.ptp)[fast.index].to_numpy()
        assert length_m == pytest.approx(fast.speed_mps * 393 / 693.2, rel=0.06)
