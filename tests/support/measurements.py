"""The one loader, with its defaults filled in."""

from gpspectrum.config import validate_campaign
from postproc.measurements.loader import load, read_file
from postproc.options import Filters, Options, ReadOptions


def read_measurements(path, reading=None, near=None):
    site = near and {"lat": near[0], "lon": near[1]}
    campaign = validate_campaign({"transmitter": site}, source="the test")
    return read_file(path, campaign, Options(), reading or ReadOptions())


def load_measurements(sources, config=None, filters=None, **keywords):
    return load(sources, config, Options(), ReadOptions(), filters or Filters(), **keywords)
