"""The measurements that ``compare``, ``calibrate`` and ``accept`` judge, from any inputs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Mask
from postproc.core.rows import Labels, Rows, concatenate, numbers
from postproc.core.text import removed_text
from postproc.coverage.site import required_transmitter
from postproc.drive.flags import SEPARATOR
from postproc.files.search import Sources
from postproc.geo.geodesy import FARTHEST_RANGE_M, bearing_deg, ground_range_m
from postproc.measurements.loader import (
    Recording,
    read_recordings,
    shared_campaign,
)
from postproc.options import WRONG_LEVEL_FLAGS, Filters, Options, ReadOptions, campaign_from
from postproc.propagation.link_budget import LinkBudget

_FARTHEST_KM = FARTHEST_RANGE_M / 1e3


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Observations:
    """An element a reading. Exactly one of ``level_dbm`` and ``path_loss_db`` is given."""

    campaign: Campaign
    """Its first transmitter is the one that was measured."""
    lat: Floats
    lon: Floats
    level_dbm: Floats | None = None
    path_loss_db: Floats | None = None
    """Reckoned from the main beam's EIRP."""
    at_floor: Mask
    """Where the level is only an upper bound on the signal."""
    removed: Mapping[str, int] = field(default_factory=dict)
    """Rows left out, each under the first reason that applied."""
    inputs: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()


def load_observations(
    sources: Sources,
    config: str | PathLike[str] | Campaign | None = None,
    options: Options | None = None,
    reading: ReadOptions | None = None,
    filters: Filters | None = None,
) -> Observations:
    """Read tables as they are, and reduce drives to their local means. Raises ``InputError``."""
    given, options = campaign_from(config), options or Options()
    if options.frequency_mhz is not None:
        given = given.model_copy(update={"frequency_mhz": options.frequency_mhz})
    recordings, warnings = read_recordings(sources, given, options, reading or ReadOptions())
    return pool(recordings, shared_campaign(recordings, given), filters or Filters(), warnings)


def pool(
    recordings: Sequence[Recording], campaign: Campaign, filters: Filters, notes: Sequence[str] = ()
) -> Observations:
    """Join recordings that are read already, and filter them."""
    campaign, warnings = _measured_first(campaign, filters.transmitter)
    holds_loss = all(each.holds_loss for each in recordings)
    blocks = [each.rows if holds_loss else _as_levels(each, campaign) for each in recordings]
    rows = concatenate(blocks) if blocks[1:] else blocks[0]
    lat, lon, value = (np.asarray(numbers(rows, name), float) for name in ("lat", "lon", "value"))
    flags = rows["flags"]
    assert isinstance(flags, Labels)
    level_dbm = levels_from_losses(value, campaign) if holds_loss else value

    removed = {"bad_rows": bad} if (bad := sum(each.bad_rows for each in recordings)) else {}
    keep = np.ones(len(lat), bool)
    for reason, unwanted in _unwanted(lat, lon, level_dbm, flags, campaign, filters):
        removed[reason] = int(np.count_nonzero(keep & unwanted))
        keep &= ~unwanted
    if len(repeats := np.flatnonzero(keep)[_repeats(lat[keep], lon[keep], value[keep])]):
        removed["duplicate"], keep[repeats] = len(repeats), False
    if not keep.any():
        raise InputError(_nothing_left(removed, len(lat)))

    at_floor = _flagged(flags, "noise_only")
    if (floor_dbm := campaign.receiver.noise_floor_dbm) is not None and level_dbm is not None:
        at_floor |= level_dbm <= floor_dbm
    for flag in filters.dropped_flags:
        if flag not in WRONG_LEVEL_FLAGS and f"flag_{flag}" not in removed:
            warnings.append(f"No row has the flag {flag}.")
    if overloaded := np.count_nonzero(keep & _flagged(flags, "overload")):
        warnings.append(f"Readings flagged overload, which may read low: {overloaded:,}.")
    if removed.get("min_level"):
        warnings.append(
            "Leaving out weak readings makes far places seem stronger than they are. If the "
            "limit is the noise floor, give it as [receiver] noise_floor_dbm instead."
        )
    return Observations(
        campaign=campaign,
        lat=lat[keep],
        lon=lon[keep],
        level_dbm=None if holds_loss else value[keep],
        path_loss_db=value[keep] if holds_loss else None,
        at_floor=at_floor[keep],
        removed=removed,
        inputs=tuple(each.path for each in recordings),
        warnings=(*notes, *warnings),
    )


def levels_from_losses(path_loss_db: Floats, campaign: Campaign) -> Floats | None:
    """What the analyzer would have read; None if the campaign does not say enough."""
    budget = LinkBudget(campaign, campaign.frequency_mhz) if campaign.frequency_mhz else None
    if budget is None or budget.eirp_dbm is None:
        return None
    return budget.reading_dbm(path_loss_db, budget.eirp_dbm)


def _as_levels(recording: Recording, campaign: Campaign) -> Rows:
    if not recording.holds_loss:
        return recording.rows
    if (level_dbm := levels_from_losses(numbers(recording.rows, "value"), campaign)) is None:
        raise InputError(
            f"{recording.path} holds path losses, and other inputs hold levels. To pool them, "
            "give frequency_mhz and [transmitter] eirp_dbm in the campaign file."
        )
    return recording.rows | {"value": level_dbm}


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


def _unwanted(
    lat: Floats,
    lon: Floats,
    level_dbm: Floats | None,
    flags: Labels,
    campaign: Campaign,
    filters: Filters,
) -> Iterator[tuple[str, Mask]]:
    for flag in filters.dropped_flags:
        if (flagged := _flagged(flags, flag)).any():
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


def _flagged(flags: Labels, flag: str) -> Mask:
    raised = [flag in map(str.strip, text.lower().split(SEPARATOR)) for text in flags.names]
    return np.array(raised, bool)[flags.codes]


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
