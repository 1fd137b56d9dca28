"""P.1812 for a table whose columns are the Recommendation's own inputs, with a profile in a row."""

from collections.abc import Iterator, Mapping

import numpy as np

from gpspectrum.config import Environment
from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import EARTH_RADIUS_KM
from postproc.core.arrays import Floats, Mask, running_total
from postproc.propagation.case_cells import (
    Fault,
    choices,
    numbers,
    refuse_first,
    refuse_repeated,
    series,
)
from postproc.propagation.links import Links
from postproc.propagation.p1812 import ANTENNA_M, SQUARE_M, USUAL_LAT, USUAL_N0
from postproc.propagation.p1812.inputs import (
    INLAND,
    LONGEST_KM,
    ZONES,
    Profiles,
    Settings,
    new_paths,
)
from postproc.propagation.p1812.losses import basic_loss_db, field_dbuv_m
from postproc.tables.table import Table

_DEFAULTS = {
    "time_pct": 50.0,
    "location_pct": 50.0,
    "delta_n": Environment.model_fields["delta_n"].default,
    "n0": USUAL_N0,
}
_REQUIRED = ("f_mhz", "htg_m", "hrg_m")
_ENDS = ("lat_t", "lon_t", "lat_r", "lon_r")
_NUMBERS = (*_REQUIRED, *_DEFAULTS, *_ENDS, "sigma_l_db", "dct_km", "dcr_km", "step_km")
_SERIES = ("distances_km", "heights_m", "clutter_m", "zones")
_POLARIZATIONS = ("h", "v", "horizontal", "vertical")
_FEWEST_POINTS = 5
CASE_COLUMNS = (*_NUMBERS, "pol", *_SERIES)


def case_columns(table: Table) -> dict[str, Floats]:
    """Each row's ``loss_db``, and ``field_strength_dbuv_m`` for 1 kW e.r.p."""
    given, listed = _read(table)
    polarization = choices(table, "pol", _POLARIZATIONS, empty=1)
    from postproc.propagation.p1812.geometry import measure
    from postproc.propagation.p1812.zones import measure_zones

    ground_m = listed["heights_m"]
    starts = running_total(np.array([len(each) for each in ground_m], np.int64))
    profiles = Profiles(starts, _joined(ground_m), _joined(listed["distances_km"]), False)
    clutter_m = _joined(_filled(listed["clutter_m"], ground_m, 0.0))
    zones = _joined(_filled(listed["zones"], ground_m, INLAND)).astype(np.int8)

    paths = new_paths(given["distance_km"], given["htg_m"], given["hrg_m"], given["delta_n"])
    paths["mobile_clutter_m"] = clutter_m[starts[1:] - 1]
    measure_zones(profiles, zones, paths)
    for field, name in (("base_coast_km", "dct_km"), ("mobile_coast_km", "dcr_km")):
        stated = ~np.isnan(given[name]) & (paths[field] > 0)  # an end at sea stays at 0
        paths[field][stated] = given[name][stated]
    measure(profiles, profiles.ground_m + clutter_m, True, paths)
    settings = Settings(
        frequency_mhz=given["f_mhz"],
        time_percent=given["time_pct"],
        location_percent=given["location_pct"],
        location_spread_db=given["sigma_l_db"],
        vertical=polarization % 2 == 1,
        n0=given["n0"],
        middle_lat=_middle_lat(given),
    )
    loss_db = basic_loss_db(paths, settings)
    refuse_first(table, (~np.isfinite(loss_db), "P.1812 has no answer for values this extreme"))
    return {"loss_db": loss_db, "field_strength_dbuv_m": field_dbuv_m(loss_db, given["f_mhz"])}


def case_links(table: Table) -> Links:
    """Enough to tell which rows are outside the range. ``lat`` is that of the path's middle."""
    given, _ = _read(table)
    return Links(
        frequency_mhz=given["f_mhz"],
        distance_km=given["distance_km"],
        base_height_m=given["htg_m"],
        mobile_height_m=given["hrg_m"],
        lat=_middle_lat(given),
    )


def case_warnings(table: Table) -> list[str]:
    """What was assumed for the cells that are empty and the columns that are absent."""

    def empty(name: str) -> Mask:
        header = table.header_like(name)
        return np.array([not cell for cell in table.text(header)] if header else [True], bool)

    guesses = {name: f"{name} = {value:g}" for name, value in _DEFAULTS.items()} | {
        "pol": "vertical polarization",
        "clutter_m": "no clutter",
        "zones": "a path that is all inland",
        "lat_t": f"a latitude of {USUAL_LAT:g}°",
    }
    assumed = [words for name, words in guesses.items() if empty(name).any()]
    percent = numbers(table, "location_pct", 50)
    if (empty("sigma_l_db") & (percent != 50)).any():
        assumed.append(f"the spread over a square of {SQUARE_M:g} m")
    warnings = [f"Where the table does not say, P.1812 assumed: {'; '.join(assumed)}."]
    if (rare := (percent < 1) | (percent > 99)).any():
        place = table.place(int(rare.argmax()))
        warnings.append(f"{place}: location_pct is outside the range of p1812, which is 1 to 99.")
    return warnings if assumed else warnings[1:]


def _read(table: Table) -> tuple[dict[str, Floats], dict[str, list[Floats]]]:
    """The checked cells, with ``distances_km`` listed for every row, and ``distance_km``."""
    if missing := [name for name in (*_REQUIRED, "heights_m") if not table.header_like(name)]:
        raise InputError(
            f"{table.path} has no column {' or '.join(missing)}. P.1812 needs at least f_mhz, "
            "htg_m, hrg_m, heights_m, and step_km or distances_km."
        )
    refuse_repeated(table, CASE_COLUMNS)
    given = {name: numbers(table, name, _DEFAULTS.get(name, np.nan)) for name in _NUMBERS}
    listed = {name: series(table, name) for name in _SERIES}
    refuse_first(table, *_faults(given), *_profile_faults(given["step_km"], listed))
    listed["distances_km"] = [
        marks_km if len(marks_km) else step_km * np.arange(len(ground_m))
        for marks_km, ground_m, step_km in zip(
            listed["distances_km"], listed["heights_m"], given["step_km"], strict=True
        )
    ]
    given["distance_km"] = np.array([each[-1] for each in listed["distances_km"]], float)
    too_long = given["distance_km"] > LONGEST_KM
    refuse_first(table, (too_long, "the path goes over halfway round the Earth. Give it in km"))
    return given, listed


def _faults(given: Mapping[str, Floats]) -> Iterator[Fault]:
    """The rows for which the method is not defined, and why."""
    for name in _REQUIRED:
        yield np.isnan(given[name]), f"{name} is empty. Give it"
    for name in ("f_mhz", "step_km"):
        yield given[name] <= 0, f"{name} should be above 0"
    for name in ("sigma_l_db", "dct_km", "dcr_km"):
        yield given[name] < 0, f"{name} should not be negative"
    limits = {"htg_m": ANTENNA_M, "hrg_m": ANTENNA_M, "time_pct": (1, 50), "n0": (200, 500)}
    limits |= {name: (-90, 90) if name.startswith("lat") else (-360, 360) for name in _ENDS}
    for name, (lowest, highest) in limits.items():
        beyond = (given[name] < lowest) | (given[name] > highest)
        yield beyond, f"{name} should be from {lowest:g} to {highest:g}"
    for name, highest in (("location_pct", 100), ("delta_n", 157)):
        beyond = (given[name] <= 0) | (given[name] >= highest)
        yield beyond, f"{name} should be above 0 and under {highest}"
    empty = np.isnan([given[name] for name in _ENDS]).sum(axis=0)
    yield (empty > 0) & (empty < len(_ENDS)), f"give all of {', '.join(_ENDS)}, or none"


def _profile_faults(step_km: Floats, listed: Mapping[str, list[Floats]]) -> Iterator[Fault]:
    counts = {name: np.array([len(each) for each in rows], int) for name, rows in listed.items()}
    points, marked = counts["heights_m"], counts["distances_km"] > 0
    yield points < _FEWEST_POINTS, f"heights_m should have at least {_FEWEST_POINTS} numbers"
    yield np.isnan(step_km) & ~marked, "the path has no length. Give step_km or distances_km"
    yield ~np.isnan(step_km) & marked, "give step_km or distances_km, not both"
    for name, count in counts.items():
        yield (count > 0) & (count != points), f"{name} should have as many numbers as heights_m"
    for name, is_wrong, why in (
        ("distances_km", lambda x: x[:1] != 0, "start at 0"),
        ("distances_km", lambda x: np.diff(x) <= 0, "rise from each point to the next"),
        ("heights_m", lambda z: (z < -500) | (z > 9000), "be from -500 to 9000, with no voids"),
        ("clutter_m", lambda r: (r < 0) | (r > 1000), "be from 0 to 1000"),
        ("zones", lambda z: ~np.isin(z, ZONES), "be 1 (sea), 3 (coastal land) or 4 (inland)"),
    ):
        wrong = [is_wrong(each).any() for each in listed[name]]
        yield np.array(wrong, bool), f"{name} should {why}"


def _middle_lat(given: Mapping[str, Floats]) -> Floats:
    """Half the profile's length from the base, toward the mobile, on a sphere."""
    lat_t, lon_t, lat_r, lon_r = (np.radians(given[name]) for name in _ENDS)
    turn, half = lon_r - lon_t, given["distance_km"] / (2 * EARTH_RADIUS_KM)
    north = np.cos(lat_t) * np.sin(lat_r) - np.sin(lat_t) * np.cos(lat_r) * np.cos(turn)
    bearing = np.arctan2(np.cos(lat_r) * np.sin(turn), north)
    sine = np.sin(lat_t) * np.cos(half) + np.cos(lat_t) * np.sin(half) * np.cos(bearing)
    return np.where(np.isnan(sine), USUAL_LAT, np.degrees(np.arcsin(sine.clip(-1, 1))))


def _filled(rows: list[Floats], like: list[Floats], value: float) -> list[Floats]:
    return [
        row if len(row) else np.full(len(model), value)
        for row, model in zip(rows, like, strict=True)
    ]


def _joined(rows: list[Floats]) -> Floats:
    return np.concatenate([np.empty(0), *rows])
