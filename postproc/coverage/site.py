"""One transmitter on its ground: the links from it, and the budget that turns loss into level."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpspectrum.config import Campaign, Transmitter
from gpspectrum.config.environment import AREAS
from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import EARTH_RADIUS_KM, bearing_deg, ground_range_m, wrap_lon
from postproc.core.arrays import Floats, Integers
from postproc.coverage.profiles import paths_over, survey_of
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
    """Above the ground, however the campaign gives it."""
    budget: LinkBudget
    antenna: Antenna
    ground: Ground | None

    @property
    def warnings(self) -> list[str]:
        warnings = [*(self.ground.warnings if self.ground else ()), *self.antenna.warnings]
        if self.ground and self.ground.sea and not self.has_terrain:
            warnings.append("Without terrain, the sea map gives only the area round the mobile.")
        if (altitude_m := self.transmitter.altitude_m) is not None:
            warnings.append(
                f"At altitude_m = {altitude_m:g}, the antenna of {self.name} is "
                f"{self.height_m:.1f} m above the terrain's ground."
            )
        return warnings

    @property
    def has_terrain(self) -> bool:
        return self.ground is not None and self.ground.terrain is not None

    def links(
        self, lat: Floats, lon: Floats, needs: Collection[Need], lemom_beta: float | None = None
    ) -> Links:
        """To each point, in order. ``on_map`` tells which of them the terrain covers.

        A mobile whose fixed altitude is under the ground is off the map, with a height below zero.
        """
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
        if (altitude_m := self.campaign.receiver.altitude_m) is not None:
            survey = survey._replace(mobile_altitude_m=float(altitude_m))
        paths = paths_over(terrain, sea, base, lat, lon, links.distance_km, survey, clutter)
        if altitude_m is not None:
            links = replace(links, mobile_height_m=altitude_m - paths.mobile_ground_m)
            paths.mobile_ground_m[links.mobile_height_m <= 0] = np.nan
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


def underground_warnings(links: Links) -> list[str]:
    """Tells apart, among the measurements that are off the map, those of a receiver too low."""
    if not (count := np.count_nonzero(links.mobile_height_m <= 0)):
        return []
    return [
        f"The ground is above [receiver] altitude_m at {count:,} of {len(links.distance_km):,} "
        "places, which are left out and counted as off the map."
    ]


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
        _unplaced(campaign, transmitter, number if transmitters[1:] else None)
        for number, transmitter in enumerate(transmitters, 1)
    ]
    ground = ground_between(campaign, transmitters, bounds, needed)
    return [_placed(site, ground) for site in sites]


def completed_by(
    model: Model, campaign: Campaign, ground: Ground | None = None
) -> tuple[Campaign, list[str]]:
    """``model.completed``, told the height of each antenna that is given by its altitude."""
    if not model.fitted or all(each.altitude_m is None for each in campaign.transmitters):
        return model.completed(campaign)
    known = []
    for each in campaign.transmitters:
        height_m = each.height_m
        if each.altitude_m is not None:
            foot = (each.lon, each.lat, each.lon, each.lat)
            under = ground or ground_between(campaign, [each], foot)
            height_m = round(each.altitude_m - _ground_m(under, each), 3)
        known.append(each.model_copy(update={"height_m": height_m}))
    keys = {"transmitter": known[0], "later_transmitters": tuple(known[1:])}
    return model.completed(campaign.model_copy(update=keys))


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
    return _placed(_unplaced(campaign, transmitter, number), ground)


def _unplaced(campaign: Campaign, transmitter: Transmitter, number: int | None) -> Site:
    """All that can be checked before the ground is read, which is slow."""
    name = transmitter.name or (f"transmitter {number}" if number else "the transmitter")
    if (frequency_mhz := transmitter.frequency_mhz or campaign.frequency_mhz) is None:
        raise InputError(
            f"The frequency{f' of {name}' if number else ''} is not known. "
            "Give --frequency-mhz, or put it in the campaign file."
        )
    budget = LinkBudget(campaign, frequency_mhz)
    if not transmitter.has_height:
        raise InputError(f"Give height_m for {name}: that of its antenna above the ground.")
    antenna = antenna_of(transmitter, frequency_mhz)
    return Site(campaign, transmitter, name, transmitter.height_m or np.nan, budget, antenna, None)


def _placed(site: Site, ground: Ground | None) -> Site:
    site = replace(site, ground=ground)
    _require_on_map(site)
    altitude_m = site.transmitter.altitude_m
    for whose, given_m in (
        (site.name, altitude_m),
        ("[receiver]", site.campaign.receiver.altitude_m),
    ):
        if given_m is not None and not site.has_terrain:
            raise InputError(
                f"The altitude_m of {whose} needs terrain, to find the height above the ground. "
                "Name a file as [environment] terrain, or give height_m instead."
            )
    if altitude_m is None:
        return site
    ground_m = _ground_m(ground, site.transmitter)
    if (height_m := round(altitude_m - ground_m, 3)) <= 0:
        raise InputError(
            f"The altitude_m of {site.name} is {altitude_m:g} m, but the terrain puts the ground "
            f"there at {ground_m:.1f} m. Check the altitude and the position, or give height_m, "
            "above the ground, instead."
        )
    return replace(site, height_m=height_m)


def _ground_m(ground: Ground | None, transmitter: Transmitter) -> float:
    """Above sea level, or NaN if the terrain does not say."""
    if ground is None or ground.terrain is None:
        return np.nan
    return float(ground.terrain.at(np.array([transmitter.lat]), np.array([transmitter.lon]))[0])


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
