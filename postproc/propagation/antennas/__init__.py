"""A transmitter's antenna: how much it radiates, and in which directions."""

from postproc.propagation.antennas.antenna import NO_GAIN, Antenna, antenna_of

__all__ = ["NO_GAIN", "Antenna", "antenna_of"]
