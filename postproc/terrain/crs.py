"""Which coordinate system a map is in, and which unit its heights are in."""

import re
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from gpspectrum.errors import InputError, os_reason
from postproc.terrain.raster import WGS84, Placement, Source

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

_COARSEST_DEG = 0.1  # in metres, such cells would make a map under 60 m across
_METRES_PER_UNIT = {
    r"m|met(er|re)s?": 1.0,
    r"ft|feet|foot|international foot": 0.3048,
    r"us[ _-]?(survey[ _])?(ft|feet|foot)|ftus|foot_us": 1200 / 3937,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
}


def system_of(source: Source, path: Path, setting: str | None, warnings: list[str]) -> str:
    """What the file declares, or its .prj, or else ``setting``, or else degrees if they fit."""
    prj = _prj_beside(path)
    declared = source.crs or (_text_of(prj) if prj else None)
    if declared and (declared == WGS84 or _parsed(declared) is not None):
        if setting and not same_system(declared, _checked(setting)):
            warnings.append(
                f"{path.name} declares its own coordinate system, which is used in place of "
                "terrain_crs."
            )
        return declared
    if setting:
        return _checked(setting)
    if not declared and looks_like_degrees(source):
        warnings.append(
            f"{path.name} declares no coordinate system. Its coordinates can only be degrees, "
            "and are taken as WGS 84."
        )
        return WGS84
    first = source.placement.origin
    fault = "a coordinate system that cannot be used" if declared else "no coordinate system"
    raise InputError(
        f"{path} declares {fault}, and its coordinates (x {first.real:.8g}, y {first.imag:.8g}) "
        'fit many. Name it under [environment], such as terrain_crs = "EPSG:32723" for UTM zone '
        "23 south."
    )


def looks_like_degrees(source: Source) -> bool:
    place, (height, width) = source.placement, source.shape
    ends = (place.origin, place.origin + (height - 1) * place.down + (width - 1) * place.across)
    return max(abs(place.across), abs(place.down)) <= _COARSEST_DEG and all(
        -181 <= end.real <= 361 and abs(end.imag) <= 90.001 for end in ends
    )


def placed(source: Source, path: Path, system: str) -> Placement:
    """The source's placement, able to take latitudes and longitudes."""
    placement = source.placement
    if system != WGS84:
        from pyproj.exceptions import ProjError

        crs = _horizontal(system)
        if not same_system(system, WGS84):
            try:
                projection = projection_to(system)
            except ProjError:
                raise InputError(
                    f"The coordinate system of {path}, {crs.name}, cannot be tied to WGS 84. "
                    "Export the map in another."
                ) from None
            placement = replace(placement, projection=projection)
        if not crs.is_geographic:
            return placement
    if abs(placement.origin.imag) > 100 or abs(placement.origin.real) > 400:
        raise InputError(
            f"{path} is said to be in degrees, but starts at x {placement.origin.real:.8g}, "
            f"y {placement.origin.imag:.8g}. Correct its coordinate system, or terrain_crs."
        )
    return placement.in_degrees(source.shape)


@lru_cache(maxsize=64)
def projection_to(system: str) -> "Transformer":
    """From WGS 84 longitude and latitude. Slow to make, and shared by all of a map's tiles."""
    from pyproj import Transformer

    return Transformer.from_crs(WGS84, _horizontal(system), always_xy=True)


def metres_per_unit(source: Source, path: Path, systems: list[str], warnings: list[str]) -> float:
    """From the band's unit, or the first of ``systems`` that has heights. Otherwise metres."""
    if source.unit:
        for spelling, metres in _METRES_PER_UNIT.items():
            if re.fullmatch(spelling, source.unit.strip().lower()):
                return metres
        warnings.append(f"{path.name} gives its unit as {source.unit!r}; it is taken as metres.")
        return 1.0
    parsed = [crs for system in systems if system != WGS84 and (crs := _parsed(system))]
    axes = [axis for crs in parsed for axis in crs.axis_info]
    if upward := [axis for axis in axes if axis.direction == "up"]:
        return upward[0].unit_conversion_factor
    if axes and "foot" in axes[0].unit_name.lower():
        warnings.append(
            f"{path.name} has coordinates in feet and gives no unit for its heights, which are "
            "taken as metres. If they are feet, add a vertical system in terrain_crs, as in "
            '"EPSG:2263+6360".'
        )
    return 1.0


def _prj_beside(path: Path) -> Path | None:
    plain = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return next(filter(Path.is_file, map(plain.with_suffix, (".prj", ".PRJ"))), None)


def _text_of(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {os_reason(error)}.") from None
    return data.decode("utf-16" if b"\0" in data else "utf-8-sig", errors="replace").strip()


def _checked(setting: str) -> str:
    if setting.upper() == WGS84:
        return WGS84
    if _parsed(setting) is None:
        raise InputError(
            f"terrain_crs = {setting!r} is not a coordinate system of the Earth. Give an EPSG "
            'code such as "EPSG:32723", a PROJ string or WKT.'
        )
    return setting


@lru_cache(maxsize=64)
def _parsed(system: str) -> "CRS | None":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        crs = CRS(system)
    except CRSError:
        return None
    return crs if crs.is_geographic or crs.is_projected else None


@lru_cache(maxsize=64)
def _horizontal(system: str) -> "CRS":
    from pyproj import CRS

    return CRS(system).to_2d()


@lru_cache(maxsize=256)
def same_system(system: str, other: str) -> bool:
    """On the ground: heights and the order of the axes aside."""
    return system == other or _horizontal(system).equals(_horizontal(other), ignore_axis_order=True)
