"""Measurements round a site whose true loss is known."""

import numpy as np
import pandas as pd
from pyproj import Geod

from gpspectrum.config.loading import validate_campaign

SITE = {"lat": -22.9, "lon": -43.1, "height_m": 30, "eirp_dbm": 50}


def campaign(frequency_mhz=900, receiver=None, environment=None, **transmitter):
    keys = {name: value for name, value in (SITE | transmitter).items() if value is not None}
    sections = {"transmitter": keys, "receiver": receiver, "environment": environment}
    return validate_campaign({"frequency_mhz": frequency_mhz, **sections}, source="the test")


def points_at(range_m, bearing_deg):
    range_m, bearing_deg = np.broadcast_arrays(np.atleast_1d(range_m), bearing_deg)
    ones = np.ones(len(range_m))
    lon, lat, _ = Geod(ellps="WGS84").fwd(
        SITE["lon"] * ones, SITE["lat"] * ones, bearing_deg * ones, range_m * ones
    )
    return pd.DataFrame({"lat": lat, "lon": lon, "reach": range_m, "angle": bearing_deg})


def true_dbm(points, exponent=3.8):
    return SITE["eirp_dbm"] - 90 - 10 * exponent * np.log10(points.reach / 100)


def survey(count=400, seed=1, exponent=3.8, scatter_db=6.0, span_m=(100, 3000)):
    """A power law from 90 dB at 100 m, with independent scatter."""
    rng = np.random.default_rng(seed)
    points = points_at(np.exp(rng.uniform(*np.log(span_m), count)), rng.uniform(0, 360, count))
    return points.assign(power_dbm=true_dbm(points, exponent) + rng.normal(0, scatter_db, count))


def sector_db(points):
    """A 90° sector that faces east."""
    return -np.minimum(12 * (((points.angle + 90) % 360 - 180) / 90) ** 2, 20)


def saved(table, folder, name="drive.csv"):
    table.drop(columns=["reach", "angle"]).to_csv(folder / name, index=False)
    return folder / name
