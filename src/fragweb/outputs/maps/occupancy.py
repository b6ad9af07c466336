"""A picture of where each species lives."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize

from fragweb.draw.charts import spread
from fragweb.draw.maps import (
    EMPTY,
    baseline_points,
    draw_shades,
    land_keys,
    map_panels,
    means_as_habitat,
    point_title,
    scale_bar,
)
from fragweb.draw.text import plot_label, some_names
from fragweb.draw.theme import LEVELS, Plot, legend, letter
from fragweb.experiment.design import Design
from fragweb.stats.tables import Tables, select
from fragweb.store.rows import read_map, unpack

_FULL = ("#5FE3B5", "#FFC233", "#62C1FF")  # each level's hue, bright enough to stand out of EMPTY
_MAX_ROWS = 4
_MAX_COLUMNS = 4
_LONGEST_NAME = 20  # characters
_LONGEST_ON_A_BAR = 13


def _ramp(level: int) -> LinearSegmentedColormap:
    return LinearSegmentedColormap.from_list("", [EMPTY, LEVELS[level], _FULL[level]])


def _a_few_species(maps: pd.DataFrame, most: int) -> pd.DataFrame:
    """The maps of a few species from a web's bottom to its top: living ones, if any live."""
    names = maps.species.unique()
    if len(names) > most:
        is_occupied = [(unpack(packed) > 0).any() for packed in maps["map"]]
        living = set(maps.species[is_occupied])
        names = np.array([name for name in names if name in living or not living], object)
        names = names[spread(len(names), most)]
    return maps[maps.species.isin(names)]


def _hue(design: Design, species: str, level: int) -> int:
    """A species' trophic level, counted from 0, as far as there are colours."""
    if design.web:
        level = int(design.food_web.trophic_levels()[species] + 0.5) - 1
    return min(level, len(LEVELS) - 1)


def occupancy(tables: Tables) -> Plot:
    """A figure of each cell's mean occupancy, and the rows of `maps` drawn.

    It has a row for each of a few points spread along the sweep, and a column for each species.
    A single point may fill two rows.
    """
    design = tables.design
    ground = read_map(tables["ground"])
    shown = baseline_points(design, _MAX_ROWS)
    maps = tables["maps"][tables["maps"].point.isin(shown)]
    maps = _a_few_species(maps, _MAX_COLUMNS * (2 if len(shown) == 1 else 1))
    most = maps.groupby("point").size().max()
    lines = math.ceil(most / _MAX_COLUMNS)
    figure, axes = map_panels(len(shown) * lines, math.ceil(most / lines), ground)
    between = "\n" if design.web or design.scenarios else ", "  # their names may be long
    present: set[int] = set()
    hues: dict[int, list[str]] = defaultdict(list)  # the species of each
    titles = []
    for row, index in zip(axes.reshape(len(shown), -1), shown, strict=True):
        at_point = select(maps, point=index)
        where = point_title(design, index, between) if len(shown) > 1 else ""
        means = zip(at_point.species, means_as_habitat(tables, at_point), strict=True)
        for level, (name, (left, mean)) in enumerate(means):
            hues[hue := _hue(design, name, level)].append(plot_label(name, _LONGEST_ON_A_BAR))
            present |= draw_shades(row[level], ground, left, mean, _ramp(hue))
            titles.append(between.join(filter(None, [plot_label(name, _LONGEST_NAME), where])))
        scale_bar(row[0], ground)
        for ax in row[len(at_point) :]:
            ax.set_axis_off()
    letter([ax for ax in axes.flat if ax.images], titles)
    legend(figure, land_keys(present))
    for hue, column in zip(sorted(hues), np.array_split(axes, len(hues), axis=1), strict=True):
        scale = ScalarMappable(Normalize(0, 1), _ramp(hue))
        label = "Mean occupancy of habitat"
        if len(hues) > 1:  # a bar need not lie under the maps of its colour
            label += f"\n{some_names(list(dict.fromkeys(hues[hue])), most=1)}"
        figure.colorbar(
            scale, ax=column, location="bottom", label=label, pad=0.01, aspect=15 * column.shape[1]
        )
    return figure, maps
