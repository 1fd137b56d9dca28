"""What a check of the rig found."""

from dataclasses import dataclass, field, replace
from typing import Literal

from gpspectrum.display.wording import carrier_text

Outcome = Literal["pass", "warn", "fail", "skip"]


@dataclass(frozen=True, slots=True)
class Finding:
    """One test. It is skipped when an earlier failure leaves nothing to judge."""

    test: str
    outcome: Outcome
    detail: str
    remedy: str = ""

    def about(self, carrier: str | None, frequency_hz: float) -> "Finding":
        """The same, saying which carrier it is of, if that has a name."""
        if carrier is None:
            return self
        return replace(self, detail=f"{carrier_text(carrier, frequency_hz)}: {self.detail}")


@dataclass(frozen=True, slots=True)
class RigReport:
    """The outcome of each test of the rig. It has passed if none failed."""

    findings: list[Finding] = field(default_factory=list)
    measured: dict[str, float] = field(default_factory=dict)
    """The figures behind the findings, each named with its unit."""
    carriers: dict[str, dict[str, float]] = field(default_factory=dict)
    """Those of each carrier, by name. Empty for an analyzer on one ``frequency_mhz``."""

    @property
    def passed(self) -> bool:
        return all(finding.outcome != "fail" for finding in self.findings)


def failure(test: str, message: str, usual_remedy: str) -> Finding:
    """From an error's message, in which any sentence after the first is the remedy."""
    detail, _, remedy = message.partition(". ")
    return Finding(test, "fail", detail.rstrip(".") + ".", remedy or usual_remedy)
