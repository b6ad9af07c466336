"""What the report and the scoreboard both say, and how they print it."""

import html
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from fragweb.analysis.claims import DEPENDS, FAILS, HOLDS, INCONCLUSIVE

STANDINGS = {
    HOLDS: "Holds under every reading",
    FAILS: "Fails under every reading",
    DEPENDS: "Depends on the reading",
    INCONCLUSIVE: "Inconclusive",
}
# One letter and a short index, such as c_h or μ_21, but no part of a name such as run_length.
_SYMBOL = re.compile(r"(?<![A-Za-z0-9_])([A-Za-zΑ-ω])_([A-Za-z0-9]{1,4})(?![A-Za-z0-9_])")


def subscripted(text: str) -> str:
    """Plain text as HTML, with real subscripts."""
    return _SYMBOL.sub(r"\1<sub>\2</sub>", html.escape(text, quote=False))


def figure_title(name: str) -> str:
    """For example, "Figure S1" from figS1, and "Lattice loss" from lattice_loss."""
    if numbered := re.fullmatch(r"fig([A-Z]?\d+)", name):
        return f"Figure {numbered[1]}"
    return name[0].upper() + name[1:].replace("_", " ")


def listed(parts: Sequence[str]) -> str:
    return " and ".join([", ".join(parts[:-1]), parts[-1]]) if len(parts) > 1 else parts[0]


def totals(standings: Iterable[str]) -> str:
    """For example: 9 hold under every reading, 1 fails under every reading and 2 depend on …"""
    counts = Counter(standings)

    def counted(standing: str, one: str, several: str) -> str:
        return f"{counts[standing]} {one if counts[standing] == 1 else several}"

    parts = [
        f"{counted(HOLDS, 'holds', 'hold')} under every reading",
        f"{counted(FAILS, 'fails', 'fail')} under every reading",
        f"{counted(DEPENDS, 'depends', 'depend')} on the reading",
    ]
    if counts[INCONCLUSIVE]:
        parts.append(f"{counted(INCONCLUSIVE, 'is', 'are')} inconclusive")
    return listed(parts)
