"""The other captures of a campaign: in the same folder, with a carrier and the sites in common."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gpspectrum.capture_file import Header, read_capture
from gpspectrum.config import Campaign
from gpspectrum.errors import InputError

_SAME_DEG = 1e-3  # about 100 m, so that a site whose position was refined is still the same


class Earlier(NamedTuple):
    path: Path
    names: dict[int, str | None]
    """What its sweeps call each of today's carriers that it has, by their index."""
    in_dbfs: bool


def earlier_captures(path: Path, campaign: Campaign) -> Iterator[Earlier]:
    for other in sorted(path.parent.glob("*")):
        with contextlib.suppress(InputError, OSError, LookupError, TypeError, AttributeError):
            if other.is_file() and not (path.exists() and other.samefile(path)):
                header = next(read_capture(other), None)
                if not (isinstance(header, Header) and _has_sites_of(campaign, header)):
                    continue
                if names := _shared_carriers(campaign, header):
                    radio = header.campaign.get("sdr", {})
                    yield Earlier(other, names, "device" in radio and "calibration_db" not in radio)


def _shared_carriers(campaign: Campaign, header: Header) -> dict[int, str | None]:
    """The receiver, its settings and the carriers' names may change from day to day."""
    only_mhz = header.campaign.get("frequency_mhz", header.settings.frequency_hz / 1e6)
    theirs: list[tuple[str | None, float]] = [
        (c.name, c.frequency_hz / 1e6) for c in header.channels
    ]
    names = {}
    for index, ours in enumerate(campaign.carriers):
        name, mhz = min(theirs or [(None, only_mhz)], key=lambda c: abs(c[1] - ours.frequency_mhz))
        if math.isclose(mhz, ours.frequency_mhz, rel_tol=1e-6):
            names[index] = name
    return names


def _has_sites_of(campaign: Campaign, header: Header) -> bool:
    sites = header.campaign.get("transmitter", [])
    theirs = sorted((s["lat"], s["lon"]) for s in (sites if isinstance(sites, list) else [sites]))
    ours = sorted((site.lat, site.lon) for site in campaign.transmitters)
    return len(theirs) == len(ours) and all(
        math.dist(a, b) < _SAME_DEG for a, b in zip(theirs, ours, strict=True)
    )
