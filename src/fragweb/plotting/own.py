"""The plots that a user's experiment gets without asking."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from fragweb.analysis.summary import summarise
from fragweb.analysis.tables import Tables, select, species_totals, wide
from fragweb.analysis.thresholds import BRACKETED, extinction_thresholds
from fragweb.plotting import draw
from fragweb.plotting.theme import (
    LEVELS,
    LINES,
    NOBODY,
    Plot,
    axis_label,
    key,
    legend,
    letter,
    panels,
    setting,
    shades,
)
from fragweb.schema.design import Design
from fragweb.storage.arrays import unpack

_MAX_PANELS = 12
_MAX_MAP_ROWS = 4
_BROKEN_CHAINS = ("#CC79A7", "#D55E00", "#56B4E9", "#F0E442")


def _levels(table: pd.DataFrame) -> dict[str, int]:
    return {name: level for level, name in enumerate(table.species.unique())}


def _curves(ax: Any, summary: pd.DataFrame, x: str, **style: Any) -> list[Any]:
    levels, keys = _levels(summary), []
    for (species, *area), part in summary.groupby(
        [c for c in ("species", "area") if c in summary], sort=False
    ):
        colour, line = LEVELS[levels[species]], LINES[(area[0] - 1) % len(LINES) if area else 0]
        draw.curve(ax, part, x, colour, band="interval", ls=line, **style)
        keys.append(key(f"{species}, area {area[0]}" if area else species, colour, ls=line))
    ax.set(ylabel="Occupancy")
    return keys


def _time_series(design: Design, tables: Tables) -> Plot:
    summary, lattice = summarise(tables["series"], ["step"]), design.model.lattice
    figure, axes = panels(1, 2 if lattice else 1, 3.3)
    legend(figure, _curves(axes[0, 0], summary, "step"))
    axes[0, 0].set(xlabel="Step" if lattice else "Time")
    if lattice:
        final = select(tables["snapshots"], replicate=0, step=design.steps).iloc[0]
        draw.top_level(axes[0, 1], unpack(final.state))
        letter(axes, ["Time series", "Highest level in each cell at the end"])
    return figure, summary


def _one_parameter(design: Design, table: pd.DataFrame) -> Plot:
    (x,), summary = design.varied, summarise(table, design.varied)
    figure, axes = panels(1, 1, 3.4, 5.4)
    keys = _curves(axes[0, 0], summary, x, marker="o" if len(design.points) <= 50 else "")
    thresholds = select(extinction_thresholds(table, [x]), status=BRACKETED)
    for row in thresholds.itertuples():
        axes[0, 0].axvline(row.threshold, color=LEVELS[_levels(table)[row.species]], ls=":", lw=1)
    legend(figure, keys + [key("extinction threshold", ls=":", lw=1)] * (len(thresholds) > 0), 4)
    axes[0, 0].set(xlabel=axis_label(x))
    return figure, summary


def _label_cells(axis: Any, values: pd.Index) -> None:
    ticks = np.array(MaxNLocator(6, integer=True).tick_values(0, len(values) - 1), int)
    ticks = np.unique(ticks[(ticks >= 0) & (ticks < len(values))])
    axis.set_ticks(ticks, [v if isinstance(v, str) else f"{v:g}" for v in values[ticks]])


def _outcome_map(design: Design, table: pd.DataFrame) -> Plot:
    """Over the two parameters with the most values, with a panel for each setting of the rest."""
    longest = sorted(design.varied, key=lambda name: -table[name].nunique())[:2]
    x, y = (name for name in design.varied if name in longest)
    rest, levels = [name for name in design.varied if name not in longest], _levels(table)
    alive = wide(table, [*design.varied, "replicate"], values="persists") > 0
    names = alive.dot(alive.columns + " + ").str.removesuffix(" + ").replace("", "none")
    data = (
        names.groupby(design.varied)
        .agg(lambda runs: runs.mode()[0])
        .rename("outcome")
        .reset_index()
    )
    spare, colours = iter(_BROKEN_CHAINS), dict[str, str]()
    for outcome in sorted(
        set(data.outcome), key=lambda name: (name != "none", name.count("+"), name)
    ):
        present = [levels[name] for name in outcome.split(" + ") if name != "none"]
        colour = draw.CHAIN_COLOURS[len(present)]
        is_chain = present == list(range(len(present)))
        colours[outcome] = colour if is_chain else next(spare)
    parts = list(data.groupby(rest)) if rest else [((), data)]
    shown = parts[:_MAX_PANELS]
    columns = min(len(shown), 3)
    rows = -(-len(shown) // columns)
    figure, axes = panels(rows, columns, 1.4 + 2.2 * rows, 5.4 if columns == 1 else 7.2)
    for ax, (_, part) in zip(axes.flat, shown, strict=False):
        codes = part.assign(code=part.outcome.map(list(colours).index)).pivot(
            index=y, columns=x, values="code"
        )
        draw.categories(ax, pd.DataFrame(codes.to_numpy()), list(colours.values()))
        _label_cells(ax.xaxis, codes.columns)
        _label_cells(ax.yaxis, codes.index)
        ax.set(xlabel=axis_label(x), ylabel=axis_label(y))
    for ax in axes.flat[len(shown) :]:
        ax.set_visible(False)
    if rest:
        letter(axes, [setting(**dict(zip(rest, values, strict=True))) for values, _ in shown])
    if len(parts) > len(shown):
        figure.supxlabel(f"The first {len(shown)} of {len(parts)} settings; the tables hold all")
    legend(figure, [Patch(color=colour, label=name) for name, colour in colours.items()], 3)
    return figure, data


def plot(tables: Tables) -> Plot:
    (design,) = tables.designs.values()
    if not design.varied:
        return _time_series(design, tables)
    table = species_totals(tables["replicates"])
    if len({point.params.species() for point in design.points}) > 1:
        # In chains of different lengths, one name stands for different levels.
        level = table.groupby([*design.swept, "replicate"]).cumcount() + 1
        table = table.assign(species="level " + level.astype(str))
    return (_one_parameter if len(design.varied) == 1 else _outcome_map)(design, table)


def occupancy(tables: Tables) -> Plot:
    """A row for each of a few points spread along the sweep, a column for each level."""
    (design,), maps = tables.designs.values(), tables["maps"]
    shown = np.unique(np.linspace(0, len(design.points) - 1, _MAX_MAP_ROWS).round().astype(int))
    data = maps[maps.point.isin(shown)]
    levels, shape = data.groupby("point").size().max(), unpack(data["map"].iloc[0]).shape
    row_height = np.clip(7 / levels * shape[0] / shape[1], 0.8, 3.5) + 0.3
    figure, axes = panels(len(shown), levels, len(shown) * row_height + 0.6)
    titles, images = np.full(axes.shape, "", object), {}
    for row, index in enumerate(shown):
        where = setting(**{name: design.points[index].swept[name] for name in design.varied})
        for level, cells in enumerate(select(data, point=index).itertuples()):
            colours = shades(level, from_white=True).with_extremes(bad=NOBODY)
            images[level] = draw.picture(
                axes[row, level], unpack(cells.map), cmap=colours, vmin=0, vmax=1
            )
            titles[row, level] = f"{cells.species}, {where}" if where else cells.species
    letter(axes, list(titles.flat))
    for level, image in images.items():
        figure.colorbar(
            image, ax=axes[:, level], location="bottom", label="Mean occupancy", pad=0.01
        )
    return figure, data
