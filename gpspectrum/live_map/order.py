"""What the capture asks of the map's process."""

from dataclasses import dataclass
from pathlib import Path

from gpspectrum.config import Campaign
from gpspectrum.errors import InputError
from gpspectrum.geo.base_map import BaseMap
from gpspectrum.geo.polygons import read_areas


@dataclass(frozen=True, slots=True, kw_only=True)
class MapOrder:
    campaign: Campaign
    path: Path
    port: int = 0
    """0 takes any free one."""
    old_bytes: int = 0
    """The size of a resumed capture before this run."""
    service_area: Path | None = None
    radius_km: float | None = None
    tile_m: float | None = None
    base_map: BaseMap | None = None

    def check(self) -> None:
        """Refuse before the drive whatever is quick to see. The tiles are cut later."""
        if not 0 <= self.port <= 65_535:
            raise InputError(f"--map takes a port from 0 to 65535, not {self.port}.")
        if self.service_area is not None and self.radius_km is not None:
            raise InputError("Give --service-area or --radius-km, not both.")
        if self.radius_km is not None and not 0.01 <= self.radius_km <= 1000:
            raise InputError(f"--radius-km should be from 0.01 to 1000, not {self.radius_km:g}.")
        if self.radius_km is not None and self.campaign.transmitter is None:
            raise InputError("--radius-km needs a [transmitter] in the campaign file.")
        if self.tile_m is not None and not 1 <= self.tile_m <= 100_000:
            raise InputError(f"--tile-m should be from 1 to 100000, not {self.tile_m:g}.")
        if self.tile_m is not None and self.service_area is None and self.radius_km is None:
            raise InputError("--tile-m needs --service-area or --radius-km.")
        if self.service_area is not None:
            read_areas(self.service_area)
