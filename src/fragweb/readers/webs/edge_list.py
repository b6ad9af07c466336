"""A web as an edge list: a table with a row for each link.

Once its layout is found, rows are chosen by `where` and by their terms, and then checked.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import product

from fragweb.errors import FragwebError
from fragweb.keys.names import Spellings, quoted, some, unknown
from fragweb.keys.web import Side, Where
from fragweb.readers.webs.edge_layout import (
    ADD_HEADER,
    Layout,
    find_layout,
    lone_source,
    names_a_kind,
)
from fragweb.readers.webs.interactions import eater, is_plain_feeding
from fragweb.readers.webs.links import TOTALS, Links, is_number, weight_kind
from fragweb.readers.webs.table import (
    Row,
    RowProblem,
    Table,
    hints_at_a_weight,
    names_a_number,
    names_a_web,
)

_HEADER_PAIRS = ({"consumer", "resource"}, {"predator", "prey"})


def _check_width(row: Row, layout: Layout) -> None:
    """A separator within a name would shift the columns."""
    last_used = max(*layout.species(), layout.weight or 0)
    width = len(layout.header.cells) if layout.header else last_used + 1
    if len(row.cells) > width:
        fix = "give that column a header" if layout.header else ADD_HEADER
        raise RowProblem(
            row.line,
            f"{quoted(row.cells[-1])} lies beyond the {width} columns; put quotes around a name "
            f"or number that holds the separator, or {fix}",
        )


def _check_names(row: Row, layout: Layout, links: Links) -> None:
    ends = sorted((layout.consumers, layout.prey))
    left, right = (next(filter(None, map(row.at, columns)), "") for columns in ends)
    if right and not left:
        raise RowProblem(
            row.line,
            f"the name beside {quoted(right)} is blank, which may mean the one above; "
            "fill it in. A species with no link goes in the left column",
        )
    is_sum = left.casefold() in TOTALS and (not right or is_number(right))
    if is_sum and not links.ignores(left):
        raise RowProblem(row.line, f"{quoted(left)} looks like a sum; list it under ignore")
    if {left.casefold(), right.casefold()} in _HEADER_PAIRS:
        links.notes.append(f"{some((left, right))} were read as species, and not as a header")


def _chosen(rows: Iterable[Row], header: Row | None, where: Where) -> Iterator[Row]:
    """The rows that hold, in each column of `where`, one of its values."""
    if header is None:
        raise FragwebError(f"where: no columns are named; {ADD_HEADER}")
    wanted = {}
    for name, values in where.items():
        if (text := Spellings(header.cells).find(name)) is None:
            raise FragwebError(f"where: {unknown('column', name, filter(None, header.cells))}")
        wanted[header.cells.index(text)] = {value.casefold(): value for value in values}
    met: dict[int, set[str]] = {column: set() for column in wanted}
    is_empty = True
    for row in rows:
        for column, cells in met.items():
            cells.add(row.at(column))
        if all(row.at(column).casefold() in values for column, values in wanted.items()):
            is_empty = False
            yield row
    for column, cells in met.items():
        for absent in sorted(wanted[column].keys() - map(str.casefold, cells)):
            problem = unknown("value", wanted[column][absent], cells)
            raise FragwebError(f"where: under {quoted(header.cells[column])}, {problem}")
    if is_empty:
        raise FragwebError("where: no row has all of these values")


def _feeding(rows: Iterable[Row], layout: Layout, side: Side | None, links: Links) -> Iterator[Row]:
    """The rows whose term is one of feeding."""
    assert layout.header and layout.terms is not None
    under = quoted(layout.header.cells[layout.terms])
    terms: Counter[str] = Counter()
    for row in rows:
        term = row.at(layout.terms)
        if eater(term) is None:
            raise RowProblem(
                row.line,
                f"{quoted(term)} under {under} is no term that we know; write eats, eatenBy or "
                "interactsWith, choose other rows with where (--where), or list the column under "
                "ignore",
            )
        terms[term] += 1
        if eater(term) != "neither":
            yield row
    others = {term for term in terms if eater(term) == "neither"}
    feeding = terms.keys() - others
    if others:
        count = sum(terms[term] for term in others)
        links.notes.append(f"rows of {some(others)} are no feeding, and were left out ({count:,})")
    if doubtful := [term for term in feeding if not is_plain_feeding(term)]:
        links.notes.append(f"rows of {some(doubtful)} were read as feeding; see where (--where)")
    given = "source" if (side == "first") == (layout.consumers < layout.prey) else "target"
    if side and layout.terms_direct and feeding and all(eater(t) != given for t in feeding):
        raise FragwebError(
            f"{some(feeding)} under {under} says the opposite of consumers = {side}; leave that "
            f"key out, or list {under} under ignore"
        )


class _OtherColumns:
    """Those that are passed over, watched for signs that they should not be."""

    def __init__(self, header: Row, layout: Layout, where: Where, links: Links) -> None:
        self._header = header
        self._layout = layout
        self._links = links
        used = (*layout.species(), layout.weight, layout.terms)
        others = {c: text for c, text in enumerate(header.cells) if text and c not in used}
        self._is_single = len(others) == 1 and header.cells[-1] in others.values()
        chosen = set(map(Spellings(header.cells).find, where))
        self._texts = {c: t for c, t in others.items() if not links.ignores(t) and t not in chosen}
        self._cells: dict[int, set[str]] = defaultdict(set)  # but for a row's own species

    def watch(self, row: Row) -> None:
        own = ["", *map(row.at, self._layout.species())]
        for column, text in self._texts.items():
            cell = row.at(column)
            if cell not in self._cells[column] and (cell not in own or is_number(cell)):
                self._cells[column].add(cell)
                if self._layout.weight is None and _is_nought(cell):
                    self._doubt_link(row, cell, text)

    def _doubt_link(self, row: Row, cell: str, text: str) -> None:
        doubt = (
            f"{quoted(cell)} under {quoted(text)} may mean no link; head that column weight if it "
            "does, and otherwise list it under ignore"
        )
        if is_number(cell) and (self._is_single or hints_at_a_weight(text)):
            raise RowProblem(row.line, doubt)
        if not names_a_number(text):
            self._links.notes.append(f"every row was read as a link, but {doubt}")

    def note_doubts(self) -> None:
        notes = self._links.notes
        for column, text in self._texts.items():
            cells = self._cells[column]
            species = [cell for cell in cells if cell in self._links.eats and not is_number(cell)]
            if names_a_kind(text):
                notes.append(f"every row was read as feeding, whatever is under {quoted(text)}")
            elif names_a_web(text) and len(cells) > 1:
                choice = f"{text}={min(cells)}"
                notes.append(
                    f"the rows of {some(cells)} under {quoted(text)} were merged into one web. "
                    f"Choose with where: {{{text}: {min(cells)}}} (--where {quoted(choice)})"
                )
            elif 2 * len(species) > len(cells):
                notes.append(
                    f"the column {quoted(text)} was passed over, though it holds species such as "
                    f"{quoted(min(species))}; give each link a row"
                )
        if self._texts and lone_source(self._header.cells) in self._layout.species():
            notes.append("the column 'source' was read as species, and not as citations")


def _is_nought(cell: str) -> bool:
    return weight_kind(cell) == "zero" and (is_number(cell) or cell.casefold() in ("no", "false"))


def _note_titles(above: list[Row], header: Row, links: Links) -> None:
    for row in above:
        if row.filled() == header.filled() and not row.is_comment():
            links.notes.append(f"{some(filter(None, row.cells))} was read as a title, not a link")


def _check_header(header: Row, names: list[str], side: Side | None, links: Links) -> None:
    """Once all species are known: was a link taken for the header?"""
    species = {name.casefold() for name in links.eats}
    if twice := [name for name in names if name.casefold() in species]:
        if side:
            raise RowProblem(
                header.line,
                f"this row may be a link, since {some(twice)} is among the species; "
                "give the file the header consumer_name, resource_name",
            )
        links.notes.append(f"its header is no link, though {some(twice)} is among the species")


def _check_first_link(row: Row, names: list[str], spellings: Counter[str], links: Links) -> None:
    """Once all species are known: was a header taken for a link?"""
    lower = {name.casefold() for name in names}
    uses = sum(count for name, count in spellings.items() if name.casefold() in lower)
    is_isolated = uses == len(names) < spellings.total()
    if is_isolated and not any(map(links.ignores, names)) and not all(map(is_number, names)):
        raise RowProblem(
            row.line,
            f"{some(names)} occur nowhere else, and may be a header. If so, list them under "
            f"ignore; if they are species, {ADD_HEADER}",
        )


def _merge_cases(links: Links, spellings: Counter[str]) -> None:
    """`Oak` and `oak` are one species, in its commonest spelling."""
    chosen: dict[str, str] = {}
    for name in sorted(links.eats, key=lambda name: (-spellings[name], name.swapcase())):
        chosen.setdefault(name.casefold(), name)
    if others := set(links.eats) - set(chosen.values()):
        merged: dict[str, set[str]] = {name: set() for name in chosen.values()}
        for name, diet in links.eats.items():
            merged[chosen[name.casefold()]] |= {chosen[food.casefold()] for food in diet}
        links.eats = merged
        links.notes.append(f"names that differ only in case are one species: {some(others)}")


def _body(table: Table, layout: Layout, links: Links) -> Iterator[Row]:
    for row in table.rows_from(layout.first_row):
        if layout.header and row.cells == layout.header.cells:  # two files were joined
            links.notes.append("a row that repeats the header was read as no link")
        else:
            _check_width(row, layout)
            yield row


def _add_row(row: Row, layout: Layout, spellings: Counter[str], links: Links) -> None:
    _check_names(row, layout, links)
    consumers, prey = ([*map(row.at, columns)] for columns in (layout.consumers, layout.prey))
    if layout.terms_direct and eater(row.at(layout.terms or 0)) == "target":
        consumers, prey = prey, consumers
    for name in filter(None, consumers + prey):
        links.add_species(name, row.line)
        spellings[name] += 1
    for consumer, food in product(consumers, prey):
        if consumer in links.eats and food in links.eats and _is_link(row, layout, links):
            links.add_link(consumer, food)


def _is_link(row: Row, layout: Layout, links: Links) -> bool:
    if layout.weight is None:
        return True
    under = layout.header.cells[layout.weight] if layout.header else "the third column"
    return links.is_link(row.at(layout.weight) or "NA", row.line, under)


def read_edge_list(table: Table, side: Side | None, where: Where, links: Links) -> None:
    layout = find_layout(table, side, links)
    header = layout.header
    rows = _body(table, layout, links)
    if where:
        rows = _chosen(rows, header, where)
    if layout.terms is not None:
        rows = _feeding(rows, layout, side, links)
    others = _OtherColumns(header or Row(0, []), layout, where, links)
    spellings: Counter[str] = Counter()
    for row in rows:
        _add_row(row, layout, spellings, links)
        others.watch(row)
    others.note_doubts()
    first = header or table.head[layout.first_row]
    names = list(map(first.at, layout.species()))
    if header:
        _check_header(header, names, side, links)
        _note_titles(table.head[: layout.first_row - 1], header, links)
    else:
        _check_first_link(first, names, spellings, links)
    _merge_cases(links, spellings)
