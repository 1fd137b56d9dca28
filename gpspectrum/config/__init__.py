"""The campaign file: one TOML file that serves every command."""

from gpspectrum.config.environment import Environment
from gpspectrum.config.loading import load_campaign, validate_campaign
from gpspectrum.config.radio import Carrier, SdrConfig
from gpspectrum.config.schema import AnalyzerConfig, Campaign, GpsConfig, Receiver, Transmitter

__all__ = [
    "AnalyzerConfig",
    "Campaign",
    "Carrier",
    "Environment",
    "GpsConfig",
    "Receiver",
    "SdrConfig",
    "Transmitter",
    "load_campaign",
    "validate_campaign",
]
