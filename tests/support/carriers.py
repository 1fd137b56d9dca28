"""Captures of two carriers whose levels are 40 dB apart, written without a receiver."""

from dataclasses import replace

from gpspectrum.capture_file import Channel, FixRecord
from tests.support.drives import header, sweep

ODD_NAME = '<img src=x onerror="window.hacked=1">[bold]\x1b[2J'
CHANNELS = (
    Channel(name="north", frequency_hz=868.1e6),
    Channel(name=ODD_NAME, frequency_hz=868.5e6),
)
LEVELS = (-30.0, -70.0)
ANALYZER_KEYS = {
    "carrier": [{"name": each.name, "frequency_mhz": each.frequency_hz / 1e6} for each in CHANNELS]
}
RADIO_KEYS = ANALYZER_KEYS | {"sdr": {"device": "rtlsdr"}}


def radio_header():
    plain = header(RADIO_KEYS, frequency_mhz=868.1, sweep_time_s=1.0)
    settings = replace(plain.settings, gain_db=29.7, sample_rate_hz=1.024e6, centre_hz=868.25e6)
    return replace(plain, settings=settings, channels=CHANNELS)


def streamed(fixes, second_flags=()):
    records = []
    for number, fix in enumerate(fixes):
        records.append(FixRecord(fix))
        for index, flags in enumerate([(), second_flags]):
            records.append(_sweep(number, fix, index, in_dbfs=True, offset_hz=-43_400, flags=flags))
    return records


def in_turn(fixes, count):
    """``count`` carriers share an analyzer, and the two of ``CHANNELS`` come first."""
    others = (Channel(name=str(n), frequency_hz=n * 1e8) for n in range(2, count))
    records = [replace(header(ANALYZER_KEYS), channels=(*CHANNELS, *others))]
    for number, fix in enumerate(fixes):
        records.append(FixRecord(fix))
        if number % count < len(CHANNELS):
            records.append(_sweep(number, fix, number % count))
    return records


def _sweep(number, fix, index, **members):
    name, frequency_hz = CHANNELS[index].name, CHANNELS[index].frequency_hz
    return sweep(
        number, fix, [LEVELS[index]] * 3, carrier=name, frequency_hz=frequency_hz, **members
    )
