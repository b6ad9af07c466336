"""A VRT, copied with each source vetted and named in full, so GDAL opens only what was checked."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from fragweb.errors import FragwebError
from fragweb.landscapes.gis.inputs import Inputs, Source
from fragweb.landscapes.gis.offline import refuse_address
from fragweb.landscapes.typed import settle_path
from fragweb.text import open_text

_SOURCE_TAGS = {"sourcefilename", "sourcedataset", "dempath"}
_SOURCE_KEYS = re.compile(r"[xy]_dataset|.*filename.*", re.IGNORECASE)
_OWNERS_OF_PROSE = {"vrtdataset", "vrtrasterband"}
_PROSE_TAGS = {"metadata", "description", "categorynames", "gdalrasterattributetable"}
_LAYER_OF_FILE = re.compile(r'(?:NETCDF|HDF5|GPKG|ZARR):"?(.+?)"?:/*([^:]+)', re.IGNORECASE)
_MEMBER_OF_ARCHIVE = re.compile(r"/vsi(?:zip|tar)/\{?(.+?\.(?:zip|tar|tgz|gz))\}?(?:/(.+))?", re.I)


def vetted_copy(source: Source, inputs: Inputs, prepare: Callable[[Source], str]) -> Path:
    """`prepare` vets a source, and returns the name by which GDAL may open it."""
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
            refuse_address(value, name)
    for element in list(parent):
        tag = element.tag.lower()
        # Overviews and hints are not needed; metadata of a named domain can hold sources.
        if tag in ("overview", "sourceproperties") or _attribute(element, "domain"):
            parent.remove(element)
        elif tag not in _PROSE_TAGS or parent.tag.lower() not in _OWNERS_OF_PROSE:
            refuse_address(element.text or "", name)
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
