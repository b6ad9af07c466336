"""How Kondoh's communities are drawn."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from fragweb.papers.kondoh.communities import THREE_LEVELS
from fragweb.plotting.theme import LEVELS

# By chain length. A chain has the colour of its top level; collapse is black, as in the paper.
COLOURS = ("black", *LEVELS)
NAMES = ("total collapse", "plant alone", "plant + herbivore", "three levels")


def community_keys() -> list[Patch]:
    return [Patch(color=colour, label=name) for colour, name in zip(COLOURS, NAMES, strict=True)]


def stacked(ax: Any, shares: pd.DataFrame) -> None:
    """The share of runs with each chain length against the index, collapse at the bottom."""
    lengths = list(range(THREE_LEVELS + 1))
    ax.stackplot(shares.index, shares[lengths].T, colors=COLOURS, lw=0)
    ax.margins(0)


def outline(ax: Any, inside: pd.DataFrame) -> None:
    """Draw the cell edges that part a region of the grid from the rest."""
    step = inside.index[1] - inside.index[0]
    x, y = (
        axis[0] + step * (np.arange(len(axis) + 1) - 0.5) for axis in (inside.columns, inside.index)
    )
    cells = np.pad(inside.to_numpy(), 1)
    row, column = np.nonzero(cells[1:-1, 1:] != cells[1:-1, :-1])
    upright = x[column], y[row], y[row + 1]
    row, column = np.nonzero(cells[1:, 1:-1] != cells[:-1, 1:-1])
    level = y[row], x[column], x[column + 1]
    for colour, width in (("black", 2.4), ("white", 1.2)):  # shows on every community's colour
        style = {"color": colour, "lw": width, "capstyle": "projecting", "clip_on": False}
        ax.vlines(*upright, zorder=3, **style)
        ax.hlines(*level, zorder=3, **style)
