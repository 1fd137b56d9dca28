"""Record radio drive tests: one zero-span sweep for each GPS fix, safely on disk.

The names in ``__all__`` are the public interface. Every module below this one is private.
"""

from typing import TYPE_CHECKING

from gpspectrum.lazy import lazy_exports
from gpspectrum.version import __version__ as __version__

if TYPE_CHECKING:
    from gpspectrum.acquisition.capture import Capture
    from gpspectrum.acquisition.status import Status
    from gpspectrum.capture_file import DamagedLine, Event, FixRecord, Header, Sweep, read_capture
    from gpspectrum.capture_file.summary import CaptureSummary, summarise_capture
    from gpspectrum.config import Campaign, load_campaign
    from gpspectrum.errors import GPSpectrumError, InputError, InstrumentError, StorageError
    from gpspectrum.gps.fix import Fix, NoFix
    from gpspectrum.preflight.checking import check_rig
    from gpspectrum.preflight.findings import RigReport
    from gpspectrum.preflight.planning import Plan, plan_sweep
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "Campaign": ".config",
            "Capture": ".acquisition.capture",
            "CaptureSummary": ".capture_file.summary",
            "DamagedLine": ".capture_file",
            "Event": ".capture_file",
            "Fix": ".gps.fix",
            "FixRecord": ".capture_file",
            "GPSpectrumError": ".errors",
            "Header": ".capture_file",
            "InputError": ".errors",
            "InstrumentError": ".errors",
            "NoFix": ".gps.fix",
            "Plan": ".preflight.planning",
            "RigReport": ".preflight.findings",
            "Status": ".acquisition.status",
            "StorageError": ".errors",
            "Sweep": ".capture_file",
            "check_rig": ".preflight.checking",
            "load_campaign": ".config",
            "plan_sweep": ".preflight.planning",
            "read_capture": ".capture_file",
            "summarise_capture": ".capture_file.summary",
        },
    )

__all__ = [
    "Campaign",
    "Capture",
    "CaptureSummary",
    "DamagedLine",
    "Event",
    "Fix",
    "FixRecord",
    "GPSpectrumError",
    "Header",
    "InputError",
    "InstrumentError",
    "NoFix",
    "Plan",
    "RigReport",
    "Status",
    "StorageError",
    "Sweep",
    "check_rig",
    "load_campaign",
    "plan_sweep",
    "read_capture",
    "summarise_capture",
]
