"""Radio Mobile's and SPLAT!'s pattern files."""

import numpy as np
import pytest

from gpspectrum.config import Campaign, Transmitter
from gpspectrum.errors import InputError
from postproc.api.loss import link_loss
from postproc.propagation.antennas import antenna_of

AZ = "0\n0 1\n90 0.5\n180 0\n270 0.25\n360 1\n"
EL = "0 0\n-10 0.1\n0 1\n2.5 0.5\n90 0.5\n"
ANT = [*(-np.arange(360) / 20), *(-np.abs(np.arange(360) - 94) / 10)]


def db(field):
    return pytest.approx(20 * np.log10(field), abs=0.01)


def lines(values):
    return "".join(f"{value}\n" for value in values)


def read(folder, files, encoding="utf-8", **keys):
    """The first of the files is the one that is named."""
    for name, text in files.items():
        (folder / name).write_bytes(text.encode(encoding))
    return antenna_of(Transmitter(lat=0, lon=0, pattern=folder / next(iter(files)), **keys), 900)


@pytest.mark.parametrize("names", [("a.az", "a.el"), ("a.AZ", "a.EL"), ("a.az", "a.El")])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("encoding", "saved"),
    [
        ("ascii", str),
        ("utf-8-sig", lambda text: text.replace("\n", "\r\n").replace(".", ",")),
        ("utf-16", lambda text: text.replace(" ", "\t").replace("\n", " ; a note\n")),
    ],
)
def test_either_splat_file_finds_the_other(tmp_path, names, order, encoding, saved):
    files = dict(list(zip(names, map(saved, (AZ, EL)), strict=True))[::order])
    found = read(tmp_path, files, encoding)
    gains_db = found.relative_gain_db([0, 45, 270, 90, 180, 0], [0, 0, 10, -1.25, 0, 60])
    assert gains_db == db([1, 0.75, 0.025, 0.375, 1e-5, 0.1])
    assert found.warnings == ()
    site = Transmitter(lat=0, lon=0, pattern=tmp_path / next(iter(files)))
    assert [file.name.lower() for file in Campaign(transmitter=site).files] == ["a.az", "a.el"]


def test_either_splat_file_works_alone_and_says_so(tmp_path):
    across, down = read(tmp_path, {"a.az": AZ}), read(tmp_path, {"b.el": EL})
    assert across.relative_gain_db(90, -40) == down.relative_gain_db(180, -40) == db(0.5)
    assert "no a.el" in across.warnings[0]
    assert "no b.az" in down.warnings[0]


def test_keys_replace_the_files_rotation_and_tilt(tmp_path):
    files = {"a.az": "70" + AZ[1:], "a.el": "2 160" + EL[3:]}
    assert read(tmp_path, files).relative_gain_db([160, 340], [-2, 2]) == db([0.5, 0.25])
    turned = read(tmp_path, files, azimuth_deg=0)
    assert turned.relative_gain_db(90, -2) == db(0.5)
    assert "own rotation of 70°" in turned.warnings[0]
    tilted = read(tmp_path, files, tilt_deg=5)
    assert tilted.relative_gain_db(70, -5) == db(1)
    assert "own tilt of 2°" in tilted.warnings[0]


@pytest.mark.parametrize("count", [540, 541, 720])
@pytest.mark.parametrize("name", ["a.ant", "a.txt"])
def test_radio_mobile_runs_clockwise_and_then_down_from_the_zenith(tmp_path, name, count):
    text = lines(ANT[:count]).replace(".", ",").replace("\n", "\t \r\n")
    found = read(tmp_path, {name: text}, "utf-8-sig")
    gains_db = found.relative_gain_db([0, 90, 0, 0], [-4, -4, 6, -34])
    assert gains_db == pytest.approx([0, -4.5, -1, -3])


@pytest.mark.parametrize("closing", [[], [0]])
def test_radio_mobile_with_azimuths_alone(tmp_path, closing):
    found = read(tmp_path, {"a.ant": lines(ANT[:360] + closing)})
    assert found.relative_gain_db(90, -30) == pytest.approx(-4.5)
    assert "no vertical cut" in found.warnings[0]


def test_an_msi_file_named_ant_is_read_as_msi(tmp_path):
    text = "GAIN 9 dBi\nHORIZONTAL\n0 0\n120 9\n240 9\nVERTICAL\n0 0\n90 9\n270 9\n"
    assert read(tmp_path, {"a.ant": text}, power_dbm=0).eirp_dbm == 9


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.ant", lines(ANT[:700]), "has 700 values"),
        ("a.ant", lines(np.add(ANT, 12)), "reach 12"),
        ("a.ant", lines([*ANT[:5], "nan", *ANT[6:]]), "Line 6"),
        ("a.ant", "<antenna/>", "neither"),
        ("a.az", "", "too few lines"),
        ("a.az", AZ[2:], "rotation"),
        ("a.az", AZ.replace("0.5", "-6"), "field ratios"),
        ("a.az", "0\n0 0\n180 0\n", "field ratios"),
        ("a.az", "0\n0 1\n10 1\n20 1\n", "0° to 20°"),
        ("a.el", EL[4:], "after a line for the tilt"),
        ("a.el", "3" + EL[3:], "tilt and its azimuth"),
        ("a.el", EL.removesuffix("90 0.5\n"), "to 2.5°"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, {name: text})


@pytest.mark.parametrize(
    ("keys", "said"),
    [({"power_dbm": 9}, True), ({"power_dbm": 9, "antenna_gain_dbi": 0}, False), ({}, False)],
)
def test_the_missing_gain_is_said_when_the_eirp_rests_on_it(tmp_path, keys, said):
    assert bool(read(tmp_path, {"a.ant": lines(ANT)}, **keys).warnings) == said
    site = Transmitter(lat=0, lon=0, pattern=tmp_path / "a.ant", **keys)
    campaign = Campaign(frequency_mhz=900, transmitter=site)
    warnings = link_loss("free-space", distance_km=1, config=campaign).warnings
    assert any("antenna_gain_dbi" in each for each in warnings) == said


def test_real_files_give_their_own_numbers(shared_data):
    stem = shared_data / "antennas" / "planners" / "DB413-B"
    ant, splat = (
        antenna_of(Transmitter(lat=0, lon=0, pattern=stem.with_suffix(suffix)), 900)
        for suffix in (".ant", ".el")
    )
    assert ant.relative_gain_db([90, 0, 0], [0, 3, -3]) == pytest.approx([-4.9, -2.5, -2.9])
    assert splat.relative_gain_db([89, 0, 0], [0, 3, -3]) == db([0.3311, 0.5623, 0.5129])
