"""Service areas whose true reliability is known, and ways of driving them."""

import numpy as np
from scipy.ndimage import gaussian_filter

from postproc.acceptance.evidence import Evidence, tiles_needed

TILES_A_SIDE, SPOTS_A_TILE = 32, 3
TARGET, CONFIDENCE = 0.9, 0.9

_axis = (np.arange(TILES_A_SIDE) + 0.5) * 2 / TILES_A_SIDE - 1
_east, _north = np.meshgrid(_axis, _axis)
INSIDE = np.hypot(_east, _north) < 1
_row, _column = np.indices(INSIDE.shape)

DRIVES = {
    "everywhere": lambda rng: INSIDE,
    "four tiles in five": lambda rng: rng.random(INSIDE.shape) < 0.8,
    "every other street": lambda rng: (_row % 2 == 0) | (_column % 2 == 0),
    "one side left out": lambda rng: _east < 0.6,
    "the rim left out": lambda rng: np.hypot(_east, _north) < 0.9,
    "the outskirts thinly": lambda rng: (np.hypot(_east, _north) < 0.75) | (_row % 2 == 0),
}


def served_tiles(rng, reliability, correlation_tiles):
    """Whether each tile's centre is served, where exactly `reliability` of the ground is.

    The level falls by 35 dB a decade from the middle, under 8 dB of shadowing.
    """
    side = TILES_A_SIDE * SPOTS_A_TILE
    axis = (np.arange(side) + 0.5) * 2 / side - 1
    noise = rng.normal(size=(side, side))
    shadowing = gaussian_filter(noise, correlation_tiles * SPOTS_A_TILE, mode="wrap")
    level_db = 8 * shadowing / shadowing.std() - 35 * np.log10(np.hypot(*np.meshgrid(axis, axis)))
    ground = np.kron(INSIDE, np.ones((SPOTS_A_TILE, SPOTS_A_TILE), bool))
    threshold_db = np.quantile(level_db[ground], 1 - reliability)
    centres = slice(SPOTS_A_TILE // 2, None, SPOTS_A_TILE)
    return (level_db[centres, centres] >= threshold_db)[INSIDE]


def verdict_shares(reliability, correlation_tiles, areas, verdict="pass"):
    """For each drive, the share of simulated areas that get `verdict`."""
    rng, needed = np.random.default_rng(6), tiles_needed(TARGET, CONFIDENCE, 0.02)
    counts = dict.fromkeys(DRIVES, 0)
    for _ in range(areas):
        served = served_tiles(rng, reliability, correlation_tiles)
        for name, drive in DRIVES.items():
            tested = drive(rng)[INSIDE]
            evidence = Evidence.of(INSIDE, tested, tested & served, CONFIDENCE)
            counts[name] += evidence.verdict(TARGET, needed)[0] == verdict
    return {name: count / areas for name, count in counts.items()}
