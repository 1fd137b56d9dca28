"""From the analyzer's reading to the loss between two isotropic antennas."""

from dataclasses import dataclass

from gpspectrum.config import Campaign, Receiver
from postproc.arrays import Floats
from postproc.route.geodesy import ground_range_m
from postproc.table import Rows


@dataclass(frozen=True, slots=True)
class LinkBudget:
    campaign: Campaign
    frequency_mhz: float

    def columns(self, lat: Floats, lon: Floats, reading_dbm: Floats) -> Rows:
        rows: Rows = {}
        if transmitter := self.campaign.transmitter:
            rows["range_m"] = ground_range_m(lat, lon, transmitter.lat, transmitter.lon)
            if (eirp_dbm := transmitter.radiated_dbm) is not None:
                rows["path_loss_db"] = path_loss_db(reading_dbm, eirp_dbm, self.campaign.receiver)
        return rows


def path_loss_db(reading_dbm: Floats, eirp_dbm: float, receiver: Receiver) -> Floats:
    """EIRP less the level that an isotropic antenna would deliver. Loss is positive."""
    chain_gain_db = receiver.antenna_gain_dbi + receiver.lna_gain_db - receiver.cable_loss_db
    return eirp_dbm - (reading_dbm - chain_gain_db)
