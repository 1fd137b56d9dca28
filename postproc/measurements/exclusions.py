"""Leaving out the rows that the filters, their flags or an earlier copy rule out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import FARTHEST_RANGE_M, bearing_deg, ground_range_m
from postproc.core.arrays import Floats, Mask
from postproc.core.text import removed_text
from postproc.coverage.site import required_transmitter
from postproc.measurements.record import Measurements
from postproc.options import Filters
from postproc.options.groups import WRONG_LEVEL_FLAGS

_FARTHEST_KM = FARTHEST_RANGE_M / 1e3


def filtered(measured: Measurements, filters: Filters) -> Measurements:
    """With the count of each reason in ``removed``. No row may be left."""
    removed, keep = {}, np.ones(len(measured.lat), bool)
    for reason, unwanted in _unwanted(measured, filters):
        removed[reason] = int(np.count_nonzero(keep & unwanted))
        keep &= ~unwanted
    value_db = measured.level_dbm if measured.path_loss_db is None else measured.path_loss_db
    columns = (measured.lat, measured.lon, value_db, measured.time_us, measured.signal)
    repeats = _repeats(*(each[keep].astype(float) for each in columns if each is not None))
    if repeats.any():
        removed["duplicate"], keep[np.flatnonzero(keep)[repeats]] = int(repeats.sum()), False
    return replace(measured.only(keep), removed=removed)


def filter_warnings(measured: Measurements, filters: Filters) -> Iterator[str]:
    for flag in filters.dropped_flags:
        if flag not in WRONG_LEVEL_FLAGS and f"flag_{flag}" not in measured.removed:
            yield f"No row has the flag {flag}."
    if overloaded := np.count_nonzero(measured.flagged("overload")):
        yield f"Readings flagged overload, which may read low: {overloaded:,}."
    if measured.removed.get("min_level"):
        yield (
            "Leaving out weak readings makes far places seem stronger than they are. If the "
            "limit is the noise floor, give it as [receiver] noise_floor_dbm instead."
        )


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


def nothing_left(removed: Mapping[str, int], count: int) -> str:
    if removed.get("stray_position") == count:
        return (
            f"Every measurement is over {_FARTHEST_KM:g} km from the transmitter. "
            "Check [transmitter] lat and lon, and their signs."
        )
    return f"No measurement is left. Removed: {removed_text(removed)}. Widen the filters."
