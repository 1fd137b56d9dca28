"""A network whose truth is known: three masts, two sectors on one, four powers and two bands."""

import numpy as np
import pandas as pd
from pyproj import Geod

from gpspectrum.config.loading import validate_campaign
from postproc import Model

GEOD = Geod(ellps="WGS84")
EXPONENT, LOSS_AT_100_M_DB = 3.6, 85.0
_MAST = {"lat": -22.9, "lon": -43.1, "height_m": 30}
_SECTOR = _MAST | {"horizontal_beamwidth_deg": 90, "front_to_back_db": 20, "frequency_mhz": 900}
SITES = {
    "east": _SECTOR | {"azimuth_deg": 90, "eirp_dbm": 55},
    "west": _SECTOR | {"azimuth_deg": 270, "eirp_dbm": 49},
    "hill": _MAST | {"lat": -22.88, "lon": -43.08, "eirp_dbm": 62, "frequency_mhz": 1800},
    "quay": _MAST | {"lat": -22.91, "lon": -43.12, "eirp_dbm": 30, "frequency_mhz": 900},
}
SPANS_M = {"east": (200, 2500), "west": (200, 2500), "hill": (1500, 6000), "quay": (60, 700)}
"""Strong sites are heard far away, so one intercept for all would give too gentle a slope."""
CELLS = {name: 11 + at for at, name in enumerate(SITES)}


def _loss_db(range_km, frequency_mhz):
    shift_db = 20 * np.log10(frequency_mhz / 900)
    return LOSS_AT_100_M_DB + 10 * EXPONENT * np.log10(10 * range_km) + shift_db


TRUTH = Model(name="truth", loss_db=lambda links: _loss_db(links.distance_km, links.frequency_mhz))


def true_dbm(name, lat, lon):
    site, ones = SITES[name], np.ones(len(lat))
    bearing_deg, _, range_m = GEOD.inv(site["lon"] * ones, site["lat"] * ones, lon, lat)
    level_dbm = site["eirp_dbm"] - _loss_db(range_m / 1000, site["frequency_mhz"])
    if "azimuth_deg" not in site:
        return level_dbm
    off_deg = (bearing_deg - site["azimuth_deg"] + 180) % 360 - 180
    return level_dbm - np.minimum(12 * (off_deg / 90) ** 2, 20)


def network_log(count=300, scatter_db=4.0, seed=1):
    """``count`` rows of each site, shuffled together."""
    rng, parts = np.random.default_rng(seed), []
    for name, site in SITES.items():
        range_m, ones = np.exp(rng.uniform(*np.log(SPANS_M[name]), count)), np.ones(count)
        bearing_deg = rng.uniform(0, 360, count)
        lon, lat, _ = GEOD.fwd(site["lon"] * ones, site["lat"] * ones, bearing_deg, range_m)
        level_dbm = true_dbm(name, lat, lon) + rng.normal(0, scatter_db, count)
        columns = {"lat": lat, "lon": lon, "CellID": CELLS[name], "power_dbm": level_dbm}
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True).sample(frac=1, random_state=seed)


def network(sections=None, **changes):
    """The campaign, with some keys of the named sites changed. None leaves a key out."""
    sites = [
        {"name": name, "match": {"CellID": CELLS[name]}} | site | changes.get(name, {})
        for name, site in SITES.items()
    ]
    given = [{key: value for key, value in site.items() if value is not None} for site in sites]
    return validate_campaign({"transmitter": given, **(sections or {})}, source="the test")


def saved(log, folder):
    log.to_csv(folder / "network.csv", index=False)
    return folder / "network.csv"
