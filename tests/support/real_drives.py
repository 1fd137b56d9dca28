"""Public drive tests, and judging a default calibration on alternate 200 m squares of them."""

import ast
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gpspectrum.config import Campaign
from postproc import predict_at
from postproc.api.calibrate import calibrate
from tests.support.shadowing import shadowing_db, streets_m

SQUARE_M = 200
METRES_PER_DEGREE = 111_195
DEVIATIONS_IN_90_PERCENT = 1.645
POWDER_RECEIVERS = {
    "honors": "cbrssdr1-honors-comp",
    "bes": "cbrssdr1-bes-comp",
    "guesthouse": "guesthouse-nuc2-b210",
}
LEBANON_GATEWAYS = {"beirut": (33.865278, 35.564167), "bekaa": (33.656667, 35.7475)}
CITIES = {
    "somerset": ("somerset",),
    "ota": ("covenant",),
    "salt lake": tuple(POWDER_RECEIVERS),
    "beirut": ("beirut",),
    "bekaa": ("bekaa",),
}
NEAREST_M = 20


@dataclass(frozen=True)
class Drive:
    campaign: Campaign
    table: pd.DataFrame
    """lat, lon and power_dbm."""

    def position_m(self):
        """East of the site as the real part, and north as the imaginary."""
        site, lat, lon = self.campaign.transmitter, self.table.lat, self.table.lon
        east = (lon - site.lon).to_numpy() * np.cos(np.radians(site.lat))
        return METRES_PER_DEGREE * (east + 1j * (lat - site.lat).to_numpy())

    def through_sector(self, azimuth_deg):
        """As if sent by a 65° sector with 25 dB front to back, which the campaign leaves out."""
        off_deg = (90 - np.angle(self.position_m(), deg=True) - azimuth_deg + 180) % 360 - 180
        power_dbm = self.table.power_dbm - np.minimum(12 * (off_deg / 65) ** 2, 25)
        return replace(self, table=self.table.assign(power_dbm=power_dbm))

    def downtilted(self, height_m=40, tilt_deg=6):
        """As if sent by a 10° beam with side lobes 18 dB down, which the campaign leaves out."""
        off_deg = np.degrees(np.arctan2(height_m, np.abs(self.position_m()))) - tilt_deg
        power_dbm = self.table.power_dbm - np.minimum(12 * (off_deg / 10) ** 2, 18)
        return replace(self, table=self.table.assign(power_dbm=power_dbm))

    def halves(self):
        """The drive beyond 20 m, and by name the rows that each of its four splits teaches."""
        drive = replace(self, table=self.table[np.abs(self.position_m()) > NEAREST_M])
        position_m = drive.position_m()
        range_m, across = np.abs(position_m), (position_m / position_m.mean()).imag
        near, right = range_m <= np.median(range_m), across <= np.median(across)
        return drive, {"near": near, "far": ~near, "right": right, "left": ~right}


@dataclass(frozen=True)
class HeldOut:
    """The first two in dB r.m.s., over every reading that was held out."""

    log_distance_db: float
    calibrated_db: float
    covered: float
    """The share within the 90 % prediction interval."""
    readings: int


def load_drive(data, name, terrain=False):
    """Powers and heights that were not published are nominal: the fit's offset absorbs them."""
    folder = data / "drive"
    if name == "somerset":
        rows = pd.read_csv(folder / "somerset_415" / "data.csv")
        columns = rows.latitude, rows.longitude, rows.received_power
        return _drive(columns, 415, (51.059692, -2.746155), 5)
    if name == "covenant":
        rows = pd.read_csv(folder / "covenant_1800" / "dataset.csv")
        columns = rows.latitude, rows.longitude, 40 - rows.loss
        return _drive(columns, 1800, (6.675030, 3.162861), 30)
    if name in LEBANON_GATEWAYS:
        rows = pd.read_csv(folder / "lebanon_868" / f"{name}.csv")
        return _drive((rows.lat, rows.lon, 40 - rows.path_loss_db), 868, LEBANON_GATEWAYS[name], 12)
    receiver, folder = POWDER_RECEIVERS[name], folder / "powder_462"
    sites = ast.literal_eval((folder / "location_coordinates.json").read_text(encoding="utf-8"))
    rows = pd.read_csv(folder / "single_tx.csv", usecols=[receiver, "tx_x_coord", "tx_y_coord"])
    rows = rows[np.isfinite(rows[receiver]) & (rows[receiver] != -101) & (rows.tx_x_coord != -1)]
    ground = {"terrain": data / "terrain" / "powder_srtm3.asc"} if terrain else {}
    columns = rows.tx_x_coord, rows.tx_y_coord, rows[receiver]
    return _drive(columns, 462.7, sites[receiver], 15, ground)


def simulated_drive(seed, db_per_decade=35, span_m=(30, 2000), shadowing=(7, 300)):
    """Streets round a 40 m mast at 900 MHz, with 85 dB of loss at 100 m and 2 dB of scatter.

    ``shadowing`` is a deviation in dB and a length in metres.
    """
    position_m = streets_m(2 * span_m[1], 400)[::3]
    position_m = position_m[(abs(position_m) > span_m[0]) & (abs(position_m) < span_m[1])]
    loss_db = 85 + db_per_decade * np.log10(np.abs(position_m) / 100)
    loss_db += shadowing_db(position_m, *shadowing, seed)
    loss_db += np.random.default_rng(seed).normal(0, 2, len(loss_db))
    lat, lon = position_m.imag / METRES_PER_DEGREE, position_m.real / METRES_PER_DEGREE
    return _drive((lat, lon, 40 - loss_db), 900, (0, 0), 40)


def surveys(data):
    """Every drive as a table of lat, lon and a level or a loss, with no word of its site."""
    folder = data / "drive"
    names = "somerset", "covenant", *POWDER_RECEIVERS
    tables = {name: load_drive(data, name).table for name in names}
    log = pd.read_csv(next((folder / "kansas_fm").glob("log_*.txt")), comment="#", header=None)
    north, west = (log[at] // 100 + log[at] % 100 / 60 for at in (2, 4))
    power_dbm = log[14].str.split().str[1].astype(float)
    tables["kansas"] = pd.DataFrame({"lat": north, "lon": -west, "power_dbm": power_dbm}).dropna()
    for name in "beirut", "bekaa":
        rows = pd.read_csv(folder / "lebanon_868" / f"{name}.csv")
        tables[name] = rows[["lat", "lon", "path_loss_db"]]
    return tables


def hold_out(drive, folder, shift_m=0j, colour=0):
    """Calibrate on one colour of a chequerboard cornered at the site; predict the other."""
    shifted_m = drive.position_m() + shift_m
    taught = (shifted_m.real // SQUARE_M + shifted_m.imag // SQUARE_M) % 2 == colour
    return predict_rest(drive, folder, taught)


def beyond(drive, folder):
    """Calibrate on each half of a drive, and predict the other. By the half that was taught."""
    drive, halves = drive.halves()
    return {name: predict_rest(drive, folder, taught) for name, taught in halves.items()}


def predict_rest(drive, folder, taught):
    position_m, power_dbm = drive.position_m(), drive.table.power_dbm.to_numpy()
    drive.table[taught].to_csv(folder / "taught.csv", index=False)
    calibrate(folder / "taught.csv", drive.campaign, folder / "model.json")
    points = drive.table.loc[~taught, ["lat", "lon"]]
    predicted = predict_at(drive.campaign, folder / "model.json", points).table
    error_db = power_dbm[~taught] - predicted.predicted_dbm.to_numpy()
    reach_db = DEVIATIONS_IN_90_PERCENT * predicted.uncertainty_db.to_numpy()

    log_range = np.log(np.maximum(np.abs(position_m), 10))
    line_dbm = np.polyval(np.polyfit(log_range[taught], power_dbm[taught], 1), log_range)
    return HeldOut(
        log_distance_db=np.sqrt(np.mean((power_dbm - line_dbm)[~taught] ** 2)),
        calibrated_db=np.sqrt(np.mean(error_db**2)),
        covered=np.mean(np.abs(error_db) <= reach_db),
        readings=len(error_db),
    )


def covered_together(results):
    return np.average(
        [each.covered for each in results], weights=[each.readings for each in results]
    )


def _drive(columns, frequency_mhz, site, height_m, environment=None):
    transmitter = {"lat": site[0], "lon": site[1], "height_m": height_m, "eirp_dbm": 40}
    campaign = Campaign.model_validate(
        {
            "frequency_mhz": frequency_mhz,
            "transmitter": transmitter,
            "environment": environment or {},
        }
    )
    table = pd.DataFrame(np.column_stack(columns), columns=["lat", "lon", "power_dbm"])
    return Drive(campaign, table)
