"""The analyst's side of GPSpectrum: from a recorded drive to slow and fast fading."""

from typing import TYPE_CHECKING

from gpspectrum.lazy import lazy_exports

if TYPE_CHECKING:
    from postproc.campaigns.jobs import Outcome
    from postproc.campaigns.running import ProcessedCampaign, process_campaign
    from postproc.exporting import Exported, export
    from postproc.processing import Processed, process
    from postproc.summary import Summary

__all__ = [
    "Exported",
    "Outcome",
    "Processed",
    "ProcessedCampaign",
    "Summary",
    "export",
    "process",
    "process_campaign",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "Exported": ".exporting",
        "Outcome": ".campaigns.jobs",
        "Processed": ".processing",
        "ProcessedCampaign": ".campaigns.running",
        "Summary": ".summary",
        "export": ".exporting",
        "process": ".processing",
        "process_campaign": ".campaigns.running",
    },
)
