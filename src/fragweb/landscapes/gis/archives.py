"""Zip, tar and compressed files, unpacked into scratch. Sizes are checked before any writing."""

import bz2
import gzip
import lzma
import re
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from fragweb.errors import FragwebError
from fragweb.landscapes.gis.inputs import (
    WHAT_IS_A_MAP,
    Inputs,
    Source,
    choose,
    first_bytes,
)

MAX_UNPACKED_BYTES = 1_000_000_000  # the largest map allowed, as text at over 30 bytes a cell
_CHUNK = 1 << 22
_HEADER_BYTES = 400
_STREAMS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_TAR_MARK = slice(257, 262)
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError)
_SIDECARS = (".prj", ".aux.xml", ".tfw", ".tifw", ".wld", ".hdr", ".msk", ".vat.dbf", ".vat.cpg")
_FOLDER_FORMATS = (".gdb", ".zarr")
_LIKELY_MAPS = {
    *(".asc", ".bil", ".bip", ".bsq", ".fgb", ".flt", ".geojson", ".gpkg", ".grd", ".gz", ".img"),
    *(".jp2", ".kml", ".nc", ".rst", ".sdat", ".shp", ".tif", ".tiff", ".vrt", ".zip"),
    *_FOLDER_FORMATS,
}
_NEVER_MAPS = {
    *(".aux", ".clr", ".cpg", ".csv", ".dbf", ".doc", ".docx", ".hdr", ".htm", ".html", ".jgw"),
    *(".lyr", ".md", ".ovr", ".pdf", ".pgw", ".prj", ".qml", ".rels", ".shx", ".wld", ".xml"),
}


class _Member(NamedTuple):
    size: int
    open: Callable[[], Any]


def is_archive(path: Path) -> bool:
    start = first_bytes(path)
    return start.startswith((*_STREAMS, *_ZIP)) or start[_TAR_MARK] == b"ustar"


def unpack(source: Source, inputs: Inputs) -> Source:
    """The map in an archive, with its sidecars beside it."""
    start = first_bytes(source.path)
    try:
        for mark, open_stream in _STREAMS.items():
            if start.startswith(mark):
                return _decompress(source, open_stream, inputs)
        if start.startswith(_ZIP):
            with zipfile.ZipFile(source.path) as zipped:
                members = {
                    entry.filename: _Member(entry.file_size, partial(zipped.open, entry))
                    for entry in zipped.infolist()
                    if not entry.filename.endswith(("/", "\\"))
                }
                return _extract(source, members, inputs)
        with tarfile.open(source.path, "r:") as tar:
            members = {
                item.name: _Member(item.size, partial(tar.extractfile, item))
                for item in tar
                if item.isfile()
            }
            return _extract(source, members, inputs)
    except _DAMAGE as error:
        raise FragwebError(
            f"{source.name} cannot be unpacked: it is truncated or damaged ({error})"
        ) from None
    except RuntimeError:  # zipfile's word for a password, or for a method that it lacks
        raise FragwebError(
            f"{source.name} has a password or an unusual compression; unpack it yourself"
        ) from None


def _refuse_past_limit(count: int, source: Source) -> None:
    if count > MAX_UNPACKED_BYTES:
        raise FragwebError(
            f"{source.name} is too large: it unpacks to more than {MAX_UNPACKED_BYTES:,} bytes, "
            "the most that is allowed. Unpack it yourself, and read a part of it with within"
        )


def _count_bytes(count: int, source: Source, inputs: Inputs) -> None:
    inputs.unpacked_bytes += count
    _refuse_past_limit(inputs.unpacked_bytes, source)


def _promised_bytes(start: bytes) -> int:
    """The least that an ASCII grid with this header takes: a digit and a blank for each cell."""
    sides = re.findall(rb"(?im)^\s*n(?:cols|rows)\s+(\d+)", start)
    return 2 * int(sides[0]) * int(sides[1]) if len(sides) == 2 else 0


def _decompress(source: Source, open_stream: Callable[..., Any], inputs: Inputs) -> Source:
    # A stream does not declare its size, so it is read once just to count.
    with open_stream(source.path) as stream:
        _refuse_past_limit(_promised_bytes(stream.read(_HEADER_BYTES)), source)
        stream.seek(0)
        while chunk := stream.read(_CHUNK):
            _count_bytes(len(chunk), source, inputs)
    has_own_suffix = source.path.suffix.lower() in (".gz", ".gzip", ".bz2", ".xz")
    inner = source.path.with_suffix("") if has_own_suffix else source.path
    target = inputs.new_folder() / inner.name
    with open_stream(source.path) as stream, target.open("wb") as file:
        shutil.copyfileobj(stream, file, _CHUNK)
    for sidecar in inputs.sidecars(inner, _SIDECARS) + inputs.sidecars(source.path, _SIDECARS):
        inputs.record(sidecar)
        copy_name = sidecar.name.replace(source.path.name, inner.name)
        shutil.copyfile(sidecar, target.with_name(copy_name))
    return source._replace(path=target)


def _inside(name: str) -> PurePosixPath:
    """A member's name as a path that stays within the folder."""
    parts = name.replace("\\", "/").replace(":", "_").split("/")
    return PurePosixPath(*(part for part in parts if part not in ("", ".", "..")))


def _maps_among(paths: list[PurePosixPath]) -> list[PurePosixPath]:
    likely, possible = set(), set()
    for path in paths:
        folders = [folder for folder in path.parents if folder.suffix.lower() in _FOLDER_FORMATS]
        if folders:
            likely.add(folders[0])
        elif path.name.startswith(".") or "__MACOSX" in path.parts:
            continue
        elif path.suffix.lower() in _LIKELY_MAPS or path.name.lower() == "hdr.adf":
            likely.add(path)
        elif path.suffix.lower() not in _NEVER_MAPS and not _is_a_notice(path):
            possible.add(path)
    return sorted(likely or possible)


def _is_a_notice(path: PurePosixPath) -> bool:
    return path.name.lower().startswith(("readme", "licen", "citation", "metadata"))


def _choose_member(source: Source, paths: list[PurePosixPath]) -> tuple[PurePosixPath, str | None]:
    """The member that `layer` names, and what is left of `layer` after a colon."""
    maps = _maps_among(paths)
    wanted, _, inner_layer = (source.layer or "").replace("\\", "/").partition(":")
    for pool in (maps, paths):
        for spelling in (str, attrgetter("name"), attrgetter("stem")):
            named = [path for path in pool if spelling(path).casefold() == wanted.casefold()]
            if len(named) == 1:
                return named[0], inner_layer or None
    if not maps:
        raise FragwebError(f"{source.name} holds no map. {WHAT_IS_A_MAP}")
    if len(maps) == 1:
        return maps[0], source.layer
    return PurePosixPath(choose(list(map(str, maps)), source.layer, source.name)), None


def _belongs_to(path: PurePosixPath, chosen: PurePosixPath) -> bool:
    if chosen.suffix.lower() in (".vrt", ".adf"):  # these draw on files of any name
        return True
    stem = chosen.name.lower().partition(".")[0]
    is_sidecar = path.parent == chosen.parent and path.name.lower().partition(".")[0] == stem
    return is_sidecar or chosen in path.parents


def _extract(source: Source, listed: dict[str, _Member], inputs: Inputs) -> Source:
    members = {_inside(name): member for name, member in listed.items()}
    chosen, layer = _choose_member(source, list(members))
    needed = {path: member for path, member in members.items() if _belongs_to(path, chosen)}
    _count_bytes(sum(member.size for member in needed.values()), source, inputs)
    folder = inputs.new_folder()
    for path, member in needed.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        with member.open() as stream, (folder / path).open("wb") as file:
            shutil.copyfileobj(stream, file, _CHUNK)
    return source._replace(path=folder / chosen, name=f"{source.name} ({chosen.name})", layer=layer)
