"""Curves of single ranks, numbered as in the thesis."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.patheffects import withStroke

from fragweb.analysis.tables import select

_UNNUMBERED = "#C4C4C4"
_HEADROOM = 1.12
_LABEL_SIZE = np.array([0.06, 0.06])  # as shares of the axes' width and height


def mean_abundances(table: pd.DataFrame, species: str, axis: str) -> pd.DataFrame:
    """One level's means over replicates, `[axis, rank]`."""
    return select(table, species=species).groupby([axis, "rank"]).occupancy.mean().unstack()


def _free_spot(curve: pd.Series, extent: np.ndarray, taken: list[np.ndarray]) -> np.ndarray:
    """The highest point of the curve that is clear of other numbers; its peak if none is."""
    spots = [np.array(spot) for spot in curve.sort_values(ascending=False).items()]
    for spot in spots:
        if all((abs(spot - other) > _LABEL_SIZE * extent).any() for other in taken):
            return spot
    return spots[0]


def numbered_curves(
    ax: Any, abundances: pd.DataFrame, ranks: Iterable[float], others: bool = False
) -> None:
    """Draw `ranks` in colour with their numbers and, with `others`, the rest in grey."""
    chosen = abundances.loc[:, abundances.columns.isin(list(ranks))]
    if others:
        ax.plot(abundances.drop(columns=chosen.columns), color=_UNNUMBERED, lw=0.5)
    top = _HEADROOM * chosen.max(axis=None)
    extent = np.array([np.ptp(abundances.index), top])
    colours = sns.color_palette("dark", chosen.columns.size)
    halo = [withStroke(linewidth=2, foreground="white")]
    taken: list[np.ndarray] = []
    for (rank, curve), colour in zip(chosen.items(), colours, strict=True):
        ax.plot(curve, color=colour, lw=0.9)
        taken.append(_free_spot(curve, extent, taken))
        style = {"color": colour, "size": 7, "weight": "bold", "path_effects": halo}
        ax.text(*taken[-1], str(rank), ha="center", va="bottom", **style)
    ax.set_ylim(0, top if top > 0 else None)
