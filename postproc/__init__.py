"""The analyst's side of GPSpectrum: from a recorded drive to slow and fast fading."""

from typing import TYPE_CHECKING

from gpspectrum.lazy import lazy_exports

if TYPE_CHECKING:
    from postproc.exporting import Exported, export
    from postproc.processing import Processed, process
    from postproc.summary import Summary

__all__ = ["Exported", "Processed", "Summary", "export", "process"]

__getattr__ = lazy_exports(
    __name__,
    {
        "Exported": ".exporting",
        "Processed": ".processing",
        "Summary": ".summary",
        "export": ".exporting",
        "process": ".processing",
    },
)
