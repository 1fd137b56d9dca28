"""Measurements taken apart by transmitter, so that one site and a network are judged alike."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from gpspectrum.config import Campaign, Transmitter
from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import bounds_of
from postproc.core.arrays import Floats, Mask
from postproc.core.rows import unused_name
from postproc.coverage.site import ground_between, required_transmitter
from postproc.measurements.record import Measurements
from postproc.terrain import Ground

SITE_LEFT_OUT = "site_left_out"
"""The key of ``removed`` for the rows of a site that could not be used."""
_Made = TypeVar("_Made")
_MOST_NAMED = 8


@dataclass(frozen=True, slots=True, eq=False)
class SiteReadings:
    name: str
    """No two are the same."""
    campaign: Campaign
    """With this transmitter alone."""
    ground: Ground | None
    """One copy serves all the sites."""
    lat: Floats
    lon: Floats
    signal_db: Floats
    censored: Mask
    """With ``signal_db``, as ``Measurements.signal_db`` gives them."""
    are_levels: bool
    in_dbfs: bool = False

    @property
    def transmitter(self) -> Transmitter:
        return required_transmitter(self.campaign)


def site_readings(measured: Measurements) -> list[SiteReadings]:
    """Of each site of a network, or else of the one transmitter. Reads the campaign's maps."""
    parts = measured.sites or (measured,)
    transmitters = [required_transmitter(part.campaign) for part in parts]
    ground = ground_between(measured.campaign, transmitters, bounds_of(measured.lat, measured.lon))
    sites: dict[str, SiteReadings] = {}
    for part, transmitter, signal in zip(parts, transmitters, _signals(measured), strict=True):
        name = unused_name(transmitter.name or str(len(sites) + 1), sites)
        alone = part.campaign.model_copy(update={"later_transmitters": ()})
        are_levels = part.level_dbm is not None
        sites[name] = SiteReadings(
            name, alone, ground, part.lat, part.lon, *signal, are_levels, part.in_dbfs
        )
    return list(sites.values())


def for_each_site(
    sites: Sequence[SiteReadings], work: Callable[[SiteReadings], _Made]
) -> tuple[dict[str, _Made], dict[str, str]]:
    """By name, what ``work`` made of each site, and why it refused the others.

    Raises ``InputError`` only if it refused them all.
    """
    made, refused = {}, {}
    for site in sites:
        try:
            made[site.name] = work(site)
        except InputError as error:
            if len(sites) == 1:
                raise
            refused[site.name] = str(error)
    if not made:
        raise InputError(" ".join(["No site can be used.", *refusal_warnings(refused)[:3]]))
    return made, refused


def refusal_warnings(refused: Mapping[str, str]) -> list[str]:
    """From the reason for each site, a warning for each reason."""
    names: dict[str, list[str]] = {}
    for name, reason in refused.items():
        names.setdefault(reason, []).append(name)
    return [f"Left out {sites_text(each)}. {reason}" for reason, each in names.items()]


def sites_text(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else ""
    return f"site{'s' if names[1:] else ''} {', '.join(names[:_MOST_NAMED])}{more}"


def _signals(measured: Measurements) -> list[tuple[Floats, Mask]]:
    """What the receiver does at its floor is told from all the rows, since a site may have few."""
    if not measured.sites or measured.level_dbm is None:
        return [part.signal_db() for part in measured.sites or (measured,)]
    ends = np.cumsum([len(part.lat) for part in measured.sites])[:-1]
    signal_db, censored = measured.signal_db()
    return list(zip(np.split(signal_db, ends), np.split(censored, ends), strict=True))
