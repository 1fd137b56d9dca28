"""From a campaign to a driver on the right kind of link. Nothing is connected yet."""

import threading

from gpspectrum.analyzers.driver import Analyzer
from gpspectrum.analyzers.link import Link, VisaLink
from gpspectrum.analyzers.prologix import PrologixLink
from gpspectrum.clock import Clock
from gpspectrum.config import Campaign
from gpspectrum.errors import InputError


def analyzer_for(
    campaign: Campaign, interrupt: threading.Event, clock: Clock, link: Link | None = None
) -> Analyzer:
    if campaign.frequency_mhz is None:
        raise InputError("frequency_mhz is missing from the top of the campaign file.")
    link = link or link_for(campaign, interrupt)
    return Analyzer(link, campaign.frequency_mhz, campaign.analyzer, clock)


def link_for(campaign: Campaign, interrupt: threading.Event) -> Link:
    config = campaign.analyzer
    if config.resource is None:
        raise InputError(
            "[analyzer] resource is missing from the campaign file. "
            "Give a VISA resource such as GPIB0::18::INSTR."
        )
    if config.resource.upper().startswith("PRLGX"):
        raise InputError(
            "Give a Prologix adapter as [analyzer] adapter, and the analyzer behind it as "
            'resource = "GPIB0::18::INSTR".'
        )
    if config.adapter is not None:
        return PrologixLink(config, interrupt)
    return VisaLink(config.resource, config, interrupt)
