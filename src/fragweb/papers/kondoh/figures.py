"""Kondoh's four figures, and two for what he does not draw."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fragweb.draw import charts
from fragweb.draw.theme import (
    INK,
    LEVELS,
    LINES,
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
from fragweb.papers.kondoh.measures import (
    AMPLE_HABITAT,
    BOTH_FASTEST,
    BROKEN,
    COLLAPSED,
    FASTEST,
    FIG_3F,
    FIG_3G,
    FIG_3H,
    MAJORITY,
    NO_CONSUMERS,
    NO_ENEMY,
    PLANT_ALONE,
    SPECIES,
    THREE_LEVELS,
    TWO_LEVELS,
    TYPE_I,
    TYPE_II,
    chain_length,
    frequencies,
)
from fragweb.sim.models.kondoh.ode import thresholds
from fragweb.stats.estimates import summarise
from fragweb.stats.tables import Tables, select

# By chain length. A chain has the colour of its top level; collapse is black, as in the paper.
COLOURS = ("black", *LEVELS)
NAMES = ("total collapse", "plant alone", "plant + herbivore", "three levels")
_MEAN_LINES = {THREE_LEVELS: LINES[0], TWO_LEVELS: LINES[1], PLANT_ALONE: LINES[2]}
_GREY = "0.8"
_SHARE_FOR_A_MEAN = 0.2
_SURVIVING_C_N = 1.2
# For each c_n of Fig. 2: its type, and how the paper's example ends.
_EXAMPLES = {0.8: ("Type II", COLLAPSED), _SURVIVING_C_N: ("Type I", THREE_LEVELS)}


def community_keys() -> list[Patch]:
    return [Patch(color=colour, label=name) for colour, name in zip(COLOURS, NAMES, strict=True)]


def stacked(ax: Any, shares: pd.DataFrame) -> None:
    """The share of runs with each chain length against the index, collapse at the bottom."""
    lengths = list(range(THREE_LEVELS + 1))
    ax.stackplot(shares.index, shares[lengths].T, colors=COLOURS, lw=0)
    ax.margins(0)


def outline(ax: Any, inside: pd.DataFrame) -> None:
    """Draw the cell edges that part a region of the grid from the rest."""
    x, y = (
        axis[0] + (axis[1] - axis[0]) * (np.arange(len(axis) + 1) - 0.5)
        for axis in (inside.columns, inside.index)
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


def fig1(tables: Tables) -> Plot:
    data = summarise(tables["mean_field"], ["D"])
    figure, axes = panels(1, 2, 2.9, width_ratios=[3, 2])
    for ax in axes.flat:
        charts.level_curves(ax, data, "D")
    for threshold, ax in zip(
        thresholds(tables.params("mean_field")), axes[0, [1, 1, 0]], strict=True
    ):
        charts.mark(ax, threshold, f"{threshold:.3f}")
    axes[0, 1].set(xlim=(0.85, 1), ylim=(-0.002, 0.05))
    label_axes(axes, axis_label("D"), "Equilibrium density")
    letter(axes, ["Well mixed", "The last two levels"])
    legend(figure, level_keys(SPECIES))
    return figure, data


def _tally(outcomes: pd.Series) -> str:
    """For example: total collapse in 7 of 12 runs, and on a second line, plant alone in 5."""
    names = dict(enumerate(NAMES)) | {BROKEN: "other"}
    counts = outcomes.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    first, *others = (f"{names[length]} in {count}" for length, count in counts.items())
    rest = (", ".join(others[start : start + 2]) for start in range(0, len(others), 2))
    return "\n".join([f"{first} of {len(outcomes)} runs", *rest])


def fig2(tables: Tables) -> Plot:
    figure, axes = panels(2, 2, 4.6, sharex=True, sharey="row")
    parts = []
    settings = []
    titles = []
    for column, (c_n, runs) in enumerate(tables["destruction.series"].groupby("c_n")):
        outcomes = chain_length(select(runs, step=runs.step.max()), ["replicate"])
        name, published = _EXAMPLES[c_n]
        bold = outcomes.index[outcomes == published][:1]
        parts.append(runs.assign(drawn_in_full=runs.replicate.isin(bold)))
        settings.append(f"{name}, {setting(c_n=c_n)}")
        titles.append(f"{settings[-1]}\n{_tally(outcomes)}")
        for ax, measure in zip(axes[:, column], ("occupancy", "local_density"), strict=True):
            for species, colour in zip(SPECIES, LEVELS, strict=True):
                rows = select(runs, species=species)
                lines = rows.pivot(index="step", columns="replicate", values=measure)
                ax.plot(lines, color=colour, lw=0.3, alpha=0.25, rasterized=True)
                for replicate in bold:
                    ax.plot(lines[replicate], color=colour, lw=0.9, zorder=3)
            charts.mark(ax, tables.params("destruction").destroy_at)
            ax.locator_params(axis="x", nbins=5)
    label_axes(axes, "Step", ["Global density", "Local density"])
    letter(axes, [*titles, *settings])
    legend(figure, level_keys(SPECIES))
    return figure, pd.concat(parts)


def _tidy(shares: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The frequencies that some panels draw, as one table."""
    return pd.concat(shares, names=["panels"]).stack().rename("share").reset_index()


def _along_gradient(ax: Any, table: pd.DataFrame, rates: dict[str, float]) -> pd.DataFrame:
    shares = frequencies(select(table, **rates), ["c_h", "c_n", "D"])
    stacked(ax, shares.droplevel(["c_h", "c_n"]))
    return shares


def fig3(tables: Tables) -> Plot:
    figure = Figure((WIDTH, 4.7), layout="constrained")
    rows_of_panels = figure.add_gridspec(2, 1, height_ratios=[0.85, 1])
    maps, curves = (
        figure.add_subfigure(rows_of_panels[row]).subplots(1, count, sharey=True, squeeze=False)
        for row, count in enumerate((5, 3))
    )
    grid = frequencies(tables["grid"], ["c_h", "c_n", "D"])
    majority = grid.idxmax(axis=1).where(grid.max(axis=1) > MAJORITY, BROKEN)
    losses = majority.index.unique("D")
    coexistence = majority.xs(0, level="D").unstack("c_h") == THREE_LEVELS
    for ax, D in zip(maps.flat, losses, strict=False):
        cells = majority.xs(D, level="D").unstack("c_h")
        charts.categories(ax, cells.where(cells != BROKEN), COLOURS)
        rows, columns = np.nonzero(cells.to_numpy() == BROKEN)
        ax.plot(cells.columns[columns], cells.index[rows], "x", color=INK)
        outline(ax, coexistence)
        ax.set(aspect="equal", xticks=[0.4, 1.2, 2], yticks=[0.4, 1.2, 2])
    pairs = FIG_3F, FIG_3G, FIG_3H
    gradients = [
        _along_gradient(ax, tables["gradient"], rates)
        for ax, rates in zip(curves.flat, pairs, strict=True)
    ]
    label_axes(maps, symbol("c_h"), symbol("c_n"))
    label_axes(curves, axis_label("D"), "Share of runs")
    titles = [setting(D=D) for D in losses] + [setting(**rates) for rates in pairs]
    letter([*maps.flat, *curves.flat], titles)
    legend(figure, [*community_keys(), key("other, or no majority", marker="x", ls="")])
    return figure, _tidy({"a-e": grid, "f-h": pd.concat(gradients)})


def _densities_by_community(ax: Any, runs: pd.DataFrame, colour: str) -> None:
    """Runs at one D can end in different communities, so each community has its own mean."""
    ax.plot(runs.D, runs.occupancy, "o", color=colour, ms=2.8, alpha=0.5, mew=0)
    replicates = runs.groupby("D").size()
    for length, line in _MEAN_LINES.items():
        by_loss = select(runs, length=length).groupby("D").occupancy
        common = by_loss.size() / replicates >= _SHARE_FOR_A_MEAN
        ax.plot(by_loss.mean().reindex(common.index).where(common), color=INK, lw=0.8, ls=line)


def fig4(tables: Tables) -> Plot:
    figure, axes = panels(4, 2, 6.8, sharex=True, sharey="row", height_ratios=[2, 3, 3, 3])
    parts, titles = [], []
    losses = {COLLAPSED: COLOURS[COLLAPSED], PLANT_ALONE: _GREY}
    for column, (name, rates) in enumerate({"Type I": TYPE_I, "Type II": TYPE_II}.items()):
        table = select(tables["gradient"], **rates)
        top, *below = axes[:, column]
        shares = frequencies(table, ["D"])[list(losses)]
        top.stackplot(shares.index, shares.T, colors=list(losses.values()), lw=0)
        top.set_ylim(0, 1)
        titles.append(f"{name}, {setting(c_n=rates['c_n'])}")
        by = ["D", "replicate"]
        parts.append(table.join(chain_length(table, by), on=by))
        for ax, species, colour in zip(below, SPECIES, LEVELS, strict=True):
            _densities_by_community(ax, select(parts[-1], species=species), colour)
    densities = [f"{name.capitalize()} density" for name in SPECIES]
    label_axes(axes, axis_label("D"), ["Share of runs", *densities])
    letter(axes, titles + ["Type I", "Type II"] * len(SPECIES))
    areas = [Patch(color=colour, label=NAMES[length]) for length, colour in losses.items()]
    means = [key(f"mean, {NAMES[length]}", ls=line, lw=0.8) for length, line in _MEAN_LINES.items()]
    legend(figure, [*areas, *means])
    return figure, pd.concat(parts)


def _describe(c_h: float, c_n: float) -> str:
    if c_n:
        return setting(c_h=c_h, c_n=c_n)
    return f"{setting(c_h=c_h)}, no enemy" if c_h else "No consumers"


def overgrazing(tables: Tables) -> Plot:
    figure, axes = panels(2, 3, 4.4, sharex=True, sharey=True)
    gradient = tables["gradient"]
    ample = gradient[gradient.D <= AMPLE_HABITAT]
    pairs = [NO_CONSUMERS, NO_ENEMY, FIG_3G, TYPE_II, TYPE_II | {"c_h": FASTEST}, BOTH_FASTEST]
    shares = [_along_gradient(ax, ample, rates) for ax, rates in zip(axes.flat, pairs, strict=True)]
    label_axes(axes, axis_label("D"), "Share of runs")
    letter(axes, [_describe(**rates) for rates in pairs])
    legend(figure, community_keys())
    return figure, _tidy({"a-f": pd.concat(shares)})


def longer_runs(tables: Tables) -> Plot:
    figure, axes = panels(1, 3, 2.7, sharey=True)
    in_time, *against_loss = axes[0]
    runs = select(tables["destruction--run_length-longer.series"], c_n=_SURVIVING_C_N)
    drawn = {"a": frequencies(runs, ["step"])}
    stacked(in_time, drawn["a"])
    onset = tables.params("destruction--run_length-longer").destroy_at
    in_time.axvline(onset, color="white", lw=0.9, ls=":")
    in_time.set(xlabel="Step", ylabel="Share of runs")
    in_time.locator_params(axis="x", nbins=4)
    titles = ["Fig. 2b, continued"]
    experiments = "gradient", "gradient--run_length-longer"
    for panel, ax, name in zip("bc", against_loss, experiments, strict=True):
        shares = frequencies(select(tables[name], **TYPE_I), ["D"])
        drawn[panel] = shares.loc[:AMPLE_HABITAT]
        stacked(ax, drawn[panel])
        ax.set_xlabel(axis_label("D"))
        titles.append(f"Fig. 4 at {tables.designs[name].steps:,} steps")
    letter(axes, titles)
    legend(figure, community_keys())
    return figure, pd.concat([_tidy({panel: shares}) for panel, shares in drawn.items()])
