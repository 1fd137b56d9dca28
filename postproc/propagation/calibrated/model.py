"""A model file as a ``Model``, which knows where its residual map applies."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from gpspectrum.config import Campaign, Transmitter
from gpspectrum.errors import InputError
from postproc.core.arrays import Floats, Mask
from postproc.geo.geodesy import bearing_deg, ground_range_m
from postproc.propagation.calibrated.model_file import ModelFile, damaged, read_model_file
from postproc.propagation.calibrated.residual_map import ResidualMap
from postproc.propagation.links import NEAREST_KM, Links, subset
from postproc.propagation.model import Fitted, Model

_SAME_SITE_M = 30.0
_SAME_BAND = 1.1
_ANTENNA_KEYS = {
    "azimuth_deg",
    "tilt_deg",
    "horizontal_beamwidth_deg",
    "vertical_beamwidth_deg",
    "front_to_back_db",
}


def load_model(path: str | PathLike[str]) -> Model:
    """The model in a file from ``calibrate``, named after it. Raises ``InputError``."""
    path = Path(path)
    record = read_model_file(path)
    try:
        stored = record.residual_map
        return as_model(
            record, None if stored is None else ResidualMap.from_dict(stored), path.name
        )
    except (InputError, ValueError) as error:
        raise damaged(path, str(error)) from None


def as_model(record: ModelFile, residual_map: ResidualMap | None, name: str) -> Model:
    law, whole = record.law, _Calibrated(record, residual_map, name)
    needs = law.needs | frozenset(residual_map.needs if residual_map else ())
    base = law.base
    lacking = ", so without its residual map" if residual_map else ""
    cautions = {
        f"not near the calibrated {law.frequency_mhz:g} MHz{lacking}": whole.in_other_band,
        f"not from the calibrated site{lacking}": whole.from_other_site,
    }
    if residual_map:
        cautions["with no position, so without its residual map"] = _unplaced
    return Model(
        name=name,
        title=f"Calibrated {law.name}" + (" with a residual map" if residual_map else ""),
        loss_db=whole.loss_db,
        uncertainty_db=whole.uncertainty_db,
        valid={"distance_km": (round(law.nearest_km / 1.1, 3), round(law.farthest_km * 1.1, 3))},
        cautions=cautions,
        needs=needs,
        requires_terrain=law.uses_terrain or bool(needs),
        uses_heights=base.uses_heights if base else law.form == "standard",
        fitted=Fitted(law.lemom_beta, whole.completed, record.site.assumed_eirp_dbm),
    )


def antenna_keys(transmitter: Transmitter) -> dict[str, float | str]:
    keys = transmitter.model_dump(include=_ANTENNA_KEYS, exclude_defaults=True)
    return keys | ({"pattern": Path(transmitter.pattern).name} if transmitter.pattern else {})


@dataclass(frozen=True, slots=True, eq=False)
class _Calibrated:
    record: ModelFile
    residual_map: ResidualMap | None
    name: str

    def loss_db(self, links: Links) -> Floats:
        loss_db = self.record.law.loss_db(links)
        if self.residual_map and (mapped := self._mapped(links)).any():
            loss_db[mapped] += self.residual_map.mean_db(subset(links, mapped))
        return loss_db

    def uncertainty_db(self, links: Links) -> Floats:
        deviation_db = np.full(len(links.distance_km), self.record.law.deviation_db)
        if self.residual_map and (mapped := self._mapped(links)).any():
            deviation_db[mapped] = self.residual_map.deviation_db(subset(links, mapped))
        return deviation_db

    def in_other_band(self, links: Links) -> Mask:
        ratio = links.frequency_mhz / self.record.law.frequency_mhz
        return (ratio > _SAME_BAND) | (ratio < 1 / _SAME_BAND)

    def from_other_site(self, links: Links) -> Mask:
        """Links do not hold their base, but each one's range and bearing lead back to it."""
        if links.lat is None or links.lon is None or links.bearing_deg is None:
            return np.zeros(len(links.distance_km), bool)
        base = self.record.site.lat, self.record.site.lon
        range_m = np.maximum(ground_range_m(links.lat, links.lon, *base), 1000 * NEAREST_KM)
        turn = np.exp(1j * np.radians(links.bearing_deg - bearing_deg(base, links.lat, links.lon)))
        return np.asarray(np.abs(1000 * links.distance_km * turn - range_m) > _SAME_SITE_M)

    def completed(self, campaign: Campaign) -> tuple[Campaign, list[str]]:
        warnings: list[str] = []
        transmitters = [self._completed(each, warnings) for each in campaign.transmitters]
        ground, site = campaign.environment, self.record.site
        if self.record.law.uses_clutter and not (ground.clutter or ground.sea):
            warnings.append(f"{self.name} was calibrated with a clutter or sea map. Give it again.")
        if campaign.receiver.height_m != site.mobile_height_m:
            warnings.append(
                f"{self.name} was calibrated with the receiver at {site.mobile_height_m:g} m. "
                "Its accuracy at another height is not known."
            )
        if not transmitters:
            return campaign, warnings
        keys = {"transmitter": transmitters[0], "later_transmitters": tuple(transmitters[1:])}
        return campaign.model_copy(update=keys), list(dict.fromkeys(warnings))

    def _completed(self, transmitter: Transmitter, warnings: list[str]) -> Transmitter:
        site = self.record.site
        lat, lon = np.array([transmitter.lat]), np.array([transmitter.lon])
        if ground_range_m(lat, lon, site.lat, site.lon)[0] > _SAME_SITE_M:
            if site.assumed_eirp_dbm is not None:
                raise InputError(
                    f"{self.name} was calibrated with the power unknown, so it holds only for its "
                    f"own site at {site.lat}, {site.lon}. Give eirp_dbm and calibrate again."
                )
            return transmitter
        if transmitter.height_m is None:
            transmitter = transmitter.model_copy(update={"height_m": site.height_m})
        if (transmitter.height_m, antenna_keys(transmitter)) != (site.height_m, site.antenna):
            warnings.append(
                f"The antenna or its height is not as when {self.name} was calibrated. What the "
                "fit learnt of the old antenna is still in it."
            )
        if site.assumed_eirp_dbm is None:
            return transmitter
        if transmitter.radiated_dbm not in (None, site.assumed_eirp_dbm):
            warnings.append(
                f"{self.name} was calibrated with the power unknown, so it gives the levels as "
                "measured, whatever the campaign's power. Calibrate again to use that."
            )
        return transmitter.model_copy(update={"eirp_dbm": site.assumed_eirp_dbm, "power_dbm": None})

    def _mapped(self, links: Links) -> Mask:
        return ~(_unplaced(links) | self.in_other_band(links) | self.from_other_site(links))


def _unplaced(links: Links) -> Mask:
    return np.full(len(links.distance_km), links.lat is None or links.bearing_deg is None)
