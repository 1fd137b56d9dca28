"""A model file as a ``Model``, which knows where its residual map applies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from gpspectrum.config import Campaign, Transmitter
from gpspectrum.config.pattern_files import pattern_files
from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import bearing_deg, ground_range_m
from postproc.core.arrays import Floats, Mask
from postproc.propagation.calibrated.law import MOST_OVER_FREE_SPACE_DB, Law, least_loss_db
from postproc.propagation.calibrated.model_file import (
    AnyModelFile,
    FittedSite,
    ModelFile,
    NetworkSite,
    damaged,
    read_model_file,
)
from postproc.propagation.calibrated.residual_map import ResidualMap
from postproc.propagation.links import NEAREST_KM, Links, subset
from postproc.propagation.model import Fitted, Model

_SAME_SITE_M = 30.0
_SAME_BAND = 1.1
_SAME_ALTITUDE_M = 0.5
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
        stored = record.residual_map if isinstance(record, ModelFile) else None
        return as_model(
            record, None if stored is None else ResidualMap.from_dict(stored), path.name
        )
    except (InputError, ValueError) as error:
        raise damaged(path, str(error)) from None


def as_model(record: AnyModelFile, residual_map: ResidualMap | None, name: str) -> Model:
    law, whole = record.law, _Calibrated(record, residual_map, name)
    needs = law.needs | frozenset(residual_map.needs if residual_map else ())
    base = law.base
    lacking = ", so without its residual map" if residual_map else ""
    bands = " or ".join(f"{each:g}" for each in whole.frequencies_mhz)
    which = "a" if record.sites[1:] else "the"
    cautions = {
        f"not near the calibrated {bands} MHz{lacking}": whole.in_other_band,
        f"not from {which} calibrated site{lacking}": whole.from_other_site,
    }
    if whole.reference_dbm is None:
        held = f"held to {MOST_OVER_FREE_SPACE_DB:g} dB over free space, which its law exceeds"
        cautions[held] = lambda links: law.loss_db(links) < least_loss_db(links)
    if residual_map:
        cautions["with no position, so without its residual map"] = _unplaced
    return Model(
        name=name,
        title=_title(law, has_map=residual_map is not None),
        loss_db=whole.loss_db,
        uncertainty_db=whole.uncertainty_db,
        valid={"distance_km": (round(law.nearest_km / 1.1, 3), round(law.farthest_km * 1.1, 3))},
        cautions=cautions,
        remarks={
            words: partial(_as_fitted, law, test)
            for words, test in (base.remarks if base else {}).items()
        },
        needs=needs,
        requires_terrain=law.uses_terrain or bool(needs),
        uses_heights=base.uses_heights if base else law.form == "standard",
        fitted=Fitted(law.lemom_beta, whole.completed, whole.reference_dbm),
    )


def _title(law: Law, has_map: bool) -> str:
    kind = law.base.short_title if law.base else f"{law.form} model"
    joined = "and" if " with " in kind else "with"
    return f"Calibrated {kind}" + (f" {joined} a residual map" if has_map else "")


def _as_fitted(law: Law, test: Callable[[Links], Mask], links: Links) -> Mask:
    return test(law.as_fitted(links))


def antenna_keys(transmitter: Transmitter) -> dict[str, float | str]:
    keys = transmitter.model_dump(include=_ANTENNA_KEYS, exclude_defaults=True)
    if transmitter.pattern:
        keys["pattern"] = pattern_files(Path(transmitter.pattern))[0].name
    return keys


def _at_height_of(site: FittedSite, transmitter: Transmitter) -> bool:
    """An altitude is compared only once the terrain has made a height of it, and then roughly."""
    if transmitter.altitude_m is None:
        return transmitter.height_m == site.height_m
    height_m = transmitter.height_m
    return height_m is None or abs(height_m - site.height_m) <= _SAME_ALTITUDE_M


def match_of(transmitter: Transmitter) -> dict[str, list[str]]:
    return {
        column: sorted(map(str, values if isinstance(values, tuple) else [values]))
        for column, values in (transmitter.match or {}).items()
    }


@dataclass(frozen=True, slots=True, eq=False)
class _Calibrated:
    record: AnyModelFile
    residual_map: ResidualMap | None
    name: str

    @property
    def frequencies_mhz(self) -> list[float]:
        own = {site.frequency_mhz for site in self.record.sites if isinstance(site, NetworkSite)}
        return sorted(own or {self.record.law.frequency_mhz})

    @property
    def reference_dbm(self) -> float | None:
        """If no site's power was known, the one from which the losses are reckoned."""
        assumed_dbm = [site.assumed_eirp_dbm for site in self.record.sites]
        fitted_dbm = [each for each in assumed_dbm if each is not None]
        return min(fitted_dbm, key=abs) if fitted_dbm == assumed_dbm else None

    def loss_db(self, links: Links) -> Floats:
        loss_db = self.record.law.loss_db(links)
        if self.residual_map and (mapped := self._mapped(links)).any():
            loss_db[mapped] += self.residual_map.mean_db(subset(links, mapped))
        if self.reference_dbm is not None:
            return loss_db
        return np.maximum(loss_db, least_loss_db(links))

    def uncertainty_db(self, links: Links) -> Floats:
        law = self.record.law
        deviation_db = law.uncertainty_db(links)
        if law.doubt:
            other = self.from_other_site(links)
            deviation_db = np.hypot(deviation_db, law.doubt.other_site_db * other)
        if self.residual_map and (mapped := self._mapped(links)).any():
            own = subset(links, mapped)
            deviation_db[mapped] = self.residual_map.deviation_db(own, law_db2=law.doubt_db2(own))
        return deviation_db

    def in_other_band(self, links: Links) -> Mask:
        other = np.ones(len(links.distance_km), bool)
        for frequency_mhz in self.frequencies_mhz:
            other &= ~_in_band(links.frequency_mhz, frequency_mhz)
        return other

    def from_other_site(self, links: Links) -> Mask:
        """Links do not hold their base, but each one's range and bearing lead back to it."""
        lat, lon, sites = links.lat, links.lon, self.record.sites
        if lat is None or lon is None or links.bearing_deg is None or not len(lat):
            return np.zeros(len(links.distance_km), bool)
        other = np.ones(len(lat), bool)
        # Links mostly share a base, so the site that suits the first is tried first.
        misses_m = np.abs(self._ranges_m(lat[0], lon[0]) - 1000 * links.distance_km[0])
        for base in dict.fromkeys((sites[at].lat, sites[at].lon) for at in misses_m.argsort()):
            range_m = np.maximum(ground_range_m(lat, lon, *base), 1000 * NEAREST_KM)
            turn = np.exp(1j * np.radians(links.bearing_deg - bearing_deg(base, lat, lon)))
            other &= np.abs(1000 * links.distance_km * turn - range_m) > _SAME_SITE_M
            if not other.any():
                break
        return other

    def completed(self, campaign: Campaign) -> tuple[Campaign, list[str]]:
        warnings: list[str] = []
        transmitters = [
            self._completed(each, each.frequency_mhz or campaign.frequency_mhz, warnings)
            for each in campaign.transmitters
        ]
        ground, site = campaign.environment, self.record.sites[0]
        if self.record.law.uses_clutter and not (ground.clutter or ground.sea):
            warnings.append(f"{self.name} was calibrated with a clutter or sea map. Give it again.")
        if campaign.receiver.altitude_m is not None:
            warnings.append(
                f"{self.name} was calibrated with the receiver typically {site.mobile_height_m:g} "
                "m above the ground. At a fixed altitude that height varies, and the model's "
                "accuracy at other heights is not known."
            )
        elif campaign.receiver.height_m != site.mobile_height_m:
            warnings.append(
                f"{self.name} was calibrated with the receiver at {site.mobile_height_m:g} m. "
                "Its accuracy at another height is not known."
            )
        if not transmitters:
            return campaign, warnings
        keys = {"transmitter": transmitters[0], "later_transmitters": tuple(transmitters[1:])}
        return campaign.model_copy(update=keys), list(dict.fromkeys(warnings))

    def _completed(
        self, transmitter: Transmitter, frequency_mhz: float | None, warnings: list[str]
    ) -> Transmitter:
        if (site := self._site_of(transmitter, frequency_mhz)) is None:
            if self.reference_dbm is None:
                return transmitter
            first, *others = self.record.sites
            own = f"site at {first.lat}, {first.lon}. Give"
            if others:
                stranger = transmitter.name or f"that at {transmitter.lat}, {transmitter.lon}"
                own = f"sites, and not for {stranger}. Take that out of the campaign, or give"
            raise InputError(
                f"{self.name} was calibrated with the power unknown, so it holds only for its "
                f"own {own} eirp_dbm and calibrate again."
            )
        of_site = ""
        if isinstance(site, NetworkSite):
            of_site = f" at site {site.name}"
            if frequency_mhz is None:
                transmitter = transmitter.model_copy(update={"frequency_mhz": site.frequency_mhz})
            elif not _in_band(np.array(frequency_mhz), site.frequency_mhz):
                warnings.append(
                    f"{self.name} was calibrated{of_site} on {site.frequency_mhz:g} MHz, and is "
                    f"now used there on {frequency_mhz:g} MHz."
                )
        if not transmitter.has_height:
            transmitter = transmitter.model_copy(update={"height_m": site.height_m})
        if not _at_height_of(site, transmitter) or antenna_keys(transmitter) != site.antenna:
            warnings.append(
                f"The antenna or its height{of_site} is not as when {self.name} was calibrated. "
                "What the fit learnt of the old antenna is still in it."
            )
        if site.assumed_eirp_dbm is None:
            return transmitter
        if transmitter.radiated_dbm not in (None, site.assumed_eirp_dbm):
            warnings.append(
                f"{self.name} was calibrated with the power{of_site} unknown, so it gives the "
                "levels as measured, whatever the campaign's power. Calibrate again to use that."
            )
        return transmitter.model_copy(update={"eirp_dbm": site.assumed_eirp_dbm, "power_dbm": None})

    def _site_of(self, transmitter: Transmitter, frequency_mhz: float | None) -> FittedSite | None:
        """The calibrated site that this is, among those that share its mast."""
        ranges_m = self._ranges_m(transmitter.lat, transmitter.lon)
        near = [self.record.sites[at] for at in np.flatnonzero(ranges_m <= _SAME_SITE_M)]
        network = [site for site in near if isinstance(site, NetworkSite)]
        if not network:
            return near[0] if near else None
        match, antenna = match_of(transmitter), antenna_keys(transmitter)
        if match:  # Other rows under another name are another sector, which was not calibrated.
            alike = [site for site in network if site.match == match]
            network = alike or [site for site in network if site.name == transmitter.name]
            if not network:
                return None

        def likeness(site: NetworkSite) -> tuple[bool, ...]:
            same = site.name == transmitter.name, site.antenna == antenna
            return *same, site.frequency_mhz == frequency_mhz, _at_height_of(site, transmitter)

        best = max(network, key=likeness)
        if len({s.assumed_eirp_dbm for s in network if likeness(s) == likeness(best)}) > 1:
            raise InputError(
                f"{self.name} has several sites at {best.lat}, {best.lon}, each with a fitted "
                "power. Give each transmitter the name or the match that it was calibrated with."
            )
        return best

    def _ranges_m(self, lat: float, lon: float) -> Floats:
        """To each calibrated site."""
        places = np.array([(site.lat, site.lon) for site in self.record.sites])
        return ground_range_m(places[:, 0], places[:, 1], lat, lon)

    def _mapped(self, links: Links) -> Mask:
        return ~(_unplaced(links) | self.in_other_band(links) | self.from_other_site(links))


def _in_band(frequency_mhz: Floats, calibrated_mhz: float) -> Mask:
    ratio = frequency_mhz / calibrated_mhz
    return ~((ratio > _SAME_BAND) | (ratio < 1 / _SAME_BAND))


def _unplaced(links: Links) -> Mask:
    return np.full(len(links.distance_km), links.lat is None or links.bearing_deg is None)
