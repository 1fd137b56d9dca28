"""The terms of an acceptance test, checked before any file is read. Imports nothing heavy."""

from dataclasses import dataclass
from pathlib import Path

from gpspectrum.errors import InputError

_SHARES = {"reliability": (0.5, 0.9999), "confidence": (0.5, 0.9999), "margin": (0.001, 0.2)}
_RANGES = {"threshold_dbm": (-200, 30), "radius_km": (0.01, 1000), "tile_m": (1, 100_000)}


@dataclass(frozen=True, slots=True, kw_only=True)
class Terms:
    """The three shares may be given as fractions or percentages, and are kept as fractions."""

    threshold_dbm: float | None = None
    reliability: float = 0.95
    confidence: float = 0.95
    margin: float = 0.02
    """The sampling error allowed for when counting the tiles needed."""
    service_area: Path | None = None
    radius_km: float | None = None
    tile_m: float | None = None
    transmitter: str | None = None
    """The name of the one that was measured, if the campaign has several."""

    def __post_init__(self) -> None:
        for name, (lowest, highest) in _SHARES.items():
            given = getattr(self, name)
            share = round(given / 100, 12) if given >= 1 else given
            if not lowest <= share <= highest:
                raise InputError(
                    f"--{name} should be from {100 * lowest:g}% to {100 * highest:g}%, or as a "
                    f"fraction from {lowest:g} to {highest:g}, not {given:g}."
                )
            object.__setattr__(self, name, share)
        for name, (lowest, highest) in _RANGES.items():
            if (value := getattr(self, name)) is not None and not lowest <= value <= highest:
                flag = name.replace("_", "-")
                raise InputError(
                    f"--{flag} should be from {lowest:g} to {highest:g}, not {value:g}."
                )

    def check_complete(self) -> None:
        if self.threshold_dbm is None:
            raise InputError("Give --threshold-dbm, the level that a tile must reach to pass.")
        if self.service_area is None and self.radius_km is None:
            raise InputError(
                "Give --service-area with a GeoJSON file of polygons, or --radius-km "
                "about the transmitter."
            )
