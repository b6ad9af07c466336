"""A web and its species' traits, from the keys under `web`.

A file's kind is told by its content, and its errors get its name.
"""

import hashlib
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from fragweb.errors import FragwebError
from fragweb.keys.names import (
    Spellings,
    misspelt_pairs,
    quoted,
    settle_path,
    some,
    tidy,
    unknown,
    words,
)
from fragweb.keys.web import SOURCE, Side, Traits, WebReading, WebSpec
from fragweb.readers.text import decode, encoding_of
from fragweb.readers.webs.edge_layout import header_index
from fragweb.readers.webs.edge_list import read_edge_list
from fragweb.readers.webs.graphml import graphml_graph
from fragweb.readers.webs.graphs import Graph, graph_in, read_graph
from fragweb.readers.webs.links import MISSING, Links, is_number, weight_kind
from fragweb.readers.webs.matrix import looks_like_matrix, read_matrix
from fragweb.readers.webs.table import RowProblem, Table, delimited_rows, role_of
from fragweb.readers.webs.traits import read_traits
from fragweb.readers.webs.workbook import workbook_rows
from fragweb.sim.models.community import MAX_SPECIES, Web

MAX_BYTES = 64_000_000
_ZIP = b"PK\x03\x04"
_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
}
_OTHER_TEXTS = {
    r'\s*(?:\{\s*["}]|\[\s*[\[{"\]])': "JSON",
    r"\s*(?:strict\s+)?(?:di)?graph\b[^\n,;\t]*\s*\{": "a Graphviz file",
    r"(?i)\s*dl[\s,]+n\w? ?=": "a UCINET file",
}
_XML_STARTS = ("<?xml", "<graphml", "<!", "<html")
_SNIFFED_BYTES = 256
_WEB_SHEETS = ("web", "links", "edges", "edge", "edgelist", "matrix", "foodweb", "interactions")
_TRAIT_SHEETS = ("traits", "trait", "parameters", "params")
_BLANKS = MISSING | {"-", "no name", "no:match"}  # the last two are GloBI's
# Rows and columns that balance a table of diets or flows, as Ecopath's do.
_BOOKKEEPING = frozenset(words("import imports export exports input output respiration sum total"))


class _WebFile:
    """A file that is read once, so that the checksum is of the very bytes that were parsed."""

    def __init__(self, written: str) -> None:
        self.path = Path(settle_path(written))
        self.notes: list[str] = []
        self._data = self._read()
        self.checksum = hashlib.sha256(self._data).hexdigest()

    def _read(self) -> bytes:
        try:
            size = self.path.stat().st_size
            if not self.path.is_file():
                raise FragwebError(f"{self.path}: is no file")
            if size > MAX_BYTES:
                raise FragwebError(
                    f"{self.path}: has {size / 1e6:,.0f} MB; allowed: {MAX_BYTES / 1e6:.0f} MB, "
                    f"and {MAX_SPECIES:,} species"
                )
            return self.path.read_bytes()
        except OSError as error:
            raise FragwebError(f"{self.path}: {error.strerror}") from None

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except RowProblem as problem:
            unit = "row" if self._data.startswith(_ZIP) else "line"
            raise FragwebError(f"{self.path}, {unit} {problem.line}: {problem}") from None
        except FragwebError as error:
            raise FragwebError(f"{self.path}: {error}") from None

    def warnings(self) -> list[str]:
        return [f"{self.path.name}: {note}" for note in dict.fromkeys(self.notes)]

    def content(self, sheets: Collection[str]) -> Table | Graph:
        for mark, kind in _OTHER_KINDS.items():
            if self._data.startswith(mark):
                raise FragwebError(f"is {kind}; save it as CSV or xlsx")
        if self._data.startswith(_ZIP):
            return Table(workbook_rows(self._data, sheets, self.notes))
        start = self._data[:_SNIFFED_BYTES].decode(encoding_of(self._data[:4]), errors="replace")
        if start.lstrip().lower().startswith(_XML_STARTS):
            return graphml_graph(self._data.lstrip())
        for sign, kind in _OTHER_TEXTS.items():
            if re.match(sign, start):
                raise FragwebError(f"is {kind}; save it as CSV, or a web as GraphML")
        text = decode(self._data, self.notes)
        return graph_in(text) or Table(delimited_rows(text))

    def links(self, spec: WebSpec) -> Links:
        links = Links(spec.ignore, self.notes)
        content = self.content(_WEB_SHEETS)
        if isinstance(content, Table) and not _is_matrix(content, spec.consumers):
            read_edge_list(content, spec.consumers, spec.where, links)
        elif spec.where:
            raise FragwebError("where: chooses rows of an edge list, which this is not")
        elif isinstance(content, Table):
            read_matrix(content, spec.consumers, links)
        else:
            read_graph(content, spec.consumers, links)
        links.note_doubtful_weights()
        return links

    def traits(self, links: Links, parameters: Collection[str]) -> Traits:
        content = self.content(_TRAIT_SHEETS)
        if not isinstance(content, Table):
            raise FragwebError("is a graph; traits need a table, as CSV or xlsx")
        return read_traits(content, links, parameters, self.notes)


def _has_edge_header(table: Table) -> bool:
    """A matrix may have species named `plant` and `herbivore`, but below them only weights."""
    index = header_index(table)
    if index is None:
        return False
    header, *body = table.head[index:]
    if role_of(header.cells[0]) and all(is_number(row.at(0)) for row in body):
        return True  # its species are numbers
    cells = {cell for row in body for cell in row.cells[1:]}
    row_names = {row.at(0).casefold() for row in body}
    is_named_twice = any(text.casefold() in row_names for text in header.cells[1:] if text)
    if len(body) > 1 and cells <= {"", "0", "1"} and "0" in cells:
        return False
    return not (is_named_twice and all(map(weight_kind, cells)))


def _is_matrix(table: Table, side: Side | None) -> bool:
    if side in ("first", "second"):
        return False
    if _has_edge_header(table):
        if side:
            raise FragwebError(
                f"is an edge list, but consumers = {side} is for a matrix; "
                "give first or second, or leave it to the headers"
            )
        return False
    if side or looks_like_matrix(table):
        return True
    row = next((row for row in table.head if row.filled() > 1), table.head[0])
    raise RowProblem(
        row.line,
        f"{', '.join(map(quoted, row.cells[:2]))} does not say who eats whom; head the columns "
        "consumer and resource, or give consumers (--consumers): first or second for an edge "
        "list, rows or columns for a matrix",
    )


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


def _is_bookkeeping(name: str) -> bool:
    found = {word for word in words(name) if not word.isdigit()}
    return bool(found) and found <= _BOOKKEEPING


def _likely_slips(web: Web, self_links: Collection[str], from_file: bool) -> list[str]:
    """What is allowed, but more often a slip."""
    unlinked = set(web.basal) & set(web.top) if from_file else set()
    alike = [name for group in Spellings(web.species).confusable() for name in group]
    found = {
        "self-links are dropped": self_links,
        "species with no link (list them under ignore if they are none)": unlinked,
        "these differ only in case or punctuation, and are different species": alike,
        "these look like blanks, but are species unless listed under ignore": [
            name for name in web.species if from_file and name.casefold() in _BLANKS
        ],
        "these look like bookkeeping, but are species unless listed under ignore": [
            name for name in web.species if from_file and _is_bookkeeping(name)
        ],
        "these differ by a letter, and are different species (is one misspelt?)": [
            name for pair in misspelt_pairs(web.species) for name in pair
        ],
        "these look like lists, but are one species each (give each link a row)": [
            name for name in web.species if _lists_others(name, web)
        ],
        "these eat only one another, so nothing feeds them (is the direction right?)": [
            name for loop in web.unfed_loops for name in loop
        ],
    }
    return [f"{slip}: {some(names)}" for slip, names in found.items() if names]


def _web_of(links: Links, spec: WebSpec) -> tuple[Web, tuple[str, ...]]:
    """The web, and the species that eat themselves."""
    if not links.eats:
        raise FragwebError("; ".join(["holds no species", *links.notes[:1]]))
    web = Web.of(links.eats)
    self_links = tuple(name for name in web.species if name in links.eats[name])
    links.notes.extend(_likely_slips(web, self_links, from_file=spec.path is not None))
    return web, self_links


def read_web(spec: WebSpec, parameters: Collection[str] = ()) -> WebReading:
    """The web, with its traits, its warnings, and the paths and checksums of its files.

    `parameters` are those that a species may have, and so the columns of its traits.
    """
    files, warnings = [], []
    if spec.path is None:
        links = _declared(spec.eats or {}, spec.ignore)
        web, self_links = _web_of(links, spec)
        warnings = links.notes
    else:
        files.append(file := _WebFile(spec.path))
        with file.named_in_errors():
            links = file.links(spec)
            web, self_links = _web_of(links, spec)
    if isinstance(spec.traits, str):
        files.append(file := _WebFile(spec.traits))
        with file.named_in_errors():
            traits = file.traits(links, parameters)
    else:
        traits = spec.traits or {}
    _check_ignored(links, spec.ignore)
    warnings += [warning for file in files for warning in file.warnings()]
    paths = list(dict.fromkeys(str(file.path) for file in files))
    sources = {tidy(name): str(own[SOURCE]) for name, own in traits.items() if SOURCE in own}
    rates = {name: {k: v for k, v in own.items() if k != SOURCE} for name, own in traits.items()}
    rates = {name: own for name, own in rates.items() if own}
    checksums = spec.checksums | _checksums(files)
    return WebReading(web, rates, warnings, paths, checksums, self_links, sources)


def _checksums(files: list[_WebFile]) -> dict[str, str]:
    checksums: dict[str, str] = {}
    for file in files:
        if checksums.setdefault(file.path.name, file.checksum) != file.checksum:
            checksums[f"{file.path.name} (traits)"] = file.checksum  # from another folder
    return checksums
