"""Default calibrations of half a drive, judged on the other half."""

from collections.abc import Iterable
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks.bench_held_out import SECTOR_AZIMUTH_DEG
from benchmarks.harness import public_data, report
from postproc.calibration import law_fit
from postproc.calibration.regression import Limits
from tests.support.real_drives import CITIES, Drive, HeldOut, beyond, load_drive, simulated_drive

DEFAULT_PRIOR = law_fit.USUAL_DB_PER_DECADE, law_fit.SPREAD_DB_PER_DECADE
PRIORS = list(product((25, 28, 31), (6, 8)))
"""The slope and its deviation, in dB a decade."""


def run(folder: Path) -> None:
    plain = [simulated_drive(seed) for seed in range(3)]
    tilted = [each.downtilted().through_sector(SECTOR_AZIMUTH_DEG) for each in plain]
    report("simulated, 35 dB a decade", _figures(_splits(plain, folder)))
    report("the same through a downtilted sector", _figures(_splits(tilted, folder)))
    if (data := public_data()) is None:
        return
    drives = {city: [load_drive(data, name) for name in names] for city, names in CITIES.items()}
    results = {DEFAULT_PRIOR: {city: _splits(own, folder) for city, own in drives.items()}}
    for city, own in results[DEFAULT_PRIOR].items():
        report(city, _figures(own))
    _judge("all 28 splits", [each for own in results[DEFAULT_PRIOR].values() for each in own])
    tilted = [each.downtilted() for own in drives.values() for each in own]
    report("the same under a downtilted beam", _figures(_splits(tilted, folder)))

    for usual, spread in set(PRIORS) - set(results):
        prior = Limits(usual / 10, 0, 10, spread / 10)
        with mock.patch.dict(law_fit.BOUNDS, path_loss_exponent=prior):
            results[usual, spread] = {city: _splits(own, folder) for city, own in drives.items()}
    unseen = []
    for city in drives:
        errors_db = {
            prior: sum(each.calibrated_db for at, own in by.items() if at != city for each in own)
            for prior, by in results.items()
        }
        best = min(errors_db, key=errors_db.get)
        report(
            f"{city}, the others' prior {best[0]:g} ± {best[1]:g}", _figures(results[best][city])
        )
        unseen += results[best][city]
    _judge("each city left out in turn", unseen)


def _splits(drives: Iterable[Drive], folder: Path) -> list[HeldOut]:
    return [each for drive in drives for each in beyond(drive, folder).values()]


def _judge(label: str, results: list[HeldOut]) -> None:
    error_db, covered = np.array([(each.calibrated_db, each.covered) for each in results]).T
    met = error_db.mean() <= 8.7 and 0.87 <= covered.mean() <= 0.93 and covered.min() >= 0.6
    report(label, _figures(results), "8.7 dB, 87 to 93 %, at least 60 %", met)


def _figures(results: list[HeldOut]) -> str:
    error_db, covered = np.array([(each.calibrated_db, each.covered) for each in results]).T
    return (
        f"{error_db.mean():.2f} dB (worst {error_db.max():.1f}), "
        f"{100 * covered.mean():.1f} % in the interval (least {100 * covered.min():.0f})"
    )
