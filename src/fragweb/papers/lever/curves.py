"""Curves of single ranks, numbered as in the thesis."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.patheffects import withStroke

from fragweb.stats.tables import select

_UNNUMBERED = "#C4C4C4"
_HEADROOM = 1.12
_LABEL_SIZE = np.array([0.05, 0.045])  # as shares of the axes' width and height


def mean_abundances(table: pd.DataFrame, species: str, axis: str) -> pd.DataFrame:
    """One level's means over replicates, `[axis, rank]`."""
    return select(table, species=species).groupby([axis, "rank"]).occupancy.mean().unstack()


def _free_spot(ax: Any, curve: pd.Series, taken: list[np.ndarray]) -> np.ndarray:
    """The curve's highest point that is clear of other numbers, in shares of the axes."""
    points = curve.sort_values(ascending=False).reset_index().to_numpy()
    spots = (ax.transData - ax.transAxes).transform(points)
    clear = (spot for spot in spots if all((abs(spot - t) > _LABEL_SIZE).any() for t in taken))
    return next(clear, spots[0])


def numbered_curves(
    ax: Any,
    abundances: pd.DataFrame,
    ranks: Iterable[float],
    others: bool = False,
    number_within: slice = slice(None),
) -> None:
    """Draw `ranks` in colour with their numbers and, with `others`, the rest in grey."""
    chosen = abundances.loc[:, abundances.columns.isin(list(ranks))]
    if others:
        ax.plot(abundances.drop(columns=chosen.columns), color=_UNNUMBERED, lw=0.5)
    colours = sns.color_palette("dark", chosen.columns.size)
    for (_, curve), colour in zip(chosen.items(), colours, strict=True):
        ax.plot(curve, color=colour, lw=0.9)
    top = _HEADROOM * chosen.max(axis=None)
    ax.set(xlim=ax.get_xlim(), ylim=(0, top if top > 0 else None))
    halo = [withStroke(linewidth=2, foreground="white")]
    style = {"size": 7, "weight": "bold", "path_effects": halo, "ha": "center", "va": "bottom"}
    taken: list[np.ndarray] = []
    for (rank, curve), colour in zip(chosen.loc[number_within].items(), colours, strict=True):
        taken.append(_free_spot(ax, curve, taken))
        ax.text(*taken[-1], str(rank), color=colour, transform=ax.transAxes, **style)
