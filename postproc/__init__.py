"""The analyst's side of GPSpectrum: from a recorded drive to fading, path loss and coverage."""

from typing import TYPE_CHECKING

from gpspectrum.lazy import lazy_exports

if TYPE_CHECKING:
    from postproc.acceptance.result import Acceptance
    from postproc.api.accept import accept
    from postproc.api.calibrate import calibrate
    from postproc.api.compare import compare
    from postproc.api.export import Exported, export
    from postproc.api.inspect import inspect
    from postproc.api.install_tables import InstalledTables, install_tables
    from postproc.api.level_map import level_map
    from postproc.api.loss import LinkLoss, link_loss, path_loss
    from postproc.api.loss_table import CaseLosses, case_losses
    from postproc.api.path_profile import path_profile
    from postproc.api.predict import predict, predict_at
    from postproc.api.process import Processed, process
    from postproc.api.process_campaign import ProcessedCampaign, process_campaign
    from postproc.api.report import Report, write_report
    from postproc.calibration.fit import Calibration
    from postproc.comparison.result import Comparison
    from postproc.coverage.path_profile import PathProfile
    from postproc.coverage.result import Coverage, PredictedPoints
    from postproc.interpolation.result import LevelMap
    from postproc.measurements.inspection import Inspection
    from postproc.propagation.catalogue import all_models
    from postproc.propagation.links import Links
    from postproc.propagation.model import Model

__all__ = [
    "Acceptance",
    "Calibration",
    "CaseLosses",
    "Comparison",
    "Coverage",
    "Exported",
    "Inspection",
    "InstalledTables",
    "LevelMap",
    "LinkLoss",
    "Links",
    "Model",
    "PathProfile",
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
    "inspect",
    "install_tables",
    "level_map",
    "link_loss",
    "path_loss",
    "path_profile",
    "predict",
    "predict_at",
    "process",
    "process_campaign",
    "write_report",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "Acceptance": ".acceptance.result",
        "Calibration": ".calibration.fit",
        "CaseLosses": ".api.loss_table",
        "Comparison": ".comparison.result",
        "Coverage": ".coverage.result",
        "Exported": ".api.export",
        "Inspection": ".measurements.inspection",
        "InstalledTables": ".api.install_tables",
        "LevelMap": ".interpolation.result",
        "LinkLoss": ".api.loss",
        "Links": ".propagation.links",
        "Model": ".propagation.model",
        "PathProfile": ".coverage.path_profile",
        "PredictedPoints": ".coverage.result",
        "Processed": ".api.process",
        "ProcessedCampaign": ".api.process_campaign",
        "Report": ".api.report",
        "accept": ".api.accept",
        "all_models": ".propagation.catalogue",
        "calibrate": ".api.calibrate",
        "case_losses": ".api.loss_table",
        "compare": ".api.compare",
        "export": ".api.export",
        "inspect": ".api.inspect",
        "install_tables": ".api.install_tables",
        "level_map": ".api.level_map",
        "link_loss": ".api.loss",
        "path_loss": ".api.loss",
        "path_profile": ".api.path_profile",
        "predict": ".api.predict",
        "predict_at": ".api.predict",
        "process": ".api.process",
        "process_campaign": ".api.process_campaign",
        "write_report": ".api.report",
    },
)
