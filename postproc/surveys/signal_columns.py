"""The columns that tell emitters and carriers apart, and what their cells mean."""

import re
import unicodedata
from collections.abc import Collection

from postproc.surveys.carriers import is_carrier_column
from postproc.tables.headers import plain, words

# In the order in which a label prefers them.
_NAMES = {
    "operator": "operator operatorname network networkname networkoperator carrier carriername "
    "plmn mccmnc mcc mnc net",
    "technology": "technology tech networktech networktype rat radio act accesstechnology system "
    "networkmode",
    "emitter": "gateway gatewayid gatewayeui gw gwid gwaddr gweui gtwid mac macaddress bssid "
    "from sender senderid nodeaddr devaddr deveui devid beacon beaconid hotspot hotspotid "
    "hotspotname address deviceaddress major minor",
    "site": "site siteid sitename transmitter transmitterid tx txid txname basestation bs bsid "
    "station sector sectorid ap apid towerid",
    "cell": "cgi ecgi ncgi eci nci node nodeid enb enbid enodeb enodebid gnb gnbid gnodeb rnc "
    "cell cellid cellidentity cellidentifier cid ci ucid longcid cellname pci physicalcellid "
    "physicalcellidentity physcellid psc sc scramblingcode bsic beam beamid beamindex ssbindex "
    "rawcellid",
    "area": "lac tac",
    "band": "band freqband frequencyband",
    "state": "serving isserving registered isregistered connected type celltype cellrole "
    "connectionstatus cellconnectionstatus nettype",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
ROLE_ORDER = ("label", *_NAMES, "named", "carrier")

OWN_CELL_WORDS = frozenset(
    {"all", "serving", "serv", "active", "primary", "pcell", "best", "top", "current", "home", "dl"}
    | {"lte", "nr", "umts", "wcdma", "gsm", "sim"}
)
"""Words that qualify a header without pointing to some other cell than the row's own."""
_OTHER_CELL = re.compile(r"neigh|nbr|ncell|scell|secondary|detected|monitored|^n[a-z]+\d+$")
_NOT_THIS_CELL = re.compile(
    r"\b(?:target|source|prev|previous|next|last|new|old|candidate|scc|of|num|count|^n|n \d)\b"
)
_SURE_ENDING = re.compile(
    r"\b(pci|physical cell id(?:entity)?|cell id(?:entity)?|e?cgi|bsic|bssid|gateway (?:id|eui)"
    r"|dev eui)$"
)
"""Names that mean the same after whatever path or group an export puts before them."""
_NEIGHBOUR_FLAG = re.compile(r"(?:is)?neighbou?r(?:ing)?")
_INDEX = re.compile(r"(?:[(\[.]\s*|^)(\d+)\s*[)\].]")
_LAST_NUMBER = re.compile(r"(?<!\d)[ _]?(\d{1,2})$")
_MAC = re.compile(r"|[0-9a-f]{2}([:-]?[0-9a-f]{2}){5}", re.IGNORECASE)
_LORA_HEADERS = {"sf", "spreadingfactor", "datarate", "dr", "modulation", "codingrate", "fcnt"}
_TECHNOLOGY = re.compile(
    r"[2-6]g.*|gsm|gprs|edge|umts|w?cdma|hs\w+|evdo|lte.*|nr.*|nbiot|wifi|wlan|bt|ble|lora.*"
)
_SERVING = re.compile(
    r"true|yes|[1ty]|.*(?<!non)(?<!not)(serving|pcell).*|primary|active|registered"
)
_NOT_SERVING = re.compile(r"|false|no|none|[0fn]|.*(neighbo|[ns]cell|serving|secondary|detected).*")
_NO_VALUE = {"-1", "-", "--", "?", "null", "none", "nan", "n/a", "na", "2147483647", str(2**63 - 1)}
_AMBIGUOUS = {"site", "siteid", "sitename", "station", "node", "cell", "sector", "ci", "sc", "tx"}
_AMBIGUOUS |= {"ap", "bs", "beam", "from", "system", "type", "net", "major", "minor"}
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*")
_NAME_ENDING = re.compile(r"(?:id|name|addr|address|eui|code)$")
_WHOLE = re.compile(r"(-?\d+)[.,]0*")
_DECIMAL = re.compile(r"(-?)0*(\d+)(?:[.,](\d*?)0*)?")


def role_of(header: str) -> str | None:
    """One of ``ROLE_ORDER``, or None for a column that does not say whose a reading is."""
    name = words(_INDEX.sub(" ", header))
    if (whole := "".join(name)) == "servingcell" or _NEIGHBOUR_FLAG.fullmatch(whole):
        return "state"
    if is_of_other_cell(header):
        return None
    own = "".join(word for word in name if word not in OWN_CELL_WORDS)
    if role := _ROLES.get(whole) or _ROLES.get(own):
        return role
    spelt = " ".join(words(_unnumbered(header)))
    if (ending := _SURE_ENDING.search(spelt)) and not _NOT_THIS_CELL.search(spelt):
        return _ROLES[plain(ending[1])]
    return "carrier" if is_carrier_column(header) else None


def of_one_cell(headers: Collection[str], level_header: str) -> list[str]:
    """Of PCI [1] and PCI [2], the one with the number of the level's header, or else the first."""
    wanted = place_in_row(level_header)
    places: dict[str, set[int]] = {}
    for header in headers:
        places.setdefault(plain(_unnumbered(header)), set()).add(place_in_row(header))
    own = {name: wanted if wanted in each else min(1, *each) for name, each in places.items()}
    return [each for each in headers if place_in_row(each) == own[plain(_unnumbered(each))]]


def technology_in(header: str) -> str:
    """For the two whose cells share a row under 5G NSA: lte, nr, or nothing."""
    spelt = " ".join(words(header))
    if re.search(r"\b(?:nr|5 g|ssb? ?rsrp|nrarfcn)\b", spelt):
        return "nr"
    return "lte" if re.search(r"\b(?:lte|4 g|e ?arfcn)\b", spelt) else ""


def role_by_values(header: str, role: str, texts: Collection[str]) -> str | None:
    """A column such as Type may give the technology, say which cell serves, or do neither."""
    if role != "state":
        return role
    known = [plain(text) for text in texts]
    if all(_SERVING.fullmatch(text) or _NOT_SERVING.fullmatch(text) for text in known):
        return role
    if any(map(_TECHNOLOGY.fullmatch, known)) and not is_of_other_cell(header):
        return "technology"
    return "cell" if plain(header) == "servingcell" else None


def is_something_else(header: str, texts: Collection[str], rows: int) -> bool:
    """A site may be where a reading was taken, a cell a square of a grid, and tx a power."""
    if plain(header) == "address":
        return not all(map(_MAC.fullmatch, texts))
    if plain(header) not in _AMBIGUOUS:
        return False
    return len(texts) > max(rows / 2, 5) or any(map(_FRACTION.fullmatch, texts))


def may_be_a_name(header: str, texts: Collection[str]) -> bool:
    """Words, or numbers under a header such as RX_ID. Other numbers are measurements."""
    named = _NAME_ENDING.search(plain(header)) is not None and not is_of_other_cell(header)
    return named or not any(map(_DECIMAL.fullmatch, texts))


def is_serving(header: str, text: str) -> bool:
    if _NEIGHBOUR_FLAG.fullmatch(plain(header)):
        return plain(text) in ("false", "no", "0", "f", "n")
    return _SERVING.fullmatch(plain(text)) is not None and "secondary" not in text.lower()


def is_of_other_cell(header: str) -> bool:
    return _OTHER_CELL.search(plain(header)) is not None


def index_in(header: str) -> int:
    """A tool that lists several cells in a row numbers them in brackets, from 0 or 1."""
    return int(found[1]) if (found := _INDEX.search(header)) else 0


def place_in_row(header: str) -> int:
    """Its number in brackets, or else at its end, as in lte_rsrp_2."""
    return index_in(header) or (int(found[1]) if (found := _LAST_NUMBER.search(header)) else 0)


def _unnumbered(header: str) -> str:
    return _LAST_NUMBER.sub("", _INDEX.sub(" ", header))


def is_mode(header: str) -> bool:
    """A phone goes between modes, such as HSDPA and HSPA+, without leaving its cell."""
    return plain(header) in ("networkmode", "nettype")


def is_lora(headers: Collection[str]) -> bool:
    return not _LORA_HEADERS.isdisjoint(map(plain, headers))


def identity_text(cell: str) -> str:
    """Empty for a placeholder, and a whole number however a spreadsheet has written it."""
    cell = cell.strip()
    if cell.startswith("'") and cell[1:2] in ("=", "+", "-", "@"):  # guarded against formulas
        cell = cell[1:]
    cell = whole[1] if (whole := _WHOLE.fullmatch(cell)) else cell
    return "" if cell.lower() in _NO_VALUE else cell


def comparable(cell: str) -> str:
    """Equal for two ways of writing one value, such as 0101 and 101.0, or AB:CD and ab:cd."""
    text = " ".join(identity_text(unicodedata.normalize("NFKC", cell)).casefold().split()).rstrip(
        "."
    )
    return "{}{}.{}".format(*number.groups("")) if (number := _DECIMAL.fullmatch(text)) else text
