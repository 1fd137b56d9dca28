"""From a campaign to a driver on the right kind of link. Nothing is connected yet."""

import threading

from gpspectrum.analyzers.carriers import Carriers
from gpspectrum.analyzers.driver import Analyzer
from gpspectrum.analyzers.interface import Driver
from gpspectrum.analyzers.link import Link, VisaLink
from gpspectrum.analyzers.prologix import PrologixLink
from gpspectrum.analyzers.tinysa.driver import TinySA
from gpspectrum.analyzers.tinysa.models import TINYSAS
from gpspectrum.analyzers.tinysa.port import SerialLink
from gpspectrum.clock import Clock, host_clock_s
from gpspectrum.config import AnalyzerConfig, Campaign
from gpspectrum.errors import InputError


def analyzer_for(
    campaign: Campaign, interrupt: threading.Event, clock: Clock, link: Link | None = None
) -> Driver:
    if campaign.carrier and campaign.frequency_mhz is not None:
        raise InputError("The campaign gives both frequency_mhz and [[carrier]]. Remove one.")
    carriers = campaign.carrier or campaign.frequency_mhz
    if carriers is None:
        raise InputError("frequency_mhz is missing from the top of the campaign file.")
    link = link or link_for(campaign, interrupt)
    return driver_for(link, carriers, campaign.analyzer, clock)


def driver_for(
    link: Link, carriers: Carriers, config: AnalyzerConfig, clock: Clock = host_clock_s
) -> Driver:
    kind = TinySA if config.model in TINYSAS else Analyzer
    return kind(link, carriers, config, clock)


def link_for(campaign: Campaign, interrupt: threading.Event) -> Link:
    config = campaign.analyzer
    if config.model in TINYSAS:
        if config.resource is None or config.adapter is not None:
            raise InputError(
                "Give a tinySA's serial port as [analyzer] resource, such as COM3 or "
                "/dev/ttyACM0, and no adapter."
            )
        return SerialLink(config.resource, interrupt)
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
