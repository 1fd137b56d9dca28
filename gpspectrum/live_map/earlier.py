"""The other captures of a campaign: in the same folder, of the same frequency and sites."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path

from gpspectrum.capture_file import Header, read_capture
from gpspectrum.config import Campaign
from gpspectrum.errors import InputError

_SAME_DEG = 1e-3  # about 100 m, so that a site whose position was refined is still the same


def earlier_captures(path: Path, campaign: Campaign) -> Iterator[Path]:
    for other in sorted(path.parent.glob("*")):
        with contextlib.suppress(InputError, OSError, LookupError, TypeError, AttributeError):
            if other.is_file() and not (path.exists() and other.samefile(path)):
                header = next(read_capture(other), None)
                if isinstance(header, Header) and _is_of(campaign, header):
                    yield other


def _is_of(campaign: Campaign, header: Header) -> bool:
    """The port, the analyzer and its settings may change from day to day."""
    frequency_mhz = header.campaign.get("frequency_mhz", header.settings.frequency_hz / 1e6)
    sites = header.campaign.get("transmitter", [])
    theirs = sorted((s["lat"], s["lon"]) for s in (sites if isinstance(sites, list) else [sites]))
    ours = sorted((site.lat, site.lon) for site in campaign.transmitters)
    return (
        math.isclose(frequency_mhz, campaign.frequency_mhz or 0.0, rel_tol=1e-6)
        and len(theirs) == len(ours)
        and all(math.dist(a, b) < _SAME_DEG for a, b in zip(theirs, ours, strict=True))
    )
