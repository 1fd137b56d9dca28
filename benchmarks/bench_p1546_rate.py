"""How many links a second P.1546 and LEMOM predict, once their terrain has been worked out."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import report
from gpspectrum.config.environment import AREAS
from postproc.propagation.links import Links, Paths
from postproc.propagation.models.p1546 import MODELS
from postproc.propagation.p1546.curves import TablesError
from postproc.propagation.p1546.store import load_curves

MANY, FEW = 1_000_000, 3000


def run(folder: Path) -> None:
    try:
        load_curves()
    except TablesError as error:
        report("Skipped", str(error))
        return
    one_site, all_different = _links(MANY, varied=False), _links(MANY, varied=True)
    _, baseline_s = _best_s(lambda: np.log10(one_site.distance_km))
    report("Baseline: NumPy's log10 of a million", f"{baseline_s * 1e3:.1f} ms of CPU")
    for model in MODELS:
        model.loss_db(_links(1, varied=False))
        for label, links in (("one site", one_site), ("every input varied", all_different)):
            seconds, cpu_s = _best_s(partial(model.loss_db, links))
            cpu = f"{cpu_s:.2f} s of CPU, {cpu_s / baseline_s:.0f} baselines"
            figure = f"{1 / seconds:.2f} million a second; {cpu}"
            met = seconds <= 1 if model.name == "p1546" else None
            report(f"{model.name}, {label}", figure, "a million a second", met)
        _, few_s = _best_s(partial(model.loss_db, _links(FEW, varied=False)), runs=50)
        report(f"{model.name}, one call on {FEW:,} links", f"{few_s * 1e3:.1f} ms of CPU")


def _best_s(work: Callable[[], object], runs: int = 3) -> tuple[float, float]:
    """The least time by the clock, and the least on all cores together."""
    clock_s, cpu_s = [], []
    for _ in range(runs):
        started_s, used_s = time.perf_counter(), time.process_time()
        work()
        clock_s.append(time.perf_counter() - started_s)
        cpu_s.append(time.process_time() - used_s)
    return min(clock_s), min(cpu_s)


def _links(count: int, varied: bool) -> Links:
    """Hills within 40 km. Varied links also differ in frequency, heights, area and sea."""
    rng = np.random.default_rng(1546)
    between = partial(rng.uniform, size=count)
    blocked = between(0, 1) < 0.5
    return Links(
        frequency_mhz=between(30, 3000) if varied else np.full(count, 900.0),
        distance_km=between(0.02, 40),
        base_height_m=between(10, 100) if varied else np.full(count, 30.0),
        mobile_height_m=between(1, 30) if varied else np.full(count, 1.5),
        area=rng.integers(len(AREAS), size=count) if varied else None,
        paths=Paths(
            base_ground_m=np.full(count, 300.0),
            mobile_ground_m=between(0, 600),
            sea_share=between(-1, 1.2).clip(0, 1) if varied else np.zeros(count),
            effective_height_m=between(-100, 400),
            base_horizon_deg=between(-2, 5),
            mobile_horizon_deg=between(-2, 10),
            clearance_m=np.where(blocked, np.nan, between(0, 60)),
            obstruction_m=np.where(blocked, between(0, 150), 0.0),
        ),
    )
