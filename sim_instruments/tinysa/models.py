"""What differs between the tinySA and the Ultra."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Model:
    version: str
    most_points: int
    zero_db: int
    rbws_hz: tuple[float, ...]
    ranges_hz: dict[str, tuple[float, float]]
    """By input. The Ultra has one socket, whose range ``ultra on`` widens."""

    @property
    def is_ultra(self) -> bool:
        return "ultra" in self.ranges_hz

    def filter_hz(self, asked_hz: float) -> float:
        """The narrowest that is wide enough."""
        return next((hz for hz in self.rbws_hz if hz >= asked_hz - 1), self.rbws_hz[-1])


TINYSAS = {
    "tinysa": Model(
        version="tinySA_v1.4-175-g0000000",
        most_points=290,
        zero_db=128,
        rbws_hz=(2600, 3100, 5400, 10_600, 32_200, 56_200, 112_100, 335_500, 620_700),
        ranges_hz={"low": (0, 350e6), "high": (240e6, 960e6)},
    ),
    "tinysa-ultra": Model(
        version="tinySA4_v1.4-187-g0000000\r\nHW Version:V0.4.5.1 ",
        most_points=450,
        zero_db=174,
        rbws_hz=(200, 1e3, 3e3, 10e3, 30e3, 100e3, 300e3, 600e3, 850e3),
        ranges_hz={"low": (0, 800e6), "ultra": (0, 6e9)},
    ),
}
