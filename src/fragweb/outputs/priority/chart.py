"""The picture of a ranking: both maps, and the simulations that judge it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import FuncFormatter

from fragweb.draw.maps import NODATA, draw_classes, patch, scale_bar
from fragweb.draw.text import plot_label, some_names
from fragweb.draw.theme import INK, SPECIES_COLOURS, WIDTH, Plot, key, letter, panels
from fragweb.experiment.priority import ACTIONS, RIVALS
from fragweb.keys.events import BEST
from fragweb.outputs.priority.tables import AIM, targets
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.stats.tables import Tables, select
from fragweb.store.rows import read_map, unpack

_TOP = (100, 50, 25, 10, 5, 2, 0)  # per cent; plans take the top of a ranking, so it has most steps
_SHADES = colormaps["magma_r"](np.linspace(0.06, 0.85, len(_TOP) - 1))
_UNRANKED = {"nodata": NODATA, "other land": "white", "habitat": "#A9CDBB"}
_LOOKS = {
    BEST: ("this ranking", INK, "o"),
    "nearby": ("by the habitat nearby", SPECIES_COLOURS[2], "s"),
    "edge": ("from the edges", SPECIES_COLOURS[1], "^"),
    "random": ("at random", SPECIES_COLOURS[7], "v"),
}
_CURVES = ("Restoring the best first", "Losing the least valuable first")
_MAP_INCHES = (1.2, 3.6)  # the least and the most height
_MAP_WIDTH = 0.42 * WIDTH
_CURVE_INCHES = 2.1
_KEY_INCHES = 2
_LONGEST_NAME = 14


def _draw_ranks(ax: Any, ground: HabitatMap, ranks: np.ndarray) -> set[int]:
    """Returns the codes of the kinds of unranked land that it drew."""
    shades = np.digitize(100 * (1 - ranks), _TOP[1:-1]) + len(_UNRANKED)
    codes = np.where(np.isnan(ranks), ground.valid.astype(int) + ground.habitat, shades)
    draw_classes(ax, ground, codes, [*_UNRANKED.values(), *_SHADES])
    scale_bar(ax, ground)
    return set(np.unique(codes).tolist())


def _draw_curves(ax: Any, rows: pd.DataFrame, action: str) -> None:
    if rows["shift"].isna().all() or not rows.cells.any():
        why = "The species is lost in every run" if rows.cells.any() else "There is no such land"
        ax.text(0.5, 0.5, why, ha="center", transform=ax.transAxes)
        ax.set_axis_off()
        return
    size = next(name for name in ("cost", "area_ha", "cells") if name in rows.dropna(axis=1))
    for order in (*reversed(RIVALS), BEST):
        own, (_, colour, marker) = select(rows, order=order), _LOOKS[order]
        ax.plot(
            [0, *own[size]], [0, *own["shift"]], color=colour, marker=marker, markevery=np.s_[1:]
        )
        ax.vlines(own[size], own.low, own.high, color=colour, linewidth=0.9)
    ax.axhline(0, color=INK, linewidth=0.4, zorder=0)
    land = "land restored" if action == "restore" else "habitat destroyed"
    labels = {"cost": f"Cost of the {land}", "area_ha": f"{land} (ha)", "cells": f"{land} (cells)"}
    ax.set(xlabel=labels[size][0].upper() + labels[size][1:], xlim=(0, None))
    ax.locator_params(axis="x", nbins=4)
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.yaxis.set_major_formatter(
        FuncFormatter(lambda y, _: f"{round(100 * y, 6):+g}%".replace("-", "−") if y else "0")
    )


def priority(tables: Tables) -> Plot:
    """The figure, and its data: the rows of the check that are drawn, and the two maps."""
    ground, maps = read_map(tables["ground"]), tables["priority/maps"]
    check = select(tables["priority/check"], species=AIM)
    rows, columns = ground.valid.shape
    heights = [np.clip(_MAP_WIDTH * rows / columns, *_MAP_INCHES), _CURVE_INCHES]
    figure, axes = panels(2, 2, sum(heights) + _KEY_INCHES, height_ratios=heights)
    present: set[int] = set()
    for ax, name in zip(axes[0], ("restore", "protect"), strict=True):
        present |= _draw_ranks(ax, ground, unpack(select(maps, name=name)["map"].iloc[0]))
    steps = np.arange(len(_TOP))
    scale = ScalarMappable(BoundaryNorm(steps, len(_SHADES)), ListedColormap(_SHADES))
    bar = figure.colorbar(scale, ax=axes[0], location="bottom", shrink=0.6, aspect=35, pad=0.02)
    bar.set_ticks(
        list(steps[:-1] + 0.5), labels=["the rest", *(f"top {top}%" for top in _TOP[1:-1])]
    )
    bar.ax.tick_params(length=0, which="both")
    for ax, action in zip(axes[1], ACTIONS, strict=True):
        _draw_curves(ax, select(check, action=action), action)
    names = [plot_label(name, _LONGEST_NAME) for name in targets(tables.design)]
    whose = (
        f"ground of {names[0]}" if len(names) == 1 else f"ground, mean of\n{some_names(names, 2)}"
    )
    axes[1, 0].set_ylabel(f"Change in the {whose}")
    priced = set(check.dropna(subset="cost").action) if "cost" in check else set()
    money = [", for the money" if action in priced else "" for action in ACTIONS]
    letter(axes, [f"Where to restore{money[0]}", f"What to keep{money[1]}", *_CURVES])
    land = [patch(*kind) for code, kind in enumerate(_UNRANKED.items()) if code in present]
    figure.legend(handles=land[::-1], loc="outside upper center", ncols=len(_UNRANKED))
    orders = [key(name, colour, marker=marker) for name, colour, marker in _LOOKS.values()]
    figure.legend(handles=orders, loc="outside lower left", ncols=len(orders), borderpad=1.2)
    return figure, pd.concat([check, maps], ignore_index=True)
