"""The species and links of a file, gathered as they are read."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from fragweb.keys.names import quoted
from fragweb.readers.webs.table import RowProblem, check_no_date
from fragweb.sim.models.community import check_species_count

MISSING = frozenset({"na", "n/a", "#n/a", "nan", "null", "none", "?"})
TOTALS = frozenset({"total", "totals", "sum", "grand total", "row total", "column total"})
_LINK_MARKS = frozenset({"x", "×", "+", "✓", "✔", "yes", "y", "true", "t", "wahr", "vrai"})
_NO_LINK_MARKS = frozenset({"", "-", "–", "—", ".", "no", "n", "false", "f", "falsch", "faux"})
# Only the sign matters, so 1,234 and 1.234 need not be told apart.
_NUMBER = re.compile(
    r"[<>~]? ?(?P<sign>[-−+]?)(?P<digits>[.,]?\d(?:[\d.,'’]| \d{3})*)(?:e[-+]?\d+)? ?%?"
)


@lru_cache(maxsize=4096)
def weight_kind(text: str) -> str | None:
    """`link`, `zero`, `negative` or `missing`; None for what is no weight."""
    text = unicodedata.normalize("NFKC", text).casefold()
    if text in _LINK_MARKS:
        return "link"
    if text in _NO_LINK_MARKS:
        return "zero"
    if text in MISSING:
        return "missing"
    number = _NUMBER.fullmatch(text)
    if number is None:
        return None
    if not any(digit.isdigit() and int(digit) for digit in number["digits"]):
        return "zero"
    return "negative" if number["sign"] in ("-", "−") else "link"


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text.casefold()))


class Links:
    def __init__(self, ignore: Iterable[str], notes: list[str]) -> None:
        self.eats: dict[str, set[str]] = {}  # with self-links
        self.notes = notes
        self.ignored: set[str] = set()  # those that were met, as the file spells them
        self._ignore = {name.casefold() for name in ignore}
        self._distinct: set[str] = set()  # whatever their case
        self._weights: Counter[str] = Counter()

    def ignores(self, name: str) -> bool:
        if name.casefold() in self._ignore:
            self.ignored.add(name)
        return name in self.ignored

    def check_room_for(self, names: int) -> None:
        """Refuse too many names, before they are read one by one."""
        check_species_count(names - len(self._ignore))

    def add_species(self, name: str, line: int = 0) -> None:
        if name not in self.eats and not self.ignores(name):
            check_no_date(name, line)
            self.eats[name] = set()
            self._distinct.add(name.casefold())
            check_species_count(len(self._distinct))

    def add_link(self, consumer: str, prey: str) -> None:
        """Link two species that have been added. A link to an ignored name is dropped."""
        if consumer in self.eats and prey in self.eats:
            self.eats[consumer].add(prey)

    def is_link(self, weight: str, line: int, under: str) -> bool:
        kind = weight_kind(weight)
        if kind is None:
            check_no_date(weight, line)
            raise RowProblem(
                line,
                f"{quoted(weight)} under {quoted(under)} is no weight; write a number above 0 "
                "for a link and 0 for none, or list under ignore a name that is no species",
            )
        self._weights[kind] += 1
        return kind == "link"

    def note_doubtful_weights(self) -> None:
        for kind in ("negative", "missing"):
            if count := self._weights[kind]:
                self.notes.append(f"{kind} weights were read as no link ({count:,} of them)")
