"""The landscapes of Liao et al., and the pair approximation over the plane of s and q."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fragweb.analysis.tables import Tables, select, wide
from fragweb.papers.liao.cuts import HIGH_S, SPECIES, VARIED_RATES
from fragweb.plotting import draw
from fragweb.plotting.theme import (
    INK,
    LINES,
    Plot,
    axis_label,
    key,
    label_axes,
    legend,
    letter,
    panels,
    setting,
    shades,
)
from fragweb.storage.arrays import unpack

_RANDOM = "#CC79A7"
_HATCHED: dict[str, Any] = {"facecolor": "white", "edgecolor": "0.6", "hatch": "////", "lw": 0.5}


def fig1(tables: Tables) -> Plot:
    values = [0.1, 0.3, 0.5, 0.7, 0.9]
    data = select(tables["gallery.landscapes"], replicate=0)
    data = data[data.q.isin(values)]
    figure, axes = panels(5, 5, 6.6, 6.4)
    for (row, column), ax in np.ndenumerate(axes):
        s, q = values[column], values[-1 - row]
        found = select(data, s=s, q=q)
        ax.set(xticks=[], yticks=[], box_aspect=1)
        if found.empty:
            ax.spines[:].set_visible(False)
            ax.text(0.5, 0.5, "impossible", color="0.55", ha="center", va="center")
            continue
        draw.picture(ax, unpack(found.habitat.item()), cmap="binary", vmin=0, vmax=1)
        if s == q:
            ax.spines[:].set(color=_RANDOM, linewidth=2.5)
    for index, value in enumerate(values):
        axes[-1, index].set_xlabel(setting(s=value))
        axes[-1 - index, 0].set_ylabel(setting(q=value))
    legend(figure, [Patch(facecolor="white", edgecolor=_RANDOM, lw=2, label="random: q = s")])
    return figure, data


def _who_persists(ax: Any, occupancy: pd.DataFrame) -> None:
    draw.categories(ax, (occupancy > 0).sum(axis=1).unstack(), draw.CHAIN_COLOURS)


def _frame_plane(ax: Any) -> None:
    s = np.linspace(0.5, 1, 100)
    ax.fill_between(s, 0, 2 - 1 / s, **_HATCHED)
    ax.plot([0, 1], [0, 1], color=INK, ls=LINES[1], lw=0.8)
    ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")


def _plane_legend(figure: Figure, species: tuple[str, ...]) -> None:
    extras = [key("q = s", ls=LINES[1], lw=0.8), Patch(label="impossible", **_HATCHED)]
    legend(figure, [*draw.chain_keys(species), *extras], 5 if len(species) == 2 else 3)


def _plane(tables: Tables, levels: int) -> Plot:
    data = select(tables["plane"], levels=levels)
    occupancy = wide(data, ["q", "s"])
    layout = (1, 3, 3.1) if levels == 2 else (2, 2, 6.0, 6.2)
    figure, axes = panels(*layout, sharex=True, sharey=True)
    _who_persists(axes[0, 0], occupancy)
    for level, (ax, species) in enumerate(zip(axes.flat[1:], occupancy, strict=True)):
        grid = occupancy[species].unstack()
        colours = shades(level, from_white=True)
        mesh = ax.pcolormesh(
            grid.columns, grid.index, grid, cmap=colours, vmin=0, vmax=1, rasterized=True
        )
        figure.colorbar(mesh, cax=ax.inset_axes([1.03, 0, 0.04, 1]))
    for ax in axes.flat:
        _frame_plane(ax)
    label_axes(axes, axis_label("s"), axis_label("q"))
    letter(axes, ["Who persists", *(f"{name.capitalize()} occupancy" for name in occupancy)])
    _plane_legend(figure, SPECIES[levels])
    return figure, data


def fig2(tables: Tables) -> Plot:
    return _plane(tables, 2)


def fig3(tables: Tables) -> Plot:
    return _plane(tables, 3)


def other_rates(tables: Tables) -> Plot:
    data = select(tables["other_rates"], levels=3)
    published = tables.params("other_rates")
    figure, axes = panels(2, 3, 5.8, sharex=True, sharey=True)
    titles = []
    for (row, column), ax in np.ndenumerate(axes):
        rate = VARIED_RATES[column]
        value = getattr(published, rate) * (0.5, 2)[row]
        _who_persists(ax, wide(select(data, **{rate: value}), ["q", "s"]))
        _frame_plane(ax)
        titles.append(setting(**{rate.partition("_")[0]: value}))
    label_axes(axes, axis_label("s"), axis_label("q"))
    letter(axes, titles)
    _plane_legend(figure, SPECIES[3])
    return figure, data


def figS1(tables: Tables) -> Plot:
    sizes = tables["gallery.landscapes"].groupby(["s", "q"]).mean_cluster_size
    data = sizes.agg(mean="mean", sd="std").reset_index()
    figure, axes = panels(1, 2, 3.2)
    keys = []
    greys = sns.color_palette("Greys", 7)[2:]
    for (s, part), grey, marker in zip(data.groupby("s"), greys, "osD^v", strict=False):
        for ax in axes.flat[: 2 if s <= HIGH_S else 1]:  # a larger s dwarfs a linear axis
            ax.errorbar(part.q, part["mean"], part.sd, color=grey, marker=marker, lw=1)
        keys.append(key(setting(s=s), grey, marker=marker))
    axes[0, 0].set(yscale="log", ylim=(0.8, None))
    label_axes(axes, axis_label("q"), "Mean cluster size (patches)")
    letter(axes, ["Logarithmic", f"Linear, up to {setting(s=HIGH_S)}"])
    legend(figure, keys)
    return figure, data
