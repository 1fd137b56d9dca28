"""From measurements and a service area to a verdict."""

import math

import numpy as np

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from postproc.acceptance.evidence import Evidence, tiles_needed
from postproc.acceptance.result import STATUS_COLOURS, Acceptance
from postproc.acceptance.tiles import Tiling, service_area_of
from postproc.core.arrays import Floats, Integers
from postproc.core.rows import Labels, Rows
from postproc.measurements.record import Measurements
from postproc.options import Terms

_TILES_PER_NEEDED = 1.25
"""So that a drive which misses one tile in five still tests enough."""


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
    tiling = _tiling(measured.campaign, terms, needed)
    chosen, readings = tiling.choose_readings(measured.lat, measured.lon)
    tested, tile_dbm = chosen >= 0, _at(level_dbm, chosen)
    passed = tested & (tile_dbm >= terms.threshold_dbm) & ~measured.at_floor[chosen]
    evidence = Evidence.of(tiling.inside, tested, passed, terms.confidence)
    verdict, reason = evidence.verdict(terms.reliability, needed)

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
        removed=dict(measured.removed),
        output=None,
        warnings=() if evidence.tested else (elsewhere,),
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


def _tiling(campaign: Campaign, terms: Terms, needed: int) -> Tiling:
    area = service_area_of(campaign, terms)
    if terms.tile_m is None:
        tiling = Tiling.with_at_least(area, math.ceil(_TILES_PER_NEEDED * needed))
    else:
        tiling = Tiling.of_size(area, terms.tile_m)
    if not tiling.count:
        raise InputError(
            f"No tile of {tiling.tile_m:g} m has its centre in the service area. Give a smaller "
            "--tile-m, or a larger area."
        )
    return tiling


def _at(values: Floats, chosen: Integers) -> Floats:
    return np.where(chosen >= 0, values[chosen], np.nan)
