"""A capture as its caller sees it, from an ordinary thread."""

import asyncio
import contextlib
import copy
import math
import threading
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Self

from gpspectrum.acquisition.run import Order, Run
from gpspectrum.acquisition.status import Status
from gpspectrum.acquisition.wakefulness import staying_awake
from gpspectrum.analyzers.link import Link
from gpspectrum.capture_file import Event
from gpspectrum.clock import Clock, host_clock_s
from gpspectrum.config import Campaign, load_campaign
from gpspectrum.errors import InputError
from gpspectrum.gps.sources import Source


class Capture:
    """Records one sweep for each fresh GPS fix, in the background, while its ``with`` block runs.

    >>> with Capture("campaign.toml", "drive.sweeps.jsonl", sweeps=100) as capture:
    ...     capture.wait()

    Leaving the block stops the run, closes the file and hands the analyzer back; it raises the
    ``GPSpectrumError`` that ended the run, if one did. Faults on the road do not end it: they are
    passed to ``on_event``, on the capture's own thread, so that function must return quickly.
    With ``resume``, an existing capture is added to; ``sweeps`` counts this run's alone. A radio's
    sweeps of one second count as one, however many carriers it measures.
    """

    def __init__(
        self,
        campaign: Campaign | str | PathLike[str],
        output: str | PathLike[str],
        *,
        sweeps: int | None = None,
        duration_s: float | None = None,
        resume: bool = False,
        on_event: Callable[[Event], None] | None = None,
        clock: Clock = host_clock_s,
    ) -> None:
        if sweeps is not None and sweeps < 1:
            raise InputError(f"The number of sweeps must be at least 1, not {sweeps}.")
        if duration_s is not None and not 0 < duration_s < math.inf:
            raise InputError(f"The duration must be more than 0 s, not {duration_s}.")
        self.campaign = campaign if isinstance(campaign, Campaign) else load_campaign(campaign)
        self.path = Path(output)
        order = Order(
            campaign=self.campaign,
            path=self.path,
            sweeps=sweeps,
            duration_s=duration_s,
            resume=resume,
            tap=self._tap,
            tap_gps=self._tap_gps,
        )
        self._run = Run(order, clock, on_event or (lambda event: None))
        self._thread = threading.Thread(target=self._execute, name="capture")
        self._started = threading.Event()
        self._finished = threading.Event()
        self._failure: Exception | None = None
        self._loop: asyncio.AbstractEventLoop | None = None

    def __enter__(self) -> Self:
        self._thread.start()
        self._started.wait()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()
        self._thread.join()
        if self._failure is not None:
            raise self._failure

    @property
    def status(self) -> Status:
        """A snapshot of how the run is going."""
        snapshot = copy.copy(self._run.status)
        for name in ("faults", "unusable_fixes", "skipped_fixes", "levels_dbm", "offsets_hz"):
            setattr(snapshot, name, getattr(snapshot, name).copy())
        levels = snapshot.carrier_levels.copy()
        snapshot.carrier_levels = {name: each.copy() for name, each in levels.items()}
        return snapshot

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait for the run to end. False if it is still going after ``timeout_s``."""
        if timeout_s is not None:
            return self._finished.wait(timeout_s)
        while not self._finished.wait(0.2):  # on Windows, Ctrl-C cannot break an endless wait
            pass
        return True

    def stop(self) -> None:
        """Ask the run to end. Safe from any thread, and from a signal handler."""
        self._on_the_loop(lambda: self._run.stop("Stopped by the operator."))

    def mark(self, label: str | None = None) -> None:
        """Note this moment and place in the file. Without a label, marks are numbered."""
        self._on_the_loop(lambda: self._run.mark(label))

    def pause(self) -> None:
        """Take no sweeps until ``unpause``. Fixes are still logged."""
        self._on_the_loop(lambda: self._run.set_paused(True))

    def unpause(self) -> None:
        self._on_the_loop(lambda: self._run.set_paused(False))

    def _tap(self, source: Source, link: Link) -> Link:
        """Where `check` listens in, for its transcript."""
        return link

    def _tap_gps(self, source: Source) -> None:
        """The same with a radio, which has no link to listen to."""

    def _on_the_loop(self, action: Callable[[], None]) -> None:
        if self._loop is not None:
            with contextlib.suppress(RuntimeError):  # the run has already ended
                self._loop.call_soon_threadsafe(action)

    def _execute(self) -> None:
        try:
            # Made here: on Windows, a loop made on the main thread can be closed only there.
            with contextlib.closing(asyncio.new_event_loop()) as loop:
                self._loop = loop
                self._started.set()
                with staying_awake():
                    loop.run_until_complete(self._run.execute())
        except Exception as error:
            self._failure = error
        finally:
            self._started.set()
            self._finished.set()
