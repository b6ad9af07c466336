"""How many of a web's species each cell holds."""

import math
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from fragweb.draw.maps import (
    RICHNESS_RAMP,
    baseline_points,
    draw_shades,
    land_keys,
    last_state,
    map_panels,
    means_as_habitat,
    point_title,
    scale_bar,
)
from fragweb.draw.theme import Plot, legend, letter
from fragweb.stats.tables import Tables
from fragweb.store.rows import read_map

_MAX_POINTS = 6
_MAX_COLUMNS = 3


def _add_bar(axes: Any, most: float, label: str) -> None:
    scale = ScalarMappable(Normalize(0, most), RICHNESS_RAMP)
    figure = np.ravel(axes)[0].figure
    bar = figure.colorbar(scale, ax=axes, label=label, shrink=0.8, aspect=25, pad=0.02)
    bar.set_ticks(MaxNLocator(6, integer=True))


def draw_last_richness(ax: Any, tables: Tables) -> list[Patch]:
    """Map the last richness of a one-point study's first replicate. Returns the legend's keys."""
    ground, left, state = last_state(tables)
    counts = state.sum(axis=0, dtype=np.uint16)
    most = max(int(counts.max()), 1)
    present = draw_shades(ax, ground, left, counts / most, RICHNESS_RAMP)
    scale_bar(ax, ground)
    _add_bar(ax, most, "Species in the cell")
    return land_keys(present)


def richness(tables: Tables) -> Plot:
    """Maps of mean species per cell, and the rows of `richness` drawn.

    A few points spread along the sweep get a panel each, on one scale.
    """
    design = tables.design
    ground = read_map(tables["ground"])
    shown = tables["richness"].iloc[baseline_points(design, _MAX_POINTS)]
    maps = [each for row in shown.index for each in means_as_habitat(tables, shown.loc[[row]])]
    most = max(1, *(math.ceil(mean.max()) for _, mean in maps))
    rows = math.ceil(len(shown) / _MAX_COLUMNS)
    figure, axes = map_panels(rows, math.ceil(len(shown) / rows), ground)
    present: set[int] = set()
    for ax, (left, mean) in zip(axes.flat, maps, strict=False):
        present |= draw_shades(ax, ground, left, mean / most, RICHNESS_RAMP)
    for ax in axes.flat[len(maps) :]:
        ax.set_axis_off()
    scale_bar(axes[-1, 0], ground)
    if design.varied:
        letter(axes, [point_title(design, index, "\n") for index in shown.point])
    legend(figure, land_keys(present))
    _add_bar(axes, most, "Mean species in a cell of habitat")
    return figure, shown
