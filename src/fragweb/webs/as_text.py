"""Keeping any name as text: in a file's name, in a plot, and in a spreadsheet."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_LONGEST_STEM = 60  # characters
_DIGEST_LENGTH = 8
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_ZERO_WIDTH_SPACE = "\u200b"


def _plain_stem(name: str) -> str:
    unaccented = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9-]+", "_", unaccented)[:_LONGEST_STEM].strip("_-")


def file_stems(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """For each name, ASCII with no dots that differs from the rest and from `taken` in any case.

    Where two would clash, each gets a digest of its name, so their order does not matter.
    """
    stems = {name: _plain_stem(name) for name in names}
    uses = Counter(stem.lower() for stem in (*stems.values(), *taken))
    for name, stem in stems.items():
        if not stem or uses[stem.lower()] > 1 or _WINDOWS_DEVICES.fullmatch(stem):
            digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:_DIGEST_LENGTH]
            stems[name] = f"{stem or 'species'}__{digest}"  # no plain stem has two underscores
    return stems


def plot_label(name: str, longest: int | None = None) -> str:
    """Matplotlib takes `$…$` for mathematics, and leaves `_name` out of a legend."""
    if longest and len(name) > longest:
        kept = longest - 1
        end = kept // 3  # often all that tells two species apart
        name = f"{name[: kept - end]}…{name[len(name) - end :]}"
    label = name.replace("$", r"\$")
    return _ZERO_WIDTH_SPACE + label if label.startswith("_") else label


def csv_cell(text: str) -> str:
    """With an apostrophe before what a spreadsheet would run as a formula. Only for text."""
    runs = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r"))
    return f"'{text}" if runs else text
