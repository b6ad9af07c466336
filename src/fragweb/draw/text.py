"""Names and phrases as pictures and pages show them. Loads no Matplotlib."""

import html
import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

_ZERO_WIDTH_SPACE = "\u200b"

# One letter and a short index, such as c_h or μ_21, but no part of a name such as run_length.
_SYMBOL = re.compile(r"(?<![A-Za-z0-9_])([A-Za-zΑ-ω])_([A-Za-z0-9]{1,4})(?![A-Za-z0-9_])")


def plot_label(name: str, longest: int | None = None) -> str:
    """A name as a figure can show it, cut in the middle to `longest` characters.

    Matplotlib takes `$…$` for mathematics, and leaves `_name` out of a legend.
    """
    if longest and len(name) > longest:
        kept = longest - 1
        end = kept // 3  # often all that tells two species apart
        name = f"{name[: kept - end]}…{name[len(name) - end :]}"
    label = name.replace("$", r"\$")
    return _ZERO_WIDTH_SPACE + label if label.startswith("_") else label


def subscripted(text: str) -> str:
    """Plain text as HTML, with real subscripts."""
    return _SYMBOL.sub(r"\1<sub>\2</sub>", html.escape(text, quote=False))


def figure_title(name: str) -> str:
    """A figure's title: "Figure S1" from figS1, and "Lattice loss" from lattice_loss."""
    if numbered := re.fullmatch(r"fig([A-Z]?\d+)", name):
        return f"Figure {numbered[1]}"
    return name[0].upper() + name[1:].replace("_", " ")


def listed(parts: Sequence[str]) -> str:
    """One or more parts as a phrase: "a, b and c"."""
    return " and ".join([", ".join(parts[:-1]), parts[-1]]) if len(parts) > 1 else parts[0]


def area_text(area: float) -> str:
    """Hectares as a cell of a table: whole from 1,000 on, and a dash for none."""
    if math.isnan(area):
        return "–"
    return f"{area:,.0f}" if area >= 1000 else f"{area:.4g}"


def some_names(names: Sequence[str], most: int = 6) -> str:
    """One or more names as a phrase, with a count for those beyond the `most`."""
    rest = len(names) - most
    return listed([*names[:most], f"{rest:,} more"] if rest > 1 else names)


def counted(count: float, noun: str) -> str:
    """A whole number with its noun: "1 run", "1,200 runs"."""
    return f"{count:,.0f} {noun}{'' if round(count) == 1 else 's'}"


def rounded(number: float, digits: int = 2) -> str:
    """A number to so many significant digits, with no exponent: 4,300 or 0.052."""
    return f"{Decimal(f'{number:.{digits}g}'):,f}".replace("-", "−")


def signed(number: float, digits: int = 2) -> str:
    """As `rounded`, with a plus before a gain."""
    return ("+" if number > 0 else "") + rounded(number, digits)


def percent(share: float) -> str:
    """A share in whole per cent, or to one digit below that. Only everything is 100%."""
    if 0.99 < share < 1 and not math.isclose(share, 1):
        return "over 99%"
    return (
        f"{100 * share:,.0f}%"
        if 0.01 <= share < 1
        else f"{rounded(100 * share, 1 + (share >= 1))}%"
    )


class Land(NamedTuple):
    """Words a share of the valid cells as an area."""

    hectares: float | None  # of all valid cells; None without a scale

    @property
    def whole(self) -> float:
        return self.hectares or 100

    @property
    def unit(self) -> str:
        return "ha" if self.hectares else "% of the land"

    def text(self, share: float, digits: int = 2) -> str:
        """Such as "340 ha", or "7.6% of the land"."""
        return f"{rounded(share * self.whole, digits)}{' ' if self.hectares else ''}{self.unit}"
