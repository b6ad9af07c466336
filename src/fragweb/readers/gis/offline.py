"""Keeps GDAL from the network. A file can name a server, so its text is checked first.

A VRT is copied with each source vetted and named in full, so GDAL opens only what was checked.
"""

import html
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import rasterio

from fragweb.errors import FragwebError
from fragweb.keys.names import settle_path
from fragweb.readers.gis.inputs import Inputs, Source, first_bytes
from fragweb.readers.text import open_text

# Web services, and catalogues whose entries cannot be checked. A VRT is checked by `vetted_copy`.
_NEVER = {
    *("DAAS", "DERIVED", "EEDA", "EEDAI", "GDALG", "GTI", "HTTP", "MEM", "NGW", "OGCAPI"),
    *("PLMOSAIC", "PostGISRaster", "STACIT", "STACTA", "VRT", "WCS", "WMS", "WMTS"),
}
# Formats whose header names the files that hold the cells.
_POINTING = {
    *("DIMAP", "ECRGTOC", "ERS", "ISIS2", "ISIS3", "KMLSUPEROVERLAY", "MAP", "MRF", "NDF", "PDS"),
    *("PDS4", "PRF", "RCM", "RPFTOC", "RS2", "SAFE", "SENTINEL2", "TIL", "TSX"),
}
_POINTING_HEADER = re.compile(
    rb"\A\s*<(?!!doctype|html)|DatasetHeader|IsisCube|PDS_VERSION_ID|ODL_VERSION_ID|\^QUBE"
    rb"|NDF_REVISION|OziExplorer|numTiles",
    re.IGNORECASE,
)
_ADDRESS = re.compile(
    r"(/vsi(?!zip|gzip|tar)\w+[/?\\]|\b(?!file:|vrt:)[a-z][a-z0-9+]+://"
    r"|^\s*(WMS|WMTS|WCS|PG|EEDAI?|DAAS|PLMOSAIC|STACIT|STACTA|OGCAPI|NGW):)[^\s\"'<>]*",
    re.IGNORECASE,
)
_SERVICE = re.compile(
    rb"<(GDAL_WMS|GDAL_WMTS|WCS_GDAL|WMS_Capabilities|WMT_MS_Capabilities|(wmts:)?Capabilities"
    rb"|TileMap|WMS_Tile_Service|GDALTileIndexDataset|OGRVRTDataSource|OGRWFSDataSource)"
    rb'|"stac_version"|"gdal_streamed_alg"',
    re.IGNORECASE,
)
_NAMESPACE = re.compile(r"""(xmlns[:\w]*|schemaLocation)\s*=\s*("[^"]*"|'[^']*')|<\?.*?\?>""")
_HEADER_BYTES = 1_000_000
# GDAL opens these sidecars with any driver that takes them.
_MASKS_AND_OVERVIEWS = (".msk", ".ovr", ".msk.ovr", ".ovr.ovr", ".ovr.msk")
_TIFF_OR_ERDAS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"EHFA_HEADER_TAG")

_SOURCE_TAGS = {"sourcefilename", "sourcedataset", "dempath"}
_SOURCE_KEYS = re.compile(r"[xy]_dataset|.*filename.*", re.IGNORECASE)
_OWNERS_OF_PROSE = {"vrtdataset", "vrtrasterband"}
_PROSE_TAGS = {"metadata", "description", "categorynames", "gdalrasterattributetable"}
_LAYER_OF_FILE = re.compile(r'(?:NETCDF|HDF5|GPKG|ZARR):"?(.+?)"?:/*([^:]+)', re.IGNORECASE)
_MEMBER_OF_ARCHIVE = re.compile(r"/vsi(?:zip|tar)/\{?(.+?\.(?:zip|tar|tgz|gz))\}?(?:/(.+))?", re.I)


def remote(name: str, what: str) -> FragwebError:
    return FragwebError(
        f"{name} names a remote source ({what}). Only local files are read: download the data "
        "and name the copy"
    )


def is_address(text: str) -> bool:
    return bool(_ADDRESS.search(text))


def _refuse_address(text: str, name: str) -> None:
    if address := _ADDRESS.search(text):
        raise remote(name, address[0].strip())


def _leading_text(path: Path, count: int) -> bytes:
    return first_bytes(path, count).partition(b"\0")[0]


def is_vrt(path: Path) -> bool:
    return b"<VRTDataset" in _leading_text(path, _HEADER_BYTES)


def refuse_services(path: Path, name: str) -> None:
    if _SERVICE.search(_leading_text(path, _HEADER_BYTES)) or ".gti." in path.name.lower():
        raise FragwebError(
            f"{name} describes a web service or a catalogue, which may name remote sources. "
            "Only local files are read: export the map, or join local tiles in a raster VRT"
        )


def check_sidecars(path: Path, name: str, inputs: Inputs) -> None:
    for sidecar in inputs.sidecars(path, _MASKS_AND_OVERVIEWS):
        if (start := first_bytes(sidecar)) and not start.startswith(_TIFF_OR_ERDAS):
            raise FragwebError(
                f"{name}: {sidecar.name} is no TIFF, so it is damaged or may name a remote "
                "source; move it away"
            )


def check_overviews(dataset: Any, name: str) -> None:
    """Call it before asking for masks or files, when GDAL opens the file that this tag names."""
    for key, target in dataset.tags(ns="OVERVIEWS").items():
        if key.upper() == "OVERVIEW_FILE":
            _refuse_address(target, name)
            relative = re.sub("^:::BASE:::", "", target, flags=re.IGNORECASE)
            folder = Path(dataset.name).parent if relative != target else Path()
            _refuse_indirection(folder / relative, name)


def _refuse_indirection(path: Path, name: str) -> None:
    refuse_services(path, name)
    if is_vrt(path) or "<" in str(path):
        raise FragwebError(f"{name} leads on to a VRT, which may name remote sources: name the VRT")


def plain_drivers() -> list[str]:
    """The drivers that read only the file and its sidecars."""
    with rasterio.Env() as environment:
        return [name for name in environment.drivers() if name not in _NEVER | _POINTING]


def has_pointing_header(path: Path) -> bool:
    return bool(_POINTING_HEADER.search(_leading_text(path, _HEADER_BYTES)))


def pointing_drivers(path: Path, name: str) -> list[str]:
    """The other local drivers, once the header is seen to name only plain local files."""
    header = _leading_text(path, _HEADER_BYTES).decode(errors="replace")
    header = html.unescape(_NAMESPACE.sub("", header))
    _refuse_address(header, name)
    quoted = re.findall(r'"([^"\n]+)"|>([^<>\n]+)<|([^\s"<>=]+)', header)
    for word in {"".join(parts).strip() for parts in quoted}:
        for named in (path.parent / word, Path(word)):
            if os.path.lexists(named):
                _refuse_indirection(named, name)
    return sorted(_POINTING)


def vetted_copy(source: Source, inputs: Inputs, prepare: Callable[[Source], str]) -> Path:
    """The path of a VRT's copy, which names only vetted sources.

    `prepare` vets a source, and returns the name by which GDAL may open it.
    """
    try:
        with open_text(source.path) as file:
            root = ElementTree.fromstring(file.read().lstrip())
    except ElementTree.ParseError as error:
        raise FragwebError(f"{source.name} is a truncated or damaged VRT ({error})") from None
    for parent, element in _sources_in(root, source.name):
        named = _named_source(element, source)
        if _attribute(parent, "subclass").lower() == "vrtrawrasterband":
            inputs.record(named.path)
            element.text = str(named.path.absolute())
        else:
            element.text = prepare(named)
        for key in [key for key in element.attrib if key.lower() == "relativetovrt"]:
            element.set(key, "0")
    copy = inputs.new_folder() / "map.vrt"
    ElementTree.ElementTree(root).write(copy, encoding="utf-8")
    return copy


def _attribute(element: Element, key: str) -> str:
    return next((value for name, value in element.items() if name.lower() == key), "")


def _sources_in(parent: Element, name: str) -> list[tuple[Element, Element]]:
    """Each element that names a file, with its parent. An address is allowed only in prose."""
    found = []
    for key, value in parent.items():
        if key.lower() in _SOURCE_TAGS:
            raise FragwebError(f"{name} is a damaged VRT: {key} should be an element")
        if not key.startswith("{"):  # a namespace's own attribute, such as schemaLocation
            _refuse_address(value, name)
    for element in list(parent):
        tag = element.tag.lower()
        # Overviews and hints are not needed; metadata of a named domain can hold sources.
        if tag in ("overview", "sourceproperties") or _attribute(element, "domain"):
            parent.remove(element)
        elif tag not in _PROSE_TAGS or parent.tag.lower() not in _OWNERS_OF_PROSE:
            _refuse_address(element.text or "", name)
            key = _attribute(element, "key") or _attribute(element, "name")
            if tag in _SOURCE_TAGS or (tag in ("mdi", "argument") and _SOURCE_KEYS.fullmatch(key)):
                found.append((parent, element))
            found += _sources_in(element, name)
    return found


def _named_source(element: Element, vrt: Source) -> Source:
    written = (element.text or "").strip()
    layer = None
    if parts := _LAYER_OF_FILE.fullmatch(written) or _MEMBER_OF_ARCHIVE.fullmatch(written):
        written, layer = parts[1], parts[2]
    path = Path(settle_path(written.removeprefix("/vsigzip/")))
    if _attribute(element, "relativetovrt") not in ("", "0"):
        path = (vrt.path.resolve() if vrt.path.is_symlink() else vrt.path).parent / path
    if not written or not os.path.lexists(path):
        raise FragwebError(f"{vrt.name} draws on {written}: no such file")
    return Source(path, f"{vrt.name} ({path.name})", layer)
