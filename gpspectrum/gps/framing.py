"""Cutting a byte stream into sentences, however it is torn."""

import re
from dataclasses import dataclass

from gpspectrum.gps.garmin import GARMIN_LENGTH

MAX_NMEA_LENGTH = 256  # the standard says 82, but RTK receivers exceed it

# A start character always starts a sentence, so whole ones survive whatever came before.
# Neither protocol waits for its line end: that would only delay the trigger.
_SENTENCE = re.compile(
    rb"(?P<whole>@[^@$\r\n]{%d}|\$[^@$\r\n*]{0,%d}\*[^@$\r\n]{2})|[@$][^@$\r\n]{0,%d}"
    % (GARMIN_LENGTH - 1, MAX_NMEA_LENGTH - 4, MAX_NMEA_LENGTH)
)


@dataclass(frozen=True, slots=True)
class Sentence:
    text: str
    arrival_s: float | None


class Framer:
    """Yields whatever starts like a sentence, stamped with the arrival of its first byte."""

    def __init__(self) -> None:
        self._unfinished = b""
        self._unfinished_since_s: float | None = None

    def feed(self, data: bytes, arrival_s: float | None = None) -> list[Sentence]:
        carried = bool(self._unfinished)
        data, self._unfinished = self._unfinished + data, b""
        sentences = []
        for match in _SENTENCE.finditer(data):
            began_s = self._unfinished_since_s if carried and match.start() == 0 else arrival_s
            if not match["whole"] and match.end() == len(data):
                self._unfinished, self._unfinished_since_s = match[0], began_s
            else:
                sentences.append(Sentence(match[0].decode("latin-1"), began_s))
        return sentences
