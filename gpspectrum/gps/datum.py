"""The datum that a receiver says its positions are in. Nothing is converted."""

import re
from dataclasses import dataclass

from gpspectrum.gps.nmea import checked_fields

_DATUM_SENTENCE = re.compile(r"\$(PGRMM|[A-OQ-Z][A-Z0-9]DTM),")
_DTM_NAMES = {"W84": "WGS 84", "W72": "WGS 72", "P90": "PZ-90", "999": "user-defined"}
_WGS_84 = ("WGS84", "WGS1984", "WGE")
_WITHIN_2_M = ("NAD83", "NAD1983", "NAR", "ETRS89", "GDA94", "GDA2020")


@dataclass(frozen=True, slots=True)
class Datum:
    name: str

    @property
    def is_wgs_84(self) -> bool:
        return self._key.startswith(_WGS_84)

    @property
    def is_close(self) -> bool:
        """Whether it differs from WGS 84 by less than a receiver's own error."""
        return self._key.startswith(_WGS_84 + _WITHIN_2_M)

    @property
    def consequence(self) -> str:
        """One sentence, for a datum other than WGS 84."""
        effect = "is within about 2 m of" if self.is_close else "may be hundreds of metres from"
        return f"The GPS gives positions in the {self.name} datum, which {effect} WGS 84."

    @property
    def _key(self) -> str:
        return re.sub(r"[^A-Z0-9]", "", self.name.upper())


def named_datum(name: object) -> Datum | None:
    if not isinstance(name, str) or not (name := name.strip()[:40]):
        return None
    return Datum(_DTM_NAMES.get(name, name))


def parse_datum(sentence: str) -> Datum | None:
    """From Garmin's PGRMM or the standard's DTM; None for any other, or a damaged one."""
    fields = checked_fields(sentence) if _DATUM_SENTENCE.match(sentence) else None
    return named_datum(fields[1]) if fields else None
