"""GPS sentences written out by hand from the protocols' layouts."""

from datetime import UTC, datetime, timedelta

NOON = datetime(2024, 3, 9, 12, tzinfo=UTC)


def nmea(body):
    checksum = 0
    for character in body:
        checksum ^= ord(character)
    return f"${body}*{checksum:02X}"


def rmc(time="120000", date="090324", status="A", mode="A", lat="4807.038,N", talker="GP"):
    return nmea(f"{talker}RMC,{time},{status},{lat},01131.000,E,022.4,084.4,{date},,,{mode}")


def gga(time="120000", quality=1):
    return nmea(f"GPGGA,{time},4807.038,N,01131.000,E,{quality},08,0.9,545.4,M,46.9,M,,")


def garmin(second, north_mps=18.5):
    """A car heading due north from 15°S: 18.5 m/s is 10 thousandths of a minute a second."""
    time = (NOON + timedelta(seconds=second)).strftime("%y%m%d%H%M%S")
    milliminutes = 45_441 - round(second * north_mps / 1.85)
    return f"@{time}S15{milliminutes:05}W04752560G010+01038E0000N{round(north_mps * 10):04}D0000"


def lines(*sentences):
    return "".join(f"{sentence}\r\n" for sentence in sentences).encode("latin-1")


def gns(time="120000", modes="AA"):
    return nmea(f"GNGNS,{time},4807.038,N,01131.000,E,{modes},13,0.9,545.4,46.9,,")


def gll(time="120000", status="A", mode="A"):
    return nmea(f"GPGLL,4807.038,N,01131.000,E,{time},{status},{mode}")
