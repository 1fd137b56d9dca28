"""One row for each stretch of the route, so that slow traffic carries no extra weight."""

from collections.abc import Iterable, Iterator

import numpy as np

from postproc.core.arrays import Floats, Integers, Mask
from postproc.core.rows import Labels, Rows, concatenate, labels, numbers, take
from postproc.drive.fading.averages import gamma_interval_db
from postproc.drive.fading.correlation import far_correlation, near_correlation
from postproc.drive.fading.depth import contrasts, fading_depth
from postproc.drive.fading.noise import allow_for_noise
from postproc.drive.fading.samples import LocalMean
from postproc.drive.quality_flags import FEWEST_EFFECTIVE_SAMPLES, SEPARATOR
from postproc.drive.settings import Settings

_PLACE = ("time_utc", "lat", "lon", "distance_m", "sweep", "index")


def bin_labels(stretch: Integers, distance_m: Floats, bin_m: float) -> Integers:
    """Bins start at multiples of ``bin_m`` along the route, and wherever a window would end."""
    return np.asarray((stretch << 36) + (distance_m // bin_m).astype(np.int64))


def binned(blocks: Iterable[Rows], settings: Settings, averaged: bool) -> Iterator[Rows]:
    """From rows with a ``bin``, an ``index`` and a texture. ``averaged`` ones are never too few."""
    return (_reduce(rows, settings, averaged) for rows in _whole_bins(blocks))


def _whole_bins(blocks: Iterable[Rows]) -> Iterator[Rows]:
    """The same rows, cut only between bins."""
    held: list[Rows] = []
    for block in blocks:
        rows = concatenate([*held, block])
        label = numbers(rows, "bin")
        if last_start := int(np.searchsorted(label, label[-1])):
            yield take(rows, slice(last_start))
        held = [take(rows, slice(last_start, None))]
    yield from held


def _reduce(rows: Rows, settings: Settings, averaged: bool) -> Rows:
    """Each bin is placed at its middle sample, which unlike a centroid is on the road."""
    wavelength_m = settings.wavelength_m
    label, distance_m = numbers(rows, "bin"), numbers(rows, "distance_m")
    first = np.flatnonzero(np.r_[True, np.diff(label) != 0])
    count = np.diff(np.r_[first, len(label)])
    length_m = distance_m[first + count - 1] - distance_m[first]
    milliwatts = 10 ** (numbers(rows, "power_dbm").astype(float) / 10)
    mean_dbm = 10 * np.log10(np.add.reduceat(milliwatts, first) / count)

    pairs = near_correlation(distance_m, label, wavelength_m)
    far_pairs = far_correlation(count, length_m / wavelength_m) / count
    effective = _effective_count(numbers(rows, "local_mean_dbm"), first, pairs, far_pairs)
    variance = _variance_ratio(rows, milliwatts, first, effective, wavelength_m) / effective
    variance += _unsampled_variance(rows, first, length_m)
    low_db, high_db = gamma_interval_db(np.maximum(1 / variance, 1.0))
    none_cut = np.zeros(len(first), bool)
    mean = LocalMean(mean_dbm, mean_dbm + low_db, mean_dbm + high_db, count, effective, none_cut)
    judged = {"few_samples": (effective < FEWEST_EFFECTIVE_SAMPLES) & (not averaged)}
    if (floor_dbm := settings.campaign.receiver.noise_floor_dbm) is not None:
        mean, judged["noise_only"] = allow_for_noise(mean, floor_dbm)
    return take({name: rows[name] for name in _PLACE}, first + count // 2) | {
        "power_dbm": mean_dbm,
        "local_mean_dbm": mean_dbm,
        "local_mean_low_dbm": mean.low_dbm,
        "local_mean_high_dbm": mean.high_dbm,
        "fast_fading_db": np.zeros(len(first)),
        "samples": count,
        "flags": _merged(labels(rows, "flags"), first, judged),
        "length_m": length_m,
    }


def _effective_count(
    local_mean_dbm: Floats, first: Integers, near_pairs: Floats, far_pairs: Floats
) -> Floats:
    """(Σm)² / Σ mᵢmⱼρᵢⱼ over local means m: the strong part of a long bin decides its power.

    The pairs are sums of ρ for one sample: near ones for each sample, far ones for each bin.
    """
    weight = 10 ** (local_mean_dbm / 10)
    variance = np.add.reduceat(weight**2 * (1 + 2 * near_pairs), first)
    variance += 2 * far_pairs * np.add.reduceat(weight**2, first)
    return np.asarray(np.maximum(np.add.reduceat(weight, first) ** 2 / variance, 1.0))


def _variance_ratio(
    rows: Rows, milliwatts: Floats, first: Integers, effective: Floats, wavelength_m: float
) -> Floats:
    """Over that of Rayleigh fading, which a bin's interval is never narrower than."""
    ratio = np.maximum.reduceat(numbers(rows, "variance_ratio"), first)
    if (ratio == 1).all():
        return np.asarray(ratio)
    contrast = contrasts(
        milliwatts, numbers(rows, "distance_m"), numbers(rows, "bin"), wavelength_m
    )
    mean_contrast = np.add.reduceat(contrast, first) / np.diff(np.r_[first, len(contrast)])
    return np.asarray(np.maximum(ratio * fading_depth(mean_contrast, effective), 1.0))


def _unsampled_variance(rows: Rows, first: Integers, length_m: Floats) -> Floats:
    """A rough level wanders unseen between samples, as it does between one sweep and the next."""
    gap_m = np.diff(numbers(rows, "distance_m"), prepend=0.0)
    gap_m[first] = 0.0
    unseen = np.add.reduceat(numbers(rows, "roughness_per_m") * gap_m**3 / 12, first)
    return np.asarray(unseen / np.maximum(length_m, 1e-9) ** 2)


def _merged(flags: Labels, first: Integers, judged: dict[str, Mask]) -> Labels:
    """Every flag of a bin's samples, but for those ``judged`` on the bin as a whole."""
    words = [set(name.split(SEPARATOR)) - {""} for name in flags.names]
    raised = {
        word: np.logical_or.reduceat(np.array([word in own for own in words])[flags.codes], first)
        for word in set().union(*words)
    }
    raised |= judged
    names = np.array(sorted(raised))
    kinds, codes = np.unique([raised[name] for name in names], axis=1, return_inverse=True)
    return Labels(codes.ravel(), [SEPARATOR.join(names[kind]) for kind in kinds.T])
