"""What every kind of radio offers. Every call blocks, and one thread makes them all."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gpspectrum.errors import InstrumentError
from gpspectrum.iq.tuning import Tuning

POLL_S = 0.1
"""The longest that a read waits, and so how soon an interrupt is seen."""

ChooseTuning = Callable[[Sequence[float] | None], Tuning]
"""Is given the rates that the radio has, or None for an RTL-SDR's."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Tuned:
    """What a radio was set to."""

    identity: str
    model: str
    tuning: Tuning
    gain_db: float
    notices: tuple[str, ...]


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Block:
    iq: NDArray[np.complex64]
    arrival_s: float
    """The host's clock when the last sample had come."""
    clipped_share: float


class Radio(Protocol):
    def open(self, choose: ChooseTuning) -> Tuned:
        """Make every setting, and start the stream. Its first samples may be from before that."""

    def read(self) -> Block | None:
        """The samples that have come, or None if none do within ``POLL_S``."""

    def close(self) -> None:
        """Never fails, whatever the state."""


def stop_if_set(interrupt: threading.Event) -> None:
    if interrupt.is_set():
        raise InstrumentError("The wait for the radio was interrupted.")
