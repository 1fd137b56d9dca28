"""``map`` against inverse-distance weighting on held-out squares of real drives; its speed."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from pyproj import Transformer
from scipy.spatial import KDTree

import postproc
from benchmarks.harness import command, cost_of, public_data, report
from tests.support.real_drives import (
    DEVIATIONS_IN_90_PERCENT,
    METRES_PER_DEGREE,
    SQUARE_M,
    surveys,
)

BOARDS = (0j, 0), (0j, 1), (70 + 130j, 0), (70 + 130j, 1)
"""Shifts in metres, and the colour that is taught."""
POWERS, NEIGHBOURS, BIN_M = (1, 2, 3), (4, 8, 12, 32), 15
USUAL = "12 squares, power 2"


def run(folder: Path) -> None:
    if data := public_data():
        _accuracy(surveys(data), folder)
    for readings, length_km in (750_000, 125), (3_000_000, 500):
        _long_route(readings, length_km).to_parquet(route := folder / "route.parquet")
        cost = cost_of(command("postproc", "map", route, "--cell-m", 50, "-o", folder / "a.tif"))
        report(f"{readings:,} readings over {length_km} km", str(cost))


@dataclass(frozen=True)
class Errors:
    """An element for each reading that was held out. NaN where the map is blank."""

    map_db: np.ndarray
    uncertainty_db: np.ndarray
    weighted_db: dict[str, np.ndarray]


def _accuracy(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    everything = []
    for name, table in tables.items():
        boards = [_hold_out(table, folder, *board) for board in BOARDS]
        error_db = np.concatenate([each.map_db for each in boards])
        uncertainty_db = np.concatenate([each.uncertainty_db for each in boards])
        mapped = np.isfinite(error_db)
        rivals_db = {
            way: _rms(np.concatenate([each.weighted_db[way] for each in boards])[mapped])
            for way in boards[0].weighted_db
        }
        best, map_db = min(rivals_db, key=rivals_db.__getitem__), _rms(error_db[mapped])
        inside = (np.abs(error_db) <= DEVIATIONS_IN_90_PERCENT * uncertainty_db)[mapped]
        everything.append(inside)
        figures = f"{map_db:.2f} dB, {inside.mean():.1%} inside, {1 - mapped.mean():.1%} blank"
        figures += f"; usual weighting {rivals_db[USUAL]:.2f} dB"
        report(name, figures, f"under {rivals_db[best]:.2f} ({best})", map_db < rivals_db[best])
    covered = np.concatenate(everything).mean()
    report("within the 90 % interval", f"{covered:.1%}", "85 to 95 %", 0.85 <= covered <= 0.95)


def _hold_out(table: pd.DataFrame, folder: Path, shift_m: complex, colour: int) -> Errors:
    """Map one colour of a chequerboard, and read the other's levels from the GeoTIFF."""
    lat, lon, value = table.to_numpy().T
    east = (lon - np.median(lon)) * np.cos(np.radians(np.median(lat)))
    place_m = METRES_PER_DEGREE * (east + 1j * (lat - np.median(lat))) + shift_m
    taught = (place_m.real // SQUARE_M + place_m.imag // SQUARE_M) % 2 == colour
    table[taught].to_csv(folder / "taught.csv", index=False)
    postproc.level_map(folder / "taught.csv", None, folder / "map.tif")
    with rasterio.open(folder / "map.tif") as raster:
        x, y = Transformer.from_crs(4326, raster.crs).transform(lat[~taught], lon[~taught])
        mapped, uncertainty_db = np.array(list(raster.sample(zip(x, y, strict=True)))).T
    estimates = _weighted(place_m[taught], value[taught], place_m[~taught])
    errors = {way: value[~taught] - each for way, each in estimates.items()}
    return Errors(value[~taught] - mapped, uncertainty_db, errors)


def _weighted(known_m: np.ndarray, value: np.ndarray, asked_m: np.ndarray) -> dict[str, np.ndarray]:
    """Inverse-distance weighting in each usual way, of the readings and of small squares' means."""
    readings = pd.DataFrame({"x": known_m.real, "y": known_m.imag, "value": value})
    squares = readings.groupby([readings.x // BIN_M, readings.y // BIN_M]).mean()
    asked, estimates = np.column_stack([asked_m.real, asked_m.imag]), {}
    for name, points in ("readings", readings.to_numpy()), ("squares", squares.to_numpy()):
        for count in NEIGHBOURS:
            distance_m, nearest = KDTree(points[:, :2]).query(asked, min(count, len(points)))
            for power in POWERS:
                weights = np.maximum(distance_m, 0.1) ** -power
                way = f"{count} {name}, power {power}"
                estimates[way] = np.average(points[nearest, 2], 1, weights)
    return estimates


def _long_route(readings: int, length_km: float) -> pd.DataFrame:
    along_m, rng = np.linspace(0, 1e3 * length_km, readings), np.random.default_rng(0)
    level_dbm = -85 + 12 * np.sin(along_m / 4000) + 5 * np.sin(along_m / 90)
    return pd.DataFrame(
        {
            "lat": 45 + 2000 * np.sin(along_m / 9000) / METRES_PER_DEGREE,
            "lon": 5 + along_m / METRES_PER_DEGREE / np.cos(np.radians(45)),
            "power_dbm": level_dbm + rng.normal(0, 2, readings),
        }
    )


def _rms(error_db: np.ndarray) -> float:
    return float(np.sqrt(np.mean(error_db**2)))
