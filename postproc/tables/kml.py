"""The points of KML and KMZ. No entity is expanded, and no link is followed."""

import html
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from functools import lru_cache
from pathlib import Path
from typing import IO, Any
from xml.parsers import expat

from gpspectrum.config.encoding import decode
from gpspectrum.errors import InputError
from postproc.tables.headers import recognise
from postproc.tables.map_points import Points, check_size, whole_text
from postproc.tables.table import Table

_ROOT = re.compile(rb"<(?:\w+:)?(?:kml|Placemark)[\s>]")
_DEEPEST = 200
_FED_CHARACTERS = 1 << 24
_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}
_OUR_THINNING = re.compile(r"The KMZ shows (one in \d+ of the [\d,]+ rows)")
_LEVEL_AS_NAME = re.compile(r"([-+\N{MINUS SIGN}]?\d+(?:[.,]\d+)?) ?(dB(?:m|[uµμ]V(?:/m)?))", re.I)
_LONGEST_DESCRIPTION = 50_000
_LINE_END = re.compile(r"<(?:br|/?p|/?div|/?li|/?tr|/h\d)\b[^<>]*>|\n", re.I)
_TABLE_CELL = re.compile(r"<t[dh]\b[^<>]*>", re.I)
_TAG = re.compile(r"<[^<>]*>")
_NAME_AND_VALUE = re.compile(r"([^\W\d][^:=]{0,60})[:=](?!//)(.*)")


def looks_like_kml(start: bytes) -> bool:
    return start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and bool(_ROOT.search(start))


def kml_members(names: Collection[str]) -> list[str]:
    """The documents of a zip archive that is a KMZ, and none for any other."""
    found = [name for name in names if name.lower().endswith(".kml") and "__MACOSX" not in name]
    return found if any("/" not in name for name in found) else []


def kml_blocks(
    path: Path, stream: IO[bytes], expected: Collection[str], notes: list[str]
) -> Iterator[Table]:
    reader = _Reader(path, notes)
    reader.read(whole_text(path, stream))
    return reader.blocks(expected)


def kmz_blocks(
    path: Path, stream: IO[bytes], expected: Collection[str], notes: list[str]
) -> Iterator[Table]:
    reader = _Reader(path, notes)
    try:
        with zipfile.ZipFile(stream) as archive:
            members = list(map(archive.getinfo, kml_members(archive.namelist())))
            check_size(path, sum(member.file_size for member in members))
            for member in members:
                with archive.open(member) as document:
                    reader.read(decode(document.read(member.file_size)))
    except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(f"{path} is a damaged or locked KMZ ({error}). Export it again.") from None
    if len(members) > 1:
        notes.append(f"The KMZ holds {len(members):,} KML documents, and all were read.")
    return reader.blocks(expected)


class _Reader:
    def __init__(self, path: Path, notes: list[str]) -> None:
        self._path, self._notes = path, notes
        self._points = Points(path, "placemark")
        self._ours, self._links = False, 0
        self._open: list[tuple[str, str]] = []
        """The tag and the name of each element that has not yet ended."""
        self._text: list[str] = []
        self._data: dict[str, str] = {}
        self._own: dict[str, str] = {}
        """What the placemark says outside its ExtendedData."""
        self._places: list[str] = []

    def read(self, text: str) -> None:
        parser: Any = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = parser.AttlistDeclHandler = self._refuse_declaration
        text, self._open = text.strip("\0\x1a \t\r\n"), [("", "")]
        try:
            for at in range(0, len(text), _FED_CHARACTERS):
                parser.Parse(text[at : at + _FED_CHARACTERS], False)
            parser.Parse("", True)
        except expat.ExpatError as error:
            if error.code not in _CUT_SHORT or not self._points.count:
                raise InputError(
                    f"{self._path} is KML, but damaged ({error}). Export it again."
                ) from None
            self._notes.append("The KML is cut short. The placemarks before the cut were read.")

    def blocks(self, expected: Collection[str]) -> Iterator[Table]:
        if self._links:
            links = f"Network links are not followed, and this file has {self._links:,}."
            if not self._points.count:
                raise InputError(f"{self._path} has no points. {links} Give the linked files.")
            self._notes.append(links)
        # This program's own KMZ is grouped by colour, which is not the order of the drive.
        order_by = "distance_m" if self._ours else None
        return self._points.blocks(self._points.coordinates(), expected, self._notes, order_by)

    def _refuse_declaration(self, *_: object) -> None:
        raise InputError(
            f"{self._path} declares XML entities or attributes, which are not expanded. "
            "Save it again as plain KML."
        )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._open.append((tag, attributes.get("name", "")))
        self._text.clear()
        if tag == "Placemark":
            self._data, self._own, self._places = {}, {}, []
        elif len(self._open) > _DEEPEST:
            raise InputError(f"{self._path} nests over {_DEEPEST} elements. Export it again.")

    def _end(self, _: str) -> None:
        (tag, name), (parent, parent_name) = self._open.pop(), self._open[-1]
        text = "".join(self._text).strip()
        self._text.clear()
        if tag == "SimpleData":
            self._data[name] = text
        elif tag == "value" and parent == "Data":
            self._data[parent_name] = text
            self._ours |= parent_name == "gpspectrum"
        elif tag == "coordinates" and parent == "Point":
            self._places.append(text)
        elif (parent, tag) in (("Placemark", "name"), ("Placemark", "description")) or (
            (parent, tag) == ("TimeStamp", "when") and self._open[-2][0] == "Placemark"
        ):
            self._own[tag] = text
        elif tag == "Placemark":
            self._add()
        elif (parent, tag) == ("Folder", "name"):
            self._open[-1] = parent, text
        elif tag == "SimpleField" and self._ours:  # a column that is always empty is only here
            self._points.names[name] = None
        elif tag == "description" and (thinned := _OUR_THINNING.search(text)):
            self._notes.append(
                f"To limit its size, this KMZ holds only {thinned[1]}. "
                "Read the CSV, Parquet or GeoJSON output to have them all."
            )
        self._links += tag == "NetworkLink"

    def _add(self) -> None:
        if len(self._places) != 1:
            self._points.pass_over()
            return
        cells = self._data or _described(self._own.get("description", ""))
        if when := self._own.get("when"):
            cells = {name: text for name, text in cells.items() if _claim(name) != _claim(_WHEN)}
            cells[_WHEN] = when
        if name := self._own.get("name"):
            level = _LEVEL_AS_NAME.fullmatch(name)
            if level and not any((_claim(key) or ("",))[0] == "level" for key in cells):
                cells[f"level ({level[2]})"] = level[1]
            else:
                cells.setdefault("name", name)
        folders = [title for tag, title in self._open if tag == "Folder" and title]
        if folders and not self._ours:
            cells.setdefault("folder", folders[-1])
        x, y, *_ = [*self._places[0].split(","), ""]
        self._points.add(x, y, cells)


_WHEN = "timestamp"
_claim = lru_cache(maxsize=4096)(recognise)


def _described(description: str) -> dict[str, str]:
    """From lines of ``name: value``, or a table with the names down its side or along its top."""
    description = description[:_LONGEST_DESCRIPTION]
    if _TABLE_CELL.search(description):
        rows = [
            [" ".join(_words(cell).split()) for cell in _TABLE_CELL.split(row)[1:]]
            for row in re.split(r"(?i)<tr\b", description)
        ]
        rows = [row for row in rows if len(row) > 1]
        across = len(rows) == 2 and not any(re.match(r"[-+]?\d", cell) for cell in rows[0])
        if across and (len(rows[0]) > 2 or re.match(r"[-+]?\d", rows[1][0])):
            rows = [list(pair) for pair in zip(*rows, strict=False)]
        if rows:
            return {row[0].rstrip(": "): " ".join(row[1:]) for row in rows if row[0]}
    lines = (_NAME_AND_VALUE.fullmatch(_words(line)) for line in _LINE_END.split(description))
    return {line[1].strip(): line[2].strip() for line in lines if line}


def _words(markup: str) -> str:
    return html.unescape(_TAG.sub("", markup)).strip()
