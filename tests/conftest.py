import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("steady", derandomize=True, deadline=None, database=None)
settings.load_profile("steady")


def pytest_collection_modifyitems(items):
    """The longest test mostly waits, so it starts first and the rest run beside it."""
    items.sort(key=lambda item: item.path.name != "test_chaos.py")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real recordings, whose terms keep them out of this repository."""
    beside_checkout = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("GPSPECTRUM_TEST_DATA", beside_checkout))
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"no real recordings at {folder}; GPSPECTRUM_TEST_DATA names another folder")
    return folder
