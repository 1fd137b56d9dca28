"""Rewriting an epoch's Garmin text or NMEA, whether invented or replayed."""

import random
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from sim_instruments.gps.sentences import nmea_checksum

_GARMIN = re.compile(rb"@[\d_]{12}[NS_][-+\w]{41}")
_NMEA = re.compile(rb"\$(\w\w(?:RMC|GGA),[ -#%-)+-~]*)\*[0-9A-Fa-f]{2}")
_ANY = re.compile(_GARMIN.pattern + b"|" + _NMEA.pattern)
_GARMIN_DEGREE_AND_MINUTE_COLUMNS = (15, 17, 24, 26)
_ROLLOVER = timedelta(weeks=1024)

_Fields = dict[int, str]


def void(data: bytes) -> bytes:
    """The time, and no position."""
    return _rewrite(
        data,
        lambda text: text[:13] + "_" * 42,
        rmc=lambda _: {2: "V", **dict.fromkeys(range(3, 9), ""), 12: "N"},
        gga={**dict.fromkeys(range(2, 6), ""), 6: "0", 7: "00"},
    )


def simulated(data: bytes) -> bytes:
    return _rewrite(
        data, lambda text: f"{text[:30]}S{text[31:]}", rmc=lambda _: {2: "V", 12: "S"}, gga={6: "8"}
    )


def cold(data: bytes) -> bytes:
    """0° N 0° E on the first day of GPS time, with the status left valid."""
    nowhere = ("0000.0000", "N", "00000.0000", "E")
    return _rewrite(
        data,
        lambda text: f"@800106{text[7:13]}N0000000E00000000{text[30:]}",
        rmc=lambda _: {**dict(enumerate(nowhere, 3)), 9: "060180"},
        gga=dict(enumerate(nowhere, 2)),
    )


def rolled_over(data: bytes) -> bytes:
    return _rewrite(
        data,
        lambda text: f"@{_earlier(text[1:7], '%y%m%d')}{text[7:]}",
        rmc=lambda fields: {9: _earlier("".join(fields[9:10]), "%d%m%y")},
        gga={},
    )


def gga_first(data: bytes) -> bytes:
    return b"".join(sorted(data.splitlines(keepends=True), key=lambda line: line[3:6] != b"GGA"))


def lose_bytes(data: bytes, rng: random.Random) -> bytes:
    def shorten(match: re.Match[bytes]) -> bytes:
        sentence = match[0]
        while True:
            start = rng.randrange(1, len(sentence) - 1)
            rest = sentence[:start] + sentence[start + rng.randint(1, 10) :]
            if not _passes_checksum(rest):
                return rest

    return _ANY.sub(shorten, data)


def wrong_digit(data: bytes, rng: random.Random) -> bytes:
    """Change a digit of whole degrees or minutes. An NMEA checksum then no longer fits."""

    def change(match: re.Match[bytes]) -> bytes:
        sentence = bytearray(match[0])
        if sentence.startswith(b"@"):
            column = rng.choice(_GARMIN_DEGREE_AND_MINUTE_COLUMNS)
        elif minutes := re.search(rb"\d\.\d+,[NS]", match[0]):
            column = minutes.start()
        else:
            return match[0]
        sentence[column] = rng.choice([each for each in b"0123456789" if each != sentence[column]])
        return bytes(sentence)

    return _ANY.sub(change, data)


def _passes_checksum(sentence: bytes) -> bool:
    body, _, checksum = sentence[1:].partition(b"*")
    return checksum.upper() == b"%02X" % nmea_checksum(body)


def _earlier(date: str, layout: str) -> str:
    with suppress(ValueError):
        return (datetime.strptime(date, layout).replace(tzinfo=UTC) - _ROLLOVER).strftime(layout)
    return date


def _rewrite(
    data: bytes, garmin: Callable[[str], str], *, rmc: Callable[[list[str]], _Fields], gga: _Fields
) -> bytes:
    def nmea(match: re.Match[bytes]) -> bytes:
        if not _passes_checksum(match[0]):
            return match[0]
        fields = match[1].decode().split(",")
        changes = rmc(fields) if fields[0].endswith("RMC") else gga
        body = ",".join(changes.get(index, old) for index, old in enumerate(fields)).encode()
        return b"$%s*%02X" % (body, nmea_checksum(body))

    return _NMEA.sub(nmea, _GARMIN.sub(lambda match: garmin(match[0].decode()).encode(), data))
