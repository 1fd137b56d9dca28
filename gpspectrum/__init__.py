"""Record radio drive tests: one zero-span sweep for each GPS fix, safely on disk.

The names in ``__all__`` are the public interface. Every module below this one is private.
"""

from typing import TYPE_CHECKING

from gpspectrum.lazy import lazy_exports

__version__ = "0.1.0"

if TYPE_CHECKING:
    from gpspectrum.acquisition.capture import Capture
    from gpspectrum.acquisition.status import Status
    from gpspectrum.capture_file import DamagedLine, Event, FixRecord, Header, Sweep, read_capture
    from gpspectrum.config import Campaign, load_campaign
    from gpspectrum.errors import GPSpectrumError, InputError, InstrumentError, StorageError
    from gpspectrum.gps.fix import Fix, NoFix
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "Campaign": ".config",
            "Capture": ".acquisition.capture",
            "DamagedLine": ".capture_file",
            "Event": ".capture_file",
            "Fix": ".gps.fix",
            "FixRecord": ".capture_file",
            "GPSpectrumError": ".errors",
            "Header": ".capture_file",
            "InputError": ".errors",
            "InstrumentError": ".errors",
            "NoFix": ".gps.fix",
            "Status": ".acquisition.status",
            "StorageError": ".errors",
            "Sweep": ".capture_file",
            "load_campaign": ".config",
            "read_capture": ".capture_file",
        },
    )

__all__ = [
    "Campaign",
    "Capture",
    "DamagedLine",
    "Event",
    "Fix",
    "FixRecord",
    "GPSpectrumError",
    "Header",
    "InputError",
    "InstrumentError",
    "NoFix",
    "Status",
    "StorageError",
    "Sweep",
    "load_campaign",
    "read_capture",
]
