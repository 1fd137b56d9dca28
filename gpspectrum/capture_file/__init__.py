"""The capture file: append-only JSON Lines, of which any prefix is a valid capture."""

from gpspectrum.capture_file.reader import looks_like_capture, read_capture, read_records
from gpspectrum.capture_file.records import (
    AnalyzerSettings,
    Channel,
    DamagedLine,
    Event,
    FixRecord,
    Header,
    Record,
    Sweep,
)
from gpspectrum.capture_file.writer import CaptureWriter

__all__ = [
    "AnalyzerSettings",
    "CaptureWriter",
    "Channel",
    "DamagedLine",
    "Event",
    "FixRecord",
    "Header",
    "Record",
    "Sweep",
    "looks_like_capture",
    "read_capture",
    "read_records",
]
