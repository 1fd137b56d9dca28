"""Longley-Rice for a table whose columns are the model's own inputs."""

from dataclasses import replace

import numpy as np

from gpspectrum.config import Environment
from gpspectrum.config.environment import CLIMATES, SITINGS
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats
from postproc.propagation.case_cells import choices, numbers, refuse_first, refuse_repeated, series
from postproc.propagation.itm.geometry import Geometry, area_geometry, profile_geometry
from postproc.propagation.itm.inputs import Inputs
from postproc.propagation.itm.link_loss import inputs_of
from postproc.propagation.itm.loss import REMARKS, basic_loss_db, refractivity_is_refused
from postproc.propagation.links import Links, ProfileBatch
from postproc.tables.table import Table

_HEADERS = {
    "frequency_mhz": "f_mhz",
    "base_height_m": "h1_m",
    "mobile_height_m": "h2_m",
    "ground_permittivity": "eps",
    "ground_conductivity_s_m": "sigma_s_m",
    "time_percent": "time_pct",
    "location_percent": "location_pct",
    "situation_percent": "situation_pct",
}
_PROFILE, _AREA = ("step_m", "heights_m"), ("d_km", "delta_h_m", "siting1", "siting2")
_SHARED = (*_HEADERS.values(), "pol", "n0", "climate", "mdvar")


def case_headers(on_profiles: bool) -> tuple[str, ...]:
    return *_SHARED, *(_PROFILE if on_profiles else _AREA)


@np.errstate(all="ignore")
def case_loss_db(
    table: Table, on_profiles: bool, environment: Environment
) -> tuple[Floats, Links, dict[str, int]]:
    """Each row's loss and link, and the count of each remark.

    ``environment`` stands in for a setting that is absent or empty.
    """
    refuse_repeated(table, case_headers(on_profiles))
    _require_columns(table, on_profiles)
    profiles = series(table, "heights_m") if on_profiles else []
    points = np.array(list(map(len, profiles)))
    refuse_first(table, (points < 2, "heights_m should hold two heights or more"))
    impossible = np.array([(each < -500).any() or (each > 9000).any() for each in profiles], bool)
    refuse_first(table, (impossible, "heights_m should be from -500 to 9000, with no voids"))
    links = Links(
        frequency_mhz=numbers(table, "f_mhz"),
        distance_km=numbers(table, "step_m") * (points - 1) / 1000
        if on_profiles
        else numbers(table, "d_km"),
        base_height_m=numbers(table, "h1_m"),
        mobile_height_m=numbers(table, "h2_m"),
        environment=environment,
    )
    inputs = _with_settings(inputs_of(links), table)
    headers = _HEADERS | {"distance_km": "step_m" if on_profiles else "d_km"}
    faults = (
        (beyond, f"{headers.get(name, name)} should be {rule}")
        for name, beyond, rule in inputs.faults()
    )
    refuse_first(table, *faults)
    if on_profiles:
        starts = np.concatenate([[0], np.cumsum(points)])
        batch = ProfileBatch(slice(0, len(table)), starts, np.concatenate(profiles))
        geometry = profile_geometry(inputs, [batch])
    else:
        geometry = _area_geometry(inputs, table, environment)
    why = "at the height of this ground, n0 gives a refractivity outside 150 to 400"
    refuse_first(table, (refractivity_is_refused(geometry), why))
    remarks = {words: int(test(inputs, geometry).sum()) for words, test in REMARKS.items()}
    return basic_loss_db(inputs, geometry), links, {k: n for k, n in remarks.items() if n}


def _require_columns(table: Table, on_profiles: bool) -> None:
    required = ("f_mhz", "h1_m", "h2_m", *(_PROFILE if on_profiles else _AREA[:1]))
    if missing := [name for name in required if not table.header_like(name)]:
        other = ("itm-area", "d_km") if on_profiles else ("itm", "heights_m")
        hint = f" For a table with {other[1]}, use --model {other[0]}."
        raise InputError(
            f"{table.path} has no column {' or '.join(missing)}. In Longley-Rice's own layout it "
            f"needs {', '.join(required)}.{hint if table.header_like(other[1]) else ''}"
        )


def _with_settings(usual: Inputs, table: Table) -> Inputs:
    mdvar = numbers(table, "mdvar", usual.mdvar[0])
    pol = choices(table, "pol", ("horizontal", "vertical"), int(usual.vertical[0]), first=0)
    return replace(
        usual,
        vertical=pol == 1,
        permittivity=numbers(table, "eps", usual.permittivity[0]),
        conductivity_s_m=numbers(table, "sigma_s_m", usual.conductivity_s_m[0]),
        n0=numbers(table, "n0", usual.n0[0]),
        climate=choices(table, "climate", CLIMATES, usual.climate[0], first=1),
        mdvar=np.where(mdvar % 1 == 0, mdvar.clip(-1, 40), -1).astype(np.int64),
        time_percent=numbers(table, "time_pct", usual.time_percent[0]),
        location_percent=numbers(table, "location_pct", usual.location_percent[0]),
        situation_percent=numbers(table, "situation_pct", usual.situation_percent[0]),
    )


def _area_geometry(inputs: Inputs, table: Table, environment: Environment) -> Geometry:
    delta_h_m = numbers(table, "delta_h_m", environment.delta_h_m)
    refuse_first(table, (delta_h_m < 0, "delta_h_m should not be negative"))
    usual = {"siting1": environment.base_siting, "siting2": environment.mobile_siting}
    sitings = [choices(table, name, SITINGS, SITINGS.index(usual[name]), first=0) for name in usual]
    return area_geometry(inputs, delta_h_m, np.array(sitings))
