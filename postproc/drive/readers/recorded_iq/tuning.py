"""A recording's sample rate and centre, from whatever gives them."""

from collections.abc import Callable
from typing import NamedTuple

from gpspectrum.errors import InputError
from postproc.drive.readers.track_join import DriveInput
from postproc.options import ReadOptions


class Setting(NamedTuple):
    name: str
    key: str
    """In ``ReadOptions`` and in ``[sdr]``."""
    hz_per_unit: float
    text: Callable[[float], str]


RATE = Setting("sample rate", "sample_rate_hz", 1.0, lambda hz: f"{hz:,.10g} samples a second")
CENTRE = Setting("centre frequency", "centre_mhz", 1e6, lambda hz: f"{hz / 1e6:.10g} MHz")


def settled(
    setting: Setting, source: DriveInput, recorded: float | None = None, named: float | None = None
) -> float:
    """In hertz: the metadata's, or else the flag's, the file name's or the campaign file's."""
    flag, warnings = _FLAGS[setting.key], source.log.warnings
    given, configured = (
        value and value * setting.hz_per_unit
        for value in (getattr(keys, setting.key) for keys in (source.reading, source.campaign.sdr))
    )
    if not (value_hz := recorded or given or named or configured):
        raise InputError(
            f"{source.path} does not record its {setting.name}. Give {flag.name}, or [sdr] "
            f"{setting.key} in a campaign file."
        )
    if flag.limits and not flag.limits[0] <= value_hz / setting.hz_per_unit <= flag.limits[1]:
        raise InputError(
            f"{source.path} has a {setting.name} of {setting.text(value_hz)}, which no radio has. "
            + ("Correct its metadata." if recorded else f"Give {flag.name}.")
        )
    note = None
    if recorded and given and abs(given - recorded) > 1:
        note = f"{flag.name} is not used, because the recording gives its own {setting.name}."
    elif not recorded and not given:
        origin = "the file's name" if named else f"[sdr] {setting.key}"
        note = (
            f"The {setting.name} is taken from {origin}: {setting.text(value_hz)}. "
            f"{flag.name} gives another."
        )
    if note and note not in warnings:
        warnings.append(note)
    return float(value_hz)


_FLAGS = ReadOptions.flags()
