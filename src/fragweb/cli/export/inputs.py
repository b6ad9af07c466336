"""Copying the files that a config names into a crate, and pointing the config at the copies.

No key is known here. Records keep a file's name and drop its folder, so a value is a path if the
records change with its name but not with its folder. Sidecars are those that the readers report.
"""

import html
import mmap
import os
import re
import shutil
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from fragweb.cli.export.stored import Stored
from fragweb.cli.export.subject import Subject, Written, entry
from fragweb.errors import FragwebError
from fragweb.keys.names import settle_path

INPUTS = Path("inputs")
_VRT_SOURCE = re.compile(
    r"<(?P<tag>Source(?:Filename|Dataset))\b(?P<flags>[^>]*)>\s*"
    r'(?P<driver>\w{3,}:"?|/vsi\w+/\{?)?(?P<rest>[^<]*?)\s*</(?P=tag)>',
    re.IGNORECASE,
)
_RELATIVE_FLAG = re.compile(r"""\s*relativeToVRT\s*=\s*["'](\w*)["']""", re.IGNORECASE)


def _texts(content: Any) -> Iterator[tuple[Any, Any]]:
    """Each text at any depth, as the list or mapping that holds it and its key there."""
    if isinstance(content, dict | list):
        for key, value in content.items() if isinstance(content, dict) else enumerate(content):
            yield from [(content, key)] if isinstance(value, str) else _texts(value)


def _unshared(content: Any) -> Any:
    """A copy in which the uses of one YAML anchor can be changed apart."""
    if isinstance(content, dict):
        return {key: _unshared(value) for key, value in content.items()}
    return list(map(_unshared, content)) if isinstance(content, list) else content


def _named_files(subject: Subject, written: Written) -> Iterator[tuple[Any, Any, Path]]:
    """Each value that is a path, as its holder and key, with the file."""

    def recorded_with(holder: Any, key: Any, path: Path) -> object:
        original, holder[key] = holder[key], str(path)
        try:
            return subject.recorded(written)
        except FragwebError:
            return None
        finally:
            holder[key] = original

    usual = subject.recorded(written)
    for holder, key in _texts(written):
        if os.path.lexists(path := settle_path(holder[key])):
            file = entry(path)
            same, other = (recorded_with(holder, key, each) for each in (file, file / "other"))
            if same == usual != other:
                yield holder, key, file


def _places(files: list[Path]) -> dict[Path, Path]:
    """Where each file or folder goes. Neighbours stay together, and namesakes stay apart."""
    by_folder = defaultdict(list)
    for file in files:
        by_folder[file.parent].append(file)
    taken: dict[Path, set[str]] = defaultdict(set)
    places: dict[Path, Path] = {}
    for neighbours in by_folder.values():
        # By stem, or one map's .prj could become the sidecar of another.
        stems = {file.name.partition(".")[0].casefold() for file in neighbours}
        folders = (INPUTS.with_name(f"{INPUTS}-{n}") if n > 1 else INPUTS for n in count(1))
        folder = next(each for each in folders if taken[each].isdisjoint(stems))
        taken[folder] |= stems
        places |= {file: folder / file.name for file in neighbours}
    return places


def _repointed(vrt: Path, places: dict[Path, Path]) -> str:
    """A VRT's text, with the copies of its sources in place of the originals."""

    def repoint(source: re.Match[str]) -> str:
        tag, flags, rest = source["tag"], source["flags"], html.unescape(source["rest"])
        relative = _RELATIVE_FLAG.search(flags)
        base = vrt.resolve().parent if relative and relative[1] not in ("", "0") else Path()
        new = Path(rest).name  # such as an overview, which is never read
        # A layer or an archive's member may follow the file.
        for end in re.finditer(r'[":}/]|$', rest):
            if (file := entry(base / settle_path(rest[: end.start()]))) in places:
                new = os.path.relpath(places[file], places[vrt].parent) + rest[end.start() :]
                break
        flags = f'{_RELATIVE_FLAG.sub("", flags)} relativeToVRT="1"'
        return f"<{tag}{flags}>{source['driver'] or ''}{html.escape(new, quote=False)}</{tag}>"

    return _VRT_SOURCE.sub(repoint, vrt.read_text("utf-8", "surrogateescape"))


def _is_vrt(file: Path) -> bool:
    with file.open("rb") as stream:
        return b"<VRTDataset" in stream.read(4096).partition(b"\0")[0]


def files_that_name_their_folder(stored: Stored) -> Iterator[Path]:
    """Those in which a GIS has noted where they were saved, as it does in a NetCDF's history."""
    for file in stored.read:
        if file.stat().st_size and file.parent.name and not _is_vrt(file):
            with (
                file.open("rb") as stream,
                mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content,
            ):
                if content.find(os.fsencode(f"{file.parent}{os.sep}")) >= 0:
                    yield file


def pack_inputs(stored: Stored, crate: Path) -> Written:
    """Copy the files, and return the YAML that names the copies. Call it in the project."""
    written = _unshared(stored.written)
    named = list(_named_files(stored.subject, written))
    files = list(dict.fromkeys([*(file for _, _, file in named), *stored.read]))
    folders = {file for file in files if file.is_dir()}  # such as a geodatabase
    places = _places([file for file in files if folders.isdisjoint(file.parents)])
    for file, place in places.items():
        (crate / place).parent.mkdir(parents=True, exist_ok=True)
        if file in folders:
            shutil.copytree(file, crate / place, copy_function=shutil.copyfile)
        elif _is_vrt(file):
            (crate / place).write_text(_repointed(file, places), "utf-8", "surrogateescape")
        else:
            shutil.copyfile(file, crate / place)
    for holder, key, file in named:
        top = next(each for each in (file, *file.parents) if each in places)
        holder[key] = (places[top] / file.relative_to(top)).as_posix()
    return written
