"""Refusing a setting that is out of range."""

from collections.abc import Collection

from sim_instruments.errors import SimulatorError


def check_range(name: str, value: object, low: float, high: float, *, whole: bool = False) -> None:
    kinds = int if whole else (int, float)
    if not (isinstance(value, kinds) and low <= value <= high):
        kind = "a whole number" if whole else "a number"
        raise SimulatorError(f"{name} must be {kind} from {low:g} to {high:g}, not {value!r}")


def check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise SimulatorError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
