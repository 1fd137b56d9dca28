"""The ``.cmp`` comparison file of older work."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from postproc.provenance import Provenance, sidecar_of
from postproc.readers.cmp import BANDS
from postproc.writers.atomic import atomic_output


def write_cmp(
    cells: pd.DataFrame, zone: int, cell_m: float, path: Path, record: Provenance
) -> None:
    """A row for each cell that has an error, at its centre, so its mean is also its power.

    Losses from an unknown power are written as the levels that 0 dBm would give.
    """
    cells = cells.dropna(subset="error_db")
    power_dbm = cells["power_dbm"] if "power_dbm" in cells else -cells["path_loss_db"]
    band = np.minimum((cells["lat"].to_numpy() + 80) // 8, len(BANDS) - 1).astype(int)
    east_m, north_m = cells["easting_m"].to_numpy(), cells["northing_m"].to_numpy()

    def place(east_m: float, north_m: float, band: int) -> str:
        return f"{east_m:.10g} {north_m % 10_000_000:.10g} {zone}{BANDS[band]}"

    first = place(east_m.min() - cell_m / 2, north_m.min() - cell_m / 2, band.min())
    last = place(east_m.max() + cell_m / 2, north_m.max() + cell_m / 2, band.max())
    lines = [
        f"{cell_m:g} {first} {last}",
        "Easting_ Northing_ Zone Power Power_mean Predicted Difference",
    ]
    for *where, level, error in zip(
        east_m, north_m, band, power_dbm, cells["error_db"], strict=True
    ):
        lines.append(f"{place(*where)} {level:.2f} {level:.2f} {level - error:.2f} {error:.2f}")
    with atomic_output(path) as partial, atomic_output(sidecar_of(path)) as sidecar:
        partial.write_text("\n".join(lines) + "\n", encoding="ascii")
        sidecar.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
