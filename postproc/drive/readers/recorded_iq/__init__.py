"""Recorded I/Q, as SigMF or raw bytes, to a drive."""
