"""An RTL-SDR's settings, and what each rtl_tcp command does to them. The tuner is an R820T."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

TUNER_TYPE = 5
_GAIN_TENTHS = (
    *(0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254),
    *(280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496),
)
GAINS_DB = tuple(tenths / 10 for tenths in _GAIN_TENTHS)
_CRYSTAL_HZ = 28_800_000
_FULL_SCALE_AT_NO_GAIN_DBM = -10.0
_NAMES = (
    *("frequency", "sample_rate", "gain_mode", "gain", "correction", "if_gain", "test_mode"),
    *("digital_agc", "direct_sampling", "offset_tuning", "rtl_crystal", "tuner_crystal"),
    *("gain_index", "bias_tee"),
)


class Command(NamedTuple):
    name: str
    value: int

    @classmethod
    def decode(cls, data: bytes) -> Self:
        name = _NAMES[data[0] - 1] if 1 <= data[0] <= len(_NAMES) else f"0x{data[0]:02x}"
        return cls(name, int.from_bytes(data[1:5], signed=name in ("gain", "correction")))

    @property
    def is_unsafe(self) -> bool:
        """Whether it switches on an AGC or the bias tee, as offset tuning does on some dongles."""
        if self.name == "gain_mode":
            return self.value == 0
        return self.name in ("digital_agc", "offset_tuning", "bias_tee") and self.value != 0


@dataclass(frozen=True)
class Settings:
    """The defaults are those that rtl_tcp starts with."""

    centre_hz: int = 100_000_000
    sample_rate_hz: int = 2_048_000
    gain_db: float | None = None
    """None while the tuner's AGC is on."""
    correction_ppm: int = 0
    digital_agc: bool = False
    test_mode: bool = False
    direct_sampling: bool = False
    bias_tee: bool = False

    @property
    def divided_rate_hz(self) -> float:
        """The nearest rate that the RTL2832 can make from a perfect crystal."""
        scaled_hz = _CRYSTAL_HZ << 22
        return scaled_hz / (scaled_hz // self.sample_rate_hz & ~3)

    def after(self, command: Command) -> Self:
        """As with the real server, a command that is unknown or fails changes nothing."""
        name, value = command
        changes: dict[str, object] = {}
        if name == "frequency":
            changes = {"centre_hz": value}
        elif name == "sample_rate" and is_valid_rate(value):
            changes = {"sample_rate_hz": value}
        elif name == "gain_mode":
            changes = {"gain_db": 0.0 if value else None}
        elif name == "gain":
            changes = {"gain_db": gain_step_db(value / 10)}
        elif name == "gain_index" and value < len(GAINS_DB):
            changes = {"gain_db": GAINS_DB[value]}
        elif name == "correction":
            changes = {"correction_ppm": value}
        elif name in ("test_mode", "digital_agc"):  # they share a register
            changes = {"test_mode": False, "digital_agc": False, name: bool(value)}
        elif name == "direct_sampling":
            changes = {name: bool(value)}
        elif name in ("bias_tee", "offset_tuning"):  # as in the RTL-SDR Blog's library
            changes = {"bias_tee": bool(value)}
        return replace(self, **changes)  # type: ignore[arg-type]


def is_valid_rate(rate_hz: float) -> bool:
    return 225_000 < rate_hz <= 300_000 or 900_000 < rate_hz <= 3_200_000


def gain_step_db(asked_db: float) -> float:
    """The tuner takes the first step at or above a request."""
    return next((step_db for step_db in GAINS_DB if step_db >= asked_db), GAINS_DB[-1])


def full_scale_dbm(gain_db: float) -> float:
    """The tone at the socket that reads 0 dBFS, an amplitude of 128: the true calibration_db."""
    return round(_FULL_SCALE_AT_NO_GAIN_DBM - gain_step_db(gain_db), 1)


def highest_gain_db(peak_dbm: float) -> float:
    """The highest gain that does not clip a peak, or else the lowest."""
    return max(
        (step_db for step_db in GAINS_DB if full_scale_dbm(step_db) >= peak_dbm), default=0.0
    )
