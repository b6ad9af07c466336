"""Which column of a matrix is the same species as which row."""

import re
from itertools import combinations

from fragweb.webs.names import Spellings, quoted, some, words
from fragweb.webs.table import RowProblem

_ALIKE = 0.5  # the share of the shorter name's letter triples that the other has too
_NO_COINCIDENCE = 3  # so many names on the diagonal show that both sides are in one order
_R_PREFIX = re.compile(r"^X(?=[\d.])|^V(?=\d+$)")  # R starts each header with a letter
_SPELL_ALIKE = (
    "Spell each species alike in its row and its column. If they are different species, "
    "give one of them an empty row, or use an edge list"
)


def _triples(name: str) -> frozenset[str]:
    text = f" {' '.join(words(name))} "
    return frozenset(text[start : start + 3] for start in range(len(text) - 2))


class _Likeness:
    def __init__(self, names: list[str]) -> None:
        self._triples = {name: _triples(name) for name in names}
        self._stems = {name: re.sub(r"\d+|\b\w$", "", name) for name in names}

    def score(self, one: str, other: str) -> float:
        first, second = self._triples[one], self._triples[other]
        return len(first & second) / max(1, min(len(first), len(second)))

    def alike(self, one: str, other: str) -> bool:
        """`sp 1` and `sp 2`, or `sp A` and `sp B`, are meant to differ."""
        return self._stems[one] != self._stems[other] and self.score(one, other) >= _ALIKE

    def better_swapped(self, pairs: list[tuple[str, str]]) -> bool:
        own = {pair: self.score(*pair) for pair in pairs}
        return any(
            self.score(one[0], other[1]) + self.score(other[0], one[1]) > own[one] + own[other]
            for one, other in combinations(pairs, 2)
        )


def _by_label(columns: list[str], labels: list[str], rows: list[str]) -> dict[str, str]:
    spellings = Spellings(labels)
    row_of = dict(zip(labels, rows, strict=True))
    exact = set(columns) & set(labels)
    matched = {}
    for column in columns:
        label = spellings.find(column) or spellings.find(_R_PREFIX.sub("", column))
        if label and (label == column or label not in exact):
            matched[column] = row_of[label]
    return matched


def _extends(one: str, other: str) -> bool:
    """Such as `Galaxias` and `Galaxias (N=6)`."""
    shorter, longer = sorted((f"{one} ".casefold(), f"{other} ".casefold()), key=len)
    return longer.startswith(shorter)


def _by_position(
    columns: list[str], rows: list[str], matched: dict[str, str], line: int
) -> list[tuple[str, str]]:
    """Of a square matrix with labels left over: the pairs that are one species, if it is clear."""
    row_at = dict(zip(columns, rows, strict=True))
    spare_columns = [column for column in columns if column not in matched]
    spare_rows = sorted(set(rows) - set(matched.values()))
    likeness = _Likeness(spare_columns + spare_rows)
    aligned = bool(matched) and all(row_at[column] == row for column, row in matched.items())
    pairs = [(column, row_at[column]) for column in spare_columns]
    if aligned:
        alike = sum(likeness.alike(*pair) for pair in pairs)
        if 2 * alike > len(pairs) and not likeness.better_swapped(pairs):
            return pairs
    # With no name in common it is a web of two levels, unless one side only adds to the names.
    resembles = likeness.alike if matched else _extends
    partners = ((c, next((r for r in spare_rows if resembles(c, r)), "")) for c in spare_columns)
    doubtful = [(column, row) for column, row in partners if row]
    if 2 * len(doubtful) > len(spare_columns) or (aligned and len(matched) >= _NO_COINCIDENCE):
        column, row = (doubtful or pairs)[0]
        raise RowProblem(
            line,
            f"the column {quoted(column)} has no row of that name, and may be the row "
            f"{quoted(row)}. {_SPELL_ALIKE}",
        )
    return []


def species_of_columns(
    columns: list[str], rows: list[str], labels: list[list[str]], line: int, notes: list[str]
) -> list[str]:
    """`rows` are the species' names; `labels` are all that label the rows, ids included."""
    matched = max((_by_label(columns, each, rows) for each in labels), key=len)
    exactly = {label for each in labels for label in each}
    if respelt := [column for column in matched if column not in exactly]:
        notes.append(f"columns were matched to rows despite case or punctuation: {some(respelt)}")
    is_square_with_spares = len(matched) < len(columns) == len(rows)
    if is_square_with_spares and (pairs := _by_position(columns, rows, matched, line)):
        column, row = min(pairs)
        notes.append(
            "columns that are spelt otherwise than their rows were matched by position "
            f"({len(pairs):,} of them), such as {quoted(column)} to {quoted(row)}"
        )
        matched |= dict(pairs)
    if matched and len(matched) < min(len(columns), len(rows)):
        spare = some(column for column in columns if column not in matched)
        notes.append(f"columns with no row of their name were read as further species: {spare}")
    return [matched.get(column, column) for column in columns]
