"""Tables in P.1812's layout."""

from pathlib import Path

import numpy as np

from postproc.propagation.p1812.cases import case_columns
from postproc.tables.table import from_rows


def table_of(*cases):
    headers = list({name: None for case in cases for name in case})
    rows = [
        [" ".join(map(str, np.atleast_1d(case.get(name, "")))) for name in headers]
        for case in cases
    ]
    return from_rows(Path("cases.csv"), headers, list(enumerate(rows, 2)), "line")


def case_loss_db(case):
    return case_columns(table_of(case))["loss_db"][0]
