"""Each edition's procedure, from the inputs to the field and the basic transmission loss.

The descriptions of editions 1 and 2 leave some points open. These are GPSpectrum's choices:

- Under 1 km, where they end, edition 6's rule is used, and the link counts as out of range.
- The correction for a short built-up path applies under 15 km in every suburban or urban area,
  flat or not. A mast below the roofs counts as level with them.
- With terrain, a negative height uses the base's horizon, limited to 0° to 40°, at the nominal
  frequency of each curve.
- For a rural mobile, the curves' reference height is 10 m.
- In edition 1, J(ν) has no cut-off for a negative clearance angle. An open view can then gain
  19 dB at 900 MHz, which edition 2 does not allow.
- On a mixed path in edition 1, the fields at the land's own length are limited by the maximum at
  that length.
- The spread over locations in edition 1 is k + 1.6 log10 f, with k 2.1 in urban areas and 3.8
  elsewhere. In edition 2 it is k + 1.3 log10 f, with k 1.2 below the roofs, 1.0 above them and 0.5
  in rural areas. Only the 1.2 is confirmed.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from postproc.core.arrays import Floats, Integers, Mask
from postproc.propagation.p1546 import corrections, zones
from postproc.propagation.p1546.inputs import Inputs
from postproc.propagation.p1546.store import load_curves

_BLOCK_PATHS = 1 << 15  # so that the arrays of a block stay in the processor's cache
_NOMINAL_DEVIATES = corrections.normal_deviate(np.array([1.0, 10.0, 50.0]))


def field_dbuvm(inputs: Inputs, edition: int) -> Floats:
    """The field for 1 kW e.r.p. by edition 6, 1 or 2; NaN where it is not defined."""
    curves = load_curves().fields_dbuvm
    if len(inputs) <= 2 * _BLOCK_PATHS:
        return _block_dbuvm(curves, inputs, edition)

    from postproc.core.parallel import usable_cores

    def block(start: int) -> Floats:
        return _block_dbuvm(curves, inputs.part(slice(start, start + _BLOCK_PATHS)), edition)

    with ThreadPoolExecutor(usable_cores()) as threads:
        return np.concatenate(list(threads.map(block, range(0, len(inputs), _BLOCK_PATHS))))


def basic_loss_db(field_dbuvm: Floats, frequency_mhz: Floats, edition: int) -> Floats:
    """The loss that leaves this field of 1 kW e.r.p."""
    constant_db = 139.3 if edition == 6 else 139.0
    with np.errstate(all="ignore"):
        return np.asarray(constant_db + 20 * np.log10(frequency_mhz) - field_dbuvm)


def _block_dbuvm(curves: Floats, inputs: Inputs, edition: int) -> Floats:
    with np.errstate(all="ignore"):  # both sides of each choice are worked out
        reader = _Reader(curves, inputs, edition, inputs.curve_height_m)
        field = _edition_6(reader) if edition == 6 else _edition_1_or_2(reader)
        known = np.isfinite(field + reader.height_m + inputs.sea_share + inputs.ground_drop_m)
        physical = (inputs.distance_km >= 0) & (inputs.mobile_height_m > 0)
        return np.where(known & physical & (inputs.frequency_mhz > 0), field, np.nan)


@dataclass(frozen=True, slots=True, eq=False)
class _Reader:
    """Reads the curves for a set of paths, each at its own h1."""

    curves: Floats
    inputs: Inputs
    edition: int
    height_m: Floats

    def land(self, distance_km: Floats, maximum_dbuvm: Floats, wanted: Mask) -> Floats:
        return self._fields(np.where(wanted, zones.LAND, zones.ABSENT), distance_km, maximum_dbuvm)

    def sea(self, distance_km: Floats, maximum_dbuvm: Floats, wanted: Mask) -> Floats:
        kind = np.where(self.inputs.warm_sea, zones.WARM_SEA, zones.COLD_SEA)
        return self._fields(np.where(wanted, kind, zones.ABSENT), distance_km, maximum_dbuvm)

    def _fields(self, zone: Integers, distance_km: Floats, maximum_dbuvm: Floats) -> Floats:
        inputs = self.inputs
        rows, fields_dbuvm = np.empty((8, len(inputs))), np.empty(len(inputs))
        rows[0], rows[1], rows[2], rows[3] = zone, inputs.frequency_mhz, distance_km, self.height_m
        rows[4], rows[5] = maximum_dbuvm, inputs.time_percent
        rows[6], rows[7] = _later_weight(inputs.time_percent), inputs.base_horizon_deg
        zones.zone_fields(self.curves, self.edition, rows, fields_dbuvm)
        return fields_dbuvm


def _later_weight(time_percent: Floats) -> Floats:
    """How far the percentage lies from 1 to 10, or from 10 to 50, on a normal scale."""
    interval = (time_percent >= 10).astype(np.int64)
    earlier, later = _NOMINAL_DEVIATES[interval], _NOMINAL_DEVIATES[interval + 1]
    return (earlier - corrections.normal_deviate(time_percent)) / (earlier - later)


def _edition_6(reader: _Reader) -> Floats:
    inputs, distance_km = reader.inputs, reader.inputs.curve_distance_km
    maximum = _maximum_dbuvm(inputs, inputs.distance_km, slanted=True)
    field = _land_and_sea(reader, maximum) + corrections.clearance_db(inputs, 6)
    field = np.fmax(field, corrections.troposcatter_dbuvm(inputs))
    field += corrections.mobile_height_db(inputs, 6, reader.height_m)
    field += corrections.base_clutter_db(inputs)
    field += 20 * zones.log10(distance_km / corrections.slant_km(inputs, distance_km))
    field = corrections.continued_under_1_km(inputs, field)
    return np.minimum(field + corrections.locations_db(inputs, 6), maximum)


def _edition_1_or_2(reader: _Reader) -> Floats:
    inputs, edition = reader.inputs, reader.edition
    maximum = _maximum_dbuvm(inputs, inputs.curve_distance_km)
    field = _land_and_sea(reader, maximum)
    field += corrections.mobile_height_db(inputs, edition, reader.height_m)
    field += corrections.short_built_up_db(inputs, edition, reader.height_m)
    field += corrections.clearance_db(inputs, edition)
    if (short := inputs.distance_km < 1).any():  # these editions end at 1 km; edition 6 goes on
        continued = corrections.continued_under_1_km(inputs, np.minimum(field, maximum))
        field, maximum = (
            np.where(short, continued, field),
            _maximum_dbuvm(inputs, inputs.distance_km),
        )
    return np.minimum(field + corrections.locations_db(inputs, edition), maximum)


def _maximum_dbuvm(inputs: Inputs, distance_km: Floats, slanted: bool = False) -> Floats:
    ray_km = corrections.slant_km(inputs, distance_km) if slanted else distance_km
    maximum: Floats = zones.free_space_dbuvm(ray_km)
    if inputs.sea_share.any():
        maximum += inputs.sea_share * zones.sea_enhancement_db(distance_km, inputs.time_percent)
    return maximum


def _land_and_sea(reader: _Reader, maximum_dbuvm: Floats) -> Floats:
    sea_share, distance_km = reader.inputs.sea_share, reader.inputs.curve_distance_km
    has_land, has_sea = sea_share < 1, sea_share > 0
    land = reader.land(distance_km, maximum_dbuvm, has_land)
    if not has_sea.any():
        return land
    sea = reader.sea(distance_km, maximum_dbuvm, has_sea)
    if reader.edition == 1:
        mixed = _mixed_by_edition_1(reader, land, sea, has_land & has_sea)
    else:
        weight = (1 - (1 - sea_share) ** (2 / 3)) ** np.maximum(1, 1 + (sea - land) / 40)
        mixed = land + weight * (sea - land)
    return np.where(has_sea, np.where(has_land, mixed, sea), land)


def _mixed_by_edition_1(reader: _Reader, land: Floats, sea: Floats, mixed: Mask) -> Floats:
    """The sea's field, less what the land costs over its own length, drawn towards the land's."""
    land_km = reader.inputs.curve_distance_km * (1 - reader.inputs.sea_share)
    at_km = np.maximum(land_km, 1.0)
    maximum = _maximum_dbuvm(reader.inputs, at_km)
    step_db = reader.land(at_km, maximum, mixed) - reader.sea(at_km, maximum, mixed)
    stepped = np.minimum(np.maximum(sea + np.minimum(land_km, 1.0) * step_db, land), sea)
    weight = 0.3 + 0.7 * np.exp(-0.0001 * land_km ** (2.42 - 0.0003527 * reader.height_m))
    return np.asarray(land + weight * (stepped - land))
