"""A table with a row for each species and a column for each parameter."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from fragweb.keys.names import Spellings, quoted, unknown
from fragweb.keys.web import Traits
from fragweb.readers.webs.links import MISSING
from fragweb.readers.webs.table import Row, RowProblem, Table, check_no_date, names_species

_BLANKS = (MISSING - {"none"}) | {"", "-", "–", "—"}
_REMARKS = ("note", "remark", "comment", "source", "reference")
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


def _species_column(header: Row, body: list[Row], parameters: Spellings) -> int:
    named = [column for column, text in enumerate(header.cells) if names_species(text)]
    used = [column for column in range(len(header.cells)) if any(row.at(column) for row in body)]
    unknown_headers = [column for column in used if not _column(header.at(column), parameters)]
    if not named and not unknown_headers and body:
        raise RowProblem(header.line, "no column holds the species; add one, headed species")
    return (named or unknown_headers or [0])[0]


def _columns(header: Row, species: int, parameters: Collection[str]) -> dict[int, _Column]:
    columns: dict[int, _Column] = {}
    for position, text in enumerate(header.cells):
        if position == species or not text or text.casefold().removesuffix("s") in _REMARKS:
            continue
        column = _column(text, Spellings(parameters))
        if column is None:
            problem = unknown("column", text, parameters, listed=len(parameters))
            raise RowProblem(header.line, f"{problem}. Rename or remove it")
        if column.parameter in (each.parameter for each in columns.values()):
            raise RowProblem(header.line, f"two columns give {column.parameter}; remove one")
        columns[position] = column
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


def read_traits(
    table: Table, species: Collection[str], ignore: Collection[str], parameters: Collection[str]
) -> Traits:
    known = Spellings(species)
    ignored = {name.casefold() for name in ignore}
    index = _header_index(table, Spellings(parameters))
    header, head = table.head[index], table.head[index + 1 :]
    only_parameters = all(_column(text, Spellings(parameters)) for text in header.cells)
    if only_parameters and any(len(row.cells) > len(header.cells) for row in head):
        header = Row(header.line, ["", *header.cells])  # R writes no corner cell
    names = _species_column(header, head, Spellings(parameters))
    columns = _columns(header, names, parameters)
    rows: dict[str, Row] = {}
    for row in table.rows_from(index + 1):
        written = row.at(names)
        if written.casefold() in ignored or row.cells == header.cells:
            continue
        _check_headed(row, header, names)
        name = known.find(written)
        if name is None:
            problem = unknown("species", written, species) if written else "the species is blank"
            raise RowProblem(row.line, f"{problem}. Mend the name, or remove the row")
        if name in rows:
            raise RowProblem(row.line, f"{quoted(name)} is on line {rows[name].line} too; keep one")
        rows[name] = row
    return _values(rows, columns)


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
