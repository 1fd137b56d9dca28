"""A processed drive made ready for drawing: what every section starts from."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from bokeh.models import ColumnDataSource
from pyproj import Proj
from scipy.constants import speed_of_light

from gpspectrum.config import Transmitter
from gpspectrum.errors import InputError
from postproc.report.gaps import number_stretches, with_blank_rows_at_gaps
from postproc.report.thinning import Thinned, thin

_LEVELS = [
    "power_dbm",
    "local_mean_dbm",
    "local_mean_low_dbm",
    "local_mean_high_dbm",
    "fast_fading_db",
]
_NUMBERS = ["lat", "lon", "distance_m", "sweep", *_LEVELS]
_WITH_TRANSMITTER = ["range_m", "path_loss_db"]


@dataclass(frozen=True)
class DriveView:
    """Figures come from `samples`, which is the whole table; pictures come from `source`.

    The map and the signal plots all draw `source`, so a row means the same sample in each.
    `samples` adds `east_m` and `north_m` of the start, `stretch` and `flagged` to the table.
    """

    samples: pd.DataFrame
    thinned: Thinned
    source: ColumnDataSource
    projection: Proj
    frequency_mhz: float
    transmitter: Transmitter | None

    @classmethod
    def of(cls, table: pd.DataFrame, frequency_mhz: float, transmitter: Transmitter | None) -> Self:
        samples = _columns_to_draw(table)
        projection = _centred_on_start(samples)
        east_m, north_m = projection(samples["lon"].to_numpy(), samples["lat"].to_numpy())
        located = np.isfinite(east_m) & np.isfinite(north_m)
        samples["east_m"] = np.where(located, east_m, np.nan)
        samples["north_m"] = np.where(located, north_m, np.nan)
        samples["stretch"] = number_stretches(samples)
        thinned = thin(samples)
        source = source_of(thinned.samples)
        return cls(samples, thinned, source, projection, frequency_mhz, transmitter)

    @property
    def wavelength_m(self) -> float:
        return speed_of_light / (self.frequency_mhz * 1e6)

    @property
    def gap_count(self) -> int:
        return int(self.samples["stretch"].iloc[-1])


def source_of(samples: pd.DataFrame) -> ColumnDataSource:
    """The columns that plots and read-outs use, each no wider than it needs to be."""
    rows = with_blank_rows_at_gaps(samples)
    since_epoch = rows["time_utc"] - pd.Timestamp(0, tz="UTC")
    data: dict[str, Any] = {
        "time_ms": since_epoch.dt.total_seconds().to_numpy() * 1e3,
        "lat": rows["lat"].to_numpy(),
        "lon": rows["lon"].to_numpy(),
        "distance_km": rows["distance_m"].to_numpy() / 1e3,
        "east_km": rows["east_m"].to_numpy(np.float32) / 1e3,
        "north_km": rows["north_m"].to_numpy(np.float32) / 1e3,
        "flags": rows["flags"].fillna("").to_numpy(object),
    }
    if since_epoch.isna().all():
        del data["time_ms"]
    for column in rows.columns.intersection(_LEVELS + _WITH_TRANSMITTER):
        data[column] = rows[column].to_numpy(np.float32)
    return ColumnDataSource(data=data)


def _columns_to_draw(table: pd.DataFrame) -> pd.DataFrame:
    if missing := [name for name in ("time_utc", *_NUMBERS, "flags") if name not in table]:
        raise InputError(
            f"The table to report has no {', '.join(missing)}; make it with `postproc process`."
        )
    if table.empty:
        raise InputError("The table to report has no rows; process a drive that has samples.")
    table = table.reset_index(drop=True)
    samples = pd.DataFrame({"time_utc": pd.to_datetime(table["time_utc"], utc=True)})
    for name in table.columns.intersection(_NUMBERS + _WITH_TRANSMITTER):
        values = table[name].to_numpy(np.float64, na_value=np.nan)
        samples[name] = np.where(np.isfinite(values), values, np.nan)
    samples["flags"] = table["flags"].astype("string").fillna("")
    samples["flagged"] = (samples["flags"] != "").astype(bool)
    return samples


def _centred_on_start(samples: pd.DataFrame) -> Proj:
    """Azimuthal equidistant: within 0.1 % of true scale out to 500 km, at any longitude."""
    located = samples[["lat", "lon"]].dropna()
    lat, lon = located.iloc[0] if len(located) else (0.0, 0.0)
    return Proj(proj="aeqd", lat_0=float(lat), lon_0=float(lon), ellps="WGS84")
