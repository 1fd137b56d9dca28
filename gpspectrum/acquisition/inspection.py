"""Judging each trace as it arrives. A doubtful one is stored all the same, with flags."""

import numpy as np

from gpspectrum.analyzers.cycles import Cycles
from gpspectrum.analyzers.driver import Connection, Reading
from gpspectrum.analyzers.replies import Trace

FLAG_MESSAGES = {
    "timing": "A sweep was held up, perhaps by an alignment, so its positions are doubtful.",
    "early": "A trace came before its sweep could have ended. Check [analyzer.commands] sweep.",
    "frozen": "The analyzer is sending the same trace again and again.",
    "overload": "The signal is overloading the analyzer. Raise the reference level or attenuation.",
    "implausible": "The trace holds levels that no analyzer can measure. Check the cable.",
}

STALL_S = 0.2  # 6 m at motorway speed

_PLAUSIBLE_DBM = (-200.0, 60.0)


class Inspector:
    def __init__(self, connection: Connection) -> None:
        self._settings = connection.settings
        self._previous_dbm = connection.trial.power_dbm
        self._cycles = Cycles(connection.trial.cycle_s)

    @property
    def usual_cycle_s(self) -> float:
        """From trigger to reply."""
        return self._cycles.usual_s

    def flags(self, reading: Reading, *, clock_doubt_s: float = 0.0) -> tuple[str, ...]:
        """``clock_doubt_s`` is how much time the host's clock may have missed, by GPS time."""
        power_dbm, settings = reading.power_dbm, self._settings
        plausible = is_plausible(power_dbm)
        ceiling_dbm = settings.reference_level_dbm
        at_ceiling = ceiling_dbm is not None and bool((power_dbm[plausible] >= ceiling_dbm).any())
        found = {
            "timing": reading.cycle_s > self.usual_cycle_s + STALL_S,
            "early": reading.cycle_s + clock_doubt_s < 0.9 * settings.sweep_time_s,
            "frozen": np.array_equal(power_dbm, self._previous_dbm),
            "overload": reading.overloaded or at_ceiling,
            "implausible": not plausible.all(),
        }
        self._previous_dbm = power_dbm
        self._cycles.add(reading.cycle_s)
        return tuple(flag for flag, is_found in found.items() if is_found)


def is_plausible(power_dbm: Trace) -> np.typing.NDArray[np.bool_]:
    return (power_dbm > _PLAUSIBLE_DBM[0]) & (power_dbm < _PLAUSIBLE_DBM[1])


def mean_level_dbm(power_dbm: Trace) -> float | None:
    """The mean, in linear power, of the plausible points."""
    usable_dbm = power_dbm[is_plausible(power_dbm)].astype(np.float64)
    return float(10 * np.log10(np.mean(10 ** (usable_dbm / 10)))) if usable_dbm.size else None
