"""The drives of a report laid end to end for drawing: what every section starts from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from bokeh.models import ColumnDataSource
from numpy.typing import ArrayLike
from pyproj import Proj

from gpspectrum.config import Transmitter
from gpspectrum.geo.base_map import BaseMap
from gpspectrum.waves import level_unit
from postproc.core.arrays import Floats, Levels
from postproc.geo.projections import project
from postproc.report.base_map import Mercator
from postproc.report.drives import ReportedDrive
from postproc.report.envelope import LEVELS, with_blank_rows_at_gaps
from postproc.report.flags import flag_labels
from postproc.report.plot_data import WITH_TRANSMITTER

_MOST_DOTS = 8_000  # more would only overlap, and make dragging the map slow


@dataclass(frozen=True)
class View:
    drives: Sequence[ReportedDrive]
    starts_m: Floats
    """Where each drive begins on the shared axis of distance."""
    samples: pd.DataFrame
    """Those that are drawn, with ``east_km`` and ``north_km`` of the start."""
    curves: ColumnDataSource
    """``samples``, with a blank row at each gap."""
    dots: ColumnDataSource
    """One sample in ``dot_step``. The map and the signal plot share it, and so a selection."""
    dot_step: int
    local_mean_dbm: Levels
    """Of every sample that has one."""
    projection: Proj | Mercator
    base_map: BaseMap | None

    @classmethod
    def of(cls, drives: Sequence[ReportedDrive], base_map: BaseMap | None = None) -> Self:
        """The drives must be thinned alike."""
        plots = [drive.plot_data for drive in drives]
        starts_m = np.cumsum([0.0, *(plot_data.end_m for plot_data in plots[:-1])])
        samples = _end_to_end(drives, starts_m)
        projection = _centred_on_start(samples, base_map)
        samples["east_km"], samples["north_km"] = _on_map(
            projection, samples["lat"], samples["lon"]
        )
        step = plots[0].group_size // 2 or -(-len(samples) // _MOST_DOTS)
        dots = _source(samples[samples.index % step == 0])
        means = np.concatenate([plot_data.local_mean_dbm for plot_data in plots])
        known = means[np.isfinite(means)]
        curves = curves_of(samples)
        return cls(drives, starts_m, samples, curves, dots, step, known, projection, base_map)

    @property
    def count(self) -> int:
        return sum(drive.plot_data.count for drive in self.drives)

    @property
    def mixes_units(self) -> bool:
        return len({drive.in_dbfs for drive in self.drives}) > 1

    @property
    def level_unit(self) -> str:
        return "dBm or dBFS" if self.mixes_units else level_unit(self.drives[0].in_dbfs)

    @property
    def gap_count(self) -> int:
        return sum(drive.plot_data.gap_count for drive in self.drives)

    @property
    def longest(self) -> ReportedDrive:
        return max(self.drives, key=lambda drive: drive.plot_data.count)

    @property
    def transmitters(self) -> Sequence[Transmitter]:
        return next(filter(None, (drive.campaign.transmitters for drive in self.drives)), ())

    @property
    def route(self) -> tuple[Floats, Floats]:
        """Latitudes and longitudes, with NaN at each gap."""
        return np.asarray(self.curves.data["lat"]), np.asarray(self.curves.data["lon"])

    def on_map(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        """Kilometres east and north of the start."""
        return _on_map(self.projection, lat, lon)


def curves_of(samples: pd.DataFrame) -> ColumnDataSource:
    return _source(with_blank_rows_at_gaps(samples))


def _source(rows: pd.DataFrame) -> ColumnDataSource:
    """The columns that plots and read-outs use, each no wider than it needs to be."""
    since_epoch = rows["time_utc"] - pd.Timestamp(0, tz="UTC")
    data: dict[str, Any] = {
        "time_ms": since_epoch.dt.total_seconds().to_numpy() * 1e3,
        "lat": rows["lat"].to_numpy(),
        "lon": rows["lon"].to_numpy(),
        "distance_km": rows["distance_m"].to_numpy() / 1e3,
        "flags": rows["flags"].fillna("").map(flag_labels).to_numpy(object),
    }
    if since_epoch.isna().all():
        del data["time_ms"]
    for column in ("drive", "east_km", "north_km", *LEVELS, *WITH_TRANSMITTER):
        if column in rows:
            data[column] = rows[column].to_numpy(np.float32)
    return ColumnDataSource(data=data)


def _end_to_end(drives: Sequence[ReportedDrive], starts_m: Floats) -> pd.DataFrame:
    parts, stretches = [], 0
    for number, (drive, start_m) in enumerate(zip(drives, starts_m, strict=True), 1):
        own = drive.plot_data.samples
        part = own.assign(
            distance_m=own["distance_m"] + start_m, stretch=own["stretch"] + stretches
        )
        parts.append(part.assign(drive=number) if drives[1:] else part)
        stretches += drive.plot_data.gap_count + 1
    return pd.concat(parts)


def _centred_on_start(samples: pd.DataFrame, base_map: BaseMap | None) -> Proj | Mercator:
    """Azimuthal equidistant is within 0.1 % of true scale out to 500 km, at any longitude."""
    located = samples.loc[(samples["lat"].abs() <= 90) & samples["lon"].notna(), ["lat", "lon"]]
    lat, lon = map(float, located.iloc[0]) if len(located) else (0.0, 0.0)
    return (
        Mercator(lat, lon) if base_map else Proj(proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84")
    )


def _on_map(projection: Proj | Mercator, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
    east_north_m = np.array(project(projection, np.atleast_1d(lon), np.atleast_1d(lat)))
    east_km, north_km = np.where(np.isfinite(east_north_m).all(0), east_north_m / 1e3, np.nan)
    return east_km, north_km
