"""The ``simulated_rig`` fixture.

pytest loads this module into every suite where the package is installed, so it imports only
pytest, and does nothing until a test asks for the fixture.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from sim_instruments.rig import Rig


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "simulated_rig(*faults, **settings): the faults and the Scenario settings of the "
        "simulated_rig fixture",
    )


@pytest.fixture
def simulated_rig(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> Iterator["Rig"]:
    """A running simulated GPS and spectrum analyzer, for this test alone.

    ``@pytest.mark.simulated_rig("late-reply=0.5", model="fsv")`` chooses faults and settings. The
    marks of a module, class and test add up, and the nearest to the test wins.
    """
    from sim_instruments import Faults, Rig, Scenario, SimulatorError

    marks = list(request.node.iter_markers("simulated_rig"))[::-1]
    # Code under test need not wait for the GPS, and a fault that never fired would pass unseen.
    switches = ["strike-trials", *(switch for mark in marks for switch in mark.args)]
    settings = {name: value for mark in marks for name, value in mark.kwargs.items()}
    if "faults" in settings or not all(isinstance(switch, str) for switch in switches):
        raise SimulatorError('give the mark its faults as text: simulated_rig("late-reply=0.5")')
    scenario = Scenario(faults=Faults.parse(switches), **settings)
    with Rig(scenario, tmp_path_factory.mktemp("rig")) as rig:
        yield rig
