"""Finding the tiles of a map among files and folders, and opening those near an area."""

import os
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from gpspectrum.errors import InputError, os_reason
from gpspectrum.geo.geodesy import Bounds
from postproc.files.provenance import SIDECAR_SUFFIX
from postproc.terrain.ascii_grid import is_ascii_grid, open_ascii_grid
from postproc.terrain.crs import looks_like_degrees, metres_per_unit, placed, system_of
from postproc.terrain.dted import is_dted, open_dted
from postproc.terrain.raster import NotAMapError, Placement, Source
from postproc.terrain.srtm import is_srtm, srtm_tiles_in
from postproc.terrain.tile_names import TileName, name_of, spell

_TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_FEW_FILES = 50  # so few are opened whatever their names say, in case one is misnamed
_MOST_FILES = 1_000_000
_TILE = re.compile(r"\.(tiff?|zip|(hgt|dt[012]|asc)(\.gz)?)$", re.IGNORECASE)
_PERHAPS_GRID = re.compile(r"\.(txt|grd|dem|agr|ascii)(\.gz)?$", re.IGNORECASE)
_UNREAD = re.compile(r"\.(img|bil|flt|adf|jp2|tar|tgz|tar\.gz|7z|tiff?\.gz)$", re.IGNORECASE)
# What Copernicus, ASTER, ALOS and WorldCover ship beside the map itself.
_LAYERS = r"EDM|FLM|HEM|ACM|SRC|AMP|AM2|COM|COV|LSM|WAM|NUM|MSK|STK|QL(_\w+)?|InputQuality"
_BESIDE_HEIGHTS = re.compile(
    rf"[ew]\d{{3}}\w*_({_LAYERS}|WBM)\.tiff?$|hillshade|^ESA_WorldCover", re.IGNORECASE
)
_BESIDE_CLASSES = re.compile(rf"[ew]\d{{3}}\w*_({_LAYERS}|DEM|DSM)\.tiff?$", re.IGNORECASE)


@dataclass(frozen=True, slots=True, kw_only=True)
class Tile:
    path: Path
    source: Source
    system: str
    placement: Placement
    scale: float
    """Metres in the unit of its heights; 1 for classes."""
    warnings: tuple[str, ...]
    """To be given only if the tile is used."""


@dataclass(slots=True)
class TileSet:
    label: str
    """What messages call the whole map."""
    classes: bool
    tiles: list[Tile] = field(default_factory=list)
    """All that may be near the area, and perhaps others."""
    names: list[TileName] = field(default_factory=list)
    """Of every tile whose name says where it lies, near or not."""
    warnings: list[str] = field(default_factory=list)


def label_of(paths: Sequence[Path]) -> str:
    first = min(path.name or path.resolve().name for path in paths)
    return f"the list ({first} and {len(paths) - 1:,} more)" if paths[1:] else first


def open_tiles(
    paths: Sequence[Path],
    bounds: Bounds,
    setting: str | None,
    *,
    classes: bool,
    other_maps: Collection[Path] = (),
) -> TileSet:
    """Read headers only. ``setting`` is ``terrain_crs``; a folder may also hold ``other_maps``."""
    found = TileSet(label_of(paths), classes)
    files, unused = _files(paths, classes, other_maps)
    named = set(paths)
    alone = len(files) == 1 and files[0] in named
    # A stray file never stopped a folder of SRTM tiles from being read.
    has_srtm = any(is_srtm(file) for file in files)
    for file in files:
        try:
            for name, opener in _contents(file, bounds):
                found.names += [name] if name else []
                near = name is None or name.is_near(bounds)
                if near or (len(files) <= _FEW_FILES and not is_srtm(file)):
                    try:
                        found.tiles.append(_tile(file, opener(), setting, classes, alone))
                    except InputError:
                        if near or alone:
                            raise
        except InputError as error:
            stray = isinstance(error, NotAMapError) or (has_srtm and not name_of(file))
            if file in named or not stray or len(files) == 1:
                raise
            unused.append(f"{file.name} is not used. {error}")
    if not classes and not all(tile.source.holds_bytes for tile in found.tiles):
        masks = {t.path for t in found.tiles if t.source.holds_bytes and t.path not in named}
        found.tiles = [tile for tile in found.tiles if tile.path not in masks]
        if masks:
            found.warnings.append(
                "Files of 8-bit values are taken for masks or pictures, and are not used: "
                f"{spell(sorted(mask.name for mask in masks))}. If one holds heights, name it in "
                "the list."
            )
    if not (found.tiles or found.names):
        raise InputError(
            " ".join(
                [
                    f"{spell(paths)} holds no GeoTIFF, SRTM .hgt, DTED or ESRI ASCII tile of "
                    f"{'classes' if classes else 'heights'}.",
                    *(unused[:3] or ["Check the path."]),
                ]
            )
        )
    more = [f"Other files of {found.label} that are not used: {len(unused) - 3:,}."]
    found.warnings += unused[:3] + (more if unused[3:] else [])
    return found


def refuse_to_replace_tile(output: Path, paths: Sequence[Path]) -> None:
    """A folder of tiles may hold this program's own maps too, and those may be made again."""
    if not output.is_file():
        return
    folders = [path for path in paths if output.resolve().is_relative_to(path.resolve())]
    with suppress(NotAMapError):
        if (
            any(map(output.samefile, _files(folders, False, ())[0]))
            and not _open_source(output).is_output
        ):
            raise InputError(f"{output} is a tile of a map that is read. Choose another name.")


def _files(
    paths: Sequence[Path], classes: bool, other_maps: Collection[Path]
) -> tuple[list[Path], list[str]]:
    """Those that may be tiles, in an order of their own, and why others that look it are not."""
    beside = _BESIDE_CLASSES if classes else _BESIDE_HEIGHTS
    others = {os.path.realpath(path) for path in other_maps}
    files, unused = set(), set()
    for path in paths:
        if path.is_dir():
            for file in _walk(path, others):
                if _UNREAD.search(file.name):
                    unused.add(f"{file.name} is not used. Unpack it, or convert it to GeoTIFF.")
                elif not beside.search(file.name) and (_TILE.search(file.name) or _is_grid(file)):
                    files.add(file)
        elif not path.is_file():
            raise InputError(
                f"There is no map at {path}. Paths start from the campaign file's folder."
            )
        elif paths[1:] and not classes and beside.search(path.name):
            unused.add(f"{path.name} is not used: its name says that it does not hold heights.")
        else:
            files.add(path)
    return sorted(files), sorted(unused)


def _walk(top: Path, others: set[str]) -> Iterator[Path]:
    """Every file below, but for hidden ones, ``others`` and the grids that this program wrote."""

    def refuse(error: OSError) -> None:
        if Path(error.filename) == top:
            raise InputError(f"Cannot read {top}: {os_reason(error)}.")

    seen: set[str] = set()
    count = 0
    for folder, folders, names in os.walk(top, onerror=refuse, followlinks=True):
        real = os.path.realpath(folder)
        if real in seen or (seen and real in others):
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        if (count := count + len(names)) > _MOST_FILES:
            raise InputError(f"{top} holds over {_MOST_FILES:,} files. Name the tiles' own folder.")
        ending = f".asc{SIDECAR_SUFFIX}"
        outputs = tuple(name[: 1 - len(ending)] for name in names if name.endswith(ending))
        for name in names:
            if not name.startswith((".", *outputs)) and f"{real}{os.sep}{name}" not in others:
                yield Path(folder, name)


def _is_grid(path: Path) -> bool:
    try:
        return bool(_PERHAPS_GRID.search(path.name)) and is_ascii_grid(path)
    except InputError:
        return False


def _contents(path: Path, bounds: Bounds) -> list[tuple[TileName | None, Callable[[], Source]]]:
    """The name of each tile in a file, and how to open it."""
    name = name_of(path)
    if not is_srtm(path) or (name and not name.is_near(bounds) and _is_bare(path)):
        return [(name, partial(_open_source, path))]
    if not (tiles := srtm_tiles_in(path)):
        raise NotAMapError(f"{path} holds no SRTM .hgt tile. Unpack it, and name what it holds.")
    tiles = [tile for tile in tiles if tile.name] or tiles
    return [(tile.name, tile.open) for tile in tiles]


def _is_bare(path: Path) -> bool:
    """An archive's name speaks for its contents only if it is that of one SRTM tile."""
    return re.fullmatch(r"\w{7}(\.\w+)?\.hgt\.zip", path.name, re.IGNORECASE) is not None


def _open_source(path: Path) -> Source:
    """SRTM tiles are known by their names, and these formats by their contents."""
    if ".sdf" in path.name.lower()[-8:]:
        raise InputError(
            f"{path} is a SPLAT! tile, which is not read. Use the SRTM .hgt tile that it was "
            "made from."
        )
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {os_reason(error)}.") from None
    if start in _TIFF_MAGIC:
        from postproc.terrain.geotiff import open_geotiff

        return open_geotiff(path)
    if is_dted(path):
        return open_dted(path)
    if is_ascii_grid(path):
        return open_ascii_grid(path)
    raise InputError(
        f"{path} is not a GeoTIFF, an SRTM .hgt tile, a DTED tile or an ESRI ASCII grid (which "
        "starts with ncols). Fetch it again, or convert it to one of those."
    )


def _tile(path: Path, source: Source, setting: str | None, classes: bool, alone: bool) -> Tile:
    if source.is_output and not alone:
        raise NotAMapError(f"{path} is a map of levels that GPSpectrum wrote.")
    warnings: list[str] = []
    if classes and (source.crs or looks_like_degrees(source)):
        setting = None  # it describes the terrain, so it serves only where nothing else can
    system = system_of(source, path, setting, warnings)
    # Among several files, the setting's unit is not for one that is in another system.
    systems = [system, setting] if setting and (alone or not warnings) else [system]
    scale = 1.0 if classes else metres_per_unit(source, path, systems, warnings)
    return Tile(
        path=path,
        source=source,
        system=system,
        placement=placed(source, path, system),
        scale=scale,
        warnings=(*warnings, *source.warnings),
    )
