"""Measurements gathered into small squares, so that a halt counts no more than a passing."""

from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from postproc.core.arrays import Floats, Integers, Mask
from postproc.coverage.site import Site
from postproc.geo.geodesy import metres_per_degree, wrap_lon
from postproc.propagation.links import Links, Need, on_map

BIN_M = 15.0
_MOST_BINS = 50_000
_SEED = 1546


@dataclass(frozen=True, slots=True, eq=False)
class Losses:
    """Measured losses between isotropic antennas. Where censored, the true loss is greater."""

    site: Site
    lat: Floats
    lon: Floats
    beam_loss_db: Floats
    """Reckoned from the main beam, so with the declared pattern still in it."""
    censored: Mask
    _links: dict[float | None, Links] = field(default_factory=dict)

    def links(self, lemom_beta: float | None = None) -> Links:
        if lemom_beta not in self._links:
            self._links[lemom_beta] = self.site.links(
                self.lat, self.lon, get_args(Need), lemom_beta
            )
        return self._links[lemom_beta]

    @property
    def loss_db(self) -> Floats:
        return self.site.loss_from_path_loss_db(self.beam_loss_db, self.links())

    def only(self, keep: Mask | Integers) -> "Losses":
        arrays = self.lat[keep], self.lon[keep], self.beam_loss_db[keep], self.censored[keep]
        return Losses(self.site, arrays[0], arrays[1], arrays[2], arrays[3])


@dataclass(frozen=True, slots=True, eq=False)
class Places:
    """An element a square."""

    means: Losses
    """What models are fitted to."""
    probes: Losses
    """One reading from each square. Models are judged on these, since a mean would flatter."""
    counts: Integers
    bin_m: float

    def __len__(self) -> int:
        return len(self.counts)

    def only(self, keep: Mask) -> "Places":
        if keep.all():
            return self
        return Places(self.means.only(keep), self.probes.only(keep), self.counts[keep], self.bin_m)

    def on_map(self) -> Mask:
        return on_map(self.means.links()) & on_map(self.probes.links())


def gather(readings: Losses) -> Places:
    """In squares of ``BIN_M``, doubled until there are no more than 50,000."""
    bin_m = BIN_M
    while (square := squares(readings, bin_m)).max() >= _MOST_BINS:
        bin_m *= 2
    counts = np.bincount(square)
    starts = np.cumsum(counts) - counts
    order = np.argsort(square, kind="stable")
    drawn = order[starts + np.random.default_rng(_SEED).integers(counts)]

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(square, values) / counts)

    loss_db, censored = mean(readings.beam_loss_db), np.zeros(len(counts), bool)
    touched, middle = _medians_at_floor(readings, square, counts)
    loss_db[touched], censored[touched] = readings.beam_loss_db[middle], readings.censored[middle]
    lon = readings.lon[drawn]
    lon = wrap_lon(lon + mean(wrap_lon(readings.lon - lon[square])))
    means = Losses(readings.site, mean(readings.lat), lon, loss_db, censored)
    return Places(means, readings.only(drawn), counts, bin_m)


def east_north_m(site: Site, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    """On a plane that is true to scale at the site."""
    east_m, north_m = metres_per_degree(np.array(site.transmitter.lat))
    return wrap_lon(lon - site.transmitter.lon) * east_m, (lat - site.transmitter.lat) * north_m


def squares(losses: Losses, side_m: float) -> Integers:
    """The square that each is in, numbered from 0 with no gaps."""
    column, row = (
        np.floor(each / side_m).astype(np.int64)
        for each in east_north_m(losses.site, losses.lat, losses.lon)
    )
    return np.asarray(np.unique((column << 32) + row, return_inverse=True)[1], np.int64)


def _medians_at_floor(
    readings: Losses, square: Integers, counts: Integers
) -> tuple[Integers, Integers]:
    """The squares that hold a censored reading, and the middle reading of each.

    Their mean cannot be known, but their median is either a reading or a bound. Of two middle
    readings, squares take the lower and the upper by turns.
    """
    is_touched = np.bincount(square, readings.censored) > 0
    touched, members = np.flatnonzero(is_touched), np.flatnonzero(is_touched[square])
    ranks = np.where(readings.censored[members], np.inf, readings.beam_loss_db[members])
    order = members[np.lexsort((ranks, square[members]))]
    sizes = counts[touched]
    return touched, order[np.cumsum(sizes) - sizes + (sizes - 1 + touched % 2) // 2]
