"""The six figures of Liao et al."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.patches import Patch

from fragweb.analysis.summary import summarise
from fragweb.analysis.tables import Tables, select, wide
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
    level_keys,
    panels,
    setting,
    shades,
)
from fragweb.storage.arrays import unpack

_RANDOM = "#CC79A7"
_HATCHED: dict[str, Any] = {"facecolor": "white", "edgecolor": "0.6", "hatch": "////", "lw": 0.5}
_CUTS = [("s", value, "q") for value in (0.3, 0.5, 0.7)] + [("q", v, "s") for v in (0.1, 0.5, 0.9)]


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


def _plane(tables: Tables, levels: int) -> Plot:
    data = select(tables["plane"], levels=levels)
    occupancy = wide(data, ["q", "s"])
    figure, axes = panels(
        *((1, 3, 3.1) if levels == 2 else (2, 2, 6.0, 6.2)), sharex=True, sharey=True
    )
    draw.categories(axes[0, 0], (occupancy > 0).sum(axis=1).unstack(), draw.CHAIN_COLOURS)
    for level, (ax, species) in enumerate(zip(axes.flat[1:], occupancy, strict=True)):
        grid, colours = occupancy[species].unstack(), shades(level, from_white=True)
        mesh = ax.pcolormesh(
            grid.columns, grid.index, grid, cmap=colours, vmin=0, vmax=1, rasterized=True
        )
        figure.colorbar(mesh, cax=ax.inset_axes([1.03, 0, 0.04, 1]))
    s = np.linspace(0.5, 1, 100)
    for ax in axes.flat:
        ax.fill_between(s, 0, 2 - 1 / s, **_HATCHED)
        ax.plot([0, 1], [0, 1], color=INK, ls=LINES[1], lw=0.8)
        ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    label_axes(axes, axis_label("s"), axis_label("q"))
    letter(axes, ["Who persists", *(f"{name.capitalize()} occupancy" for name in occupancy)])
    extras = [key("q = s", ls=LINES[1], lw=0.8), Patch(label="impossible", **_HATCHED)]
    legend(figure, [*draw.chain_keys(list(occupancy)), *extras], 5 if levels == 2 else 3)
    return figure, data


def fig2(tables: Tables) -> Plot:
    return _plane(tables, 2)


def fig3(tables: Tables) -> Plot:
    return _plane(tables, 3)


def _comparison(tables: Tables, levels: int) -> Plot:
    sources = {
        name: summarise(select(tables[name], levels=levels), ["s", "q"])
        for name in ("approximation", "lattice")
    }
    figure, axes = panels(2, 3, 5)
    for ax, (fixed, value, x) in zip(axes.flat, _CUTS, strict=True):
        draw.level_curves(ax, select(sources["approximation"], **{fixed: value}), x)
        lattice = select(sources["lattice"], **{fixed: value})
        draw.level_points(ax, lattice, x)
        ax.text(
            0.04,
            0.97,
            f"mean SD {lattice.sd.mean():.4f}",
            transform=ax.transAxes,
            va="top",
            size=6.5,
        )
        top = 0.7 if x == "q" else 0.9
        ax.set(xlabel=axis_label(x), xlim=(0, 0.95), ylim=(-0.02, top))
    for ax in axes[:, 0]:
        ax.set_ylabel("Occupancy")
    letter(axes, [setting(**{fixed: value}) for fixed, value, _ in _CUTS])
    styles = [key("pair approximation"), key("lattice", marker="o", mfc="white", ls="")]
    legend(figure, [*level_keys(sources["lattice"].species.unique()), *styles])
    return figure, pd.concat(part.assign(source=name) for name, part in sources.items())


def fig4(tables: Tables) -> Plot:
    return _comparison(tables, 2)


def fig5(tables: Tables) -> Plot:
    return _comparison(tables, 3)


def figS1(tables: Tables) -> Plot:
    sizes = tables["gallery.landscapes"].groupby(["s", "q"]).mean_cluster_size
    data = sizes.agg(mean="mean", sd="std").reset_index()
    figure, axes = panels(1, 1, 3.3, 4.8)
    keys, greys = [], sns.color_palette("Greys", 7)[2:]
    for (s, part), grey, marker in zip(data.groupby("s"), greys, "osD^v", strict=False):
        axes[0, 0].errorbar(part.q, part["mean"], part.sd, color=grey, marker=marker, lw=1)
        keys.append(key(setting(s=s), grey, marker=marker))
    axes[0, 0].set(yscale="log", ylim=(0.8, None))
    label_axes(axes, axis_label("q"), "Mean cluster size (patches)")
    legend(figure, keys)
    return figure, data
