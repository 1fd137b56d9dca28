"""The fixture, and the examples of docs/testing.md exactly as they are printed."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from sim_instruments import Faults, SimulatorError

PAGE = Path(__file__).parents[2] / "docs" / "testing.md"
UNRELATED_TEST = """
import sys

def test_that_wants_no_rig():
    ours = {name for name in sys.modules if name.startswith(("sim_instr", "gpspec", "postproc"))}
    assert ours == {"sim_instruments", "sim_instruments.pytest_plugin"}
"""

pytestmark = pytest.mark.simulated_rig("gga-first", "cold-start=9", seed=4, protocol="nmea")


@pytest.fixture
def python(tmp_path):
    """Runs Python in a folder that holds the page's files."""
    page = PAGE.read_text(encoding="utf-8")
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        (tmp_path / re.match(r"# (\S+)", code)[1]).write_text(code, encoding="utf-8")

    def run(*words):
        done = subprocess.run([sys.executable, *words], cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, (done.stdout + done.stderr).decode()
        return done.stdout.decode()

    return run


def test_the_context_manager_serves_a_plain_pyvisa_script(python):
    on_dbm, off_dbm = map(float, re.findall(r"(\S+) dBm", python("with_rig.py")))
    assert -100 < on_dbm < -30
    assert off_dbm == pytest.approx(-121.6, abs=3)  # the median of noise is 1.6 dB under its mean


def test_the_documented_tests_pass_and_the_plugin_loads_nothing_until_used(python, tmp_path):
    (tmp_path / "test_first.py").write_text(UNRELATED_TEST)
    assert "5 passed" in python("-m", "pytest", "-q", "--strict-markers", "-W", "error")


@pytest.mark.simulated_rig("cold-start=2", "strike-trials=0", seed=5)
def test_marks_add_up_and_the_nearest_wins(simulated_rig):
    scenario = simulated_rig.scenario
    assert (scenario.seed, scenario.protocol) == (5, "nmea")
    assert scenario.faults == Faults(gga_first=True, cold_start=2)


@pytest.mark.parametrize(
    "message",
    [
        pytest.param("late-reply", marks=pytest.mark.simulated_rig("late-replies")),
        pytest.param("as text", marks=pytest.mark.simulated_rig(faults=Faults())),
    ],
)
def test_a_mistaken_mark_says_what_to_write(request, message):
    with pytest.raises(SimulatorError, match=message):
        request.getfixturevalue("simulated_rig")
