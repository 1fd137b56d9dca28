"""The .cmp layout: measured and predicted levels at UTM positions, in whole metres."""

import math
from pathlib import Path

import numpy as np

from postproc.core.arrays import Floats, Integers, running_total
from postproc.files.output import atomic_output
from postproc.geo.projections import FALSE_NORTHING_M, Zone
from postproc.tables.cmp import HEADER

_MOST_STRIPS = 200


def write_cmp(
    path: Path,
    cell_m: float,
    readings: tuple[Floats, Floats, Floats],
    chosen: Integers,
    predicted_dbm: Floats,
) -> None:
    """A row for each ``chosen`` reading of latitude, longitude and level, all in one zone."""
    lat, lon, power_dbm = readings
    zone = Zone.holding(lat, lon)
    east_m, north_m = np.rint(zone.east_north_m(lat, lon))
    mean_dbm = _square_means(east_m, north_m, power_dbm, chosen, cell_m)
    equator_m = FALSE_NORTHING_M * zone.south

    def place(east: float, north: float, latitude: float) -> str:
        """A band says from where its northings count, so it must agree with them."""
        south = north < equator_m
        name = zone.name_at(min(latitude, -1) if south else max(latitude, 0))
        return f"{east:.0f} {north - equator_m + FALSE_NORTHING_M * south:.0f} {name}"

    lat, east_m, north_m, power_dbm = (each[chosen] for each in (lat, east_m, north_m, power_dbm))
    first = place(east_m.min() // cell_m * cell_m, north_m.min() // cell_m * cell_m, lat.min())
    east_end, north_end = ((each.max() // cell_m + 1) * cell_m for each in (east_m, north_m))
    rows = np.c_[east_m, north_m, lat, power_dbm.round(2), mean_dbm, predicted_dbm.round(2)]
    with atomic_output(path) as partial, partial.open("w", encoding="ascii", newline="\n") as file:
        file.write(f"{cell_m:g} {first} {place(east_end, north_end, lat.max())}\n{HEADER}\n")
        for *position, power, mean, predicted in rows.tolist():
            levels = f"{power:.2f} {mean:.2f} {predicted:.2f} {power - predicted:z.2f}"
            file.write(f"{place(*position)} {levels}\n")


def _square_means(
    east_m: Floats, north_m: Floats, values: Floats, centres: Integers, side_m: float
) -> Floats:
    """Over the square about each centre, summed in north-south strips of a metre or more."""
    strip_m, half_m = math.ceil(side_m / _MOST_STRIPS), side_m / 2
    stride = np.ptp(north_m) + side_m + 1
    keys = east_m // strip_m * stride + north_m
    order, asked = np.argsort(keys), np.argsort(keys[centres])
    wanted, keys, totals = keys[centres][asked], keys[order], running_total(values[order])
    sums, counts = np.zeros((2, len(centres)))
    reach = int(half_m // strip_m)
    for strip in range(-reach, reach + 1):
        low = np.searchsorted(keys, wanted + strip * stride - half_m, "left")
        high = np.searchsorted(keys, wanted + strip * stride + half_m, "right")
        sums += totals[high] - totals[low]
        counts += high - low
    return (sums / counts)[np.argsort(asked)]
