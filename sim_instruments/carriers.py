"""What sets one transmitter of a scenario apart from the others."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Self

from sim_instruments.checks import check_choice, check_range
from sim_instruments.errors import SimulatorError

_MOST_CARRIERS = 32
_RANGES = {
    "frequency_mhz": (1, 8000),
    "level_db": (-150, 30),
    "east_m": (-50_000, 50_000),
    "north_m": (-50_000, 50_000),
    "shadowing_db": (0, 30),
    "shadowing_length_m": (1, 10_000),
    "rice_k": (0, 1000),
    "step_db": (-150, 150),
    "step_s": (0, 30 * 86_400),
}


@dataclass(frozen=True)
class Carrier:
    """A CW transmitter. Its shadowing and fading are independent of the others'."""

    name: str
    frequency_mhz: float
    level_db: float = 0.0
    """Added to the EIRP that the world would choose."""
    east_m: float = 0.0
    """With north_m, its site, from the one that the route keeps clear of."""
    north_m: float = 0.0
    shadowing_db: float | None = None
    """With shadowing_length_m and rice_k, in place of the scenario's."""
    shadowing_length_m: float | None = None
    rice_k: float | None = None
    step_db: float = 0.0
    """Its power changes by this much, step_s after the epoch of the first fix."""
    step_s: float = 0.0

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and re.fullmatch(r"[\w.+-]{1,60}", self.name)):
            raise SimulatorError(
                f"a carrier's name takes 1 to 60 letters, digits and . + - _, not {self.name!r}"
            )
        optional = {each.name for each in fields(self) if each.default is None}
        for key, (low, high) in _RANGES.items():
            if (value := getattr(self, key)) is not None or key not in optional:
                check_range(f"{key} of the carrier {self.name}", value, low, high)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read NAME=MHZ, followed by any number of ,SETTING=VALUE."""
        parts = (part.partition("=") for part in text.split(","))
        try:
            (name, frequency_mhz), *others = ((k.strip(), float(value)) for k, _, value in parts)
        except ValueError:
            raise SimulatorError(
                f"write a carrier as north=868.1 or north=868.1,level-db=-20, not {text!r}"
            ) from None
        keys = [key.replace("_", "-") for key in _RANGES if key != "frequency_mhz"]
        for key, _ in others:
            check_choice("a carrier's setting", key.replace("_", "-"), keys)
        return cls(name, frequency_mhz, **{key.replace("-", "_"): value for key, value in others})


def checked_carriers(given: Iterable[Carrier | str]) -> tuple[Carrier, ...]:
    if isinstance(given, str | Carrier):
        given = [given]
    carriers = tuple(
        each if isinstance(each, Carrier) else Carrier.parse(str(each)) for each in given
    )
    check_range("the number of carriers", len(carriers), 0, _MOST_CARRIERS)
    for key in ("name", "frequency_mhz"):
        values = [getattr(carrier, key) for carrier in carriers]
        if twice := [value for value in values if values.count(value) > 1]:
            raise SimulatorError(f"two carriers have the {key} {twice[0]}; give each its own")
    return carriers
