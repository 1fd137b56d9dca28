"""One transmitter on its ground: the links from it, and the budget that turns loss into level."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpspectrum.config import Campaign, Transmitter
from gpspectrum.config.environment import AREAS
from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import bearing_deg, ground_range_m, wrap_lon
from postproc.core.arrays import Floats, Integers
from postproc.coverage.profiles import EARTH_RADIUS_KM, paths_over, survey_of
from postproc.propagation.antennas import Antenna, antenna_of
from postproc.propagation.link_budget import LinkBudget
from postproc.propagation.links import NEAREST_KM, Links, Need, evaluate_on_map
from postproc.propagation.model import Model
from postproc.terrain import Bounds, Ground, Region, open_ground


@dataclass(frozen=True, slots=True, eq=False)
class Site:
    """Made by ``open_site``, ``open_sites`` or ``site_on``. Threads can share one."""

    campaign: Campaign
    transmitter: Transmitter
    name: str
    height_m: float
    budget: LinkBudget
    antenna: Antenna
    ground: Ground | None

    @property
    def warnings(self) -> list[str]:
        warnings = [*(self.ground.warnings if self.ground else ()), *self.antenna.warnings]
        if self.ground and self.ground.sea and not self.has_terrain:
            warnings.append("Without terrain, the sea map gives only the area round the mobile.")
        return warnings

    @property
    def has_terrain(self) -> bool:
        return self.ground is not None and self.ground.terrain is not None

    def links(
        self, lat: Floats, lon: Floats, needs: Collection[Need], lemom_beta: float | None = None
    ) -> Links:
        """To each point, in order. ``on_map`` tells which of them the terrain covers."""
        environment, base = self.campaign.environment, (self.transmitter.lat, self.transmitter.lon)
        if lemom_beta is not None:
            environment = environment.model_copy(update={"lemom_beta": lemom_beta})
        links = Links(
            frequency_mhz=np.full(len(lat), self.budget.frequency_mhz),
            distance_km=np.maximum(ground_range_m(lat, lon, *base) / 1000, NEAREST_KM),
            base_height_m=np.full(len(lat), self.height_m),
            mobile_height_m=np.full(len(lat), self.campaign.receiver.height_m),
            environment=environment,
            area=self.areas(lat, lon),
            lat=lat,
            lon=lon,
            bearing_deg=bearing_deg(base, lat, lon),
        )
        if self.ground is None or self.ground.terrain is None:
            return links
        heights_m = self.height_m, self.campaign.receiver.height_m
        survey = survey_of(needs, self.budget.frequency_mhz, *heights_m, environment)
        terrain, sea, clutter = self.ground.terrain, self.ground.sea, self.ground.clutter
        paths = paths_over(terrain, sea, base, lat, lon, links.distance_km, survey, clutter)
        return replace(links, paths=paths)

    def check(self, model: Model) -> None:
        if model.requires_terrain and not self.has_terrain:
            raise InputError(
                f"{model.name} needs terrain. Name a file as [environment] terrain in the campaign."
            )

    def loss_db(self, model: Model, links: Links) -> Floats:
        """The model's loss between isotropic antennas; NaN off the map."""
        self.check(model)
        if model.lemom_beta not in (None, links.environment.lemom_beta):
            assert links.lat is not None
            assert links.lon is not None
            links = self.links(links.lat, links.lon, model.needs, model.lemom_beta)
        return evaluate_on_map(model.loss_db, links)

    def gain_db(self, links: Links) -> Floats:
        """The antenna's gain along the straight line to each mobile, less its greatest gain."""
        assert links.bearing_deg is not None
        rise_m = links.mobile_height_m - links.base_height_m
        if links.paths:
            rise_m += np.nan_to_num(links.paths.mobile_ground_m - links.paths.base_ground_m)
        dip_rad = links.distance_km / (2 * EARTH_RADIUS_KM * links.environment.k_factor)
        elevation_deg = np.degrees(np.arctan2(rise_m, 1000 * links.distance_km) - dip_rad)
        return self.antenna.relative_gain_db(links.bearing_deg, elevation_deg)

    def reading_dbm(self, loss_db: Floats, links: Links) -> Floats:
        """What the analyzer would read, given a model's loss."""
        return self.budget.reading_dbm(loss_db, self.eirp_dbm() + self.gain_db(links))

    def loss_from_path_loss_db(self, path_loss_db: Floats, links: Links) -> Floats:
        """A model's loss, from one reckoned from the main beam's EIRP, which need not be known."""
        return path_loss_db + self.gain_db(links)

    def eirp_dbm(self) -> float:
        """In the main beam. Raises ``InputError`` if the campaign does not give it."""
        if self.antenna.eirp_dbm is None:
            raise InputError(f"The power of {self.name} is not known. Give eirp_dbm or power_dbm.")
        return self.antenna.eirp_dbm

    def areas(self, lat: Floats, lon: Floats) -> Integers | None:
        """From the clutter map, or else the sea map, or else the campaign file."""
        if self.ground is None or not (self.ground.clutter or self.ground.sea):
            return None
        areas = np.full(len(lat), AREAS.index(self.campaign.environment.area), np.int64)
        if self.ground.sea:
            areas[self.ground.sea.at(lat, lon) == 1] = AREAS.index("sea")
        if self.ground.clutter:
            mapped = self.ground.clutter.at(lat, lon)
            areas = np.where(np.isnan(mapped), areas, mapped).astype(np.int64)
        return areas


def required_transmitter(campaign: Campaign) -> Transmitter:
    if campaign.transmitter is None:
        raise InputError(
            "The transmitter is not known. Give --config a campaign file whose [transmitter] has "
            "lat, lon, height_m and eirp_dbm."
        )
    return campaign.transmitter


def open_site(campaign: Campaign, transmitter: Transmitter, bounds: Bounds) -> Site:
    """Read the antenna, and the ground between the transmitter and points within ``bounds``."""
    return open_sites(campaign, [transmitter], bounds)[0]


def open_sites(
    campaign: Campaign,
    transmitters: Sequence[Transmitter],
    bounds: Bounds,
    needed: Region | None = None,
) -> list[Site]:
    """As ``open_site``, with one ground for all. ``needed`` is as in ``open_ground``."""
    sites = [
        site_on(None, campaign, transmitter, number if transmitters[1:] else None)
        for number, transmitter in enumerate(transmitters, 1)
    ]
    ground = ground_between(campaign, transmitters, bounds, needed)
    sites = [replace(site, ground=ground) for site in sites]
    for site in sites:
        _require_on_map(site)
    return sites


def ground_between(
    campaign: Campaign,
    transmitters: Sequence[Transmitter],
    bounds: Bounds,
    needed: Region | None = None,
) -> Ground | None:
    """The campaign's maps under every path from the transmitters to points within ``bounds``."""
    return open_ground(campaign.environment, _holding_paths(bounds, transmitters), needed)


def site_on(
    ground: Ground | None, campaign: Campaign, transmitter: Transmitter, number: int | None = None
) -> Site:
    """On ground that is already read. ``number`` names a transmitter that has no name."""
    name = transmitter.name or (f"transmitter {number}" if number else "the transmitter")
    if (frequency_mhz := transmitter.frequency_mhz or campaign.frequency_mhz) is None:
        raise InputError(
            f"The frequency{f' of {name}' if number else ''} is not known. "
            "Give --frequency-mhz, or put it in the campaign file."
        )
    budget = LinkBudget(campaign, frequency_mhz)
    if (height_m := transmitter.height_m) is None:
        raise InputError(f"Give height_m for {name}: that of its antenna above the ground.")
    antenna = antenna_of(transmitter, frequency_mhz)
    site = Site(campaign, transmitter, name, height_m, budget, antenna, ground)
    _require_on_map(site)
    return site


def _require_on_map(site: Site) -> None:
    if site.ground is None or site.ground.terrain is None:
        return
    lat, lon = site.transmitter.lat, site.transmitter.lon
    if np.isnan(site.ground.terrain.at(np.array([lat]), np.array([lon]))[0]):
        paths = site.campaign.environment.paths_of("terrain")
        raise InputError(
            f"The position of {site.name}, lat {lat}, lon {lon}, is outside the terrain "
            f"{', '.join(map(str, paths[:3]))}{' and more' if paths[3:] else ''} or in a void of "
            "it. Check lat and lon and their signs, or give terrain that covers the site. "
            f"{site.ground.gaps}".strip()
        )


def _holding_paths(bounds: Bounds, transmitters: Sequence[Transmitter]) -> Bounds:
    """Widened to the transmitters, and for great circles, which bow toward the pole."""
    lat = np.array([each.lat for each in transmitters])
    lon = np.array([each.lon for each in transmitters])
    middle = (bounds[0] + bounds[2]) / 2
    lon = middle + wrap_lon(lon - middle)
    west, east = min(bounds[0], lon.min()), max(bounds[2], lon.max())
    bow_deg = np.radians(east - west) * (east - west) / 16
    south, north = min(bounds[1], lat.min()) - bow_deg, max(bounds[3], lat.max()) + bow_deg
    return float(west), float(max(south, -90)), float(east), float(min(north, 90))
