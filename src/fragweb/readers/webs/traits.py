"""A table with a row for each species and a column for each parameter.

Other species and other columns are passed over with a note, unless they look like a slip.
"""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from fragweb.keys.names import Spellings, near_miss, quoted, some, unknown, words
from fragweb.keys.web import SOURCE, Traits
from fragweb.readers.webs.links import MISSING, Links
from fragweb.readers.webs.table import (
    Row,
    RowProblem,
    Table,
    check_no_date,
    names_remarks,
    names_species,
)

_BLANKS = (MISSING - {"none"}) | {"", "-", "–", "—"}
_SHORT_WORD = 3  # letters: the `se` of `mass_se` is no slip for `e`
_CITING = re.compile(r"(.*[ _.])?(source|reference|citation)s?")  # such as `dispersal source`
_GREEK = {"μ": "mu", "ψ": "psi"}
_CLASS_LISTS = ("habitat",)  # here 41,42 is two classes, and no decimal number
_HEADER_WITH_UNIT = re.compile(r"(.+?)(?: ?[(\[] ?|[ _.])(m|km|ft|cells|%) ?[)\].]?")
_QUANTITY = re.compile(r"(?P<number>[-+]?[.,]?\d[\d.,]*(?:e[-+]?\d+)?) ?(?P<unit>%|[a-z]*)")
_GROUPED_BY_SPACES = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL_COMMA = re.compile(r"\d,\d")
_BOUND = re.compile(r"(min|max) ?[:=] ?([-+]?[\d.]+)")
_TRUTHS = {"true": True, "t": True, "yes": True, "wahr": True, "vrai": True}
_TRUTHS |= {"false": False, "f": False, "no": False, "falsch": False, "faux": False}


class _Column(NamedTuple):
    parameter: str
    unit: str  # from a header such as `dispersal (m)`


def _column(text: str, parameters: Spellings) -> _Column | None:
    text = text.casefold()
    with_unit = _HEADER_WITH_UNIT.fullmatch(text)
    name, unit = (with_unit[1], with_unit[2]) if with_unit else (text, "")
    parameter = parameters.find(_GREEK.get(name, name))
    return _Column(parameter, unit) if parameter else None


def _header_index(table: Table, parameters: Spellings) -> int:
    """The first row that names a parameter; failing that, the one whose error says most."""
    wide = [index for index, row in enumerate(table.head) if len(row.cells) > 1]
    for index in wide:
        if any(_column(text, parameters) for text in table.head[index].cells):
            return index
    if not wide:
        raise RowProblem(
            table.head[0].line, "needs a column of species, and one for each parameter"
        )
    return wide[0]


def _lacks_corner(header: Row, body: list[Row], parameters: Spellings) -> bool:
    """R gives the rows' names no header, so that they stand under that of a parameter."""
    is_short = any(len(row.cells) > len(header.cells) for row in body)
    is_headed = any(map(names_species, header.cells))
    return is_short and not is_headed and bool(_column(header.cells[0], parameters))


def _species_column(header: Row, body: list[Row], parameters: Spellings, known: Spellings) -> int:
    """Of the columns that are no parameter, the one with most of the web's species."""
    used = [column for column in range(len(header.cells)) if any(row.at(column) for row in body)]
    others = [column for column in used if not _column(header.at(column), parameters)]
    if not others and body:
        raise RowProblem(header.line, "no column holds the species; add one, headed species")

    def fit(column: int) -> tuple[bool, int, bool]:
        count = sum(bool(known.find(row.at(column))) for row in body)
        is_named = names_species(header.at(column))
        return is_named and count > 0, count, is_named

    return max(others, key=fit, default=0)


def _columns(
    header: Row, species: int, parameters: Collection[str], links: Links, notes: list[str]
) -> dict[int, _Column]:
    columns: dict[int, _Column] = {}
    others = []
    for position, text in enumerate(header.cells):
        if (
            position == species
            or not text
            or names_remarks(text)
            or _CITING.fullmatch(text.casefold())
        ):
            continue
        if (column := _column(text, Spellings(parameters))) is None:
            others += [] if links.ignores(text) else [text]
        elif column.parameter in (each.parameter for each in columns.values()):
            raise RowProblem(header.line, f"two columns give {column.parameter}; remove one")
        else:
            columns[position] = column
    unset = set(parameters) - {column.parameter for column in columns.values()}
    for text in others:
        parts = [word for word in words(text) if len(word) > _SHORT_WORD or word in unset]
        if not columns or any(near_miss(part, unset) for part in (text, *parts)):
            problem = unknown("column", text, parameters, listed=len(parameters))
            raise RowProblem(header.line, f"{problem}. Rename it, or list it under ignore")
    if others:
        notes.append(f"columns that are no parameter were passed over: {some(others)}")
    return columns


def _classes(text: str) -> Any:
    bounds = {end: float(number) for end, number in _BOUND.findall(text) if number.count(".") < 2}
    if bounds and not _BOUND.sub("", text).strip("{},; "):
        return bounds
    return text


def _value(text: str, column: _Column, line: int, decimal_commas: bool) -> Any:
    """A number, true or false, or text such as `300 m`. The model checks it."""
    check_no_date(text, line)
    if column.parameter in _CLASS_LISTS:
        return _classes(text)
    lower = _GROUPED_BY_SPACES.sub("", text.casefold()).replace("\N{MINUS SIGN}", "-")
    quantity = _QUANTITY.fullmatch(lower)
    if quantity is None:
        return _TRUTHS.get(lower, lower)
    number = quantity["number"]
    unit = quantity["unit"] or column.unit
    unclear = _MAY_BE_THOUSANDS.fullmatch(number) and ("," in number or decimal_commas)
    if unclear or number.count(",") + number.count(".") > 1:
        whole = re.sub("[.,]", "", number)
        raise RowProblem(
            line,
            f"in {quoted(text)} under {column.parameter}, a mark may separate thousands or "
            f"decimals; write it with no thousands mark, as {whole}, or with one more decimal",
        )
    amount = float(number.replace(",", "."))
    if unit == "%":
        return float(f"{amount / 100:.15g}")
    return amount if unit in ("", "cell", "cells") else f"{amount:.15g} {unit}"


def _check_headed(row: Row, header: Row, species: int) -> None:
    """Refuse a value under no header. Row numbers may stand to the left of the names."""
    for position in range(species + 1, len(row.cells)):
        if row.cells[position] and not header.at(position):
            raise RowProblem(
                row.line,
                f"{quoted(row.cells[position])} is in a column with no header; name the column, "
                "or put quotes around a value that holds the separator",
            )


def _pass_over(strangers: dict[str, Row], species: Collection[str], found: set[str]) -> str:
    """A note of names that are not in the web. One that may be meant for a species is refused."""
    without_row = set(species) - found
    for name, row in strangers.items():
        if not found or near_miss(name, without_row):
            problem = unknown("species", name, without_row)
            raise RowProblem(row.line, f"{problem}. Mend the name, or list it under ignore")
    lacking = f". No row is for {some(without_row)}" if without_row else ""
    return f"species that are not in the web were passed over: {some(strangers)}{lacking}"


def read_traits(
    table: Table, links: Links, parameters: Collection[str], notes: list[str]
) -> Traits:
    """The traits of the species in `links`. `notes` is told what was passed over."""
    known = Spellings(links.eats)
    index = _header_index(table, Spellings(parameters))
    header, head = table.head[index], table.head[index + 1 :]
    if _lacks_corner(header, head, Spellings(parameters)):
        header = Row(header.line, ["", *header.cells])
    names = _species_column(header, head, Spellings(parameters), known)
    columns = _columns(header, names, parameters, links, notes)
    rows: dict[str, Row] = {}
    strangers: dict[str, Row] = {}
    for row in table.rows_from(index + 1):
        written = row.at(names)
        if links.ignores(written) or row.cells == header.cells:
            continue
        _check_headed(row, header, names)
        if not written:
            raise RowProblem(row.line, "the species is blank; name it, or remove the row")
        if (name := known.find(written)) is None:
            strangers.setdefault(written, row)
        elif rows.setdefault(name, row) is not row:
            raise RowProblem(row.line, f"{quoted(name)} is on line {rows[name].line} too; keep one")
    if strangers:
        notes.append(_pass_over(strangers, links.eats, set(rows)))
    if not rows:
        notes.append("gives no species any trait")
    traits = _values(rows, columns)
    cited = [
        n
        for n, text in enumerate(header.cells)
        if n != names and _CITING.fullmatch(text.casefold())
    ]
    for name, row in rows.items():
        if sources := [row.at(n) for n in cited if row.at(n).casefold() not in _BLANKS]:
            traits.setdefault(name, {})[SOURCE] = "; ".join(sources)
    return traits


def _values(rows: dict[str, Row], columns: dict[int, _Column]) -> Traits:
    numeric = [position for position, each in columns.items() if each.parameter not in _CLASS_LISTS]
    commas = any(_DECIMAL_COMMA.search(row.at(c)) for row in rows.values() for c in numeric)
    traits: Traits = {}
    for name, row in sorted(rows.items()):
        for position, column in columns.items():
            if (text := row.at(position)).casefold() not in _BLANKS:
                value = _value(text, column, row.line, commas)
                traits.setdefault(name, {})[column.parameter] = value
    return traits
