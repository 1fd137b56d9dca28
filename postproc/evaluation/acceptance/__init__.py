"""Coverage acceptance: whether a drive shows that an area is served reliably enough."""

from typing import TYPE_CHECKING

from gpspectrum.lazy import lazy_exports

if TYPE_CHECKING:
    from postproc.evaluation.acceptance.accepting import accept
    from postproc.evaluation.acceptance.result import Acceptance

__all__ = ["Acceptance", "accept"]

__getattr__ = lazy_exports(__name__, {"Acceptance": ".result", "accept": ".accepting"})
