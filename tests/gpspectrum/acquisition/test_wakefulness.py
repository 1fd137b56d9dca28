"""Against stand-ins: no test asks the real system for anything."""

import os
import sys

import pytest

from gpspectrum.acquisition.wakefulness import execution_state, inhibitor
from tests.support.rigs import wait_for

HOLDER = """
import pathlib, subprocess, sys
lock = pathlib.Path(sys.argv[1])
lock.touch()
subprocess.run(sys.argv[2:])
lock.unlink()
"""


def test_windows_is_asked_to_stay_awake_and_released_after_a_failure():
    states = []
    with pytest.raises(KeyError), execution_state(lambda state: states.append(state.value)):
        raise KeyError
    assert states == [0x80000003, 0x80000000]


@pytest.mark.skipif(os.name != "posix", reason="needs cat")
def test_an_inhibitor_holds_for_the_block_and_ends_with_its_pipe(tmp_path, monkeypatch):
    monkeypatch.setattr("gpspectrum.acquisition.wakefulness._RELEASE_S", 60)
    lock = tmp_path / "lock"
    with inhibitor(sys.executable, "-c", HOLDER, str(lock)):
        wait_for(lock.exists)
    assert not lock.exists()


@pytest.mark.parametrize("code", [None, "raise SystemExit(1)", "import time; time.sleep(600)"])
def test_an_inhibitor_that_is_missing_refuses_or_hangs_is_not_fatal(tmp_path, code):
    with inhibitor(*([sys.executable, "-c", code] if code else [str(tmp_path / "missing")])):
        pass
