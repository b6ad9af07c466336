"""A web's richness, chain length and occupancies, through time or along a sweep."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from fragweb.draw import charts
from fragweb.draw.charts import hectare_axis, label_cells, spread, up_to_total_loss
from fragweb.draw.clock import Clock
from fragweb.draw.text import plot_label
from fragweb.draw.theme import (
    INK,
    LINES,
    NOBODY,
    SPECIES_COLOURS,
    Plot,
    axis_label,
    key,
    legend,
    letter,
    panels,
    setting,
)
from fragweb.experiment.design import Design
from fragweb.outputs.web.richness import draw_last_richness
from fragweb.outputs.web.tables import community_summary
from fragweb.sim.models.community import Web
from fragweb.stats.estimates import summarise
from fragweb.stats.habitat import map_of
from fragweb.stats.tables import Tables
from fragweb.stats.thresholds import loss_axis

_MEASURES = {"richness": "Surviving species", "chain_length": "Species in the longest chain"}
_TITLES = ["Richness", "Chain length"]
_LONGEST_NAME = 24  # characters
_MAX_MARKERS = 50
_MAX_GRIDS = 4
_ROW_INCHES = 2.6
_KEY_INCHES = 0.6


def _draw_measure(
    ax: Any, community: pd.DataFrame, x: str, name: str, colour: str, **style: Any
) -> None:
    part = community.sort_values(x)
    low, high = part[f"{name}_low"], part[f"{name}_high"]
    ax.fill_between(part[x], low, high, color=colour, alpha=0.2, linewidth=0)
    ax.plot(part[x], part[name], color=colour, **style)


def _draw_community(
    row: Any, community: pd.DataFrame, x: str, colour: str = INK, **style: Any
) -> None:
    for ax, (name, label) in zip(row, _MEASURES.items(), strict=True):
        _draw_measure(ax, community, x, name, colour, **style)
        ax.update_datalim([(community[x].iloc[0], 0), (community[x].iloc[0], 1)])
        ax.set_ylabel(label)
        ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))


def _draw_cell_richness(ax: Any, community: pd.DataFrame, x: str) -> Any:
    _draw_measure(ax, community, x, "cell_richness", INK, ls=LINES[1], lw=0.9)
    return key("species in an average cell", ls=LINES[1], lw=0.9)


def _draw_species(ax: Any, summary: pd.DataFrame, x: str, web: Web, **style: Any) -> list[Any]:
    """Draw occupancies, by name if few and else by trophic level. Returns the legend's keys."""
    ax.set_ylabel("Occupancy")
    ax.update_datalim([(summary[x].iloc[0], 0)])
    parts = dict(list(summary.groupby("species")))
    if len(web.species) <= len(SPECIES_COLOURS):
        colours = dict(zip(web.species, SPECIES_COLOURS, strict=False))
        for name, colour in colours.items():
            charts.curve(ax, parts[name], x, colour, band="interval", **style)
        return [key(plot_label(name, _LONGEST_NAME), colour) for name, colour in colours.items()]
    levels = web.trophic_levels()
    scale = ScalarMappable(Normalize(1, max(2, *levels.values())), colormaps["viridis"])
    for name, level in levels.items():
        part = parts[name].sort_values(x)
        ax.plot(part[x], part["mean"], color=scale.to_rgba(np.array(level)), lw=0.6, alpha=0.8)
    ax.figure.colorbar(scale, ax=ax, label="Trophic level", aspect=25, pad=0.02)
    return []


def _time_series(design: Design, tables: Tables) -> Plot:
    web = design.food_web
    series = tables["series"].assign(persists=lambda rows: rows.occupancy > 0)
    community = community_summary(series, ["step"], web)
    summary = summarise(tables["series"], ["step"])
    figure, axes = panels(2, 2, 2 * _ROW_INCHES + _KEY_INCHES)
    clock = Clock.of(design)
    _draw_community(axes[0], clock.timed(community), "step")
    keys = [_draw_cell_richness(axes[0, 0], clock.timed(community), "step")]
    keys += _draw_species(axes[1, 0], clock.timed(summary), "step", web)
    keys += draw_last_richness(axes[1, 1], tables)
    for ax in axes.flat[:3]:
        ax.set_xlabel(clock.label)
    letter(axes, [*_TITLES, "Each species", "Richness at the end"])
    legend(figure, keys, columns=4)
    return figure, summary.merge(community, on="step")


class _Axis:
    """The swept parameter along x. Values that are no numbers stand in a row, as swept."""

    def __init__(self, design: Design, tables: Tables, name: str) -> None:
        self.name = name
        self._values = pd.Index(tables["community"][name].unique())
        self._is_numeric = self._values.dtype.kind in "if"
        self._ground = map_of(tables)
        self._share = self._ground.share() if self._ground else design.points[0].s
        self._passes_total_loss = (
            name == "D" and "s" not in design.varied and self._values.max() > self._share
        )
        self.style = {"marker": "o" if len(self._values) <= _MAX_MARKERS else ""}

    def placed(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with its x as drawn: positions for words, and a row at total loss."""
        if self._passes_total_loss:
            return up_to_total_loss(table, self._share)
        if self._is_numeric:
            return table
        return table.assign(**{self.name: self._values.get_indexer(table[self.name])})

    def label(self, axes: Any, with_hectares: Any) -> list[Any]:
        """Label the x axes, and shade where no habitat is left. Returns the legend's keys."""
        keys = []
        for ax in axes:
            ax.set_xlabel(axis_label(self.name))
            if not self._is_numeric:
                label_cells(ax.xaxis, self._values)
            if self._passes_total_loss:
                span = (self._share, self._values.max())
                keys = [ax.axvspan(*span, color=NOBODY, lw=0, zorder=0, label="no habitat left")]
        if self._ground:
            for ax in with_hectares:
                hectare_axis(ax, self.name, self._ground)
        return keys


def _one_parameter(design: Design, tables: Tables, axis: _Axis) -> Plot:
    x = axis.name
    community = tables["community"]
    summary = summarise(tables["replicates"], design.swept)
    figure, grid = panels(2, 2, 2 * _ROW_INCHES + 2 * _KEY_INCHES)
    for ax in grid[1]:
        ax.remove()
    wide = figure.add_subplot(grid[0, 0].get_gridspec()[1, :])
    _draw_community(grid[0], axis.placed(community), x, **axis.style)
    keys = [_draw_cell_richness(grid[0, 0], axis.placed(community), x)]
    keys += _draw_species(wide, axis.placed(summary), x, design.food_web, **axis.style)
    keys += axis.label([*grid[0], wide], with_hectares=[wide])
    letter([*grid[0], wide], [*_TITLES, "Each species"])
    legend(figure, keys, columns=4)
    return figure, summary.merge(community, on=design.swept)


def _curve_for_each_setting(community: pd.DataFrame, axis: _Axis, rest: list[str]) -> Plot:
    figure, axes = panels(1, 2, _ROW_INCHES + 2 * _KEY_INCHES)
    keys = []
    for index, (values, part) in enumerate(community.groupby(rest, sort=False)):
        colour, line = (
            SPECIES_COLOURS[index],
            LINES[index % len(LINES)],
        )  # equal curves show through
        _draw_community(axes[0], axis.placed(part), axis.name, colour, ls=line, **axis.style)
        keys.append(key(setting(**dict(zip(rest, values, strict=True))), colour, ls=line))
    keys += axis.label(axes[0], with_hectares=[])
    letter(axes, _TITLES)
    legend(figure, keys, columns=3 if len(rest) == 1 else 2)
    return figure, community


def _grids(community: pd.DataFrame, x: str, others: list[str]) -> Plot:
    """Heat maps over x and the longest other sweep, in a row for a few settings of the rest."""
    y = max(others, key=lambda name: community[name].nunique())
    rest = [name for name in others if name != y]
    parts = list(community.groupby(rest, sort=False)) if rest else [((), community)]
    shown = [parts[index] for index in spread(len(parts), _MAX_GRIDS)]
    figure, axes = panels(len(shown), 2, len(shown) * _ROW_INCHES + _KEY_INCHES)
    titles = []
    for row, (values, part) in zip(axes, shown, strict=True):
        where = setting(**dict(zip(rest, values, strict=True)))
        titles += [f"{title}\n{where}".strip() for title in _TITLES]
        for ax, (name, label) in zip(row, _MEASURES.items(), strict=True):
            grid = part.pivot(index=y, columns=x, values=name)
            grid = grid.loc[_in_order(part[y]), _in_order(part[x])]
            limits = {"vmin": 0, "vmax": max(community[name].max(), 1)}
            cells = ax.imshow(grid, "viridis", origin="lower", aspect="auto", **limits)
            figure.colorbar(cells, ax=ax, label=label, ticks=MaxNLocator(6, integer=True))
            label_cells(ax.xaxis, grid.columns)
            label_cells(ax.yaxis, grid.index)
            ax.set(xlabel=axis_label(x), ylabel=axis_label(y))
    letter(axes, titles)
    if len(parts) > len(shown):
        figure.suptitle(f"{len(shown)} of {len(parts)} settings; community.csv has all")
    return figure, community


def _in_order(values: pd.Series) -> list[Any]:
    """Numbers by size, and text as it was swept."""
    return sorted(values.unique()) if values.dtype.kind in "if" else list(values.unique())


def plot(tables: Tables) -> Plot:
    """A figure of richness and chain length, through time or over the sweep, and its data."""
    design = tables.design
    if not design.varied:
        return _time_series(design, tables)
    community = tables["community"]
    x = loss_axis(design) or max(design.varied, key=lambda name: community[name].nunique())
    others = [name for name in design.varied if name != x]
    if not others:
        return _one_parameter(design, tables, _Axis(design, tables, x))
    if len(community[others].drop_duplicates()) <= len(SPECIES_COLOURS):
        return _curve_for_each_setting(community, _Axis(design, tables, x), others)
    return _grids(community, x, others)
