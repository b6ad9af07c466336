"""Which species persist, over two or more swept parameters."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from fragweb.analysis.tables import wide
from fragweb.plotting import draw
from fragweb.plotting.theme import (
    WIDTH,
    Plot,
    axis_label,
    legend,
    letter,
    panels,
    setting,
    value_label,
)

_MAX_PANELS = 12
_MAX_COLUMNS = 3
_MAX_TICKS = 6
_LONE_WIDTH = 5.4  # inches
_ROW_INCHES = 2.2
_KEY_INCHES = 1.4
_BROKEN_CHAINS = ("#CC79A7", "#D55E00", "#56B4E9", "#F0E442")


def _commonest_outcomes(table: pd.DataFrame, varied: list[str]) -> pd.DataFrame:
    """For each point, the species that most often persist together, as "prey + predator"."""
    alive = wide(table, [*varied, "replicate"], values="persists") > 0
    joined = alive.dot(alive.columns + " + ").str.removesuffix(" + ")
    outcomes = joined.replace("", "none").rename("outcome")
    return outcomes.groupby(varied).agg(lambda runs: runs.mode()[0]).reset_index()


def _colours(outcomes: set[str], species: list[str]) -> dict[str, str]:
    """Shortest chain first. One that lacks a lower level gets a colour of its own."""
    spare = iter(_BROKEN_CHAINS)
    colours = {}
    for outcome in sorted(outcomes, key=lambda name: (name != "none", name.count("+"), name)):
        present = [] if outcome == "none" else outcome.split(" + ")
        is_chain = present == species[: len(present)]
        colours[outcome] = draw.CHAIN_COLOURS[len(present)] if is_chain else next(spare)
    return colours


def label_cells(axis: Any, values: pd.Index) -> None:
    ticks = np.array(MaxNLocator(_MAX_TICKS, integer=True).tick_values(0, len(values) - 1), int)
    ticks = np.unique(ticks[(ticks >= 0) & (ticks < len(values))])
    axis.set_ticks(ticks, [value_label(value) for value in values[ticks]])


def _draw_panel(ax: Any, part: pd.DataFrame, x: str, y: str, colours: dict[str, str]) -> None:
    coded = part.assign(code=part.outcome.map(list(colours).index))
    codes = coded.pivot(index=y, columns=x, values="code")
    draw.categories(ax, pd.DataFrame(codes.to_numpy()), list(colours.values()))
    label_cells(ax.xaxis, codes.columns)
    label_cells(ax.yaxis, codes.index)
    ax.set(xlabel=axis_label(x), ylabel=axis_label(y))


def outcome_map(table: pd.DataFrame, varied: list[str]) -> Plot:
    """Over the two parameters with the most values, with a panel for each setting of the rest."""
    longest = sorted(varied, key=lambda name: -table[name].nunique())[:2]
    x, y = (name for name in varied if name in longest)
    rest = [name for name in varied if name not in longest]
    data = _commonest_outcomes(table, varied)
    colours = _colours(set(data.outcome), list(table.species.unique()))
    parts = list(data.groupby(rest)) if rest else [((), data)]
    shown = parts[:_MAX_PANELS]
    columns = min(len(shown), _MAX_COLUMNS)
    rows = -(-len(shown) // columns)
    width = _LONE_WIDTH if columns == 1 else WIDTH
    figure, axes = panels(rows, columns, _KEY_INCHES + _ROW_INCHES * rows, width)
    for ax, (_, part) in zip(axes.flat, shown, strict=False):
        _draw_panel(ax, part, x, y, colours)
    for ax in axes.flat[len(shown) :]:
        ax.set_visible(False)
    if rest:
        letter(axes, [setting(**dict(zip(rest, values, strict=True))) for values, _ in shown])
    if len(parts) > len(shown):
        figure.supxlabel(f"The first {len(shown)} of {len(parts)} settings; the tables hold all")
    keys = [Patch(color=colour, label=name) for name, colour in colours.items()]
    legend(figure, keys, _MAX_COLUMNS)
    return figure, data
