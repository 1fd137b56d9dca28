"""Expected frequencies are those of well-known carriers, as operators and standards list them."""

import math

import pytest

from postproc.surveys.carriers import carrier_mhz, is_carrier_column


@pytest.mark.parametrize(
    ("header", "cell", "technology", "mhz"),
    [
        ("freq", "868.100", "", 868.1),
        ("frequency", "868100000", "", 868.1),
        ("frequency", "868100", "", 868.1),
        ("frequency", "868,1 MHz", "", 868.1),
        ("frequency_mhz", "13.56", "", 13.56),
        ("Frequency (kHz)", "1530", "", 1.53),
        ("centerFreqHz", "433920000", "", 433.92),
        ("f [GHz]", "28", "", 28000),
        ("Channel Frequency (MHz)", "1815", "LTE", 1815),
        ("Frequency", "2437", "WIFI", 2437),
        ("DL EARFCN", "300", "", 2140),
        ("earfcn", "1300.0", "", 1815),
        ("All-Serving Cell DL EARFCN[1]", "6300", "", 806),
        ("earfcn", "3350", "", 2680),
        ("earfcn", "5230", "", 751),
        ("earfcn", "9410", "", 778),
        ("earfcn", "40620", "", 2593),
        ("earfcn", "66786", "", 2145),
        ("earfcn", "68761", "", 634.5),
        ("narfcn", "632448", "", 3486.72),
        ("NR-ARFCN", "428000", "", 2140),
        ("ssbArfcn", "2079167", "", 28000.08),
        ("UARFCN", "10700", "", 2140),
        ("uarfcn", "3011", "", 942.2),
        ("uarfcn", "4385", "", 877),
        ("uarfcn", "412", "", 1932.5),
        ("uarfcn", "1007", "", 871.5),
        ("BCCH", "62", "", 947.4),
        ("ARFCN", "975", "2G", 925.2),
        ("ARFCN", "251", "EDGE", 893.8),
        ("ARFCN", "885", "GSM", 1879.8),
        ("ARFCN", "512", "GSM 1900", 1930.2),
        ("ARFCN", "1300", "4G", 1815),
        ("Active ARFCN", "10700", "HSPA+", 2140),
        ("ARFCN", "632448", "5G", 3486.72),
        ("ARFCN", "632448", "", 3486.72),
        ("LTE ARFCN", "1300", "", 1815),
        ("Channel", "6", "wifi", 2437),
        ("Channel", "14", "WIFI", 2484),
        ("Channel", "36", "Wi-Fi", 5180),
        ("Channel", "165", "WIFI", 5825),
    ],
)
def test_known_carriers(header, cell, technology, mhz):
    assert is_carrier_column(header)
    assert carrier_mhz(header, cell, technology) == mhz


@pytest.mark.parametrize(
    ("header", "cell", "technology"),
    [
        *[("earfcn", cell, "") for cell in ("", "-", "0", "-1", "2147483647", "19300", "1300.5")],
        ("earfcn", "62", "GSM"),
        ("ARFCN", "1300", ""),
        ("ARFCN", "1300", "5G"),
        ("ARFCN", "600", "GSM"),
        ("channel", "6", ""),
        ("Channel", "6", "BLE"),
        ("Frequency", "1300", "LTE"),
        ("Frequency", "1028", "BT"),
        ("frequency", "2.4", ""),
        ("frequency", "28000", ""),
        ("frequency", "2147483647", ""),
        ("frequency_mhz", "868100000", ""),
        ("frequency_hz", "10", ""),
    ],
)
def test_what_is_not_settled_is_nan(header, cell, technology):
    assert math.isnan(carrier_mhz(header, cell, technology))


@pytest.mark.parametrize(
    "header",
    [
        *("Sampling frequency (Hz)", "freq_offset", "Frequency Error", "UL EARFCN", "NARFCN1"),
        *("Uplink Frequency", "Channel Bandwidth (MHz)", "channel_rssi", "BCCH RxLev", "Hz"),
        *("All-Neighbor Cell EARFCN[1]", "cpu_freq", "lteBandwidth", "carrier", "Band", "CH1"),
    ],
)
def test_other_columns_are_no_carriers(header):
    assert not is_carrier_column(header)
