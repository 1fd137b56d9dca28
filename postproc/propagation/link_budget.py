"""Between the analyzer's reading, the field strength and the loss between isotropic antennas."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gpspectrum.config import Campaign, Receiver, Transmitter
from gpspectrum.config.frequency_table import value_at
from gpspectrum.geo.geodesy import ground_range_m
from postproc.core.arrays import Floats
from postproc.core.rows import Rows
from postproc.surveys.level_units import DBUV_AT_0_DBM

_CHAIN_KEYS = {"antenna_gain_dbi", "antenna_factor_db_m", "cable_loss_db", "lna_gain_db"}


@dataclass(frozen=True)
class LinkBudget:
    """Raises ``InputError`` if one of the receiver's tables does not reach the frequency."""

    campaign: Campaign
    frequency_mhz: float
    calibrated: bool = True
    """False if the readings are not dBm, and so give no loss and no field."""
    receive_gain_db: float = field(init=False)
    """The analyzer's reading less what an isotropic antenna would deliver."""

    def __post_init__(self) -> None:
        gain_db = receive_gain_db(self.campaign.receiver, self.frequency_mhz)
        object.__setattr__(self, "receive_gain_db", gain_db)

    @cached_property
    def eirp_dbm(self) -> float | None:
        return main_beam_eirp_dbm(self.campaign.transmitter, self.frequency_mhz)

    def path_loss_db(self, reading_dbm: Floats, eirp_dbm: Floats | float) -> Floats:
        return eirp_dbm - (reading_dbm - self.receive_gain_db)

    def reading_dbm(self, path_loss_db: Floats, eirp_dbm: Floats | float) -> Floats:
        return eirp_dbm - path_loss_db + self.receive_gain_db

    def field_strength_dbuv_m(self, reading_dbm: Floats) -> Floats:
        return reading_dbm - self.receive_gain_db + _isotropic_field_db(self.frequency_mhz)

    def columns(self, lat: Floats, lon: Floats, reading_dbm: Floats) -> Rows:
        """Those of range, path loss and field strength that the campaign says enough to give."""
        rows: Rows = {}
        if transmitter := self.campaign.transmitter:
            rows["range_m"] = ground_range_m(lat, lon, transmitter.lat, transmitter.lon)
            if self.calibrated and self.eirp_dbm is not None:
                rows["path_loss_db"] = self.path_loss_db(reading_dbm, self.eirp_dbm)
        chain_known = (
            "path_loss_db" in rows or self.campaign.receiver.model_fields_set & _CHAIN_KEYS
        )
        if self.calibrated and chain_known and self.frequency_mhz > 0:
            rows["field_strength_dbuv_m"] = self.field_strength_dbuv_m(reading_dbm)
        return rows


def link_column_names(budgets: Iterable[LinkBudget]) -> list[str]:
    """Those that any of them gives, in their usual order."""
    given = {name for budget in budgets for name in budget.columns(*(np.empty(0),) * 3)}
    return [name for name in ("range_m", "path_loss_db", "field_strength_dbuv_m") if name in given]


def main_beam_eirp_dbm(transmitter: Transmitter | None, frequency_mhz: float) -> float | None:
    """None if unknown. The pattern file is read only if the antenna's gain must come from it."""
    if transmitter is None:
        return None
    if _gain_is_the_files(transmitter):
        from postproc.propagation.antennas import antenna_of

        return antenna_of(transmitter, frequency_mhz).eirp_dbm
    return transmitter.radiated_dbm


def gain_warnings(transmitter: Transmitter | None, frequency_mhz: float) -> list[str]:
    """Says so if the EIRP rests on a pattern file that holds no gain."""
    if transmitter is None or not _gain_is_the_files(transmitter):
        return []
    from postproc.propagation.antennas import NO_GAIN, antenna_of

    return [NO_GAIN] if NO_GAIN in antenna_of(transmitter, frequency_mhz).warnings else []


def _gain_is_the_files(transmitter: Transmitter) -> bool:
    gain_is_open = "antenna_gain_dbi" not in transmitter.model_fields_set
    return transmitter.pattern is not None and transmitter.power_dbm is not None and gain_is_open


def receive_gain_db(receiver: Receiver, frequency_mhz: float) -> float:
    """Antenna plus LNA less cable. An antenna factor AF gives 20 log10 f − 29.79 − AF dBi."""
    antenna_dbi = receiver.antenna_gain_dbi
    if (factor := receiver.antenna_factor_db_m) is not None:
        factor_db_m = value_at(factor, frequency_mhz, "[receiver] antenna_factor_db_m")
        antenna_dbi = _isotropic_field_db(frequency_mhz) - DBUV_AT_0_DBM - factor_db_m
    cable_db = value_at(receiver.cable_loss_db, frequency_mhz, "[receiver] cable_loss_db")
    return antenna_dbi + receiver.lna_gain_db - cable_db


def _isotropic_field_db(frequency_mhz: float) -> float:
    """The plane wave, in dBµV/m, from which an aperture of λ²/4π collects 0 dBm."""
    return 20 * math.log10(frequency_mhz) + 77.2
