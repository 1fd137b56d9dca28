"""Made-up P.1546 tables, in each layout that can be installed."""

import numpy as np

HEIGHTS_M = [10, 20, 37.5, 75, 150, 300, 600, 1200]
DISTANCES_KM = [*range(1, 21), *range(25, 101, 5), *range(110, 201, 10), *range(225, 1001, 25)]
PATHS = ["land"] * 3 + ["sea", "cold", "cold", "warm", "warm"]
TIMES_PERCENT = [50, 10, 1, 50, 10, 1, 10, 1]
FIGURES = [(f, *rest) for f in (100, 600, 2000) for rest in zip(PATHS, TIMES_PERCENT, strict=True)]
MADE_UP_LEVELS_DB = {"land": 80, "sea": 88, "cold": 88, "warm": 89}


def made_up_dbuvm(distance_km, height_m, path="land"):
    """A plane in the logarithms, which interpolation gives back exactly."""
    slope_db = 40 if path == "land" else 30
    return MADE_UP_LEVELS_DB[path] - slope_db * np.log10(distance_km) + 6 * np.log10(height_m / 10)


def made_up_fields():
    distance_km, height_m = np.meshgrid(DISTANCES_KM, HEIGHTS_M, indexing="ij")
    return np.array([made_up_dbuvm(distance_km, height_m, path) for _, path, _ in FIGURES]).round(6)


def as_table(fields):
    lines = ["figure,f_mhz,path,t_pct,d_km," + ",".join(f"e_h{h}" for h in HEIGHTS_M) + ",e_max"]
    for number, (figure, rows) in enumerate(zip(FIGURES, _rows(fields), strict=True), 1):
        lines += [",".join(map(str, [number, *figure, *row])) for row in rows]
    return "\n".join(lines) + "\n"


def as_matlab(fields):
    header = [78, *HEIGHTS_M, 0]
    matrices = [
        "[" + "".join(",".join(map(str, row)) + ";" for row in [header, *rows]) + "]"
        for rows in _rows(fields)
    ]
    return (
        "function E = field(f)\n% See exceltables below.\nnames = {'a', [1, 2]};\n"
        "exceltables = ...\n    {" + ", ...\n    ".join(matrices) + "};\n"
        "E = exceltables{1}(2, [3, 4]);\nend\n"
    )


def _rows(fields):
    return [
        [
            [distance_km, *row, round(106.9 - 20 * float(np.log10(distance_km)), 4)]
            for distance_km, row in zip(DISTANCES_KM, figure, strict=True)
        ]
        for figure in fields.tolist()
    ]
