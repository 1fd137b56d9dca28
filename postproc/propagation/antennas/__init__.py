"""A transmitter's antenna: how much it radiates, and in which directions."""

from postproc.propagation.antennas.antenna import Antenna, antenna_of

__all__ = ["Antenna", "antenna_of"]
