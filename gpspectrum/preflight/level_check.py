"""Judging levels: the signal against the noise and the reference, or the noise by itself."""

import math

import numpy as np

from gpspectrum.analyzers.replies import Trace
from gpspectrum.capture_file import AnalyzerSettings
from gpspectrum.preflight.findings import Finding

NO_SIGNAL_DB = 3.0
GOOD_MARGIN_DB = 10.0
GOOD_HEADROOM_DB = 10.0  # a Rayleigh peak passes its mean by this once in 22,000 samples
_MEAN_OVER_MEDIAN_DB = -10 * math.log10(math.log(2))
_FALSE_ALARMS = 1e-4
_MEDIAN_ERROR_DB = 1.5
_STEADY_DEVIATION_DB = 2.0  # noise has 5.57 dB, and somewhat less behind a VBW equal to the RBW
_CLEAR_THE_CHANNEL = (
    "Turn the transmitter off. If it is off, move away or choose another frequency."
)


def judge_margin(level_dbm: float, floor_dbm: float | None) -> Finding:
    if floor_dbm is None:
        detail = f"{level_dbm:.1f} dBm, which may be only noise: the floor is not known."
        return Finding("Level", "warn", detail, "Turn the transmitter off and check with --noise.")
    margin_db = level_dbm - floor_dbm
    detail = f"{level_dbm:.1f} dBm, {margin_db:+.1f} dB from the noise floor."
    remedy = "Check the transmitter, its frequency, the antenna and the attenuation."
    if margin_db >= GOOD_MARGIN_DB:
        return Finding("Level", "pass", detail)
    return Finding("Level", "fail" if margin_db < NO_SIGNAL_DB else "warn", detail, remedy)


def judge_headroom(peak_dbm: float, reference_dbm: float | None, *, overloaded: bool) -> Finding:
    test, detail = "Headroom", f"The peak is {peak_dbm:.1f} dBm"
    wanted_dbm = 10 * math.ceil((peak_dbm + GOOD_HEADROOM_DB) / 10)
    remedy = f"Set [analyzer] reference_level_dbm = {wanted_dbm} or more."
    if overloaded:
        remedy = "Raise [analyzer] attenuation_db and reference_level_dbm."
        return Finding(test, "fail", f"{detail}, and the analyzer reports an overload.", remedy)
    if reference_dbm is None:
        return Finding(test, "skip", f"{detail}, but the reference level cannot be read back.")
    detail += f", and the reference level {reference_dbm:g} dBm."
    if reference_dbm - peak_dbm >= GOOD_HEADROOM_DB:
        return Finding(test, "pass", detail)
    return Finding(test, "fail" if peak_dbm >= reference_dbm else "warn", detail, remedy)


def judge_interference(
    power_dbm: Trace,
    level_dbm: float,
    beside_dbm: float | None,
    settings: AnalyzerSettings,
    unit: str = "dBm",
) -> Finding:
    """Noise is as strong beside the channel as in it, is never steady, and has no tall peaks.

    Its power is exponential, so one of n samples passes ln(n/p) times the mean with probability p.
    """
    floor_dbm = float(np.median(power_dbm)) + _MEAN_OVER_MEDIAN_DB
    tallest_db = 10 * math.log10(math.log(len(power_dbm) / _FALSE_ALARMS)) + _MEDIAN_ERROR_DB
    bursts_dbm = power_dbm[power_dbm > floor_dbm + tallest_db]
    is_smoothed = (settings.vbw_hz or math.inf) < (settings.rbw_hz or 0)
    if beside_dbm is not None and level_dbm > beside_dbm + NO_SIGNAL_DB:
        found = (
            f"The channel reads {level_dbm:.1f} {unit}, against {beside_dbm:.1f} {unit} beside it."
        )
    elif bursts_dbm.size:
        share = bursts_dbm.size / power_dbm.size
        found = f"Bursts reach {bursts_dbm.max():.1f} {unit}, for {100 * share:.2g} % of the time."
    elif power_dbm.std() < _STEADY_DEVIATION_DB and not is_smoothed:
        found = f"A steady carrier of {level_dbm:.1f} {unit} is on the channel."
    else:
        return Finding("Interference", "pass", f"None in {power_dbm.size} samples.")
    return Finding("Interference", "fail", found, _CLEAR_THE_CHANNEL)


def judge_floor(level_dbm: float, stated_dbm: float | None) -> Finding:
    detail = f"{level_dbm:.1f} dBm"
    remedy = f"Set [receiver] noise_floor_dbm = {level_dbm:.1f}."
    if stated_dbm is None:
        return Finding("Noise floor", "warn", f"{detail}; the campaign file has none.", remedy)
    detail += f"; the campaign file says {stated_dbm:g} dBm."
    if abs(level_dbm - stated_dbm) <= NO_SIGNAL_DB / 2:
        return Finding("Noise floor", "pass", detail)
    remedy = f"Look for a changed setting or a noisy supply. If there is none: {remedy}"
    return Finding("Noise floor", "warn", detail, remedy)
