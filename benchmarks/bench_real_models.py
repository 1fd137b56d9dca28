"""Every model's error on the three POWDER drives, over their terrain."""

import json
from pathlib import Path

import numpy as np

import postproc
from benchmarks.harness import public_data, report
from gpspectrum.config import Receiver
from tests.support.real_drives import POWDER_RECEIVERS, load_drive

CELL_M, NEAREST_KM = 50, 0.1
MODELS = "all", "free-space+bullington", "free-space+deygout", "hata+bullington"


def run(folder: Path) -> None:
    """The receivers are uncalibrated, so only the deviation about each mean error counts."""
    if (data := public_data()) is None:
        return
    deviations_db: dict[str, list[float]] = {}
    for name in POWDER_RECEIVERS:
        drive = load_drive(data, name, terrain=True)
        drive.table.to_csv(folder / "drive.csv", index=False)
        receiver = Receiver(noise_floor_dbm=_floor_dbm(data, POWDER_RECEIVERS[name]))
        campaign = drive.campaign.model_copy(update={"receiver": receiver})
        done = postproc.compare(
            folder / "drive.csv",
            campaign,
            models=MODELS,
            cell_m=CELL_M,
            min_distance_km=NEAREST_KM,
        )
        for score in done.ranking:
            deviations_db.setdefault(score.model, []).append(score.deviation_db)
        report(name, f"{done.cells} cells, {done.cells_at_floor} at the noise floor")
    for model, each_db in sorted(deviations_db.items(), key=lambda pair: np.mean(pair[1])):
        report(model, "  ".join(f"{each:5.1f}" for each in each_db) + " dB")


def _floor_dbm(data: Path, receiver: str) -> float:
    """From the readings that were taken with the transmitter off."""
    silent = json.loads((data / "drive" / "powder_462" / "no_tx.json").read_text("utf-8"))
    rows = [row for sample in silent.values() for row in sample["rx_data"]]
    return float(np.median([row[0] for row in rows if row[3] == receiver]))
