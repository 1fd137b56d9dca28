"""Joining the measurements of several files under one campaign, and filtering them."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Mask
from postproc.core.rows import Rows, concatenate
from postproc.core.text import removed_text
from postproc.coverage.site import required_transmitter
from postproc.geo.geodesy import FARTHEST_RANGE_M, bearing_deg, ground_range_m
from postproc.measurements.record import Measurements
from postproc.options import Filters
from postproc.options.groups import WRONG_LEVEL_FLAGS
from postproc.propagation.link_budget import LinkBudget, receive_gain_db

_FARTHEST_KM = FARTHEST_RANGE_M / 1e3
_SAME_FREQUENCY = 0.01


_SAME_GAIN_DB = 0.05


def pool(
    parts: Sequence[Measurements], filters: Filters, *, best_server: bool = False
) -> Measurements:
    """Its warnings are those of the pooling alone. Raises ``InputError``."""
    campaign, warnings = _measured_first(_shared_campaign(parts), filters.transmitter)
    joined = _joined(parts, campaign)
    removed = dict(sum((Counter(part.removed) for part in parts), Counter[str]()))
    keep = np.ones(len(joined.lat), bool)
    for reason, unwanted in _unwanted(joined, filters):
        removed[reason] = int(np.count_nonzero(keep & unwanted))
        keep &= ~unwanted
    value = joined.level_dbm if joined.path_loss_db is None else joined.path_loss_db
    assert value is not None
    repeats = np.flatnonzero(keep)[_repeats(joined.lat[keep], joined.lon[keep], value[keep])]
    if len(repeats):
        removed["duplicate"], keep[repeats] = len(repeats), False
    if not keep.any():
        raise InputError(_nothing_left(removed, len(keep)))
    for flag in filters.dropped_flags:
        if flag not in WRONG_LEVEL_FLAGS and f"flag_{flag}" not in removed:
            warnings.append(f"No row has the flag {flag}.")
    if overloaded := np.count_nonzero(keep & joined.flagged("overload")):
        warnings.append(f"Readings flagged overload, which may read low: {overloaded:,}.")
    if removed.get("min_level"):
        warnings.append(
            "Leaving out weak readings makes far places seem stronger than they are. If the "
            "limit is the noise floor, give it as [receiver] noise_floor_dbm instead."
        )
    return replace(joined.only(keep), removed=removed, warnings=tuple(warnings))


def _shared_campaign(parts: Sequence[Measurements]) -> Campaign:
    """That of the first drive with a transmitter. Files that contradict it are refused."""
    first = min(parts, key=lambda part: (not part.own_campaign, not part.campaign.transmitter))
    for part in parts:
        if key := _difference(first.campaign, part.campaign, part.own_campaign):
            raise InputError(
                f"{first.inputs[0]} and {part.inputs[0]} differ in {key}, so their levels cannot "
                "be pooled. Take them one at a time, or if a recording is wrong, give the true "
                "setting."
            )
    return first.campaign


def _difference(first: Campaign, other: Campaign, recorded: bool) -> str | None:
    if first.frequency_mhz is None or other.frequency_mhz is None:
        return None
    if not math.isclose(first.frequency_mhz, other.frequency_mhz, rel_tol=_SAME_FREQUENCY):
        return f"frequency_mhz ({first.frequency_mhz:g} and {other.frequency_mhz:g})"
    if not recorded:
        return None
    if first.transmitter and other.transmitter:
        ours, theirs = first.transmitter.model_dump(), other.transmitter.model_dump()
        if keys := [key for key in ours if key != "name" and ours[key] != theirs[key]]:
            return f"[transmitter] {', '.join(keys)}"
    gains_db = [receive_gain_db(each.receiver, first.frequency_mhz) for each in (first, other)]
    if abs(gains_db[0] - gains_db[1]) > _SAME_GAIN_DB:
        return f"the gain of [receiver] ({gains_db[0]:.1f} and {gains_db[1]:.1f} dB)"
    return None if first.receiver.height_m == other.receiver.height_m else "[receiver] height_m"


def _joined(parts: Sequence[Measurements], campaign: Campaign) -> Measurements:
    """Losses become levels too, if the campaign says enough."""
    budget = LinkBudget(campaign, campaign.frequency_mhz) if campaign.frequency_mhz else None
    blocks: list[Rows] = []
    for part in parts:
        blocks.append({"lat": part.lat, "lon": part.lon, "flags": part.flags})
        if part.path_loss_db is None:
            assert part.level_dbm is not None
            blocks[-1]["level_dbm"] = part.level_dbm
            continue
        blocks[-1]["path_loss_db"] = part.path_loss_db
        if budget and budget.eirp_dbm is not None:
            blocks[-1]["level_dbm"] = budget.reading_dbm(part.path_loss_db, budget.eirp_dbm)
        elif any(other.path_loss_db is None for other in parts):
            raise InputError(
                f"{part.inputs[0]} holds path losses, and other inputs hold levels. To pool them, "
                "give frequency_mhz and [transmitter] eirp_dbm in the campaign file."
            )
    shared = [name for name in blocks[0] if all(name in block for block in blocks)]
    blocks = [{name: block[name] for name in shared} for block in blocks]
    columns: dict[str, Any] = concatenate(blocks) if blocks[1:] else blocks[0]
    inputs = tuple(path for part in parts for path in part.inputs)
    return Measurements(campaign=campaign, inputs=inputs, **columns)


def _measured_first(campaign: Campaign, wanted: str | None) -> tuple[Campaign, list[str]]:
    sites = list(campaign.transmitters)
    names = [site.name or str(number) for number, site in enumerate(sites, 1)]
    if wanted is None:
        if not sites[1:]:
            return campaign, []
        return campaign, [
            f"Of the {len(sites)} transmitters, the measurements are taken to be of the first, "
            f"{names[0]}. --transmitter chooses another."
        ]
    required_transmitter(campaign)
    known = {str(at + 1): at for at in range(len(sites))}
    known |= {name.casefold(): at for at, name in enumerate(names)}
    if wanted.casefold() not in known:
        raise InputError(f"There is no transmitter {wanted!r}. Choose from {', '.join(names)}.")
    keys = {"transmitter": sites.pop(known[wanted.casefold()]), "later_transmitters": tuple(sites)}
    return campaign.model_copy(update=keys), []


def _unwanted(measured: Measurements, filters: Filters) -> Iterator[tuple[str, Mask]]:
    campaign, lat, lon, level_dbm = (
        measured.campaign,
        measured.lat,
        measured.lon,
        measured.level_dbm,
    )
    for flag in filters.dropped_flags:
        if (flagged := measured.flagged(flag)).any():
            yield f"flag_{flag}", flagged
    distances_km = filters.min_distance_km, filters.max_distance_km
    start_deg, end_deg = filters.from_bearing_deg, filters.to_bearing_deg
    if campaign.transmitter or distances_km != (None, None) or start_deg is not None:
        site = required_transmitter(campaign)
        distance_km = ground_range_m(lat, lon, site.lat, site.lon) / 1e3
        if (stray := distance_km > _FARTHEST_KM).any():
            yield "stray_position", stray
        yield from _beyond("distance", distance_km, *distances_km)
        if start_deg is not None and end_deg is not None:
            width_deg = 360 if end_deg - start_deg >= 360 else (end_deg - start_deg) % 360
            turn_deg = (bearing_deg((site.lat, site.lon), lat, lon) - start_deg) % 360
            yield "bearing", turn_deg > width_deg
    if (levels_dbm := (filters.min_level_dbm, filters.max_level_dbm)) != (None, None):
        if level_dbm is None:
            raise InputError("To filter path losses by level, give frequency_mhz and eirp_dbm.")
        yield from _beyond("level", level_dbm, *levels_dbm)


def _beyond(
    name: str, values: Floats, lowest: float | None, highest: float | None
) -> Iterator[tuple[str, Mask]]:
    if lowest is not None:
        yield f"min_{name}", values < lowest
    if highest is not None:
        yield f"max_{name}", values > highest


def _repeats(*columns: Floats) -> Mask:
    """Rows that equal an earlier one. A hash finds the few that are worth comparing in full."""
    mixed = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        mixed = pd.util.hash_array(mixed ^ column.view(np.uint64))
    repeats = np.array(pd.Series(mixed).duplicated(keep=False))
    suspects = pd.DataFrame({at: column[repeats] for at, column in enumerate(columns)})
    repeats[repeats.copy()] = suspects.duplicated().to_numpy()
    return repeats


def _nothing_left(removed: Mapping[str, int], count: int) -> str:
    if removed.get("stray_position") == count:
        return (
            f"Every measurement is over {_FARTHEST_KM:g} km from the transmitter. "
            "Check [transmitter] lat and lon, and their signs."
        )
    return f"No measurement is left. Removed: {removed_text(removed)}. Widen the filters."
