"""The seaborn theme, the colours and the panels."""

import string
from collections.abc import Sequence
from typing import Any, TypeAlias

import matplotlib
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fragweb.draw.text import plot_label

Plot: TypeAlias = tuple[Figure, pd.DataFrame]  # a figure, and the data drawn in it

# Okabe and Ito's colour-blind-safe green, orange and blue: trophic levels 1, 2 and 3, always.
LEVELS = ("#009E73", "#E69F00", "#0072B2")
# The rest of their palette, with a grey for their yellow. So many species get a curve and a name.
SPECIES_COLOURS = (*LEVELS, "#CC79A7", "#D55E00", "#56B4E9", "#000000", "#8C8C8C")
NOBODY = "#E4E4E4"
INK = "#262626"
LINES: tuple[Any, ...] = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)))
WIDTH = 7.2  # inches: a journal's two columns
_DARK = ("#003525", "#5A3200", "#00243D")
_LIGHT = ("#BFEBDD", "#FCE7B0", "#C2E0F2")
_LONGEST_SPECIES = 16  # characters, as part of a parameter's name
_SYMBOLS = {"mu": "μ", "psi": "ψ", "theta": "θ"}
_MEANINGS = {
    "D": "Habitat destroyed",
    "lost": "Share of the habitat destroyed",
    "s": "Habitat share",
    "q": "Connectivity",
    "p": "Barrier density",
}


def use_theme() -> None:
    """Set the theme over Matplotlib's own defaults, so that no matplotlibrc changes a figure."""
    matplotlib.rcdefaults()
    rc = {
        "font.family": "DejaVu Sans",  # ships with Matplotlib, so every machine draws alike
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlelocation": "left",
        "legend.frameon": False,
        "lines.markersize": 3.2,
        "lines.markeredgewidth": 0.7,
        "pdf.fonttype": 42,
        "savefig.dpi": 200,
    }
    sns.set_theme("paper", "ticks", sns.color_palette(LEVELS), font_scale=0.88, rc=rc)


def symbol(name: str) -> str:
    """A parameter's name as the papers print it."""
    species, _, parameter = name.rpartition(".")
    if species:
        return f"{plot_label(species, _LONGEST_SPECIES)}.{parameter}"
    base, _, index = name.partition("_")
    if len(base) > 1 and base not in _SYMBOLS:
        return name
    return f"${_SYMBOLS.get(base, base)}" + (f"_{{\\mathrm{{{index}}}}}$" if index else "$")


def axis_label(name: str) -> str:
    """A parameter's symbol, after its meaning if it has a common one: "Connectivity, q"."""
    return f"{_MEANINGS[name]}, {symbol(name)}" if name in _MEANINGS else symbol(name)


def value_label(value: Any) -> str:
    """A parameter's value as text that is safe in a figure."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return plot_label(value) if isinstance(value, str) else format(value, "g")


def setting(**values: Any) -> str:
    """Parameters and their values as a label, such as "D = 0.2, ψ = 0.3"."""
    return ", ".join(f"{symbol(name)} = {value_label(value)}" for name, value in values.items())


def shades(level: int, from_white: bool = False) -> LinearSegmentedColormap:
    """A colour map of a level's colour, from light to dark. Levels count from 0."""
    colours = ["white" if from_white else _LIGHT[level], LEVELS[level], _DARK[level]]
    return LinearSegmentedColormap.from_list("", colours)


def rank_shades(level: int) -> LinearSegmentedColormap:
    """A colour map from the best competitor, darkest, to a tint that still shows on white."""
    return LinearSegmentedColormap.from_list("", shades(level)(np.linspace(1, 0.22, 9)))


def panels(
    rows: int, columns: int, height: float, width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, `[row, column]`. Its height and width are in inches."""
    figure = Figure((width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def letter(axes: Any, titles: Sequence[str]) -> None:
    """Give the panels their letters and titles."""
    for ax, name, title in zip(np.ravel(axes), string.ascii_lowercase, titles, strict=False):
        ax.set_title(f"$\\bf{{{name}}}$  {title}")


def label_axes(axes: Any, x: str, y: str | Sequence[str]) -> None:
    """Write `x` under the last row, and `y`, or each row's, beside the first column."""
    for ax in axes[-1]:
        ax.set_xlabel(x)
    for row, ax in enumerate(axes[:, 0]):
        ax.set_ylabel(y if isinstance(y, str) else y[row])


def key(label: str, color: str = INK, **style: Any) -> Line2D:
    """A legend entry."""
    return Line2D([], [], label=label, color=color, **style)


def level_keys(species: Sequence[str]) -> list[Line2D]:
    """A legend entry for each species of a chain, in its level's colour."""
    return [key(name, colour) for name, colour in zip(species, LEVELS, strict=False)]


def legend(figure: Figure, handles: Sequence[Any], columns: int = 6) -> None:
    """Put one legend above the panels, in at most `columns` columns."""
    figure.legend(
        handles=handles,
        loc="outside upper center",
        columnspacing=1.4,
        ncols=min(len(handles), columns),
    )
