"""Radios that stream I/Q: rtl_tcp and SoapySDR."""
