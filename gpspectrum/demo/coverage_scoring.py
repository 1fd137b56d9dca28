"""How far the calibrated model, its map and the verdict lie from the simulator's truth."""

import csv
import json
import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.warp import reproject


@dataclass(frozen=True, slots=True)
class CoverageScore:
    """Shares are fractions of the mapped area."""

    held_out_db: float
    log_distance_db: float
    map_rms_db: float
    map_bias_db: float
    uncalibrated_rms_db: float
    covered: float
    true_covered: float
    agreement: float
    """Where the map and the truth are on the same side of the threshold."""
    served: float
    """Of the tested tiles."""
    true_served: float
    """What the shadowing leaves at or above the threshold, on average."""


def score_coverage(folder: Path, threshold_dbm: float, shadowing_db: float) -> CoverageScore:
    truth_file = folder / "sim-coverage.asc"
    planned_error_db = np.subtract(*_levels_dbm(folder / "uncalibrated.tif", truth_file))
    mapped_dbm, true_dbm = _levels_dbm(folder / "coverage.tif", truth_file)
    error_db = true_dbm - mapped_dbm
    covered, true_covered = mapped_dbm >= threshold_dbm, true_dbm >= threshold_dbm
    shortfall = (threshold_dbm - true_dbm) / (shadowing_db * math.sqrt(2))
    held_out = json.loads((folder / "model.json").read_text(encoding="utf-8"))["held_out"]
    with (folder / "tiles.csv").open(encoding="utf-8", newline="") as file:
        tiles = Counter(row["status"] for row in csv.DictReader(file))
    return CoverageScore(
        held_out_db=held_out["model"]["rmse_db"],
        log_distance_db=held_out["log_distance"]["rmse_db"],
        map_rms_db=float(np.sqrt(np.mean(error_db**2))),
        map_bias_db=float(error_db.mean()),
        uncalibrated_rms_db=float(np.sqrt(np.mean(planned_error_db**2))),
        covered=float(covered.mean()),
        true_covered=float(true_covered.mean()),
        agreement=float(np.mean(covered == true_covered)),
        served=tiles["passed"] / (tiles["passed"] + tiles["failed"]),
        true_served=float(np.mean([math.erfc(each) / 2 for each in shortfall])),
    )


def _levels_dbm(map_file: Path, truth_file: Path) -> tuple[NDArray[np.float64], ...]:
    """The mapped and the true level of each cell that the map has."""
    with rasterio.open(map_file) as mapped, rasterio.open(truth_file) as truth:
        mapped_dbm = mapped.read(1, masked=True, out_dtype="float64").filled(np.nan)
        true_dbm = np.full_like(mapped_dbm, np.nan)
        reproject(
            truth.read(1),
            true_dbm,
            src_transform=truth.transform,
            src_crs="EPSG:4326",
            src_nodata=truth.nodata,
            dst_transform=mapped.transform,
            dst_crs=mapped.crs,
            dst_nodata=np.nan,
        )
    known = np.isfinite(mapped_dbm)
    return mapped_dbm[known], true_dbm[known]
