"""Formats that are not read, so that a refusal can name the format and a remedy."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from gpspectrum.errors import InputError

_AS_CSV = "Export its readings as CSV, with a header above the values."
_FROM_MATLAB = "In MATLAB, put the readings in a table and save it as CSV with writetable."
_FROM_GIS = "Export its points as CSV or GeoJSON, with QGIS or ogr2ogr."
_UNPACK = "Unpack it, and give the files inside."
_NO_READINGS = "Give the log that it was made from."


class OtherFormat(NamedTuple):
    name: str
    remedy: str

    def refusal(self, path: Path) -> InputError:
        return InputError(f"{path} is {self.name}, which is not read as a table. {self.remedy}")


_BINARY = {
    rb"MATLAB 7\.3 MAT": OtherFormat("a MATLAB 7.3 .mat file (HDF5)", _FROM_MATLAB),
    rb"MATLAB \d\.\d MAT": OtherFormat("a MATLAB .mat file", _FROM_MATLAB),
    rb"\x89HDF\r\n": OtherFormat("an HDF5 file", _AS_CSV),
    rb"CDF[\x01\x02\x05]": OtherFormat("a NetCDF file", _AS_CSV),
    rb"SQLite format 3\0.{52}GP": OtherFormat("a GeoPackage", _FROM_GIS),
    rb"SQLite format 3\0": OtherFormat("an SQLite database", _AS_CSV),
    rb"%PDF-": OtherFormat("a PDF document", _NO_READINGS),
    rb"\x89PNG": OtherFormat("a PNG image", _NO_READINGS),
    rb"\xff\xd8\xff": OtherFormat("a JPEG image", _NO_READINGS),
    rb"GIF8[79]a|RIFF.{4}WEBP|BM.{4}\0{4}": OtherFormat("an image", _NO_READINGS),
    rb"II[*+]\0|MM\0[*+]": OtherFormat("a TIFF image or raster", _NO_READINGS),
    rb"(RIFF|RF64).{4}WAVE": OtherFormat("a WAV recording", _AS_CSV),
    rb"\0\0\x27\x0a": OtherFormat("a shapefile", _FROM_GIS),
    rb"\x03.[\x01-\x0c][\x01-\x1f].{8}\0\0": OtherFormat("a dBASE table (.dbf)", _FROM_GIS),
    rb"(\xd4\xc3|\x4d\x3c)\xb2\xa1|\xa1\xb2(\xc3\xd4|\x3c\x4d)|\n\r\r\n.{4}(M<\+\x1a|\x1a\+<M)": (
        OtherFormat("a packet capture (pcap)", "Export its fields as CSV, with tshark -T fields.")
    ),
    rb"\x93NUMPY": OtherFormat("a NumPy array", _AS_CSV),
    rb"\x80[\x04\x05]\x95": OtherFormat("a Python pickle", _AS_CSV),
    rb"ARROW1\0": OtherFormat("an Arrow or Feather file", "Save it as Parquet or CSV."),
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar[\0 ][0 ]": OtherFormat(
        "a compressed archive", _UNPACK
    ),
}
_MARKUP = {
    rb"<.{0,4000}?(?<=<)(\w+:)?gpx[\s>]": OtherFormat("a GPX track", "Give it with --track."),
    rb"(?i:<!doctype html|<html)": OtherFormat("an HTML page", _AS_CSV),
    rb"<\?xml|<!--|<[\w:]+(\s[^<>]*)?>\s*<": OtherFormat("XML other than KML", _AS_CSV),
    rb'\{\s*["}]|\[\s*[\[{\]]|\[\s*("[^"\n]*"|-?[\d.]+)\s*,': OtherFormat(
        "JSON other than GeoJSON", "Convert it to CSV, or to GeoJSON with a point for each reading."
    ),
}
_IN_ZIP = {
    r"content\.xml": OtherFormat("an OpenDocument file", "Save it as xlsx or CSV."),
    r"xl/workbook\.bin": OtherFormat("an xlsb workbook", "Save it as xlsx or CSV."),
    r"(word|ppt)/.*": OtherFormat("a Word or PowerPoint document", _NO_READINGS),
    r".*\.shp": OtherFormat("a zipped shapefile", _FROM_GIS),
    r".*\.npy": OtherFormat("a NumPy archive", _AS_CSV),
}


def binary_format(start: bytes) -> OtherFormat | None:
    return _matching(_BINARY, start)


def markup_format(start: bytes) -> OtherFormat | None:
    return _matching(_MARKUP, start[:8192].lstrip(b"\xef\xbb\xbf \t\r\n"))


def zip_format(names: Collection[str]) -> OtherFormat:
    """Of an archive that is neither a workbook nor a KMZ."""
    for pattern, found in _IN_ZIP.items():
        if any(re.fullmatch(pattern, name.lower()) for name in names):
            return found
    return OtherFormat("a zip archive other than xlsx or KMZ", _UNPACK)


def _matching(formats: dict[bytes, OtherFormat], start: bytes) -> OtherFormat | None:
    return next((found for mark, found in formats.items() if re.match(mark, start, re.S)), None)
