"""From a campaign to a driver on the right kind of link."""

import threading

from gpspectrum.analyzers.driver import Analyzer
from gpspectrum.analyzers.link import VisaLink
from gpspectrum.clock import Clock
from gpspectrum.config import Campaign
from gpspectrum.errors import InputError


def analyzer_for(campaign: Campaign, interrupt: threading.Event, clock: Clock) -> Analyzer:
    """The campaign's analyzer, not yet connected."""
    config = campaign.analyzer
    if campaign.frequency_mhz is None:
        raise InputError("frequency_mhz is missing from the top of the campaign file.")
    if config.resource is None:
        raise InputError(
            "[analyzer] resource is missing from the campaign file. "
            "Give a VISA resource such as GPIB0::18::INSTR."
        )
    link = VisaLink(config.resource, config, interrupt)
    return Analyzer(link, campaign.frequency_mhz, config, clock)
