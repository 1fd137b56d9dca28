"""The level at each of many points from one or several sites, a chunk at a time on every core."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from gpspectrum.config import Campaign
from postproc.core.arrays import Floats
from postproc.coverage.site import Site
from postproc.propagation.links import evaluate_on_map, on_map, subset
from postproc.propagation.model import Model
from postproc.propagation.ranges import OutsideRange, outside_range

CHUNK_POINTS = 1 << 15


@dataclass(frozen=True, slots=True)
class Tally:
    """Counts of points. Those of several chunks add up."""

    points: int = 0
    off_map: int = 0
    undefined: int = 0
    """On the map, but the model has no value there."""
    ranges: OutsideRange = OutsideRange()  # noqa: RUF009
    underground: int = 0
    """Of those with no value, where the ground is above the receiver's altitude."""

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))


def layer_names(campaign: Campaign, model: Model) -> list[str]:
    present = {
        "power_dbm": True,
        "best_server": len(campaign.transmitters) > 1,
        "carrier_to_interference_db": len(by_carrier(campaign)) < len(campaign.transmitters),
        "uncertainty_db": model.uncertainty_db is not None,
    }
    return [name for name in present if present[name]]


def by_carrier(campaign: Campaign) -> dict[float, list[int]]:
    """The transmitters' numbers, from 1, on each frequency in MHz, to the nearest kHz."""
    numbers: dict[float, list[int]] = {}
    for number, each in enumerate(campaign.transmitters, 1):
        frequency_mhz = each.frequency_mhz or campaign.frequency_mhz or 0.0
        numbers.setdefault(round(frequency_mhz, 3), []).append(number)
    return numbers


def levels_at(
    sites: Sequence[Site], model: Model, lat: Floats, lon: Floats
) -> tuple[dict[str, Floats], Tally]:
    """The layers of ``layer_names``, from all of a campaign's sites. ``best_server`` counts from 1.

    The others on its carrier interfere with it; if there are none, the ratio is NaN. A point that
    any site has no level for is NaN throughout: its best server cannot be told.
    """
    best_dbm = np.full(len(lat), -np.inf)
    server, uncertainty_db, interference_dbm = np.full((3, len(lat)), np.nan)
    covered, defined = np.ones((2, len(lat)), bool)
    underground = np.zeros(len(lat), bool)
    ranges, campaign = OutsideRange(), sites[0].campaign
    for numbers in by_carrier(campaign).values():
        strongest_dbm, others_dbm = np.full((2, len(lat)), -np.inf)
        for number in numbers:
            site = sites[number - 1]
            links = site.links(lat, lon, model.needs, model.lemom_beta)
            mapped, level_dbm = on_map(links), np.full(len(lat), np.nan)
            some = subset(links, mapped)
            level_dbm[mapped] = site.reading_dbm(site.loss_db(model, some), some)
            underground |= links.mobile_height_m <= 0
            covered &= mapped
            defined &= np.isfinite(level_dbm)
            ranges += outside_range(model, some)
            level_dbm[~defined] = -np.inf
            if number != numbers[0]:
                others_dbm = _power_sum_dbm(others_dbm, np.minimum(level_dbm, strongest_dbm))
            strongest_dbm = np.maximum(strongest_dbm, level_dbm)
            stronger = level_dbm > best_dbm
            best_dbm[stronger], server[stronger] = level_dbm[stronger], number
            if model.uncertainty_db:
                uncertainty_db[stronger] = evaluate_on_map(model.uncertainty_db, links)[stronger]
        served = np.isin(server, numbers)
        interference_dbm[served] = others_dbm[served] if numbers[1:] else np.nan
    for layer in (best_dbm, server, uncertainty_db):
        layer[~defined] = np.nan
    layers = {
        "power_dbm": best_dbm,
        "best_server": server,
        "carrier_to_interference_db": best_dbm - interference_dbm,
        "uncertainty_db": uncertainty_db,
    }
    covered |= underground
    off_map, undefined = int((~covered).sum()), int((covered & ~defined).sum())
    tally = Tally(len(lat), off_map, undefined, ranges, underground=int(underground.sum()))
    return {name: layers[name] for name in layer_names(campaign, model)}, tally


def _power_sum_dbm(first_dbm: Floats, second_dbm: Floats) -> Floats:
    nepers = np.log(10) / 10
    return np.asarray(np.logaddexp(first_dbm * nepers, second_dbm * nepers) / nepers)
