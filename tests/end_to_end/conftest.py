import gc

import pytest


@pytest.fixture
def path(tmp_path):
    return tmp_path / "drive.sweeps.jsonl"


@pytest.fixture(autouse=True)
def _no_long_collection():
    """Searching all of pytest's objects stops every thread long enough to flag a sweep `timing`."""
    gc.freeze()
    yield
    gc.unfreeze()
