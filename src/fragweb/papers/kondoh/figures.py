"""Kondoh's four figures."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fragweb.analysis.summary import summarise
from fragweb.analysis.tables import Tables, select
from fragweb.models.kondoh.ode import thresholds
from fragweb.models.kondoh.spec import Rates
from fragweb.papers.kondoh.communities import BROKEN, TYPE_I, TYPE_II, chain_length
from fragweb.plotting import draw
from fragweb.plotting.theme import (
    INK,
    LEVELS,
    WIDTH,
    Plot,
    axis_label,
    key,
    label_axes,
    legend,
    letter,
    level_keys,
    panels,
    setting,
    symbol,
)

SPECIES = Rates.SPECIES


def fig1(tables: Tables) -> Plot:
    data = summarise(tables["mean_field"], ["D"])
    figure, axes = panels(1, 2, 2.9, width_ratios=[3, 2])
    for ax in axes.flat:
        draw.level_curves(ax, data, "D")
    for threshold, ax in zip(
        thresholds(tables.params("mean_field")), axes[0, [1, 1, 0]], strict=True
    ):
        draw.mark(ax, threshold, f"{threshold:.3f}")
    axes[0, 1].set(xlim=(0.85, 1), ylim=(-0.002, 0.05))
    label_axes(axes, axis_label("D"), "Equilibrium density")
    letter(axes, ["Mean field", "The last two levels"])
    legend(figure, level_keys(SPECIES))
    return figure, data


def fig2(tables: Tables) -> Plot:
    series, parts = tables["destruction.series"], []
    figure, axes = panels(2, 2, 4.6, sharex=True, sharey="row")
    titles = []
    for column, (c_n, runs) in enumerate(series.groupby("c_n")):
        outcomes = chain_length(select(runs, step=runs.step.max()), ["replicate"])
        typical = outcomes.index[outcomes == outcomes.mode()[0]]
        parts.append(runs.assign(drawn_in_full=runs.replicate == typical[0]))
        titles.append(f"{setting(c_n=c_n)}: outcome of {len(typical)} in {len(outcomes)} runs")
        for ax, measure in zip(axes[:, column], ("occupancy", "local_density"), strict=True):
            for species, colour in zip(SPECIES, LEVELS, strict=True):
                lines = select(runs, species=species).pivot(
                    index="step", columns="replicate", values=measure
                )
                ax.plot(lines, color=colour, lw=0.3, alpha=0.13, rasterized=True)
                ax.plot(lines[typical[0]], color=colour, lw=0.9, zorder=3)
            draw.mark(ax, tables.params("destruction").destroy_at)
    label_axes(axes, "Step", ["Global density", "Local density"])
    letter(axes, [*titles, *(title.partition(":")[0] for title in titles)])
    legend(figure, level_keys(SPECIES))
    return figure, pd.concat(parts)


def _frequencies(table: pd.DataFrame) -> pd.DataFrame:
    """The share of runs with each chain length, by point."""
    lengths = chain_length(table, ["c_h", "c_n", "D", "replicate"])
    shares = lengths.groupby(["c_h", "c_n", "D"]).value_counts(normalize=True).unstack()
    return shares.reindex(columns=[0, 1, 2, 3, BROKEN]).fillna(0)


def _outline(ax: Any, inside: pd.DataFrame) -> None:
    """Draw the cell edges that part a region of the grid from the rest."""
    cells, step = np.pad(inside.to_numpy(), 1), inside.index[1] - inside.index[0]
    x, y = (
        axis[0] + step * (np.arange(len(axis) + 1) - 0.5) for axis in (inside.columns, inside.index)
    )
    style = {"color": "black", "lw": 1.4, "capstyle": "projecting", "clip_on": False}
    row, column = np.nonzero(cells[1:-1, 1:] != cells[1:-1, :-1])
    ax.vlines(x[column], y[row], y[row + 1], **style)
    row, column = np.nonzero(cells[1:, 1:-1] != cells[:-1, 1:-1])
    ax.hlines(y[row], x[column], x[column + 1], **style)


def fig3(tables: Tables) -> Plot:
    figure = Figure((WIDTH, 4.7), layout="constrained")
    rows_of_panels = figure.add_gridspec(2, 1, height_ratios=[0.85, 1])
    maps, curves = (
        figure.add_subfigure(rows_of_panels[row]).subplots(1, count, sharey=True, squeeze=False)
        for row, count in enumerate((5, 3))
    )
    grid, gradient = _frequencies(tables["grid"]), _frequencies(tables["gradient"])
    majority = grid.idxmax(axis=1).where(grid.max(axis=1) > 0.5, BROKEN)
    losses = majority.index.unique("D")
    for ax, D in zip(maps.flat, losses, strict=False):
        cells = majority.xs(D, level="D").unstack("c_h")
        draw.categories(ax, cells.where(cells != BROKEN), draw.CHAIN_COLOURS)
        rows, columns = np.nonzero(cells.to_numpy() == BROKEN)
        ax.plot(cells.columns[columns], cells.index[rows], "x", color=INK)
        _outline(ax, majority.xs(losses[0], level="D").unstack("c_h") == 3)
        ax.set(aspect="equal", xticks=[0.4, 1.2, 2], yticks=[0.4, 1.2, 2])
    pairs = [(1.2, 0.8), (1.8, 0.8), (1.8, 1.6)]
    for ax, pair in zip(curves.flat, pairs, strict=True):
        shares = gradient.loc[pair]
        ax.stackplot(shares.index, shares[[3, 2, 1, 0]].T, colors=draw.CHAIN_COLOURS[::-1], lw=0)
        ax.margins(0)
    label_axes(maps, symbol("c_h"), symbol("c_n"))
    label_axes(curves, axis_label("D"), "Share of runs")
    titles = [setting(D=D) for D in losses] + [setting(c_h=h, c_n=n) for h, n in pairs]
    letter([*maps.flat, *curves.flat], titles)
    legend(figure, [*draw.chain_keys(SPECIES), key("other, or no majority", marker="x", ls="")])
    drawn = {"a-e": grid, "f-h": gradient[gradient.index.droplevel("D").isin(pairs)]}
    return figure, pd.concat(drawn, names=["panels"]).stack().rename("share").reset_index()


def fig4(tables: Tables) -> Plot:
    figure, axes = panels(3, 2, 5.6, sharex=True, sharey="row")
    types = [select(tables["gradient"], **rates) for rates in (TYPE_I, TYPE_II)]
    for row, species in enumerate(SPECIES):
        for ax, table in zip(axes[row], types, strict=True):
            runs = select(table, species=species)
            ax.plot(runs.groupby("D").occupancy.mean(), color=INK, lw=0.6)
            ax.plot(runs.D, runs.occupancy, "o", color=LEVELS[row], ms=2.4, alpha=0.5, mew=0)
    label_axes(axes, axis_label("D"), [f"{name.capitalize()} density" for name in SPECIES])
    letter(axes, [f"{name}, Type {kind}" for name in SPECIES for kind in ("I", "II")])
    return figure, pd.concat(types)
