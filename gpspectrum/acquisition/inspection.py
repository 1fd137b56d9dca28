"""Judging each trace as it arrives. A doubtful one is stored all the same, with flags."""

import numpy as np

from gpspectrum.analyzers.cycles import Cycles
from gpspectrum.analyzers.interface import Connection, Reading
from gpspectrum.analyzers.replies import Trace

FLAG_MESSAGES = {
    "timing": "A sweep was delayed, perhaps by an alignment, so its positions are uncertain.",
    "early": "A trace came before its sweep could have ended. Check [analyzer.commands] sweep.",
    "frozen": "The analyzer is sending the same trace again and again.",
    "overload": "The signal is overloading the analyzer. Raise the reference level or attenuation.",
    "implausible": "The trace holds levels that no analyzer can measure. Check the cable.",
}

STALL_S = 0.2  # 6 m at motorway speed

_PLAUSIBLE_DBM = (-200.0, 60.0)
_CHANGES_BEYOND_CHANCE = 8  # so many steps do not fall on the same points of two fresh traces


class Inspector:
    def __init__(self, connection: Connection) -> None:
        self._settings = connection.settings
        self._latest_dbm = {connection.trial.carrier: connection.trial.power_dbm}
        self._least_changes = _CHANGES_BEYOND_CHANCE if connection.has_coarse_levels else 0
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
        sweep_time_s = reading.sweep_time_s or settings.sweep_time_s
        found = {
            "timing": max(reading.cycle_s - self.usual_cycle_s, reading.unexplained_s) > STALL_S,
            "early": reading.cycle_s + clock_doubt_s < 0.9 * sweep_time_s,
            "frozen": bool(self._seen_on(reading)),
            "overload": reading.overloaded or at_ceiling,
            "implausible": not plausible.all(),
        }
        self.remember(reading)
        self._cycles.add(reading.cycle_s)
        return tuple(flag for flag, is_found in found.items() if is_found)

    def remember(self, reading: Reading) -> None:
        """A trace that is not stored can still be the one that a frozen analyzer repeats."""
        if not self._seen_on(reading):
            self._latest_dbm[reading.carrier] = reading.power_dbm

    def is_of_another_carrier(self, reading: Reading) -> bool:
        return any(carrier != reading.carrier for carrier in self._seen_on(reading))

    def _seen_on(self, reading: Reading) -> list[str | None]:
        """The carriers whose latest trace this one repeats."""
        if (
            self._least_changes
            and np.count_nonzero(np.diff(reading.power_dbm)) < self._least_changes
        ):
            return []
        return [
            carrier
            for carrier, power_dbm in self._latest_dbm.items()
            if np.array_equal(power_dbm, reading.power_dbm)
        ]


def is_plausible(power_dbm: Trace) -> np.typing.NDArray[np.bool_]:
    return (power_dbm > _PLAUSIBLE_DBM[0]) & (power_dbm < _PLAUSIBLE_DBM[1])


def mean_level_dbm(power_dbm: Trace) -> float | None:
    """The mean, in linear power, of the plausible points."""
    usable_dbm = power_dbm[is_plausible(power_dbm)].astype(np.float64)
    return float(10 * np.log10(np.mean(10 ** (usable_dbm / 10)))) if usable_dbm.size else None
