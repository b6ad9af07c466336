"""The spread of the results over the draws, and its sources: a panel for each species."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from fragweb.draw import charts
from fragweb.draw.text import Land, plot_label
from fragweb.draw.theme import INK, LEVELS, WIDTH, Plot, panels, setting, shades, symbol
from fragweb.experiment.scenarios import SCENARIO
from fragweb.outputs.uncertainty.tables import spreads, with_areas_named
from fragweb.stats.estimates import PERCENTILES
from fragweb.stats.habitat import land_hectares
from fragweb.stats.sensitivity import FEWEST_DRAWS
from fragweb.stats.tables import Tables, first_setting, select

_MOST_PANELS, _MOST_COLUMNS, _MOST_ROWS, _MOST_UNKNOWNS = 8, 4, 16, 6
_ROW_INCHES, _FRAME_INCHES, _LONE_WIDTH = 0.2, 0.75, 5.0
_NAMES_INCHES = 0.9
_LONGEST_NAME = 22  # characters
_BLUE = 2
_DARK_SHARE = 0.45


class _Layout:
    """A panel for each species and a row for each point; with one point, a row for each species."""

    def __init__(self, tables: Tables, rows: pd.DataFrame, extra_inches: float = 0) -> None:
        design = tables.design
        self._keys = [SCENARIO] if len(design.scenarios) > 1 else design.varied
        widest = rows.groupby("species", sort=False).width.max()
        most = _MOST_PANELS if self._keys else _MOST_ROWS
        species = list(widest.index[widest.rank(method="first", ascending=False) <= most])
        shown = self._placed(rows[rows.species.isin(species)])
        labels = shown.row.unique()
        self.labels = pd.Index(labels[charts.spread(len(labels), _MOST_ROWS)])
        self._where = first_setting(design) if design.scenarios else {}
        titles = species if self._keys else [""]
        lines = math.ceil(len(titles) / _MOST_COLUMNS)
        height = lines * (_FRAME_INCHES + extra_inches + _ROW_INCHES * len(self.labels)) + 0.4
        width = WIDTH if len(titles) > 1 else _LONE_WIDTH
        self.figure, grid = panels(
            lines, math.ceil(len(titles) / lines), height, width, sharey=True
        )
        for ax in grid.flat[len(titles) :]:
            ax.remove()
        self.axes = dict(zip(titles, grid.flat, strict=False))
        for title, ax in self.axes.items():
            ax.set_title(plot_label(title, _LONGEST_NAME))
        grid[0, 0].set_yticks(range(len(self.labels)), self.labels)
        grid[0, 0].set_ylim(len(self.labels) - 0.5, -0.5)
        if self._where:
            self.figure.suptitle(f"At {setting(**self._where)}", size="medium")

    def _placed(self, table: pd.DataFrame) -> pd.DataFrame:
        if self._keys in ([], [SCENARIO]):
            names = table[SCENARIO if self._keys else "species"]
            cut = {name: plot_label(name, _LONGEST_NAME) for name in names.unique()}
            is_clear = len(set(cut.values())) == len(cut)
            labels = list(names.map(cut if is_clear else plot_label))
        else:
            labels = [setting(**point) for point in table[self._keys].to_dict("records")]
        return table.assign(row=labels, panel=table.species if self._keys else "")

    def shown(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table's rows that have a place, with their `panel` and `y`."""
        placed = self._placed(select(table, **self._where))
        placed = placed.assign(y=self.labels.get_indexer(placed.row))
        return placed[placed.panel.isin(self.axes) & (placed.y >= 0)].drop(columns="row")


def spread(tables: Tables) -> Plot:
    """A figure of the percentiles of each species' ground, or of its shifts, and those drawn."""
    design, land, rows = tables.design, Land(land_hectares(tables)), spreads(tables)
    baseline, *plans = list(design.scenarios) or [""]
    rows = rows[rows[SCENARIO] != baseline] if plans else rows
    layout = _Layout(tables, rows)
    data = layout.shown(rows)
    for panel, part in data.groupby("panel"):
        ax = layout.axes[panel]
        low, middle, high = (part[name] * land.whole for name in PERCENTILES)
        ax.axvline(0, color="#999999", lw=0.6)
        ax.hlines(part.y, low, high, color=LEVELS[_BLUE], lw=4, alpha=0.45)
        ax.plot(middle, part.y, "o", color=INK)
        ax.xaxis.set_major_locator(MaxNLocator(3))
        ax.grid(axis="y", color="#EEEEEE", lw=0.5)
        ax.set_xlabel(f"{'Change' if plans else 'Ground'} ({land.unit})")
    return layout.figure, data.drop(columns=["panel", "y", "width"])


def _draw_shares(ax: Any, part: pd.DataFrame, unknowns: pd.Index, rows: int) -> None:
    cells = np.zeros((rows, len(unknowns)))
    for x, row in zip(unknowns.get_indexer(part.parameter), part.itertuples(), strict=True):
        cells[row.y, x] = row.share if row.low > 0 else 0
        text = f"{100 * row.share:.0f}" if row.low > 0 else "–" if pd.isna(row.share) else "·"
        ink = "white" if cells[row.y, x] > _DARK_SHARE else INK
        ax.text(x, row.y, text, ha="center", va="center", size=7, color=ink)
    edges = [np.arange(count + 1) - 0.5 for count in cells.shape[::-1]]
    colours = shades(_BLUE, from_white=True)
    ax.pcolormesh(*edges, cells, cmap=colours, vmin=0, vmax=1, edgecolors="#DDDDDD", lw=0.4)
    ax.set_xticks(range(len(unknowns)), map(symbol, unknowns), rotation=90)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def doubt(tables: Tables) -> Plot:
    """A figure of the largest shares of variance, and the rows of `sensitivity` drawn."""
    layout = _Layout(tables, spreads(tables), _NAMES_INCHES)
    data = layout.shown(with_areas_named(tables["sensitivity"]))
    largest = data.groupby("parameter", sort=False).low.max().fillna(0)
    unknowns = largest.sort_values(ascending=False, kind="stable").index[:_MOST_UNKNOWNS]
    data = data[data.parameter.isin(unknowns)]
    for panel, part in data.groupby("panel"):
        _draw_shares(layout.axes[panel], part, unknowns, len(layout.labels))
    label = "Share of the variance that each unknown explains (%)"
    if tables.design.replicates < FEWEST_DRAWS:
        label = f"Shares need at least {FEWEST_DRAWS} kept draws"
    layout.figure.supxlabel(label, size="medium")
    return layout.figure, data.drop(columns=["panel", "y"])
