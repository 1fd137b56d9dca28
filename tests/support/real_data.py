"""Where the real recordings are. Their terms keep them out of this repository."""

import os
from pathlib import Path

_BESIDE_CHECKOUT = Path(__file__).resolve().parents[3] / "shared" / "data"


def real_data_folder():
    return Path(os.environ.get("GPSPECTRUM_TEST_DATA", _BESIDE_CHECKOUT))


def why_missing(path):
    return f"no real recordings at {path}; GPSPECTRUM_TEST_DATA names another folder"
