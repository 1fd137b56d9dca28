"""Other people's recordings. Counts and positions are those that their publishers give."""

from datetime import date

import numpy as np
import pandas as pd
import pyproj
import pytest

import postproc
from gpspectrum.geo.geodesy import ground_range_m
from postproc.drive.readers.track_join import interpolate
from postproc.drive.readers.tracks import read_track
from postproc.drive.recording import Log
from postproc.options import ReadOptions
from tests.support.measurements import read_measurements


def track(shared_data, name):
    return read_track(shared_data / "gpx" / f"{name}.gpx", date.min, Log())


@pytest.mark.parametrize("name", ["dataset.csv", "Copy of mmc2.xlsx"])
def test_covenant_positions_reproduce_its_distance_column(shared_data, name):
    folder = shared_data / "drive" / "covenant_1800"
    found, published = read_measurements(folder / name), pd.read_csv(folder / "dataset.csv")
    assert found.path_loss_db.tolist() == published["loss"].tolist()
    site = np.full((2, len(found.lat)), [[3.162861], [6.675030]])
    *_, range_m = pyproj.Geod(a=6_371_000, f=0).inv(found.lon, found.lat, *site)  # on a sphere
    assert abs(range_m - published["distance"]).max() < 8


def test_somerset_has_no_times_and_no_route(shared_data):
    result = postproc.process(shared_data / "drive/somerset_415/data.csv", frequency_mhz=415)
    assert result.summary.samples == 1351
    assert result.table.time_utc.isna().all()
    assert any("follow no route" in warning for warning in result.summary.warnings)


def test_powder_needs_its_columns_and_its_missing_value(shared_data):
    path, receiver = shared_data / "drive/powder_462/single_tx.csv", "madsen-nuc1-b210"
    columns = {"lat": "tx_x_coord", "lon": "tx_y_coord", "level": receiver}
    found = read_measurements(path, ReadOptions(columns=columns, missing=[-101]))
    published = pd.read_csv(path, usecols=[receiver])[receiver]
    heard = published[(published != -101) & np.isfinite(published)]
    assert found.level_dbm == pytest.approx(heard.to_numpy())
    assert len(found.lat) + found.removed["bad_rows"] == 5006


def test_a_track_thinned_to_a_handhelds_times_is_restored_better_than_by_straight_lines(
    shared_data,
):
    dense, sparse = track(shared_data, "Garmin-Edge-605"), track(shared_data, "Garmin-Etrex-30x")
    assert (len(dense.lat), len(sparse.lat)) == (4743, 681)
    assert len(track(shared_data, "around-visnjan-with-car").lat) == 104
    # The two devices' own fixes lie up to 300 m apart, so neither can check the other.
    kept = np.flatnonzero(np.isin(dense.time_us, sparse.time_us))
    thinned, truth = dense[kept], dense[np.arange(kept[0], kept[-1])]
    curved = interpolate(thinned, truth.time_us)
    lines = (np.interp(truth.time_us, thinned.time_us, deg) for deg in (thinned.lat, thinned.lon))
    curved_m = np.quantile(ground_range_m(curved.lat, curved.lon, truth.lat, truth.lon), 0.9)
    assert curved_m < min(2, np.quantile(ground_range_m(*lines, truth.lat, truth.lon), 0.9))
