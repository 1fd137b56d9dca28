import os
import secrets

import platformdirs
import pytest
from hypothesis import settings

from tests.support.real_data import real_data_folder, why_missing

settings.register_profile("steady", derandomize=True, deadline=None, database=None)
settings.load_profile("steady")

LONGEST_TESTS = (
    "test_no_sweep_is_stored_with_the_wrong_fix",
    "test_the_installed_wheel",
    "test_the_reno_drive",
    "test_fifty_kills",
)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Each of four workers is dealt a quarter of the list, and should start on a long test."""
    longest = [item for item in items if item.name.startswith(LONGEST_TESTS)]
    items[:] = [item for item in items if item not in longest]
    quarter = (len(items) + len(longest)) // 4
    for worker, item in enumerate(longest):
        items.insert(worker * (quarter + 1), item)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real recordings, whose terms keep them out of this repository."""
    folder = real_data_folder()
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(why_missing(folder))
    return folder


@pytest.fixture
def p1546_tables(shared_data, monkeypatch):
    """Gives the ITU's tables to the P.1546 models, here and in any command that the test starts."""
    path = shared_data / "p1546" / "curves.csv"
    monkeypatch.setenv("POSTPROC_P1546_TABLES", str(path))
    return path


@pytest.fixture(scope="session", autouse=True)
def data_folders(tmp_path_factory):
    """Keeps every test and fixture, and the commands they start, from the user's own data."""
    parent = tmp_path_factory.mktemp("data")
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("POSTPROC_P1546_TABLES", raising=False)
        move_data_folder(patch, parent / "outside_tests")
        if not platformdirs.user_data_path().is_relative_to(parent):
            pytest.exit("Upgrade platformdirs: this one cannot move the user's data folder.", 1)
        yield parent


@pytest.fixture(autouse=True)
def data_folder(data_folders):
    """Each test starts with nothing installed."""
    with pytest.MonkeyPatch.context() as patch:
        yield move_data_folder(patch, data_folders / secrets.token_hex(8))


def move_data_folder(patch, folder):
    for variable in ("XDG_DATA_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
        patch.setenv(variable, str(folder))
    return folder
