"""The measurements that models are judged against, from any number of drives and tables."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gpspectrum.config import Campaign, validate_campaign
from gpspectrum.errors import InputError
from postproc.arrays import Floats, Mask
from postproc.campaigns.inputs import Sources, expand_inputs
from postproc.coverage.site import Site, bearing_deg, bounds_of, open_site
from postproc.evaluation.filters import Filters
from postproc.flags import SEPARATOR
from postproc.link_budget import LinkBudget
from postproc.options import Options, campaign_from
from postproc.provenance import named_files
from postproc.read_options import ReadOptions
from postproc.readers import is_table
from postproc.readers.cmp import looks_like_cmp, read_cmp
from postproc.readers.measurements import read_measurements
from postproc.route.geodesy import ground_range_m
from postproc.table import Labels, Rows, from_frame

if TYPE_CHECKING:
    import pandas as pd

_SAME_FREQUENCY = 1e-3
_SAME_PLACE_DEG = 1e-3


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Observations:
    """One element a local mean. Exactly one of ``level_dbm`` and ``path_loss_db`` is given."""

    campaign: Campaign
    """With at most one transmitter: the one that was measured."""
    lat: Floats
    lon: Floats
    level_dbm: Floats | None
    path_loss_db: Floats | None
    at_floor: Mask
    """The signal is this weak or weaker."""
    removed: dict[str, int]
    """By the first filter that each row failed."""
    inputs: tuple[Path, ...]
    warnings: tuple[str, ...]

    def site(self) -> Site:
        if self.campaign.transmitter is None:
            raise InputError("No [transmitter] is known. Give a campaign file with --config.")
        return open_site(self.campaign, self.campaign.transmitter, bounds_of(self.lat, self.lon))


def load_observations(
    sources: Sources,
    config: str | PathLike[str] | Campaign | None,
    options: Options,
    reading: ReadOptions,
    filters: Filters,
) -> Observations:
    """A bad file that was named is an error. One that was found in a folder is only reported."""
    given = campaign_from(config)
    named = [sources] if isinstance(sources, str | PathLike) else list(sources)
    found = expand_inputs(named, ignoring=named_files(reading).values(), results=True)
    gathering, inputs, warnings = _Gathering(filters), [], list(found.warnings)
    for path in found.drives:
        try:
            campaign, blocks, notes = _read(path, given, options, reading)
        except InputError as error:
            if path in map(Path, named) or len(found.drives) == 1:
                raise
            warnings.append(f"Left out: {error}")
            continue
        gathering.add(campaign, blocks, path)
        inputs.append(path)
        warnings += [f"{path}: {note}" if found.drives[1:] else note for note in notes]
    if not inputs:
        raise InputError(" ".join(["None of the files can be used.", *warnings[:3]]))
    return gathering.finish(inputs, warnings)


def observations_of(
    table: "pd.DataFrame", campaign: Campaign, filters: Filters | None = None
) -> Observations:
    """From rows of ``process`` that are already in memory."""
    gathering = _Gathering(filters or Filters())
    gathering.add(campaign, [from_frame(table[["lat", "lon", "local_mean_dbm", "flags"]])], Path())
    return gathering.finish([], [])


def _read(
    path: Path, config: Campaign, options: Options, reading: ReadOptions
) -> tuple[Campaign, list[Rows], tuple[str, ...]]:
    if (is_cmp := looks_like_cmp(path)) or (reading.track is None and is_table(path, reading)):
        site = config.transmitter
        near = (site.lat, site.lon) if site else None
        table = read_cmp(path) if is_cmp else read_measurements(path, reading, near)
        columns = {
            "lat": table.lat,
            "lon": table.lon,
            "local_mean_dbm": table.level_dbm,
            "path_loss_db": table.path_loss_db,
            "flags": table.flags,
        }
        rows = {name: column for name, column in columns.items() if column is not None}
        return _at_frequency(config, options.frequency_mhz), [rows], table.warnings

    from postproc.processing import open_pipeline
    from postproc.summarising import warnings_of

    with open_pipeline(path, config, options, reading) as pipeline:
        wanted = ("lat", "lon", "local_mean_dbm", "flags")
        blocks = [{name: rows[name] for name in wanted} for rows in pipeline.rows()]
        settings = pipeline.settings
        return (
            _at_frequency(settings.campaign, settings.frequency_mhz),
            blocks,
            warnings_of(pipeline),
        )


def _at_frequency(campaign: Campaign, frequency_mhz: float | None) -> Campaign:
    return campaign.model_copy(update={"frequency_mhz": frequency_mhz or campaign.frequency_mhz})


class _Gathering:
    """Filters each block as it comes, and keeps the count."""

    def __init__(self, filters: Filters) -> None:
        self._filters = filters
        self._campaign: Campaign | None = None
        self._holds_loss = False
        self._kept: list[tuple[Floats, Floats, Floats, Mask]] = []
        self._removed: Counter[str] = Counter()
        self._warnings: list[str] = []

    def add(self, campaign: Campaign, blocks: Iterable[Rows], path: Path) -> None:
        campaign = self._with_one_transmitter(campaign)
        if self._campaign is not None:
            _require_same_signal(self._campaign, campaign, path)
        self._campaign = first = self._campaign or campaign
        for rows in blocks:
            lat, lon = np.asarray(rows["lat"]), np.asarray(rows["lon"])
            level_dbm = _levels_dbm(rows, campaign, first)
            if self._kept and self._holds_loss != (level_dbm is None):
                raise InputError("To mix path losses with levels, give [transmitter] eirp_dbm.")
            self._holds_loss = level_dbm is None
            flags = rows.get("flags")
            if not isinstance(flags, Labels):
                flags = Labels(np.zeros(len(lat), np.int64), [""])
            flag_sets = [[*filter(None, name.lower().split(SEPARATOR))] for name in flags.names]

            keep = np.ones(len(lat), bool)
            dropped = np.array([*map(self._filters.drops, flag_sets)])[flags.codes]
            for name, fails in [("flags", dropped), *self._failures(lat, lon, level_dbm, campaign)]:
                self._removed[name] += int(np.count_nonzero(keep & fails))
                keep &= ~fails
            at_floor = np.array(["noise_only" in each for each in flag_sets])[flags.codes]
            floor_dbm = first.receiver.noise_floor_dbm
            if level_dbm is not None and floor_dbm is not None:
                at_floor |= level_dbm <= floor_dbm
            values = np.asarray(rows["path_loss_db"]) if level_dbm is None else level_dbm
            self._kept.append((lat[keep], lon[keep], values[keep], at_floor[keep]))

    def finish(self, inputs: list[Path], warnings: list[str]) -> Observations:
        assert self._campaign is not None
        lat, lon, values, at_floor = map(np.concatenate, zip(*self._kept, strict=True))
        removed = {name: n for name, n in self._removed.items() if n or name != "flags"}
        if not len(lat):
            counts = ", ".join(f"{count:,} by {name}" for name, count in removed.items())
            raise InputError(f"The filters leave no measurement. Removed: {counts}.")
        return Observations(
            campaign=self._campaign,
            lat=lat,
            lon=lon,
            level_dbm=None if self._holds_loss else values,
            path_loss_db=values if self._holds_loss else None,
            at_floor=at_floor,
            removed=removed,
            inputs=tuple(inputs),
            warnings=(*warnings, *dict.fromkeys(self._warnings)),
        )

    def _with_one_transmitter(self, campaign: Campaign) -> Campaign:
        wanted, known = self._filters.transmitter, campaign.transmitters
        if wanted is None and len(known) < 2:
            return campaign
        names = [each.name or str(number) for number, each in enumerate(known, 1)]
        if wanted is None:
            self._warnings.append(f"Transmitter {names[0]} is used. --transmitter picks another.")
        elif wanted not in names:
            raise InputError(f"There is no transmitter {wanted!r} among: {', '.join(names)}.")
        chosen = known[names.index(wanted or names[0])].model_dump(exclude_unset=True)
        keys = campaign.given() | {"transmitter": chosen}
        return validate_campaign(keys, source="the campaign file")

    def _failures(
        self, lat: Floats, lon: Floats, level_dbm: Floats | None, campaign: Campaign
    ) -> Iterator[tuple[str, Mask]]:
        f, site = self._filters, campaign.transmitter
        by_distance = f.min_distance_km is not None or f.max_distance_km is not None
        if site is None and (by_distance or f.from_bearing_deg is not None):
            raise InputError("Filtering by distance or bearing needs a [transmitter].")
        if site and by_distance:
            distance_km = ground_range_m(lat, lon, site.lat, site.lon) / 1000
            yield "distance", _outside(distance_km, f.min_distance_km, f.max_distance_km)
        if site and f.from_bearing_deg is not None and f.to_bearing_deg is not None:
            turned_deg = (bearing_deg((site.lat, site.lon), lat, lon) - f.from_bearing_deg) % 360
            yield "bearing", turned_deg > ((f.to_bearing_deg - f.from_bearing_deg) % 360 or 360)
        if f.min_level_dbm is not None or f.max_level_dbm is not None:
            if level_dbm is None:
                raise InputError("Filtering path losses by level needs [transmitter] eirp_dbm.")
            yield "level", _outside(level_dbm, f.min_level_dbm, f.max_level_dbm)


def _outside(values: Floats, least: float | None, most: float | None) -> Mask:
    return (values < (-np.inf if least is None else least)) | (
        values > (np.inf if most is None else most)
    )


def _levels_dbm(rows: Rows, own: Campaign, first: Campaign) -> Floats | None:
    """As the first drive's rig would have read them. None for losses from an unknown power."""
    level_dbm = np.asarray(rows["local_mean_dbm"], float) if "local_mean_dbm" in rows else None
    if own.frequency_mhz is None or (level_dbm is not None and own is first):
        return level_dbm
    was, now = LinkBudget(own, own.frequency_mhz), LinkBudget(first, own.frequency_mhz)
    if level_dbm is not None:
        if was.eirp_dbm is not None and now.eirp_dbm is not None:
            level_dbm = level_dbm + (now.eirp_dbm - was.eirp_dbm)
        return level_dbm + (now.receive_gain_db - was.receive_gain_db)
    if now.eirp_dbm is None:
        return None
    return now.reading_dbm(np.asarray(rows["path_loss_db"]), now.eirp_dbm)


def _require_same_signal(first: Campaign, other: Campaign, path: Path) -> None:
    one_mhz, other_mhz = first.frequency_mhz, other.frequency_mhz
    if one_mhz and other_mhz and abs(other_mhz / one_mhz - 1) > _SAME_FREQUENCY:
        raise InputError(
            f"{path} is at {other_mhz:g} MHz and the drives before it at {one_mhz:g} MHz. "
            "Judge one frequency at a time."
        )
    one, two = first.transmitter, other.transmitter
    if one and two and max(abs(one.lat - two.lat), abs(one.lon - two.lon)) > _SAME_PLACE_DEG:
        raise InputError(
            f"{path} records another transmitter than the drives before it. Judge one site at a "
            "time, or give the right [transmitter] with --config."
        )
