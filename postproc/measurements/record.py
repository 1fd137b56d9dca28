"""Levels at positions: what ``compare``, ``calibrate``, ``accept`` and ``report`` all judge."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from gpspectrum.config import Campaign
from postproc.core.arrays import Floats, Integers, Mask
from postproc.core.rows import Labels
from postproc.drive.quality_flags import SEPARATOR
from postproc.drive.summary import Summary
from postproc.measurements.noise_floor import signal_dbm
from postproc.surveys.interpretation import Interpretation
from postproc.surveys.signals import Signals

ARRAYS = ("lat", "lon", "level_dbm", "path_loss_db", "time_us", "signal", "serving")


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Measurements:
    """Of one file, or of several that are pooled. Arrays have an element a reading."""

    campaign: Campaign
    """Once pooled, its first transmitter is the one that was measured."""
    lat: Floats
    lon: Floats
    level_dbm: Floats | None = None
    """None for path losses, unless they are pooled and the campaign gives the power."""
    path_loss_db: Floats | None = None
    """Reckoned from the main beam's EIRP. None unless every file holds losses."""
    flags: Labels
    time_us: Floats | None = None
    """Only to tell rows apart, so it may be a time of day, or NaN."""
    signal: Integers | None = None
    """An index into ``signals``. None means the first."""
    serving: Mask | None = None
    signals: Signals = field(default_factory=Signals.single)
    removed: Mapping[str, int] = field(default_factory=dict)
    """Rows left out, each under the first reason that applied."""
    inputs: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    own_campaign: bool = False
    """Whether the file records its settings, as a capture and a processed table do."""
    in_dbfs: bool = False
    """The levels are of a radio that is not calibrated. Once pooled, no site has a power."""
    summary: Summary | None = None
    """Of a file whose local means were taken as it was read."""
    tables: tuple[Interpretation, ...] = ()
    """How the tables from other tools were understood. Those that agree are given once."""
    sites: tuple["Measurements", ...] = ()
    """The rows of each transmitter, where ``match`` ties them to more than one. Each has a
    campaign with that transmitter first, at its own frequency."""
    files: tuple[Path, ...] = ()
    """With ``settings``, everything that ``load`` read and was told, for a provenance."""
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def at_floor(self) -> Mask:
        """Where the level is only an upper bound on the signal."""
        at_floor, floor_dbm = self.flagged("noise_only"), self.campaign.receiver.noise_floor_dbm
        if floor_dbm is None or self.level_dbm is None:
            return at_floor
        return at_floor | (self.level_dbm <= floor_dbm)

    def flagged(self, flag: str) -> Mask:
        words = (map(str.strip, text.lower().split(SEPARATOR)) for text in self.flags.names)
        return np.array([flag in each for each in words], bool)[self.flags.codes]

    def signal_db(self) -> tuple[Floats, Mask]:
        """The level without the noise, or else minus the loss; and where that is only a bound."""
        if self.level_dbm is None:
            assert self.path_loss_db is not None
            return -self.path_loss_db, self.at_floor
        if (floor_dbm := self.campaign.receiver.noise_floor_dbm) is None:
            return self.level_dbm, self.at_floor
        alone_dbm, censored = signal_dbm(self.level_dbm, floor_dbm)
        return alone_dbm, censored | self.at_floor

    def only(self, keep: Mask) -> Self:
        arrays = {name: v[keep] for name in ARRAYS if (v := getattr(self, name)) is not None}
        return replace(self, flags=Labels(self.flags.codes[keep], self.flags.names), **arrays)
