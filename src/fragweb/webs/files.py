"""Opening a web's file: its kind is told by its content, and its errors get its name."""

import hashlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from fragweb.errors import FragwebError
from fragweb.landscapes.typed import settle_path
from fragweb.text import encoding_of
from fragweb.webs.decoding import decode
from fragweb.webs.delimited import delimited_rows
from fragweb.webs.edge_layout import header_index
from fragweb.webs.edge_list import read_edge_list
from fragweb.webs.graphml import read_graphml
from fragweb.webs.headers import role_of
from fragweb.webs.links import Links, is_number, weight_kind
from fragweb.webs.matrix import read_matrix
from fragweb.webs.matrix_grid import looks_like_matrix
from fragweb.webs.names import quoted
from fragweb.webs.spec import Side
from fragweb.webs.table import RowProblem, Table
from fragweb.webs.web import MAX_SPECIES
from fragweb.webs.workbook import workbook_rows

MAX_BYTES = 64_000_000
_ZIP = b"PK\x03\x04"
_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
}
_XML_STARTS = ("<?xml", "<graphml", "<!", "<html")
_SNIFFED_BYTES = 256
_WEB_SHEETS = ("web", "links", "edges", "edge", "edgelist", "matrix", "foodweb", "interactions")


class WebFile:
    """Read once, so that the checksum is of the very bytes that were parsed."""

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

    def table(self, sheets: Collection[str]) -> Table:
        for start, kind in _OTHER_KINDS.items():
            if self._data.startswith(start):
                raise FragwebError(f"is {kind}; save it as CSV or xlsx")
        if self._data.startswith(_ZIP):
            return Table(workbook_rows(self._data, sheets, self.notes))
        return Table(delimited_rows(decode(self._data, self.notes)))

    def links(self, side: Side | None, ignore: Collection[str]) -> Links:
        links = Links(ignore, self.notes)
        start = self._data[:_SNIFFED_BYTES].decode(encoding_of(self._data[:4]), errors="replace")
        if start.lstrip().lower().startswith(_XML_STARTS):
            read_graphml(self._data.lstrip(), side, links)
        else:
            table = self.table(_WEB_SHEETS)
            read = read_matrix if _is_matrix(table, side) else read_edge_list
            read(table, side, links)
        links.note_doubtful_weights()
        return links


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
