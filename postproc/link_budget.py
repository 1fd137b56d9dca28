"""From the analyzer's reading to the loss between two isotropic antennas."""

from gpspectrum.config import Receiver
from postproc.arrays import Floats


def path_loss_db(reading_dbm: Floats, eirp_dbm: float, receiver: Receiver) -> Floats:
    """EIRP less the level that an isotropic antenna would deliver. Loss is positive."""
    chain_gain_db = receiver.antenna_gain_dbi + receiver.lna_gain_db - receiver.cable_loss_db
    return eirp_dbm - (reading_dbm - chain_gain_db)
