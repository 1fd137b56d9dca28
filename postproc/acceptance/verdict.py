"""From measurements and a service area to a verdict."""

from collections.abc import Iterator

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from gpspectrum.geo.tiles import Tiling
from postproc.acceptance.driven_area import TILE_M, driven_tiling
from postproc.acceptance.evidence import Evidence, tiles_needed
from postproc.acceptance.result import STATUS_COLOURS, Acceptance
from postproc.acceptance.tiles import choose_readings, service_area_of
from postproc.core.arrays import Floats, Integers, Mask
from postproc.core.rows import Labels, Rows
from postproc.geo.squares import Squares
from postproc.geo.strays import stray_fixes, stray_warning
from postproc.measurements.record import Measurements
from postproc.options import Terms


def acceptance_of(measured: Measurements, terms: Terms) -> Acceptance:
    terms.check_complete()
    assert terms.threshold_dbm is not None
    _check_above_floor(terms.threshold_dbm, measured.campaign)
    if (level_dbm := measured.level_dbm) is None:
        raise InputError(
            "The measurements are path losses. To turn them into levels, give frequency_mhz and "
            "[transmitter] eirp_dbm in the campaign file."
        )
    needed = tiles_needed(terms.reliability, terms.confidence, terms.margin)
    warnings, removed = list[str](), dict(measured.removed)
    if driven := terms.service_area is None and terms.radius_km is None:
        if (stray := stray_fixes(measured.lat, measured.lon)).any():
            warnings.append(stray_warning(measured.lat[stray], measured.lon[stray]))
            removed["stray_position"] = removed.get("stray_position", 0) + int(stray.sum())
            measured, level_dbm = measured.only(~stray), level_dbm[~stray]
        tiling = driven_tiling(measured.lat, measured.lon, terms.tile_m)
        warnings = [*_driven_area_warnings(tiling.tile_m), *warnings]
    else:
        tiling = Tiling.to_test(service_area_of(measured.campaign, terms), terms.tile_m, needed)
    chosen, readings = choose_readings(tiling, measured.lat, measured.lon)
    tested, (tile_dbm, at_floor) = chosen >= 0, _held_levels(measured, level_dbm, chosen)
    passed = tested & (tile_dbm >= terms.threshold_dbm) & ~at_floor
    evidence = Evidence.of(tiling.inside, tested, passed, terms.confidence)
    verdict, reason = evidence.verdict(terms.reliability, needed, driven)

    lat, lon = tiling.area.plane.lat_lon(*tiling.centres_m())
    status = np.select([passed, tested, ~evidence.unknown], [0, 1, 2], 3)
    rows: Rows = {
        "tile": np.arange(1, tiling.count + 1),
        "lat": lat,
        "lon": lon,
        "status": Labels(status, list(STATUS_COLOURS)),
        "level_dbm": tile_dbm,
        "margin_db": tile_dbm - terms.threshold_dbm,
        "reading_lat": _at(measured.lat, chosen),
        "reading_lon": _at(measured.lon, chosen),
        "readings": readings,
    }
    elsewhere = "No reading lies in the service area. Check that it is where the drive was."
    if terms.service_area:
        elsewhere += " GeoJSON gives longitude first."
    return Acceptance(
        verdict=verdict,
        reason=reason,
        threshold_dbm=terms.threshold_dbm,
        target_reliability=terms.reliability,
        confidence=terms.confidence,
        margin=terms.margin,
        service_area=tiling.area.name,
        driven_area=driven,
        area_km2=tiling.count * (tiling.tile_m / 1e3) ** 2,
        tile_m=tiling.tile_m,
        tiles_total=tiling.count,
        tiles_needed=needed,
        tiles_tested=evidence.tested,
        tiles_passed=evidence.passed,
        tiles_failed=evidence.tested - evidence.passed,
        tiles_to_drive=tiling.count - evidence.tested,
        tiles_unknown=int(evidence.unknown.sum()),
        reliability=evidence.passed / evidence.tested if evidence.tested else None,
        lower_bound=evidence.bounds[0],
        upper_bound=evidence.bounds[1],
        area_lower_bound=evidence.area_bounds[0],
        area_upper_bound=evidence.area_bounds[1],
        readings_outside=len(level_dbm) - int(readings.sum()),
        tables=measured.tables,
        removed=removed,
        output=None,
        warnings=tuple(warnings) if evidence.tested else (elsewhere,),
        level_unit="dbfs" if measured.in_dbfs else "dbm",
        _tiling=tiling,
        _rows=rows,
    )


def _check_above_floor(threshold_dbm: float, campaign: Campaign) -> None:
    floor_dbm = campaign.receiver.noise_floor_dbm
    if floor_dbm is not None and threshold_dbm <= floor_dbm:
        raise InputError(
            f"The threshold of {threshold_dbm:g} dBm is not above the noise floor of {floor_dbm:g} "
            "dBm, so noise alone would pass. Raise it, or measure with a lower floor."
        )


def _driven_area_warnings(tile_m: float) -> Iterator[str]:
    yield (
        "No service area was given, so the verdict speaks only of the ground driven, and says "
        "nothing of any other. To test an area, give --service-area or --radius-km."
    )
    if tile_m < TILE_M:
        yield (
            f"Tiles of {tile_m:g} m along one street share their shadows, so the confidence is "
            f"overstated. Use {TILE_M:g} m or more."
        )


def _held_levels(
    measured: Measurements, level_dbm: Floats, chosen: Integers
) -> tuple[Floats, Mask]:
    """The mean in dB at each chosen position, and whether half or more there are at the floor."""
    tile_dbm, at_floor = np.full(len(chosen), np.nan), np.zeros(len(chosen), bool)
    if not (tested := chosen >= 0).any():
        return tile_dbm, at_floor
    position = measured.lat + 1j * measured.lon
    places, place_of_tile = np.unique(position[chosen[tested]], return_inverse=True)
    place = np.searchsorted(places, position).clip(max=len(places) - 1)
    there = np.flatnonzero(places[place] == position)
    there = there[np.argsort(level_dbm[there])]
    held = Squares(place[there], np.bincount(place[there]))
    # From the lowest, so that equal readings at the threshold do not round to just under it.
    lowest_dbm = level_dbm[there][held.ranked(0)]
    mean_dbm = lowest_dbm + held.mean(level_dbm[there] - lowest_dbm[held.index])
    tile_dbm[tested] = mean_dbm[place_of_tile]
    at_floor[tested] = held.mean(measured.at_floor[there])[place_of_tile] >= 0.5
    return tile_dbm, at_floor


def _at(values: Floats, chosen: Integers) -> Floats:
    return np.where(chosen >= 0, values[chosen], np.nan)
