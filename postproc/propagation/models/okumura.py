"""Okumura's method, on this project's own fit to his curves."""

from functools import cache
from importlib.resources import files

import numpy as np

from postproc.core.arrays import Floats, Integers
from postproc.propagation.formulas import by_area, formula, friis_db, log10
from postproc.propagation.links import Links
from postproc.propagation.model import Model


@formula
def okumura_db(links: Links) -> Floats:
    """Okumura and others, 1968, with Rappaport's height gains. The curves are good to 1 or 2 dB."""
    amu_db, garea_db = links.environment.okumura_amu_db, links.environment.okumura_garea_db
    hm = links.mobile_height_m
    return (
        friis_db(links.frequency_mhz, links.distance_km)
        + (_urban_excess_db(links) if amu_db is None else amu_db)
        - (_area_gain_db(links) if garea_db is None else garea_db)
        - 20 * log10(links.base_height_m / 200)
        - np.where(hm <= 3, 10, 20) * log10(hm / 3)
    )


def _urban_excess_db(links: Links) -> Floats:
    headings, rows = _table("amu.csv")
    frequencies_mhz = np.array([float(heading.removeprefix("f")) for heading in headings[1:]])
    row, down = _bracket(links.distance_km, rows[:, 0])
    column, across = _bracket(links.frequency_mhz, frequencies_mhz)
    amu_db = rows[:, 1:]
    near_db = amu_db[row, column] * (1 - across) + amu_db[row, column + 1] * across
    far_db = amu_db[row + 1, column] * (1 - across) + amu_db[row + 1, column + 1] * across
    return near_db * (1 - down) + far_db * down


def _area_gain_db(links: Links) -> Floats:
    _, rows = _table("garea.csv")
    row, down = _bracket(links.frequency_mhz, rows[:, 0])
    gains_db = np.c_[np.zeros(len(rows)), rows[:, 1:]]  # urban, suburban, quasi-open, open
    column = by_area(links, suburban=1, rural=2, open=3, sea=3).astype(np.int64)
    gain_db: Floats = gains_db[row, column] * (1 - down) + gains_db[row + 1, column] * down
    return gain_db


def _bracket(values: Floats, grid: Floats) -> tuple[Integers, Floats]:
    """Each value's interval and its part of the way through, in logarithms. The ends are held."""
    place = np.interp(log10(values), log10(grid), np.arange(len(grid)))
    index = np.fmin(place, len(grid) - 2).astype(np.int64)
    return index, place - index


@cache
def _table(name: str) -> tuple[list[str], Floats]:
    file = files("postproc.propagation.models") / "okumura_fit" / name
    header, *lines = file.read_text(encoding="ascii").splitlines()
    return header.split(","), np.loadtxt(lines, delimiter=",")


MODELS = (
    Model(
        name="okumura",
        title="Okumura, on fitted curves",
        loss_db=okumura_db,
        valid={
            "frequency_mhz": (150, 1920),
            "distance_km": (1, 100),
            "base_height_m": (30, 1000),
            "mobile_height_m": (1, 10),
        },
        parameters=("area", "okumura_amu_db", "okumura_garea_db"),
        variants={"quasi_open": {"area": "rural"}},
    ),
)
