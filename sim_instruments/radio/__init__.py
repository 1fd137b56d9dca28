"""A simulated RTL-SDR, and the rtl_tcp server in front of it."""
