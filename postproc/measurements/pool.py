"""Joining the measurements of several files under one campaign, and giving each site its own."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.core.arrays import Integers
from postproc.core.rows import Rows, concatenate
from postproc.coverage.site import required_transmitter
from postproc.drive.best_server import best_server_rows
from postproc.drive.carriers import SAME_GAIN_DB
from postproc.drive.network import Ties, site_names, tie, with_first
from postproc.measurements.exclusions import filter_warnings, filtered, nothing_left
from postproc.measurements.record import ARRAYS, Measurements
from postproc.options import Filters
from postproc.options.keywords import campaign_from
from postproc.propagation.link_budget import LinkBudget, receive_gain_db
from postproc.surveys.signals import Signals, united

_SAME_FREQUENCY = 0.01


_NOT_COMPARED = ("name", "match", "frequency_mhz")


def pool(
    parts: Sequence[Measurements],
    filters: Filters,
    *,
    best_server: bool = False,
    flag_mhz: float | None = None,
) -> Measurements:
    """Its warnings are those of the pooling alone. Raises ``InputError``."""
    signals, numbers = united(part.signals for part in parts)
    campaign = _shared_campaign(parts)
    if parts[0].in_dbfs:  # an unknown calibration is an unknown power, and is fitted like one
        unpowered = [
            each.model_copy(update={"eirp_dbm": None, "power_dbm": None})
            for each in campaign.transmitters
        ]
        first = unpowered.pop(0) if unpowered else None
        keys = {"transmitter": first, "later_transmitters": tuple(unpowered)}
        campaign = campaign.model_copy(update=keys)
    chosen = chosen_site(campaign, filters.transmitter)
    named = chosen is not None
    ties = tie(signals, campaign := with_first(campaign, chosen) if chosen else campaign, flag_mhz)
    if any(part.own_campaign and not part.signals.headers for part in parts):
        ties = replace(ties, frequency_mhz=np.full(len(signals), campaign.frequency_mhz, float))
    shares = _shares(parts, numbers, signals, ties, named, everything=best_server and not named)
    sites = [filtered(each, filters) for each in _at_sites(shares, campaign, signals, ties)]
    removed = Counter[str]()
    for each in (*parts, *sites):
        removed.update(each.removed)
    count = sum(len(part.lat) for part in parts)
    if unmatched := count - sum(len(each.lat) for share in shares.values() for each in share):
        removed["other_transmitter" if named else "no_transmitter"] = unmatched
    if not (sites := [each for each in sites if len(each.lat)]):
        raise InputError(nothing_left(removed, count) if shares else _no_match(parts, signals))
    whole = _joined(sites, sites[0].campaign, signals)
    whole = replace(whole, removed=dict(removed), inputs=tuple(part.inputs[0] for part in parts))
    if best_server:
        whole, warnings = _best_served(whole)
    else:
        warnings = [text for site in sites for text in _mixed(site, ties.matched)]
        whole = replace(whole, sites=tuple(sites) if sites[1:] else ())
    if campaign.later_transmitters and not (named or ties.matched):
        warnings.append(
            f"Of the {len(campaign.transmitters)} transmitters, the measurements are taken to be "
            f"of the first, {site_names(campaign)[0]}. --transmitter chooses another."
        )
    tables = {repr(table): table for part in parts for table in part.tables}
    warnings += [*ties.warnings, *filter_warnings(whole, filters)]
    return replace(whole, warnings=tuple(warnings), tables=tuple(tables.values()))


def _shares(
    parts: Sequence[Measurements],
    numbers: Sequence[Integers],
    signals: Signals,
    ties: Ties,
    only_first: bool,
    everything: bool,
) -> dict[int, list[Measurements]]:
    """Each transmitter's rows in each file, with the signals numbered as in ``signals``."""
    shares: dict[int, list[Measurements]] = {}
    for part, renumbered in zip(parts, numbers, strict=True):
        if len(signals) > 1:
            own = np.zeros(len(part.lat), np.int64) if part.signal is None else part.signal
            part = replace(part, signal=renumbered[own])
        if everything or not ties.matched:
            shares.setdefault(-1, []).append(part)
            continue
        for site in set(ties.site[renumbered].tolist()) - {-1}:
            if not (only_first and site):
                rows = part if part.signal is None else part.only(ties.site[part.signal] == site)
                shares.setdefault(site, []).append(rows)
    return dict(sorted(shares.items()))


def _at_sites(
    shares: Mapping[int, Sequence[Measurements]], campaign: Campaign, signals: Signals, ties: Ties
) -> Iterator[Measurements]:
    """Each under a campaign with its transmitter first, at the frequency of most of its rows."""
    for site, share in shares.items():
        own = campaign
        if site >= 0:
            own = with_first(campaign, site)
            if len(shares) > 1:
                named = campaign.transmitters[site].model_copy(
                    update={"name": site_names(campaign)[site]}
                )
                own = own.model_copy(update={"transmitter": named})
        rows = sum(
            np.array([len(each.lat)])
            if each.signal is None
            else np.bincount(each.signal, minlength=len(signals))
            for each in share
        )
        heard_mhz = ties.frequency_mhz[(rows > 0) & np.isfinite(ties.frequency_mhz)]
        if len(heard_mhz) and (campaign.frequency_mhz not in heard_mhz or site >= 0):
            weights = [np.sum(rows * (ties.frequency_mhz == f)) for f in np.unique(heard_mhz)]
            own = campaign_from(own, float(np.unique(heard_mhz)[np.argmax(weights)]))
        yield _joined([_with_levels(each, own, share) for each in share], own, signals)


def _with_levels(
    part: Measurements, campaign: Campaign, all_parts: Sequence[Measurements]
) -> Measurements:
    """Losses become levels too, if the campaign says enough."""
    if part.path_loss_db is None:
        return part
    budget = LinkBudget(campaign, campaign.frequency_mhz) if campaign.frequency_mhz else None
    if budget and budget.eirp_dbm is not None:
        return replace(part, level_dbm=budget.reading_dbm(part.path_loss_db, budget.eirp_dbm))
    if any(other.path_loss_db is None for other in all_parts):
        raise InputError(
            f"{part.inputs[0]} holds path losses, and other inputs hold levels. To pool them, "
            "give frequency_mhz and [transmitter] eirp_dbm in the campaign file."
        )
    return part


def _best_served(measured: Measurements) -> tuple[Measurements, list[str]]:
    if measured.signal is None or len((heard := measured.signals.heard(measured.signal))[0]) == 1:
        return measured, []
    unknown = np.full(len(measured.lat), np.nan)
    keep = best_server_rows(
        measured.lat,
        measured.lon,
        unknown if measured.time_us is None else measured.time_us,
        measured.signal_db()[0] if measured.level_dbm is None else measured.level_dbm,
        measured.signal,
        np.isfinite(unknown) if measured.serving is None else measured.serving,
    )
    removed = {**measured.removed, "not_best_server": int((~keep).sum())}
    which = (
        "the serving one, or else the strongest,"
        if measured.serving is not None
        else "the strongest"
    )
    warning = (
        f"The rows are of {heard[0].account(heard[1])}. At each moment {which} is taken. "
        "--where COLUMN=VALUE keeps fewer, such as one operator's."
    )
    return replace(measured.only(keep), removed=removed), [warning]


def _mixed(site: Measurements, matched: bool) -> Iterator[str]:
    if site.signal is None:
        return
    signals, signal = site.signals.heard(site.signal)
    own = site.campaign.transmitter if matched else None
    if len(signals) > 1 and not (own and signals.told_apart_by(own.match or ())):
        name = own.name if own else None
        yield (
            f"The rows are of {signals.account(signal)}. They are all taken to be from "
            f"{f'transmitter {name}' if name else 'one transmitter'}, which is wrong unless they "
            f"are. Keep one with {signals.flags_for_commonest(signal)}, or tie "
            "each to its site with [[transmitter]] match."
        )


def _no_match(parts: Sequence[Measurements], signals: Signals) -> str:
    known = "; ".join(
        f"{header} is {', '.join(list(dict.fromkeys(signals.texts(header)))[:5])}"
        for header in signals.headers
    )
    return f"No row fits any [[transmitter]] match key. In {parts[0].inputs[0]}, {known}."


def _shared_campaign(parts: Sequence[Measurements]) -> Campaign:
    """That of the first drive with a transmitter. Files that contradict it are refused."""
    first = min(parts, key=lambda part: (not part.own_campaign, not part.campaign.transmitter))
    for part in parts:
        own = part.campaign
        if first.signals.headers and part.signals.headers:  # their rows give their frequencies
            own = own.model_copy(update={"frequency_mhz": first.campaign.frequency_mhz})
        if key := _unit_difference(first, part) or _difference(
            first.campaign, own, part.own_campaign
        ):
            raise InputError(
                f"{first.inputs[0]} and {part.inputs[0]} differ in {key}, so their levels cannot "
                "be pooled. Take them one at a time, or if a recording is wrong, give the true "
                "setting."
            )
    return first.campaign


def _unit_difference(first: Measurements, other: Measurements) -> str | None:
    if first.in_dbfs != other.in_dbfs:
        return "their unit (dBFS and dBm; see [sdr] calibration_db)"
    differs = first.in_dbfs and first.campaign.sdr.gain_db != other.campaign.sdr.gain_db
    return "[sdr] gain_db" if differs else None


def _difference(first: Campaign, other: Campaign, recorded: bool) -> str | None:
    if first.frequency_mhz is None or other.frequency_mhz is None:
        return None
    if not math.isclose(first.frequency_mhz, other.frequency_mhz, rel_tol=_SAME_FREQUENCY):
        return f"frequency_mhz ({first.frequency_mhz:g} and {other.frequency_mhz:g})"
    if not recorded:
        return None
    if first.transmitter and other.transmitter:
        ours, theirs = first.transmitter.model_dump(), other.transmitter.model_dump()
        if keys := [key for key in ours if key not in _NOT_COMPARED and ours[key] != theirs[key]]:
            return f"[transmitter] {', '.join(keys)}"
    gains_db = [receive_gain_db(each.receiver, first.frequency_mhz) for each in (first, other)]
    if abs(gains_db[0] - gains_db[1]) > SAME_GAIN_DB:
        return f"the gain of [receiver] ({gains_db[0]:.1f} and {gains_db[1]:.1f} dB)"
    if first.receiver.altitude_m != other.receiver.altitude_m:
        return "[receiver] altitude_m"
    return None if first.receiver.height_m == other.receiver.height_m else "[receiver] height_m"


def _joined(parts: Sequence[Measurements], campaign: Campaign, signals: Signals) -> Measurements:
    """End to end. Times and serving marks are filled in for the files that have none."""
    fillers = {"time_us": np.nan, "serving": False}
    blocks: list[Rows] = [{"flags": part.flags} for part in parts]
    for name in ARRAYS:
        given = [getattr(part, name) is not None for part in parts]
        if all(given) or (any(given) and name in fillers):
            for block, part, has in zip(blocks, parts, given, strict=True):
                block[name] = getattr(part, name) if has else np.full(len(part.lat), fillers[name])
    columns: dict[str, Any] = concatenate(blocks) if blocks[1:] else blocks[0]
    inputs = tuple(dict.fromkeys(path for part in parts for path in part.inputs))
    return Measurements(
        campaign=campaign, signals=signals, inputs=inputs, in_dbfs=parts[0].in_dbfs, **columns
    )


def chosen_site(campaign: Campaign, wanted: str | None) -> int | None:
    if wanted is None:
        return None
    required_transmitter(campaign)
    names = site_names(campaign)
    known = {str(at + 1): at for at in range(len(names))}
    known |= {name.casefold(): at for at, name in enumerate(names)}
    if wanted.casefold() not in known:
        raise InputError(f"There is no transmitter {wanted!r}. Choose from {', '.join(names)}.")
    return known[wanted.casefold()]
