"""`postproc process` on a phone's log of 500 cells, against pandas.read_csv merely reading it."""

import sys

import numpy as np

from benchmarks.harness import command, cost_of, report
from tests.support.surveys import phone_log

_READ = "import pandas, sys; pandas.read_csv(sys.argv[1])"
_REFUSE = """
import postproc, sys
try:
    postproc.process(sys.argv[1])
except Exception as error:
    sys.exit("signals" not in str(error))
sys.exit("It was not refused.")
"""


def run(folder):
    log = folder / "log.csv"
    for rows in (250_000, 1_000_000, 2_000_000):
        table = phone_log(moments=rows // 5, cells=500, heard=5, step_m=10)
        table.assign(rsrq=-9.5, snr=12.0, mcc=228, mnc=1, accuracy=3.9).to_csv(log, index=False)
        baseline = cost_of([sys.executable, "-c", _READ, log], 3)
        report(f"{rows:,} rows: pandas.read_csv", str(baseline))
        for suffix in ("csv", "parquet"):
            cost = cost_of(command("postproc", "process", log, "-o", folder / f"out.{suffix}"), 3)
            ratio, judged = cost.seconds / baseline.seconds, rows == 1_000_000
            met = ratio <= 5 and cost.peak_mb < 1000 if judged else None
            report(
                f"{rows:,} rows: to {suffix}", f"{cost}, {ratio:.1f} times", "5 times, 1 GB", met
            )
    table.assign(cellid=np.arange(len(table))).to_csv(log, index=False)
    report("2,000,000 signals: refused", str(cost_of([sys.executable, "-c", _REFUSE, log])))
