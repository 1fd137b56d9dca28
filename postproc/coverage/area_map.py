"""The levels over a raster round the transmitters."""

import math

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import ground_range_m
from postproc.core.parallel import in_threads, slices
from postproc.coverage.levels import CHUNK_POINTS, Tally, layer_names, levels_at
from postproc.coverage.result import (
    Coverage,
    summarise_prediction,
)
from postproc.coverage.site import completed_by, open_sites
from postproc.geo.grid import Grid
from postproc.propagation.model import Model
from postproc.terrain import within_reach

MOST_VALUES = 100_000_000
"""Cells times bands."""
_DEFAULT_CELLS_IN_RADIUS = 500


def map_of(
    campaign: Campaign, model: Model, radius_km: float, cell_m: float | None, progress: bool = False
) -> Coverage:
    campaign, warnings = completed_by(model, campaign)
    centres = [(each.lat, each.lon) for each in campaign.transmitters]
    radius_m = 1000 * radius_km
    grid = Grid.covering(centres, radius_m, _round_cell_m(radius_m) if cell_m is None else cell_m)
    if grid.cell_m > radius_m:
        raise InputError(f"Cells of {grid.cell_m:g} m are wider than the radius. Use smaller ones.")
    names = layer_names(campaign, model)
    if len(names) * math.prod(grid.shape) > MOST_VALUES:
        raise InputError(
            f"That map would have {len(names)} bands of {math.prod(grid.shape):,} cells, and the "
            f"limit is {MOST_VALUES:,} values. Use larger cells or a smaller radius."
        )
    needed = within_reach(centres, radius_m)
    sites = open_sites(campaign, campaign.transmitters, grid.bounds, needed)
    bands = {name: np.full(grid.shape, np.nan, np.float32) for name in names}

    def fill(rows: slice) -> Tally:
        lat, lon = grid.centres(rows)
        inside = np.any([ground_range_m(lat, lon, *each) <= radius_m for each in centres], axis=0)
        if not inside.any():
            return Tally()
        layers, tally = levels_at(sites, model, lat[inside], lon[inside])
        for name, values in layers.items():
            bands[name][rows][inside] = values
        return tally

    chunks = slices(grid.shape[0], max(CHUNK_POINTS // grid.shape[1], 1))
    tally = sum(in_threads(fill, chunks, progress), Tally())
    summary = summarise_prediction(sites, model, bands, tally, grid.cell_m).warned(warnings)
    return Coverage(grid, bands, summary, sites[0].ground)


def _round_cell_m(radius_m: float) -> float:
    """1, 2 or 5 times a power of ten, and at least a metre."""
    sizes_m = (digit * 10.0**power for power in range(4) for digit in (1, 2, 5))
    return next((size for size in sizes_m if size * _DEFAULT_CELLS_IN_RADIUS >= radius_m), 1.0)
