"""A table with a row for each link."""

from collections import Counter

from fragweb.webs.edge_layout import ADD_HEADER, Layout, find_layout
from fragweb.webs.links import TOTALS, Links, is_number, weight_kind
from fragweb.webs.names import quoted, some, words
from fragweb.webs.spec import Side
from fragweb.webs.table import Row, RowProblem, Table

_SPECIES_AND_ONE_MORE = 3  # columns
_HEADER_PAIRS = ({"consumer", "resource"}, {"predator", "prey"})
_KIND_HEADERS = (["type"], ["interaction"], ["interaction", "type"], ["link", "type"])


def _check_width(row: Row, layout: Layout) -> None:
    """A separator within a name would shift the columns."""
    last_used = max(layout.consumer, layout.prey, layout.weight or 0)
    width = len(layout.header.cells) if layout.header else last_used + 1
    if len(row.cells) > width:
        fix = "give that column a header" if layout.header else ADD_HEADER
        raise RowProblem(
            row.line,
            f"{quoted(row.cells[-1])} lies beyond the {width} columns; put quotes around a name "
            f"or number that holds the separator, or {fix}",
        )


def _check_names(row: Row, layout: Layout, links: Links) -> None:
    left, right = (row.at(column) for column in sorted((layout.consumer, layout.prey)))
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


def _note_what_was_passed_over(table: Table, layout: Layout, header: Row, links: Links) -> None:
    for row in table.head[: layout.first_row - 1]:
        if row.filled() == header.filled() and not row.is_comment():
            links.notes.append(f"{some(filter(None, row.cells))} was read as a title, not a link")
    for column, text in enumerate(header.cells):
        if words(text) in _KIND_HEADERS and column != layout.weight:
            links.notes.append(f"every row was read as feeding, whatever is under {quoted(text)}")


def _check_no_hidden_weight(row: Row, layout: Layout) -> None:
    """Beside the species, a single column with a zero in it may mean that this is no link."""
    if layout.header and layout.weight is None and layout.header.filled() == _SPECIES_AND_ONE_MORE:
        column = len(layout.header.cells) - 1
        text = row.at(column)
        is_extra = column not in (layout.consumer, layout.prey)
        if is_extra and is_number(text) and weight_kind(text) == "zero":
            raise RowProblem(
                row.line,
                f"{quoted(text)} under {quoted(layout.header.cells[column])} may mean no link; "
                "head that column weight if it does, and otherwise remove it",
            )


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


def read_edge_list(table: Table, side: Side | None, links: Links) -> None:
    layout = find_layout(table, side)
    header = layout.header
    spellings: Counter[str] = Counter()
    for row in table.rows_from(layout.first_row):
        consumer, prey = row.at(layout.consumer), row.at(layout.prey)
        if header and row.cells == header.cells:  # two files were joined
            links.notes.append("a row that repeats the header was read as no link")
            continue
        _check_width(row, layout)
        _check_names(row, layout, links)
        for name in filter(None, (consumer, prey)):
            links.add_species(name, row.line)
            spellings[name] += 1
        if consumer in links.eats and prey in links.eats and _is_link(row, layout, links):
            links.add_link(consumer, prey)
    first = header or table.head[layout.first_row]
    names = [first.at(layout.consumer), first.at(layout.prey)]
    if header:
        _check_header(header, names, side, links)
        _note_what_was_passed_over(table, layout, header, links)
    else:
        _check_first_link(first, names, spellings, links)
    _merge_cases(links, spellings)


def _is_link(row: Row, layout: Layout, links: Links) -> bool:
    if layout.weight is None:
        _check_no_hidden_weight(row, layout)
        return True
    under = layout.header.cells[layout.weight] if layout.header else "the third column"
    return links.is_link(row.at(layout.weight) or "NA", row.line, under)
