"""Spectrum analyzers: the VISA link, one driver, and a command table for each dialect."""
