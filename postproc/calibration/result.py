"""The account of a calibration."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from postproc.calibration.cross_validation import Accuracy
from postproc.calibration.next_drive import Area
from postproc.core.result import Result
from postproc.core.text import (
    HEADING_WIDTH,
    aligned,
    headed_lines,
    removed_text,
    skipped_texts,
    wrapped_line,
)
from postproc.surveys.interpretation import Interpretation, table_facts

_ACCURACY_HEADINGS = ("RMSE dB", "Mean dB", "±5 dB", "±10 dB", "±15 dB", "In 90 % interval")


@dataclass(frozen=True, slots=True, kw_only=True)
class SiteFit:
    """How a network's model does at one of its sites."""

    name: str
    frequency_mhz: float
    measurements: int
    places: int
    fitted_eirp_dbm: float | None
    """None if the power was given or is not needed. Only relative, if no site's was given."""
    held_out: Accuracy


@dataclass(frozen=True, slots=True, kw_only=True)
class CalibrationSummary(Result):
    """The fields are the keys of ``postproc calibrate --json``."""

    model: str
    residual_map: bool
    frequency_mhz: float
    """That of the parameters. In a network, the first site's."""
    parameters: Mapping[str, float]
    frozen: tuple[str, ...]
    """Parameters that the data could not separate, and which keep their usual values."""
    shadowing_db: float
    """The deviation of a reading about the law, without the residual map."""
    measurements: int
    at_floor: int
    removed: Mapping[str, int]
    places: int
    bin_m: float
    folds: int
    blocks: int
    block_m: float
    held_out: Accuracy
    """Among the driven roads."""
    beyond: Accuracy | None = None
    """Beyond them: each half of the drive, predicted from the other. None if it is too small."""
    site_left_out: Accuracy | None = None
    """Each mast, predicted from the others. None unless two have a known power."""
    log_distance: Accuracy
    candidates: tuple[Accuracy, ...]
    skipped: Mapping[str, str]
    threshold_dbm: float | None
    """None if the measurements are losses and the power is not known."""
    threshold_loss_db: float
    drive_next: tuple[Area, ...]
    sites: tuple[SiteFit, ...] = ()
    """Empty unless the measurements are of a network."""
    tables: tuple[Interpretation, ...] = ()
    output: str | None
    warnings: tuple[str, ...]

    def _facts(self) -> dict[str, str]:
        floor = f", {self.at_floor:,} at the noise floor" if self.at_floor else ""
        fitted = {key: value for key, value in self.parameters.items() if key not in self.frozen}
        return {
            **table_facts(self.tables),
            "Model": f"{self.held_out.model} at {self.frequency_mhz:g} MHz",
            "Parameters": _listed({**fitted, "shadowing_db": self.shadowing_db}),
            "Frozen": _listed({key: self.parameters[key] for key in self.frozen}),
            "Measurements": f"{self.measurements:,} in {self.places:,} squares of "
            f"{self.bin_m:g} m{floor}",
            "Left out": removed_text(self.removed),
            "Held out": f"{self.blocks:,} blocks of {self.block_m:g} m, in {self.folds} folds"
            + ("; only readings above the noise floor are scored" if self.at_floor else ""),
        }

    def _reach_lines(self) -> list[str]:
        judged = {"Among the driven roads": self.held_out, "Beyond the driven roads": self.beyond}
        if len(self.sites) > 1:
            judged["At a site left out"] = self.site_left_out
        rows = [["  Accuracy of this model", *_ACCURACY_HEADINGS]]
        unknown = ["unknown", *[""] * (len(_ACCURACY_HEADINGS) - 1)]
        rows += [[f"  {k}", *(_figures(each) if each else unknown)] for k, each in judged.items()]
        return aligned(rows)

    def __str__(self) -> str:
        lines = [wrapped_line(label, text) for label, text in self.facts().items()]
        lines += ["", *self._accuracy_lines(), "", *self._reach_lines(), ""]
        lines += [*self._site_lines(), ""] if self.sites else []
        lines += [wrapped_line("Skipped", line) for line in skipped_texts(self.skipped)]
        lines += self._drive_lines()
        return "\n".join(lines + ([headed_lines({"Output": self.output})] if self.output else []))

    def _accuracy_lines(self) -> list[str]:
        rows = [["  On held-out data", *_ACCURACY_HEADINGS]]
        for each in self.candidates:
            rows.append([f"{'*' if each == self.held_out else ' '} {each.model}", *_figures(each)])
        return aligned(rows)

    def _site_lines(self) -> list[str]:
        rows = [["  By site", "MHz", "Squares", *_ACCURACY_HEADINGS, "Fitted EIRP"]]
        for site in self.sites:
            power = "" if site.fitted_eirp_dbm is None else f"{site.fitted_eirp_dbm:z.1f} dBm"
            sizes = f"{site.frequency_mhz:g}", f"{site.places:,}"
            rows.append([f"  {site.name}", *sizes, *_figures(site.held_out), power])
        return aligned(rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows])

    def _drive_lines(self) -> list[str]:
        edge = f"a loss of {self.threshold_loss_db:.0f} dB"
        if self.threshold_dbm is not None:
            edge = f"{self.threshold_dbm:g} dBm"
        if not self.drive_next:
            certain = f"Coverage at {edge} is not uncertain anywhere near the drive."
            return [wrapped_line("Drive next", certain)]
        advice = f"Measure here to locate the edge of coverage at {edge}:"
        return [wrapped_line("Drive next", advice)] + [
            f"{'':<{HEADING_WIDTH}}{area.lat:.5f}, {area.lon:.5f}  "
            f"{area.range_m / 1000:5.2f} km at {area.bearing_deg:3.0f}°, "
            f"margin {area.margin_db:+z.0f} ± {area.uncertainty_db:.0f} dB"
            for area in self.drive_next
        ]


def _figures(accuracy: Accuracy) -> list[str]:
    shares = (f"{value:.1f} %" for key, value in asdict(accuracy).items() if "percent" in key)
    return [f"{accuracy.rmse_db:.2f}", f"{accuracy.mean_error_db:+z.2f}", *shares]


def _listed(values: Mapping[str, float]) -> str:
    return ", ".join(f"{key}={round(value, 3):z.4g}" for key, value in values.items())
