"""A simulated GPS receiver and spectrum analyzer that share one seeded world."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sim_instruments.carriers import Carrier
    from sim_instruments.errors import SimulatorError
    from sim_instruments.faults import Faults
    from sim_instruments.radio.dongle import Dongle
    from sim_instruments.rig import Rig
    from sim_instruments.scenario import Scenario
    from sim_instruments.world.world import World

__all__ = ["Carrier", "Dongle", "Faults", "Rig", "Scenario", "SimulatorError", "World"]

_HOMES = {
    "Carrier": "carriers",
    "Dongle": "radio.dongle",
    "Faults": "faults",
    "Rig": "rig",
    "Scenario": "scenario",
    "SimulatorError": "errors",
    "World": "world.world",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
