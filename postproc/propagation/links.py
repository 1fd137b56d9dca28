"""What a model is told about the links that it is asked to predict."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from gpspectrum.config import Environment
from postproc.core.arrays import Floats, Integers, Mask

Need = Literal["heights", "horizons", "bullington", "deygout", "lemom", "profiles"]
"""The groups of ``Paths`` fields. Each costs time, so only those that are needed are worked out."""
NEAREST_KM = 0.01
"""Models have no value at the foot of the mast, so anything nearer is taken to be this far."""


class ProfileBatch(NamedTuple):
    """The profiles of some links, end to end. Each has even steps from the base to the mobile."""

    rows: slice
    """Which links they are."""
    starts: Integers
    """The points of the batch's profile i are from ``starts[i]`` to just before the next start."""
    heights_m: Floats
    """The bare ground, above sea level."""
    is_sea: Floats | None = None
    """1 or 0. None if there is no sea map."""
    areas: Floats | None = None
    """Indices into ``AREAS``, and NaN where the clutter map does not say. None if there is none."""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Paths:
    """What the ground does between the antennas. A group that was not asked for is None."""

    base_ground_m: Floats
    mobile_ground_m: Floats
    """With ``base_ground_m``, above sea level."""
    sea_share: Floats
    """The part of each path that is over sea, from 0 to 1. NaN if only profiles are needed."""

    # heights
    effective_height_m: Floats | None = None
    """The base antenna above the mean ground from 3 to 15 km, or from 0.2 d to d under 15 km."""

    # horizons, on a flat Earth as in P.1546
    base_horizon_deg: Floats | None = None
    """The highest elevation of the ground within 15 km, seen from the base antenna."""
    mobile_horizon_deg: Floats | None = None
    """The same within 16 km of the mobile's antenna: the terrain clearance angle."""

    # bullington, on an Earth of ``k_factor`` times its radius
    bullington_db: Floats | None = None
    """In the form of ITU-R P.526."""
    line_of_sight: Mask | None = None

    # deygout
    deygout_db: Floats | None = None

    # lemom, over the ground from 0.2 d to d
    clearance_m: Floats | None = None
    """μ, the mean height of the line between the antennas; NaN if any ground is above it."""
    obstruction_m: Floats | None = None
    """δ, the power mean of the ground's height above that line, for ``lemom_beta``."""

    # profiles, which are too large to keep, so ``profile_batches`` draws them when they are wanted
    middle_lat: Floats | None = None
    courses: Floats | None = None
    """A row for each path, which tells ``draw`` where it runs."""
    draw: Callable[[Floats, Floats, bool], Iterator[ProfileBatch]] | None = None
    outcomes: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)
    """What models have already made of these profiles."""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Links:
    """Arrays of one length, an element a link. Heights are above the ground."""

    frequency_mhz: Floats
    distance_km: Floats
    base_height_m: Floats
    mobile_height_m: Floats
    environment: Environment = field(default_factory=Environment)
    area: Integers | None = None
    """Around the mobile, as an index into ``AREAS``. None means ``environment.area`` everywhere."""
    paths: Paths | None = None
    """None if there is no terrain."""
    lat: Floats | None = None
    lon: Floats | None = None
    bearing_deg: Floats | None = None
    """With ``lat`` and ``lon``, where the mobile is, if the links are on a map."""


_Record = TypeVar("_Record", Links, Paths)


def on_map(links: Links) -> Mask:
    """The links whose whole path has terrain; all of them if none is used."""
    if links.paths is None:
        return np.ones(len(links.distance_km), bool)
    return np.isfinite(links.paths.mobile_ground_m)


def subset(record: _Record, keep: Mask) -> _Record:
    """Some of the links, with their paths."""
    if keep.all():
        return record
    parts = {field.name: getattr(record, field.name) for field in fields(record)}
    arrays: dict[str, Any] = {
        name: part[keep] for name, part in parts.items() if isinstance(part, np.ndarray)
    }
    if paths := parts.get("paths"):
        arrays["paths"] = subset(paths, keep)
    return replace(record, **arrays)


def joined(records: Sequence[_Record]) -> _Record:
    """Links from several sites on one ground, end to end."""
    first = records[0]
    if len(records) == 1:
        return first
    arrays: dict[str, Any] = {}
    for name in (each.name for each in fields(first)):
        parts = [getattr(record, name) for record in records]
        if isinstance(parts[0], np.ndarray):
            arrays[name] = np.concatenate(parts)
        elif isinstance(parts[0], Paths):
            arrays[name] = joined(parts)
    return replace(first, **arrays)


def evaluate_on_map(function: Callable[[Links], Floats], links: Links) -> Floats:
    """NaN for the links that are off the map, which ``function`` never sees."""
    values = np.full(len(links.distance_km), np.nan)
    if (keep := on_map(links)).any():
        values[keep] = function(subset(links, keep))
    return values
