"""The two tinySAs: their limits, their inputs, and how to tell them apart."""

from collections.abc import Sequence

from gpspectrum.analyzers.dialect import Commands, Dialect, Limits
from gpspectrum.errors import InputError


def _model(name: str, title: str, limits: Limits) -> Dialect:
    """Only the names and limits apply: no SCPI is ever sent to a tinySA."""
    return Dialect(
        name=name,
        title=title,
        model_pattern="tinySA",
        commands=Commands(),
        limits=limits,
        experimental=True,
    )


BASIC = _model(
    "tinysa",
    "tinySA",
    Limits(
        top_frequency_mhz=960,
        rbws_hz=(2.6e3, 10e3, 30e3, 100e3, 300e3, 600e3),  # it has many steps between
        min_points=20,
        max_points=290,
        min_point_time_s=200e-6,
    ),
)
ULTRA = _model(
    "tinysa-ultra",
    "tinySA Ultra",
    Limits(
        top_frequency_mhz=7300,  # of the widest version; the read-back shows a narrower one
        rbws_hz=(200, 1e3, 3e3, 10e3, 30e3, 100e3, 300e3, 600e3, 850e3),
        min_points=20,
        max_points=450,
        min_point_time_s=200e-6,
    ),
)
TINYSAS = {model.name: model for model in (BASIC, ULTRA)}

ULTRA_MODE_ABOVE_HZ = 800e6
_LOWEST_MHZ, _LOW_INPUT_TOP_MHZ, _HIGH_INPUT_BOTTOM_MHZ = 0.1, 350, 240


def model_of(description: str) -> Dialect | None:
    """From the reply to ``version`` or ``info``. None for another device, such as a NanoVNA."""
    text = description.lower()
    if "tinysa" not in text:
        return None
    return ULTRA if any(s in text for s in ("tinysa4", "tinysa ultra", "hw version")) else BASIC


def input_for(model: Dialect, frequencies_hz: Sequence[float]) -> str:
    """``low`` or ``high``. They are separate sockets, so one must take every carrier."""
    lowest_mhz, highest_mhz = min(frequencies_hz) / 1e6, max(frequencies_hz) / 1e6
    top_mhz = model.limits.top_frequency_mhz
    if lowest_mhz < _LOWEST_MHZ or highest_mhz > top_mhz:
        beyond_mhz = highest_mhz if highest_mhz > top_mhz else lowest_mhz
        raise InputError(
            f"The {model.title} tunes from {_LOWEST_MHZ:g} to {top_mhz:g} MHz, so it cannot "
            f"measure {beyond_mhz:.10g} MHz. Check frequency_mhz, or use another analyzer."
        )
    if model is ULTRA or highest_mhz <= _LOW_INPUT_TOP_MHZ:
        return "low"
    if lowest_mhz >= _HIGH_INPUT_BOTTOM_MHZ:
        return "high"
    raise InputError(
        f"The tinySA takes {lowest_mhz:.10g} MHz on its LOW socket and {highest_mhz:.10g} MHz on "
        "its HIGH one. Measure those carriers on separate drives."
    )
