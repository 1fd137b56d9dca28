"""Text whose encoding the file does not mark."""

import re

_STRAY_BYTES = re.compile("[\udc80-\udcff]+")


def decode(data: bytes) -> str:
    """UTF-8, with any bytes that are not taken as Windows-1252. Numbers read the same in both."""
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return _STRAY_BYTES.sub(_as_western, data.decode("utf-8-sig", "surrogateescape"))


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
