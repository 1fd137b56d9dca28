from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pynmeagps import NMEAReader

from gpspectrum.gps.fix import Fix, NoFix
from gpspectrum.gps.garmin import parse_garmin
from gpspectrum.gps.nmea import parse_nmea
from tests.support.gps_text import gga, nmea, rmc

BRASILIA = "@051013184425S1545441W04752560G010+01038E0000N0000D0000"
SANTA_BARBARA = "@100625195537N3424566W11952879G005+00001W0005N0010U0001"


def test_the_known_garmin_sentence():
    fix = parse_garmin(BRASILIA)
    assert fix.time_utc == datetime(2005, 10, 13, 18, 44, 25, tzinfo=UTC)
    assert (fix.lat, fix.lon) == pytest.approx((-15 - 45.441 / 60, -47 - 52.560 / 60), abs=1e-9)
    assert (fix.quality, fix.error_m, fix.altitude_m, fix.speed_mps) == ("3d", 10, 1038, 0)


def test_garmin_velocity_is_in_tenths_with_signs():
    fix = parse_garmin(SANTA_BARBARA)
    assert (fix.lat, fix.lon) == pytest.approx((34.409433, -119.881317), abs=1e-6)
    assert fix.velocity_mps == pytest.approx((-0.5, 1.0))


@pytest.mark.parametrize(
    ("sentence", "reason"),
    [
        (BRASILIA.replace("G010", "S010"), "simulated"),
        (BRASILIA.replace("G010", "_010"), "no_fix"),
        (BRASILIA[:13] + "_" * 42, "no_fix"),
        ("@" + "_" * 54, "no_fix"),
        (BRASILIA.replace("@05", "@80"), "cold_start"),
        (BRASILIA.replace("1545441", "0000000").replace("04752560", "00000000"), "cold_start"),
        (BRASILIA.replace("051013", "051313"), "damaged"),
        (BRASILIA.replace("1545441", "1565441"), "damaged"),
        (BRASILIA.replace("S1545441", "S9545441"), "damaged"),
        (BRASILIA.replace("W047", "N047"), "damaged"),
        (BRASILIA.replace("1038", "10²8"), "damaged"),
        (BRASILIA[:-1], "damaged"),
    ],
)
def test_garmin_sentences_that_are_no_fix(sentence, reason):
    assert parse_garmin(sentence) == NoFix(reason, sentence)


def test_garmin_fields_that_are_underscores_are_unknown_not_zero():
    fix = parse_garmin(BRASILIA[:31] + "_" * 24)
    assert (fix.error_m, fix.altitude_m, fix.speed_mps, fix.velocity_mps) == (None,) * 4


def test_a_year_of_99_is_1999():
    assert parse_garmin(BRASILIA.replace("@05", "@99")).time_utc.year == 1999


@pytest.mark.parametrize("talker", ["GP", "GN", "GA", "GL", "BD", "II"])
def test_rmc_from_any_talker(talker):
    fix = parse_nmea(rmc(time="123519.25", talker=talker))
    assert fix.time_utc == datetime(2024, 3, 9, 12, 35, 19, 250_000, tzinfo=UTC)
    assert (fix.lat, fix.lon) == pytest.approx((48.1173, 11.516667), abs=1e-6)
    assert (fix.speed_mps, fix.course_deg) == pytest.approx((11.5236, 84.4), abs=1e-4)


@pytest.mark.parametrize(
    ("sentence", "reason"),
    [
        (rmc(status="V", mode="N"), "no_fix"),
        (rmc(status="V", mode="S"), "simulated"),
        (rmc(mode="E"), "estimated"),
        (rmc(lat=","), "no_fix"),
        (rmc(date="060180"), "cold_start"),
        (rmc(lat="8960.000000,N"), "damaged"),
        (rmc(lat="nan,N"), "damaged"),
        (rmc(lat="4807.038,"), "damaged"),
        (rmc().replace("4807", "4808"), "damaged"),
        (rmc()[:-3], "damaged"),
        (gga(quality=0), "no_fix"),
        (gga(quality=8), "simulated"),
    ],
)
def test_nmea_sentences_that_are_no_fix(sentence, reason):
    assert parse_nmea(sentence) == NoFix(reason, sentence)


def test_garmins_own_pgrmc_is_not_an_rmc():
    assert parse_nmea(nmea("PGRMC,A,218.8,100,,,,,,A,3,1,2,4,30")) is None


def test_agrees_with_pynmeagps_on_a_real_drive(shared_data):
    text = (shared_data / "gps/nmeaparser/NmeaSampleData.txt").read_text("latin-1")
    sentences = [line for line in text.splitlines() if line.startswith(("$GPRMC", "$GPGGA"))]
    assert len(sentences) > 8000
    for sentence in sentences[::5]:
        ours, theirs = parse_nmea(sentence), NMEAReader.parse(sentence)
        assert (ours.lat, ours.lon) == pytest.approx((theirs.lat, theirs.lon), abs=1e-9)
        assert ours.time_utc.time() == theirs.time


@given(st.integers(0, 54), st.characters())
def test_a_garmin_sentence_with_any_character_changed_is_on_earth_or_refused(at, character):
    report = parse_garmin(BRASILIA[:at] + character + BRASILIA[at + 1 :])
    assert isinstance(report, NoFix) or (abs(report.lat) <= 90 and abs(report.lon) <= 180)


@given(
    st.sampled_from([rmc(), gga()]), st.integers(1, 9), st.text("0123456789.-+eEAN_ ", max_size=24)
)
def test_any_nmea_field_under_a_good_checksum_is_on_earth_or_refused(sentence, at, field):
    fields = sentence[1:-3].split(",")
    fields[at] = field
    report = parse_nmea(nmea(",".join(fields)))
    assert isinstance(report, Fix | NoFix)
    assert isinstance(report, NoFix) or (abs(report.lat) <= 90 and abs(report.lon) <= 180)
