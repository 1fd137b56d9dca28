import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gpspectrum.config import Transmitter
from gpspectrum.errors import InputError
from postproc.propagation.antennas import antenna_of

MSI = (
    "NAME Ação\nFREQUENCY 850\nGAIN 10.5\nHORIZONTAL 4\n0 0\n90 6.5\n180 30\n270 12\n"
    "VERTICAL 5\n0 2\n4 0\n90 25\n180 30\n270 28\n"
)


def antenna(frequency_mhz=850, **keys):
    return antenna_of(Transmitter(lat=0, lon=0, **keys), frequency_mhz)


def from_text(tmp_path, text, encoding="utf-8", **keys):
    (tmp_path / "pattern").write_bytes(text.encode(encoding))
    return antenna(pattern=tmp_path / "pattern", power_dbm=0, **keys)


def nsma(units="DBD/DBR", as_unit=float):
    """The antenna of ``MSI``, among cuts that must not be chosen."""
    across, upward = {-90: -12, 0: 0, 90: -6.5, 180: -30}, {-90: -25, -4: 0, 0: -2, 90: -28}
    lines = [f"GUNITS:,{units}", "MDGAIN:,10.5 ! mid-band"]
    for frequency, cut, polarisation, points in [
        (700, "H", "V/V", {0: -9}),
        (860, "EL", "V/H", {0: -9}),
        (860, "EL", "V/V", upward),
        (860, "AZ", "V/V", across),
    ]:
        lines += [f"PATFRE:,{frequency}", f"PATCUT:,{cut}", f"POLARI:,{polarisation}"]
        lines += [f"NUPOIN:,{len(points)}", *(f"{a},{as_unit(v)}," for a, v in points.items())]
    return "\r\n".join([*lines, "ENDFIL:,EOF"])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (MSI, "cp1252"),
        (MSI.replace(" ", "\t").replace(".", ",").lower(), "utf-16"),
        (MSI.replace(" ", ";").replace("\n", ";\r"), "utf-8-sig"),
        (nsma(), "ascii"),
        (nsma("DBD/DBI", lambda db: db + 12.65), "ascii"),
        (nsma("DBD/DBD", lambda db: db + 10.5), "ascii"),
        (nsma("DBD/LIN", lambda db: 10 ** (db / 20)), "ascii"),
    ],
    ids=["msi", "decimal comma", "spreadsheet", "dbr", "dbi", "dbd", "lin"],
)
def test_one_antenna_in_every_form(tmp_path, text, encoding):
    found = from_text(tmp_path, text, encoding, azimuth_deg=350)
    gain_db = found.relative_gain_db([350, 350, 80, 260, 35, 170], [-4, 0, -4, -4, -2, -90])
    assert gain_db == pytest.approx([0, -2, -6.5, -12, -4.25, -30])
    assert (found.eirp_dbm, found.warnings) == (pytest.approx(12.65), ())


@pytest.mark.parametrize(
    ("name", "frequency_mhz", "gain_dbi", "direction", "relative_db", "warning"),
    [
        ("B800A065-18-4E.pln", 851, 15.75, (1, -4), 0, ""),
        ("AMB4520R8v06_1845_P45_04T_y1.msi", 1845, 18.61, (31, -4), 0, ""),
        ("LTE-L_1960MHz_P1.txt", 1960, 3.43, (0, 0), -2.968, ""),
        ("RI 763 MHz 18.5 dBi 1-stack 20degs lobe.msi", 763, 18.5, (0, -0.1), -0.19, ""),
        ("TQJ-8010-9011DT0_0791_CO_P45_00T.msi", 791, 10, (300, 0), 0, "taken as the horizon"),
        ("TQJ-8010-9011DT0_0791_CO_P45_00T.msi.adf", 791, 10, (300, 0), 0, "absolute gains"),
        ("TQJ-8010-9011DT0_0862_CO_P45_00T.msi.adf", 862, 10, (300, 0), 0, "absolute gains"),
        ("anonymous.msi", 850, 9.84, (0, 0), -0.3, "for 2450 MHz"),
    ],
)
def test_real_patterns(shared_data, name, frequency_mhz, gain_dbi, direction, relative_db, warning):
    found = antenna(frequency_mhz, pattern=shared_data / "antennas" / name, power_dbm=30)
    assert found.eirp_dbm == pytest.approx(30 + gain_dbi)
    assert found.relative_gain_db(*direction) == pytest.approx(relative_db, abs=0.15)
    assert [warning in each for each in found.warnings] == [True] * bool(warning)


def test_stated_gain_or_eirp_wins_over_the_file(tmp_path):
    assert from_text(tmp_path, MSI, antenna_gain_dbi=0, cable_loss_db=2).eirp_dbm == -2
    assert antenna(pattern=tmp_path / "pattern", eirp_dbm=50).eirp_dbm == 50
    assert antenna(pattern=tmp_path / "pattern").eirp_dbm is None


def test_sector_is_3_db_down_at_half_its_beamwidths():
    found = antenna(horizontal_beamwidth_deg=120, vertical_beamwidth_deg=7, azimuth_deg=-10)
    gain_db = found.relative_gain_db([350, 50, 290, 350, 170, 350], [0, 0, 0, 3.5, 30, 60])
    assert gain_db == pytest.approx([0, -3, -3, -3, -25, -20], abs=0.001)
    assert antenna().relative_gain_db([0, 90], 5).tolist() == [0, 0]


def test_mechanical_tilt_is_a_rotation(tmp_path):
    level, tilted = from_text(tmp_path, MSI), from_text(tmp_path, MSI, azimuth_deg=70, tilt_deg=12)
    azimuth, elevation = np.random.default_rng(1).uniform([-3, -1.4], [3, 1.4], (500, 2)).T
    own = np.c_[np.sin(azimuth), np.cos(azimuth), np.tan(elevation)]
    east, north, up = Rotation.from_euler("xz", [-12, -70], degrees=True).apply(own).T
    towards = np.degrees([np.arctan2(east, north), np.arctan2(up, np.hypot(east, north))])
    expected_db = level.relative_gain_db(*np.degrees([azimuth, elevation]))
    assert tilted.relative_gain_db(*towards) == pytest.approx(expected_db, abs=0.001)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "neither"),
        (MSI[:-7], "4 points, not the 5"),
        (MSI.partition("VERT")[0], "no VERTICAL"),
        (MSI.replace("6.5", "6.x"), "Line 6"),
        (MSI.replace("6.5", "-6.5"), "runs from -6.5"),
        (MSI.replace("10.5", "high"), "GAIN as"),
        (nsma("DBD"), "GUNITS"),
        (nsma(as_unit=abs), "cannot pass 0 dB"),
        (nsma().replace("AZ", "0"), "no co-polar horizontal"),
    ],
    ids=range(9),
)
def test_refusals_name_their_reason(tmp_path, text, reason):
    with pytest.raises(InputError, match=reason):
        from_text(tmp_path, text)
