"""The frequency that a table's column of frequencies or channel numbers stands for."""

import math
import re
from collections.abc import Iterable

from postproc.tables.cells import number, tidy
from postproc.tables.headers import plain, words

_Band = tuple[int, int, float]
"""The first and last downlink channel numbers, and the frequency of the first in MHz."""

# fmt: off
_LTE_BANDS: dict[int, _Band] = {  # 3GPP TS 36.101, table 5.7.3-1
    1: (0, 599, 2110), 2: (600, 1199, 1930), 3: (1200, 1949, 1805), 4: (1950, 2399, 2110),
    5: (2400, 2649, 869), 6: (2650, 2749, 875), 7: (2750, 3449, 2620), 8: (3450, 3799, 925),
    9: (3800, 4149, 1844.9), 10: (4150, 4749, 2110), 11: (4750, 4949, 1475.9),
    12: (5010, 5179, 729), 13: (5180, 5279, 746), 14: (5280, 5379, 758), 17: (5730, 5849, 734),
    18: (5850, 5999, 860), 19: (6000, 6149, 875), 20: (6150, 6449, 791), 21: (6450, 6599, 1495.9),
    22: (6600, 7399, 3510), 23: (7500, 7699, 2180), 24: (7700, 8039, 1525), 25: (8040, 8689, 1930),
    26: (8690, 9039, 859), 27: (9040, 9209, 852), 28: (9210, 9659, 758), 29: (9660, 9769, 717),
    30: (9770, 9869, 2350), 31: (9870, 9919, 462.5), 32: (9920, 10359, 1452),
    33: (36000, 36199, 1900), 34: (36200, 36349, 2010), 35: (36350, 36949, 1850),
    36: (36950, 37549, 1930), 37: (37550, 37749, 1910), 38: (37750, 38249, 2570),
    39: (38250, 38649, 1880), 40: (38650, 39649, 2300), 41: (39650, 41589, 2496),
    42: (41590, 43589, 3400), 43: (43590, 45589, 3600), 44: (45590, 46589, 703),
    45: (46590, 46789, 1447), 46: (46790, 54539, 5150), 47: (54540, 55239, 5855),
    48: (55240, 56739, 3550), 49: (56740, 58239, 3550), 50: (58240, 59089, 1432),
    51: (59090, 59139, 1427), 52: (59140, 60139, 3300), 53: (60140, 60254, 2483.5),
    54: (60255, 60304, 1670), 65: (65536, 66435, 2110), 66: (66436, 67335, 2110),
    67: (67336, 67535, 738), 68: (67536, 67835, 753), 69: (67836, 68335, 2570),
    70: (68336, 68585, 1995), 71: (68586, 68935, 617), 72: (68936, 68985, 461),
    73: (68986, 69035, 460), 74: (69036, 69465, 1475), 75: (69466, 70315, 1432),
    76: (70316, 70365, 1427), 85: (70366, 70545, 728), 87: (70546, 70595, 420),
    88: (70596, 70645, 422), 103: (70646, 70655, 757), 106: (70656, 70705, 935),
    111: (73386, 73485, 1820),
}
_UMTS_BANDS: dict[int, _Band] = {  # 3GPP TS 25.101, tables 5.1 and 5.2
    1: (10562, 10838, 2112.4), 2: (9662, 9938, 1932.4), 3: (1162, 1513, 1807.4),
    4: (1537, 1738, 2112.4), 5: (4357, 4458, 871.4), 7: (2237, 2563, 2622.4),
    8: (2937, 3088, 927.4), 9: (9237, 9387, 1847.4), 10: (3112, 3388, 2112.4),
    11: (3712, 3787, 1478.4), 12: (3842, 3903, 731.4), 13: (4017, 4043, 748.4),
    14: (4117, 4143, 760.4), 19: (712, 763, 877.4), 20: (4512, 4638, 793.4),
    21: (862, 912, 1498.4), 22: (4662, 5038, 3512.4), 25: (5112, 5413, 1932.4),
    26: (5762, 5913, 861.4), 32: (6617, 6813, 1454.4),
}
_UMTS_EXTRA_CHANNELS: list[_Band] = [  # table 5.1A: those that lie 100 kHz off the raster
    (n, n, offset_mhz + n / 5)
    for offset_mhz, channels in [
        (1850.1, range(412, 688, 25)), (1735.1, range(1887, 2088, 25)),
        (670.1, [1007, 1012, 1032, 1037, 1062, 1087]), (2105.1, range(2587, 2913, 25)),
        (1430.1, range(3412, 3688, 25)), (720.1, [787, 812, 837]),
    ]
    for n in channels
]
# 3GPP TS 45.005, clause 2. Channels 512 to 810 are in both DCS 1800 and PCS 1900.
_GSM_BANDS: list[_Band] = [
    (0, 124, 935), (128, 251, 869.2), (259, 293, 460.6), (306, 340, 489), (811, 885, 1865),
    (955, 1023, 921.2),
]
# fmt: on
NR_LOWEST = 80_000
"""400 MHz, below every NR band. A smaller number in a 5G row is an LTE anchor's."""
_RASTERS: dict[str, list[tuple[float, Iterable[_Band]]]] = {
    "lte": [(0.1, _LTE_BANDS.values())],
    "umts": [(0.2, [*_UMTS_BANDS.values(), *_UMTS_EXTRA_CHANNELS])],
    "gsm": [(0.2, _GSM_BANDS)],
    "dcs": [(0.2, [(512, 885, 1805.2)])],
    "pcs": [(0.2, [(512, 810, 1930.2)])],
    "nr": [  # 3GPP TS 38.104, table 5.4.2.1-1
        (0.005, [(NR_LOWEST, 599_999, 400)]),
        (0.015, [(600_000, 2_016_666, 3000)]),
        (0.06, [(2_016_667, 3_279_165, 24_250.08)]),
    ],
    "wifi": [(5, [(1, 13, 2412), (14, 14, 2484), (32, 177, 5160)])],
}
_HIGHEST_UARFCN, _HIGHEST_CHANNEL = 16_383, 3_279_165

_TECHNOLOGIES = {
    "wifi": r"wifi|wlan|^80211",
    "bluetooth": r"^(bt|ble)$|bluetooth",
    "nr": r"^nr|5g|^endc|^n?sa$|nr(n?sa)?$",
    "lte": r"lte|4g|eutra|nbiot|catm",
    "cdma": r"^cdma|evdo|1xrtt|ehrpd|tdscdma",
    "umts": r"umts|wcdma|hs[du]?pa|3g|utra",
    "dcs": r"^dcs|gsm1800",
    "pcs": r"^pcs|gsm1900",
    "gsm": r"gsm|edge|gprs|2g|geran",
}
_NUMBERINGS = {
    "lte": r"(dl|lte)?e ?arfcn(dl)?",
    "umts": r"(dl)?u ?arfcn(dl)?",
    "nr": r"(dl)?(ssb ?)?(n|nr|ssb) ?arfcn(dl)?",
    "gsm": r"(arfcn )?bcch( ?arfcn)?",
    "arfcn": r"(dl)?arfcn(dl)?",
    "channel": r"(wifi)?(channel|chan|ch)",
    "frequency": r"(dl|rx|cent(er|re)|carrier)?(freq|frequency|frequenz|frequence|frecuencia"
    r"|frequencia)([kmg]?hz)?|(f|fc|carrier) ?[kmg]hz|^mhz$",
}
# Any other word may make it something else: a sampling rate, an offset, a neighbour's channel.
_QUALIFIERS = re.compile(
    r"all|ms|serving|serv|cell|pcell|pcc|primary|active|current|best|dl|downlink|down|link|rx"
    r"|receiver?|rf|radio|cent(er|re)|carrier|channel|tuned|measured|operating|signal|number|num"
    r"|no|nr|ssb|lte|umts|wcdma|gsm|wi|fi|wifi|wlan|lora|uplinkmessage|settings|metadata|in"
    r"|kpi|txinfo|[kmg]?hz|0|1"
)
_UNIT = re.compile(r"([kmg]?)hz\b")
_MHZ_IN = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}
_UNITS_BY_SIZE = ((30, 7200, "m"), (72_000, 7.2e6, "k"), (7.2e7, 1e11, ""))
"""The spans in which a bare number is a usual radio frequency in only one unit."""
_RADIO_MHZ = (0.1, 300_000)
_PLACEHOLDERS = {2**28 - 1, 2**31 - 1, 2**32 - 1, 65_535}


def is_carrier_column(header: str) -> bool:
    """Whether the header names a frequency or a channel number."""
    return _numbering(header) is not None


def carrier_mhz(header: str, cell: str, technology: str = "") -> float:
    """The downlink frequency; NaN unless the header, the cell and the technology settle it."""
    numbering, text = _numbering(header), tidy(cell)
    value = number(_UNIT.sub("", text))
    if numbering is None or not 0 < value < math.inf or value in _PLACEHOLDERS:
        return math.nan
    system = system_of(technology) or system_of(header)
    if numbering == "frequency":
        unit = _UNIT.search(text) or _UNIT.search(_spelt(header))
        prefix = unit[1] if unit else _prefix_by_size(value, system)
        mhz = math.nan if prefix is None else value * _MHZ_IN[prefix]
        return round(mhz, 6) if _RADIO_MHZ[0] <= mhz <= _RADIO_MHZ[1] else math.nan
    if not value.is_integer():
        return math.nan
    for step_mhz, bands in _RASTERS.get(_raster(numbering, system, value), []):
        for first, last, first_mhz in bands:
            if first <= value <= last:
                return round(float(first_mhz + step_mhz * (value - first)), 6)
    return math.nan


def _spelt(header: str) -> str:
    return re.sub(r"\b([kmg]) hz", r"\1hz", " ".join(words(header)))


def _numbering(header: str) -> str | None:
    spelt = re.sub(r"(uplink|tx) (message|info)", r"\1\2", _spelt(header))  # a LoRaWAN packet
    if re.fullmatch(r"narfcn \d+", spelt):  # G-NetTrack's neighbours: NARFCN1, NARFCN2 ...
        return None
    for numbering, pattern in _NUMBERINGS.items():
        rest, found = re.subn(rf"\b(?:{pattern})\b", "", spelt, count=1)
        if numbering == "channel" and re.search(r"hz|\d", rest):
            continue
        if found and all(map(_QUALIFIERS.fullmatch, rest.split())):
            return numbering
    return None


def system_of(technology: str) -> str:
    """Its family, such as umts for HSPA+; empty if it is not known."""
    name = plain(technology)
    return next((key for key, pattern in _TECHNOLOGIES.items() if re.search(pattern, name)), "")


def _prefix_by_size(value: float, system: str) -> str | None:
    if system == "wifi" and 2.4 <= value <= 7.2 and not value.is_integer():
        return "g"
    # Under "Frequency", WiGLE and others keep a cell's channel number or a Bluetooth class.
    if system not in ("", "wifi") and value.is_integer() and value <= _HIGHEST_CHANNEL:
        return None
    return next((prefix for low, high, prefix in _UNITS_BY_SIZE if low <= value <= high), None)


def _raster(numbering: str, system: str, channel: float) -> str:
    """Whose channel number it is, or nothing if that is not settled."""
    if numbering == "channel":
        return system if system == "wifi" else ""
    if numbering == "arfcn":
        if system or channel <= _HIGHEST_UARFCN:
            return "" if system == "wifi" else system
        return "nr" if channel >= NR_LOWEST else "lte"
    if numbering == "gsm" and system in ("dcs", "pcs"):
        return system
    if {numbering, system} == {"lte", "nr"}:
        return "nr" if channel >= NR_LOWEST and system == "nr" else numbering
    # Some apps put every technology's number under one technology's name for it.
    return numbering if system in ("", numbering) else ""
