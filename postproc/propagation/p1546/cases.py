"""P.1546 for a table whose columns are the Recommendation's own inputs."""

from collections.abc import Iterator, Mapping

import numpy as np

from gpspectrum.config.environment import AREAS
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.propagation.case_cells import Fault, choices, numbers, refuse_first, refuse_repeated
from postproc.propagation.p1546 import EDITIONS
from postproc.propagation.p1546.inputs import SEA, Inputs
from postproc.tables.table import Table

_DEFAULTS = {
    "t_pct": 50.0,
    "q_pct": 50.0,
    "d_land_km": 0.0,
    "d_sea_km": 0.0,
    "terrain_info": 0.0,
    "erp_kw": 1.0,
}
_PAIRS = (("theta_eff1_deg", "theta_eff2_deg"), ("z1_m", "z2_m"))
_NUMBERS = (
    *("f_mhz", "heff_m", "ha_m", "hb_m", "h2_m", "r1_m", "r2_m", "tca_deg", "wa_m"),
    *_DEFAULTS,
    *(name for pair in _PAIRS for name in pair),
)
_REQUIRED = ("f_mhz", "h2_m", "area")
_SEA_TYPES = ("cold", "warm")
CASE_COLUMNS = (*_NUMBERS, "area", "sea_type")


def case_columns(table: Table, model_name: str) -> dict[str, Floats]:
    """Each row's ``loss_db``, and ``field_strength_dbuv_m`` for its e.r.p. A cell may be empty."""
    if model_name not in EDITIONS:
        raise InputError(
            f"{model_name} cannot work from P.1546's inputs; {', '.join(EDITIONS)} can. "
            "For a model that needs the terrain itself, use postproc predict --at."
        )
    from postproc.propagation.p1546.editions import basic_loss_db, field_dbuvm

    edition = EDITIONS[model_name]
    _check_headers(table)
    given = {name: numbers(table, name, _DEFAULTS.get(name, np.nan)) for name in _NUMBERS}
    with np.errstate(all="ignore"):
        inputs = _inputs_of(table, given)
        refuse_first(table, *_faults(given, inputs, edition))
    field = field_dbuvm(inputs, edition)
    refuse_first(table, (np.isnan(field), "P.1546 has no answer for values this extreme"))
    return {
        "loss_db": basic_loss_db(field, inputs.frequency_mhz, edition),
        "field_strength_dbuv_m": field + 10 * np.log10(given["erp_kw"]),
    }


def _check_headers(table: Table) -> None:
    if missing := [name for name in _REQUIRED if not table.header_like(name)]:
        raise InputError(
            f"{table.path} has no column {' or '.join(missing)}. P.1546 needs at least f_mhz, "
            "d_land_km or d_sea_km, heff_m, h2_m and area."
        )
    refuse_repeated(table, CASE_COLUMNS)


def _inputs_of(table: Table, given: Mapping[str, Floats]) -> Inputs:
    distance_km = given["d_land_km"] + given["d_sea_km"]
    return Inputs(
        distance_km=distance_km,
        frequency_mhz=given["f_mhz"],
        time_percent=given["t_pct"],
        location_percent=given["q_pct"],
        sea_share=given["d_sea_km"] / distance_km,
        warm_sea=choices(table, "sea_type", _SEA_TYPES, empty=0) == _SEA_TYPES.index("warm"),
        terrain_known=given["terrain_info"] == 1,
        area=choices(table, "area", AREAS),
        effective_height_m=given["heff_m"],
        short_path_height_m=given["hb_m"],
        base_height_m=given["ha_m"],
        mobile_height_m=given["h2_m"],
        base_clutter_m=given["r1_m"],
        mobile_clutter_m=given["r2_m"],
        clearance_angle_deg=given["tca_deg"],
        base_horizon_deg=given["theta_eff1_deg"],
        mobile_horizon_deg=given["theta_eff2_deg"],
        ground_drop_m=np.nan_to_num(given["z1_m"] - given["z2_m"]),
        square_m=given["wa_m"],
    )


def _faults(given: Mapping[str, Floats], inputs: Inputs, edition: int) -> Iterator[Fault]:
    """The rows for which the method is not defined, and why."""
    empty = {name: np.isnan(values) for name, values in given.items()}
    for name in ("f_mhz", "h2_m"):
        yield empty[name], f"{name} is empty. Give it"
    for name in ("f_mhz", "h2_m", "erp_kw", "wa_m"):
        yield given[name] <= 0, f"{name} should be above 0"
    for name in ("d_land_km", "d_sea_km", "ha_m", "r1_m", "r2_m"):
        yield given[name] < 0, f"{name} should not be negative"
    for name, highest in (("t_pct", 50), ("q_pct", 99)):
        yield (given[name] < 1) | (given[name] > highest), f"{name} should be from 1 to {highest}"
    for first, second in _PAIRS:
        yield empty[first] != empty[second], f"give both {first} and {second}, or neither"
    yield ~np.isin(given["terrain_info"], (0, 1)), "terrain_info should be 0 or 1"
    yield inputs.distance_km == 0, "the path has no length. Give d_land_km or d_sea_km"
    yield (inputs.distance_km < 1) & empty["ha_m"], "a path under 1 km needs ha_m"
    yield np.isnan(inputs.curve_height_m), "this path needs heff_m"
    if edition == 6:
        in_square = inputs.terrain_known & (given["q_pct"] != 50) & (inputs.area != SEA)
        yield in_square & empty["wa_m"], "with terrain_info 1, a q_pct other than 50 needs wa_m"
