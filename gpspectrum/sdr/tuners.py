"""What an RTL-SDR can be set to. It takes any other value in silence, and does something else."""

from dataclasses import dataclass, replace
from typing import Self

from gpspectrum.errors import InputError

DEFAULT_GAIN_DB = 29.7
_RATE_RANGES_HZ = ((225_001, 300_000), (900_001, 3_200_000))
_HIGHEST_HZ = 2.2e9


@dataclass(frozen=True, slots=True)
class Tuner:
    name: str
    gains_tenth_db: tuple[int, ...] = (0,)
    range_mhz: tuple[float, float] = (0.0, _HIGHEST_HZ / 1e6)
    """As commonly reported. Single units differ."""

    def gain_db(self, wanted_db: float | None) -> float:
        """The nearest step."""
        tenths = 10 * (DEFAULT_GAIN_DB if wanted_db is None else wanted_db)
        return min(self.gains_tenth_db, key=lambda step: abs(step - tenths)) / 10

    def in_whole_db(self) -> Self:
        """With only the steps that a request still gives when its tenths of a dB are cut off."""
        steps = self.gains_tenth_db
        if steps == _R82XX:  # which takes the first step at or above the request
            kept = [step for step in steps if not any(step // 10 * 10 <= s < step for s in steps)]
        else:
            kept = [step for step in steps if step % 10 == 0]
        return replace(self, gains_tenth_db=tuple(kept))

    def notices(self, wanted_db: float | None, centre_hz: float) -> tuple[str, ...]:
        notices, gain_db = [], self.gain_db(wanted_db)
        if len(self.gains_tenth_db) == 1:
            notices.append(f"The gain of this tuner ({self.name}) cannot be chosen, and may vary.")
        elif wanted_db is None:
            notices.append(f"[sdr] gain_db is not set, so the gain is {gain_db:g} dB.")
        elif abs(gain_db - wanted_db) > 0.01:
            notices.append(
                f"The {self.name} has no gain of {wanted_db:g} dB, so its nearest step, "
                f"{gain_db:g} dB, is used."
            )
        low_mhz, high_mhz = self.range_mhz
        if not low_mhz <= centre_hz / 1e6 <= high_mhz:
            notices.append(
                f"The {self.name} usually tunes from {low_mhz:g} to {high_mhz:g} MHz. It will not "
                f"say if it fails to reach {centre_hz / 1e6:g} MHz, so try it on a known signal."
            )
        return tuple(notices)


def _steps(text: str) -> tuple[int, ...]:
    return tuple(map(int, text.split()))


_R82XX = _steps(
    "0 9 14 27 37 77 87 125 144 157 166 197 207 229 254 280 297 328 338 364 372 386 402 421 434 "
    "439 445 480 496"
)
_FC0013 = _steps(
    "-99 -73 -65 -63 -60 -58 -54 58 61 63 65 67 68 70 71 179 181 182 184 186 188 191 197"
)

UNKNOWN_TUNER = Tuner("unknown")
TUNERS = {
    1: Tuner("E4000", _steps("-10 15 40 65 90 115 140 165 190 215 240 290 340 420"), (52, 2200)),
    2: Tuner("FC0012", _steps("-99 -40 71 179 192"), (22, 948)),
    3: Tuner("FC0013", _FC0013, (22, 1100)),
    4: Tuner("FC2580", range_mhz=(146, 924)),
    5: Tuner("R820T", _R82XX, (24, 1766)),
    6: Tuner("R828D", _R82XX, (24, 1766)),
}
"""By the type in rtl_tcp's greeting."""


def refuse_impossible(centre_hz: float, sample_rate_hz: float) -> None:
    if not any(low <= round(sample_rate_hz) <= high for low, high in _RATE_RANGES_HZ):
        raise InputError(
            f"An RTL-SDR cannot sample at {sample_rate_hz:.0f} Hz. Leave [sdr] sample_rate_hz out, "
            "or give 225001 to 300000, or 900001 to 3200000."
        )
    if not 0 < centre_hz <= _HIGHEST_HZ:
        raise InputError(
            f"No RTL-SDR tunes to {centre_hz / 1e6:g} MHz. Check the frequency, or use another "
            'radio, as with [sdr] device = "soapy://driver=hackrf".'
        )
