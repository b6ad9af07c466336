"""Species' names and files' paths as people type them: padded, in any letter case, misspelt."""

import difflib
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from fragweb.messages import first_few

_COLOUR_CODE = "\x1b\\[[0-9;]*m"  # of a terminal
_INVISIBLE = re.compile(
    f"{_COLOUR_CODE}|[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\u2060\ufeff]"
)
_DIGITS = re.compile(r"\d+")
_LONG_WORD = 6  # letters
_MOST_LISTED = 5
_LONGEST_SHOWN = 80  # characters of one name


def tidy(name: str) -> str:
    """`name` without padding, doubled spaces or invisible characters, with accents in NFC."""
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", name).split()))


def words(text: str) -> list[str]:
    """The words of `text` in lower case: `preyName`, `Prey name` and `prey.name` are alike."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", text)
    return re.findall(r"[^\W_]+", spaced.casefold())


def quoted(name: str) -> str:
    """`name` in quotes for a message, cut if it is long."""
    return repr(name if len(name) <= _LONGEST_SHOWN else f"{name[:_LONGEST_SHOWN]}…")


def some(names: Iterable[str], most: int = _MOST_LISTED) -> str:
    """The first few names in alphabetical order and a count of the rest, for a message."""
    return first_few([quoted(name) for name in sorted(names)], most)


def unknown(what: str, name: str, known: Iterable[str], listed: int = _MOST_LISTED) -> str:
    """A message that `name` is unknown, with the nearest known name and a few others."""
    by_lower = {each.casefold(): each for each in sorted(known)}
    sought = name[:_LONGEST_SHOWN].casefold()
    nearest = difflib.get_close_matches(sought, by_lower, n=1, cutoff=0.5)
    hint = f" Did you mean {quoted(by_lower[nearest[0]])}?" if nearest else ""
    return f"unknown {what} {quoted(name)}.{hint} Known: {some(by_lower.values(), listed)}"


def near_miss(name: str, known: Iterable[str]) -> bool:
    """Whether `name` is within a letter, or a seventh of its letters, of a known one.

    Names with other numbers in them, as `sp 1` and `sp 12` have, are meant to differ.
    """
    sought = name[:_LONGEST_SHOWN].casefold()
    cutoff = min(max(0.99 - 1 / max(len(sought), 1), 0.6), 6 / 7)
    close = difflib.get_close_matches(sought, map(str.casefold, known), cutoff=cutoff)
    return any(_DIGITS.findall(each) == _DIGITS.findall(sought) for each in close)


def misspelt_pairs(names: Iterable[str]) -> list[tuple[str, str]]:
    """The pairs in which one word has a letter more, two swapped, or one changed.

    Short words differ so by right: `sp A` and `sp B`, or `mouse` and `moose`.
    """
    by_lower = {name.casefold(): name for name in sorted(names) if len(name) <= _LONGEST_SHOWN}
    with_a_gap: dict[tuple[str, str], str] = {}
    pairs = set()
    for lower, name in by_lower.items():
        for word in re.finditer(r"[^\W\d_]{4,}", lower):
            for at in range(word.start() + 1, word.end()):
                before, letter, after = lower[:at], lower[at], lower[at + 1 :]
                slips = [before + after, before + after[:1] + letter + after[1:]]
                others = [by_lower.get(slip) for slip in slips]
                if len(word[0]) >= _LONG_WORD:
                    others.append(with_a_gap.setdefault((before, after), name))
                pairs |= {(min(name, o), max(name, o)) for o in others if o and o != name}
    return sorted(pairs)


def _loosely(name: str) -> str:
    """R and spreadsheets turn the spaces and brackets of a header into dots or underscores."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return " ".join(re.findall(r"[^\W_]+", plain)) or name


class Spellings:
    """Finds a name as it is written, or else the only one that differs in case or punctuation."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(names)
        self._alike: dict[str, list[str]] = defaultdict(list)
        for name in self._names:
            self._alike[_loosely(name)].append(name)

    def find(self, name: str) -> str | None:
        """The known name that `name` stands for; None if there is none, or several."""
        if name in self._names:
            return name
        alike = self._alike.get(_loosely(name), [])
        return alike[0] if len(alike) == 1 else None

    def confusable(self) -> list[list[str]]:
        """The groups of known names that differ only in case or punctuation."""
        return sorted(sorted(group) for group in self._alike.values() if len(group) > 1)


def check_path(path: str) -> str:
    """`path` unchanged, or a ValueError if it is blank or a backslash became an escape."""
    if not path.strip():
        raise ValueError("should name a file")
    if re.search(r"[\x00-\x1f\x85\xa0\u2028\u2029]", path) and not os.path.lexists(path):
        raise ValueError(
            "holds a control character: in double quotes a backslash starts an escape such as "
            "\\n. Write / for each backslash, or leave out the quotes"
        )
    return path


def settle_path(path: str) -> str:
    """`path` with ~ expanded and backslashes as slashes, unless it exists as written."""
    if os.path.lexists(path):
        return path
    path = path.replace("\\", "/")
    try:
        return str(Path(path).expanduser()) if path.startswith("~") else path
    except RuntimeError:  # no such user
        return path
