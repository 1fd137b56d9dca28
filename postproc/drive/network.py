"""Tying the signals of a survey to the campaign: whose each is, and on what frequency."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gpspectrum.config import Campaign, Transmitter
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Integers
from postproc.options import ReadOptions
from postproc.options.groups import as_texts
from postproc.propagation.link_budget import LinkBudget

if TYPE_CHECKING:
    from postproc.surveys.signals import Signals
    from postproc.surveys.survey import Survey

CARRIER_HEADERS = ("carrier", "frequency_mhz")
"""What tells the signals of a capture apart, and of the table that is made of it."""
_SAME_BAND = 0.03
"""A given frequency is kept if it is this near the file's, as the middle of a band is."""


@dataclass(frozen=True, slots=True, eq=False)
class Ties:
    """An element a signal."""

    site: Integers
    """An index into the campaign's transmitters, or −1 for none."""
    matched: bool
    """Whether ``match`` chose the sites. If not, every signal is taken to be the first's."""
    frequency_mhz: Floats
    """NaN where it is not known."""
    warnings: list[str]


def tie(signals: "Signals", campaign: Campaign, flag_mhz: float | None) -> Ties:
    """A frequency is the flag's, else the transmitter's, else the file's, else the campaign's."""
    site, matched = _sites(signals, campaign)
    of_sites_mhz = np.array([each.frequency_mhz for each in campaign.transmitters] + [None], float)
    stated_mhz = np.full(len(site), flag_mhz) if flag_mhz else of_sites_mhz[site]
    given_mhz = np.where(np.isnan(stated_mhz), campaign.frequency_mhz or np.nan, stated_mhz)
    own_mhz = signals.frequency_mhz
    differs = abs(own_mhz - given_mhz) > _SAME_BAND * given_mhz
    from_file = np.isnan(given_mhz) | (differs & np.isnan(stated_mhz))
    frequency_mhz = np.where(from_file, own_mhz, given_mhz)
    warnings = []
    # A campaign's one frequency is no claim about the other bands of a log.
    if (conflict := differs & (differs.all() | ~from_file)).any():
        at = conflict.argmax()
        warnings.append(
            f"The table gives a frequency of {own_mhz[at]:g} MHz, but {given_mhz[at]:g} was given; "
            f"{frequency_mhz[at]:g} is used."
        )
    return Ties(site, matched, frequency_mhz, warnings)


def open_survey(
    path: Path,
    reading: ReadOptions,
    campaign: Campaign,
    flag_mhz: float | None,
    *,
    as_route: bool,
    most_rows: int,
    problems: list[str] | None = None,
) -> tuple["Survey", Ties]:
    """A table read for a campaign. A field strength becomes what the receiver would have read."""
    from postproc.surveys.survey import Purpose, read_survey  # only tables pay for its imports

    sites = campaign.transmitters
    wanted_mhz = [flag_mhz] if flag_mhz else [each.frequency_mhz for each in sites]
    purpose = Purpose(
        as_route=as_route,
        most_rows=most_rows,
        near=(sites[0].lat, sites[0].lon) if sites else None,
        frequencies_mhz=sorted(
            set(filter(None, wanted_mhz if any(wanted_mhz) else [campaign.frequency_mhz]))
        ),
        signal_headers=[name for site in sites for name in site.match or ()],
        problems=problems,
    )
    survey = read_survey(path, reading, purpose)
    ties = tie(survey.signals, campaign, flag_mhz)
    if survey.interpretation.level_unit != "dbuv/m":
        return survey, ties
    if np.isnan(ties.frequency_mhz).any():
        problem = (
            f"{path} holds field strengths, which become levels only at a known frequency. "
            "Give --frequency-mhz, or a campaign file with --config."
        )
        if problems is None:
            raise InputError(problem)
        problems.append(problem)
        return survey, ties
    distinct_mhz, which = np.unique(ties.frequency_mhz, return_inverse=True)
    at_0_dbm = [LinkBudget(campaign, f).field_strength_dbuv_m(np.zeros(())) for f in distinct_mhz]
    level_dbm = survey.rows["value"] - np.array(at_0_dbm)[which][survey.rows["signal"]]
    return replace(survey, rows=survey.rows | {"value": level_dbm}), ties


def with_first(campaign: Campaign, site: int) -> Campaign:
    """The same campaign, with that transmitter as the one that was measured."""
    sites = list(campaign.transmitters)
    keys = {"transmitter": sites.pop(site), "later_transmitters": tuple(sites)}
    return campaign.model_copy(update=keys)


def site_names(campaign: Campaign) -> list[str]:
    return [site.name or str(number) for number, site in enumerate(campaign.transmitters, 1)]


def _sites(signals: "Signals", campaign: Campaign) -> tuple[Integers, bool]:
    """A file with no such columns at all, as a capture is, has nothing to match."""
    site = np.full(len(signals), -1)
    matches = [each.match for each in campaign.transmitters]
    if not any(matches) and set(CARRIER_HEADERS) <= set(signals.headers):
        matches = [_implied_match(signals, campaign, each) for each in campaign.transmitters]
    if not signals.headers or not any(matches):
        return site + bool(campaign.transmitters), False
    names = site_names(campaign)
    for number, match in enumerate(matches):
        if not match:
            continue
        own = signals.matching({name: as_texts(v) for name, v in match.items()})
        if (twice := own & (site >= 0)).any():
            raise InputError(
                f"The rows of {signals.labels()[twice.argmax()]} match both transmitter "
                f"{names[site[twice.argmax()]]} and {names[number]}. Add a column to their match."
            )
        site[own] = number
    return site, True


def _implied_match(
    signals: "Signals", campaign: Campaign, transmitter: Transmitter
) -> dict[str, Any] | None:
    """A transmitter is that of the carrier with its name, or else with its frequency."""
    listed = {value for each in campaign.carrier for value in (each.label, each.frequency_mhz)}
    given = transmitter.name, transmitter.frequency_mhz
    for name, value in zip(CARRIER_HEADERS, given, strict=True):
        if value in listed or (value and signals.matching({name: as_texts(value)}).any()):
            return {name: value}
    return None
