"""The analyst's side of GPSpectrum: from a recorded drive to fading, path loss and coverage."""

from typing import TYPE_CHECKING

from gpspectrum.lazy import lazy_exports

if TYPE_CHECKING:
    from postproc.campaigns.running import ProcessedCampaign, process_campaign
    from postproc.coverage.predicting import Coverage, PredictedPoints, predict, predict_at
    from postproc.evaluation.acceptance.accepting import accept
    from postproc.evaluation.acceptance.result import Acceptance
    from postproc.evaluation.calibration.calibrating import Calibration, calibrate
    from postproc.evaluation.comparison import Comparison, compare
    from postproc.exporting import Exported, export
    from postproc.losses.arrays import path_loss
    from postproc.losses.cases import CaseLosses, case_losses
    from postproc.losses.link import LinkLoss, link_loss
    from postproc.processing import Processed, process
    from postproc.propagation.links import Links
    from postproc.propagation.model import Model
    from postproc.propagation.p1546.installing import InstalledTables, install_tables
    from postproc.propagation.registry import all_models
    from postproc.reporting import Report, write_report

__all__ = [
    "Acceptance",
    "Calibration",
    "CaseLosses",
    "Comparison",
    "Coverage",
    "Exported",
    "InstalledTables",
    "LinkLoss",
    "Links",
    "Model",
    "PredictedPoints",
    "Processed",
    "ProcessedCampaign",
    "Report",
    "accept",
    "all_models",
    "calibrate",
    "case_losses",
    "compare",
    "export",
    "install_tables",
    "link_loss",
    "path_loss",
    "predict",
    "predict_at",
    "process",
    "process_campaign",
    "write_report",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "Acceptance": ".evaluation.acceptance.result",
        "Calibration": ".evaluation.calibration.calibrating",
        "CaseLosses": ".losses.cases",
        "Comparison": ".evaluation.comparison",
        "Coverage": ".coverage.predicting",
        "Exported": ".exporting",
        "InstalledTables": ".propagation.p1546.installing",
        "LinkLoss": ".losses.link",
        "Links": ".propagation.links",
        "Model": ".propagation.model",
        "PredictedPoints": ".coverage.predicting",
        "Processed": ".processing",
        "ProcessedCampaign": ".campaigns.running",
        "Report": ".reporting",
        "accept": ".evaluation.acceptance.accepting",
        "all_models": ".propagation.registry",
        "calibrate": ".evaluation.calibration.calibrating",
        "case_losses": ".losses.cases",
        "compare": ".evaluation.comparison",
        "export": ".exporting",
        "install_tables": ".propagation.p1546.installing",
        "link_loss": ".losses.link",
        "path_loss": ".losses.arrays",
        "predict": ".coverage.predicting",
        "predict_at": ".coverage.predicting",
        "process": ".processing",
        "process_campaign": ".campaigns.running",
        "write_report": ".reporting",
    },
)
