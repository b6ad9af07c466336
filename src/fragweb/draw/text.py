"""Names and phrases as pictures and pages show them. Loads no Matplotlib."""

import html
import math
import re
from collections.abc import Sequence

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
