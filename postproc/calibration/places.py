"""Measurements gathered into small squares, so that a long stop does not outweigh a street."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import get_args

import numpy as np

from gpspectrum.errors import InputError
from gpspectrum.geo.geodesy import east_north_m
from postproc.core.arrays import Floats, Integers, Mask
from postproc.coverage.site import Site
from postproc.geo.squares import Squares
from postproc.measurements.site_readings import SITE_LEFT_OUT, refusal_warnings
from postproc.propagation.links import Links, Need, joined, on_map, subset

BIN_M = 15.0
MOST_BINS = 50_000
_SEED = 1546
LEAST_PLACES = 10
_OVER_ANY_LOSS_DB = 1e4
_ARRAYS = ("site_index", "lat", "lon", "beam_loss_db", "censored")


@dataclass(frozen=True, eq=False)
class Losses:
    """Measured losses between isotropic antennas. Where censored, the true loss is greater."""

    sites: tuple[Site, ...]
    site_index: Integers
    """Into ``sites``. It never falls, so each site's losses lie together."""
    lat: Floats
    lon: Floats
    beam_loss_db: Floats
    """Reckoned from the main beam, so with the declared pattern still in it."""
    censored: Mask
    _links: dict[float | None, Links] = field(default_factory=dict, init=False)

    @classmethod
    def joined(cls, parts: Sequence["Losses"]) -> "Losses":
        """Each part is of one site."""
        arrays = {name: np.concatenate([getattr(each, name) for each in parts]) for name in _ARRAYS}
        arrays["site_index"] = np.repeat(np.arange(len(parts)), [len(each.lat) for each in parts])
        return cls(tuple(each.sites[0] for each in parts), **arrays)

    def by_site(self) -> Iterator[tuple[Site, Mask]]:
        return ((site, self.site_index == at) for at, site in enumerate(self.sites))

    def links(self, lemom_beta: float | None = None) -> Links:
        if lemom_beta not in self._links:
            self._links[lemom_beta] = self.links_with(get_args(Need), lemom_beta)
        return self._links[lemom_beta]

    def links_with(self, needs: Collection[Need], lemom_beta: float | None) -> Links:
        return joined(
            [
                site.links(self.lat[own], self.lon[own], needs, lemom_beta)
                for site, own in self.by_site()
                if own.any()
            ]
        )

    @cached_property
    def loss_db(self) -> Floats:
        loss_db = np.empty(len(self.lat))
        for site, own in self.by_site():
            links = subset(self.links(), own)
            loss_db[own] = site.loss_from_path_loss_db(self.beam_loss_db[own], links)
        return loss_db

    @property
    def level_dbm(self) -> Floats | None:
        """As the receiver read it. None unless every site has a power."""
        if any(site.antenna.eirp_dbm is None for site in self.sites):
            return None
        lossless_dbm = [site.eirp_dbm() + site.budget.receive_gain_db for site in self.sites]
        return np.asarray(np.array(lossless_dbm)[self.site_index] - self.beam_loss_db)

    @property
    def east_north_m(self) -> tuple[Floats, Floats]:
        """From the first site, so that all the sites share one plane."""
        base = self.sites[0].transmitter
        return east_north_m((base.lat, base.lon), self.lat, self.lon)

    def squares(self, side_m: float) -> Squares:
        return Squares.of(*self.east_north_m, side_m)

    def only(self, keep: Mask | Integers) -> "Losses":
        return Losses(self.sites, **{name: getattr(self, name)[keep] for name in _ARRAYS})


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Places:
    """An element a square. Two sites never share one."""

    means: Losses
    """What models are fitted to."""
    probes: Losses
    """One reading from each square. Models are judged on these, since a mean would flatter."""
    counts: Integers
    at_floor: Integers
    """With ``counts``, of readings."""
    bin_m: float
    unknown_power: frozenset[str] = frozenset()
    """The names of the sites whose levels were turned into losses with an assumed power."""
    removed: Mapping[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def sites(self) -> tuple[Site, ...]:
        return self.means.sites

    @property
    def heard(self) -> Mask:
        return ~self.probes.censored & ~self.means.censored

    @property
    def power_groups(self) -> Integers:
        """By site. Those of known power are group 0, and each of the others is a group alone.

        If no power is known, group 0 is the site with the most places above the floor.
        """
        unknown = np.array([site.name in self.unknown_power for site in self.sites])
        if unknown.all():
            unknown[np.bincount(self.means.site_index, self.heard).argmax()] = False
        return np.asarray(np.cumsum(unknown) * unknown)

    @property
    def groups(self) -> Integers:
        """``power_groups``, by place."""
        return self.power_groups[self.means.site_index]

    @property
    def losses_are_relative(self) -> bool:
        return all(site.name in self.unknown_power for site in self.sites)

    def on_map(self) -> Mask:
        return on_map(self.means.links()) & on_map(self.probes.links())

    def without(self, unwanted: Mask, reason: str) -> "Places":
        """Their readings are counted under ``reason``. A site with no place left is forgotten."""
        if not unwanted.any():
            return self
        keep = ~unwanted
        used, index = np.unique(self.means.site_index[keep], return_inverse=True)
        sites = tuple(self.sites[at] for at in used)
        means, probes = (
            replace(each.only(keep), sites=sites, site_index=index)
            for each in (self.means, self.probes)
        )
        count = self.removed.get(reason, 0) + int(self.counts[unwanted].sum())
        return replace(
            self,
            means=means,
            probes=probes,
            counts=self.counts[keep],
            at_floor=self.at_floor[keep],
            removed={**self.removed, reason: count},
        )

    def without_sites(self, refused: Mapping[str, str]) -> "Places":
        """``refused`` has the reason for each, by name."""
        unwanted = np.array([site.name in refused for site in self.sites])
        left = self.without(unwanted[self.means.site_index], SITE_LEFT_OUT)
        return replace(left, warnings=(*refusal_warnings(refused), *self.warnings))


def gather(readings: Sequence[Losses]) -> Places:
    """Each site's in squares of ``BIN_M``, doubled until there are no more than 50,000 in all."""
    bin_m = BIN_M
    while sum(map(len, squares := [each.squares(bin_m) for each in readings])) > MOST_BINS:
        bin_m *= 2
    pairs = list(zip(readings, squares, strict=True))
    return Places(
        means=Losses.joined([_means(*pair) for pair in pairs]),
        probes=Losses.joined([_probes(*pair) for pair in pairs]),
        counts=np.concatenate([each.counts for each in squares]),
        at_floor=np.concatenate(
            [np.bincount(its.index[each.censored], minlength=len(its)) for each, its in pairs]
        ),
        bin_m=bin_m,
    )


def _means(readings: Losses, squares: Squares) -> Losses:
    loss_db, censored = squares.censored_mean(readings.beam_loss_db, readings.censored)
    lat, lon = squares.mean(readings.lat), squares.mean_lon(readings.lon)
    return Losses(readings.sites, np.zeros(len(squares), np.int64), lat, lon, loss_db, censored)


def _probes(readings: Losses, squares: Squares) -> Losses:
    """Drawn by lot from readings in order of place and then of loss, never in that of the rows."""
    east_m, north_m = readings.east_north_m
    along = east_m + np.pi * north_m + 1e-7 * _bounds_last_db(readings)
    lots = np.random.default_rng(_SEED).integers(squares.counts)
    return readings.only(squares.ranked(lots, along))


def _bounds_last_db(readings: Losses) -> Floats:
    return readings.beam_loss_db + _OVER_ANY_LOSS_DB * readings.censored


def too_few(heard: Mask, bin_m: float) -> str | None:
    """Why these places cannot be fitted, if they cannot. ``heard`` is those above the floor."""
    if heard.sum() >= LEAST_PLACES:
        return None
    if len(heard) >= LEAST_PLACES:
        return (
            f"Only {heard.sum()} of the {len(heard):,} places are above the noise floor, and a fit "
            f"takes at least {LEAST_PLACES}. Check noise_floor_dbm, or measure nearer the site."
        )
    return (
        f"Too few measurements to calibrate: they cover {len(heard)} of the {bin_m:g} m "
        f"squares, and a fit takes at least {LEAST_PLACES}. Measure over a wider area."
    )


def with_enough(places: Places) -> Places:
    """Without the sites that have too few. Raises ``InputError`` if that is all of them."""
    heard, bin_m = places.heard, places.bin_m
    short = [site.name for site, own in places.means.by_site() if too_few(heard[own], bin_m)]
    if len(places.sites) <= 1 and (reason := too_few(heard, bin_m)):
        raise InputError(reason)
    need = f"readings above the noise floor in at least {LEAST_PLACES} squares of {bin_m:g} m"
    if len(short) == len(places.sites):
        raise InputError(
            f"Too few measurements to calibrate: no site has {need}. Measure over a wider area."
        )
    return places.without_sites(dict.fromkeys(short, f"A site needs {need}."))
