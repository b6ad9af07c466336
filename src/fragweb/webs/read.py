"""A web and its species' traits, from the keys under `web`."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from fragweb.errors import FragwebError
from fragweb.webs.files import WebFile
from fragweb.webs.links import MISSING, Links
from fragweb.webs.names import Spellings, some, unknown
from fragweb.webs.spec import Traits, WebSpec
from fragweb.webs.traits import read_traits
from fragweb.webs.web import Web

_TRAIT_SHEETS = ("traits", "trait", "parameters", "params")


class WebReading(NamedTuple):
    web: Web
    traits: Traits
    warnings: list[str]  # they name files without their folders
    files: list[str]  # the paths that were read
    checksums: dict[str, str]  # SHA-256, by each file's name
    self_links: tuple[str, ...] = ()  # the species that were given as their own prey

    def spelt_out(self) -> dict[str, Any]:
        """The keys of a `WebSpec` that needs no file. The traits belong with the parameters."""
        checksums = {"checksums": self.checksums} if self.checksums else {}
        return {"eats": self.web.as_eats(), **checksums}


def _declared(eats: Mapping[str, list[str]], ignore: Collection[str]) -> Links:
    links = Links(ignore, notes=[])
    for consumer, diet in eats.items():
        links.add_species(consumer)
        for prey in diet:
            links.add_species(prey)
            links.add_link(consumer, prey)
    return links


def _check_ignored(links: Links, ignore: Collection[str]) -> None:
    met = {name.casefold() for name in links.ignored}
    for name in ignore:
        if name.casefold() not in met:
            raise FragwebError(f"ignore: {unknown('name', name, [*links.eats, *links.ignored])}")


def _lists_others(name: str, web: Web) -> bool:
    parts = re.split(r" ?[,;|] ?", name)
    return len(parts) > 1 and any(part in web.prey for part in parts)


def _doubts(web: Web, self_links: Collection[str], from_file: bool) -> list[str]:
    """What is allowed, but more often a slip."""
    unlinked = set(web.basal) & set(web.top) if from_file else set()
    alike = [name for group in Spellings(web.species).confusable() for name in group]
    found = {
        "self-links are dropped": self_links,
        "species with no link (list them under ignore if they are none)": unlinked,
        "these differ only in case or punctuation, and are different species": alike,
        "these look like blanks, but are species unless listed under ignore": [
            name for name in web.species if from_file and name.casefold() in MISSING | {"-"}
        ],
        "these look like lists, but are one species each (give each link a row)": [
            name for name in web.species if _lists_others(name, web)
        ],
        "these eat only one another, so nothing feeds them (is the direction right?)": [
            name for loop in web.unfed_loops for name in loop
        ],
    }
    return [f"{doubt}: {some(names)}" for doubt, names in found.items() if names]


def _web_of(links: Links, spec: WebSpec) -> tuple[Web, tuple[str, ...]]:
    """With the species that eat themselves."""
    _check_ignored(links, spec.ignore)
    if not links.eats:
        raise FragwebError("holds no species")
    web = Web.of(links.eats)
    self_links = tuple(name for name in web.species if name in links.eats[name])
    links.notes.extend(_doubts(web, self_links, from_file=spec.path is not None))
    return web, self_links


def read_web(spec: WebSpec, parameters: Collection[str] = ()) -> WebReading:
    """`parameters` are those that a species may have, and so the columns of its traits."""
    files, warnings = [], []
    if spec.path is None:
        links = _declared(spec.eats or {}, spec.ignore)
        web, self_links = _web_of(links, spec)
        warnings = links.notes
    else:
        files.append(file := WebFile(spec.path))
        with file.named_in_errors():
            web, self_links = _web_of(file.links(spec.consumers, spec.ignore), spec)
    if isinstance(spec.traits, str):
        files.append(file := WebFile(spec.traits))
        with file.named_in_errors():
            traits = read_traits(file.table(_TRAIT_SHEETS), web.species, spec.ignore, parameters)
    else:
        traits = spec.traits or {}
    warnings += [warning for file in files for warning in file.warnings()]
    paths = list(dict.fromkeys(str(file.path) for file in files))
    return WebReading(web, traits, warnings, paths, spec.checksums | _checksums(files), self_links)


def _checksums(files: list[WebFile]) -> dict[str, str]:
    checksums: dict[str, str] = {}
    for file in files:
        if checksums.setdefault(file.path.name, file.checksum) != file.checksum:
            checksums[f"{file.path.name} (traits)"] = file.checksum  # from another folder
    return checksums
