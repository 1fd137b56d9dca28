"""What the report calls each quality flag, and what the flag means."""

from functools import lru_cache

from postproc.drive.quality_flags import FEWEST_EFFECTIVE_SAMPLES, NOISE_MARGIN_DB, SEPARATOR
from postproc.report.names import in_words

_FLAGS = {
    "short_window": (
        "Short window",
        "A gap or an end of the drive shortened the averaging window.",
    ),
    "few_samples": (
        "Few samples",
        f"The averaging window holds fewer than {FEWEST_EFFECTIVE_SAMPLES} effective samples.",
    ),
    "noise_floor": (
        "Near the noise floor",
        f"The local mean is within {NOISE_MARGIN_DB:g} dB of the noise floor.",
    ),
    "noise_only": (
        "Noise only",
        "The signal may be below the noise, so the local mean is only an upper bound.",
    ),
    "reference_level": (
        "At the reference level",
        "The level is at or above the analyzer's reference level.",
    ),
    "extrapolated": (
        "Extrapolated position",
        "The position was estimated from the last GPS fix and its speed.",
    ),
    "sparse_track": (
        "Sparse track",
        "The position was estimated between track points that are far apart.",
    ),
    "irregular_sweep": ("Irregular sweep", "The sweep has an unusual number of levels."),
    "too_fast": ("Too fast", "The vehicle was over the speed limit for sampling."),
    "timing": ("Slow sweep", "The sweep took longer than usual, so its positions may be wrong."),
    "early": ("Early sweep", "The sweep came back before it could have ended."),
    "frozen": ("Repeated sweep", "The sweep is identical to the one before it."),
    "overload": ("Overload", "The receiver was overloaded, and may read low."),
    "implausible": ("Impossible level", "The sweep holds a level that no analyzer could read."),
    "unlocked": ("Carrier not found", "The radio had not found the carrier, and may read low."),
}


def flag_label(flag: str) -> str:
    """A table may hold flags of its owner's, which stay much as they are."""
    return _FLAGS[flag][0] if flag in _FLAGS else in_words(flag)


def flag_meaning(flag: str) -> str:
    return _FLAGS[flag][1] if flag in _FLAGS else ""


@lru_cache(maxsize=256)
def flag_labels(flags: str) -> str:
    """Of the cell of one sample."""
    return ", ".join(map(flag_label, flags.split(SEPARATOR)))
