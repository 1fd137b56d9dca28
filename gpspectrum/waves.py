"""The constants and units that planning, capturing and processing share."""

LIGHT_MPS = 299_792_458.0
DECORRELATION_WAVELENGTHS = 0.38
"""The first null of J0²(2πd/λ). Samples this far apart fade independently."""


def level_unit(in_dbfs: bool | None) -> str:
    return "dBFS" if in_dbfs else "dBm"
