"""The capture command with its imports done, for a fork server to start many times."""

import sys

import pyvisa_py  # noqa: F401

import gpspectrum.acquisition.capture
import gpspectrum.cli


def run_capture_command(arguments, log_path):
    sys.argv = ["gpspectrum", "capture", *map(str, arguments)]
    with log_path.open("w") as sys.stderr:
        gpspectrum.cli.main()
