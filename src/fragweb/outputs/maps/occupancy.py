"""A picture of where each species lives."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize

from fragweb.draw.charts import spread
from fragweb.draw.maps import (
    EMPTY,
    draw_shades,
    land_keys,
    map_panels,
    means_as_habitat,
    point_title,
    scale_bar,
)
from fragweb.draw.text import plot_label
from fragweb.draw.theme import LEVELS, Plot, legend, letter
from fragweb.experiment.design import Design
from fragweb.stats.tables import Tables, select
from fragweb.store.rows import read_map, unpack

_FULL = ("#5FE3B5", "#FFC233", "#62C1FF")  # each level's hue, bright enough to stand out of EMPTY
_MAX_ROWS = 4
_MAX_COLUMNS = 4
_LONGEST_NAME = 20  # characters


def _ramp(level: int) -> LinearSegmentedColormap:
    return LinearSegmentedColormap.from_list("", [EMPTY, LEVELS[level], _FULL[level]])


def _a_few_species(maps: pd.DataFrame) -> pd.DataFrame:
    """The maps of a few species from a web's bottom to its top: living ones, if any live."""
    names = maps.species.unique()
    if len(names) > _MAX_COLUMNS:
        is_occupied = [(unpack(packed) > 0).any() for packed in maps["map"]]
        living = set(maps.species[is_occupied])
        names = np.array([name for name in names if name in living or not living], object)
        names = names[spread(len(names), _MAX_COLUMNS)]
    return maps[maps.species.isin(names)]


def _hues(design: Design, maps: pd.DataFrame) -> list[int]:
    """Each column's trophic level, counted from 0, as far as there are colours."""
    if design.web is None:
        return list(range(maps.groupby("point").size().max()))
    levels = design.food_web.trophic_levels()
    return [min(int(levels[name] + 0.5), len(LEVELS)) - 1 for name in maps.species.unique()]


def occupancy(tables: Tables) -> Plot:
    """A figure of each cell's mean occupancy, and the rows of `maps` drawn.

    It has a row for each of a few points spread along the sweep, and a column for each level.
    """
    design = tables.design
    ground = read_map(tables["ground"])
    shown = spread(len(design.points), _MAX_ROWS)
    maps = tables["maps"][tables["maps"].point.isin(shown)]
    maps = _a_few_species(maps) if design.web else maps
    hues = _hues(design, maps)
    figure, axes = map_panels(len(shown), len(hues), ground)
    between = "\n" if design.web or design.scenarios else ", "  # their names may be long
    present: set[int] = set()
    drawn: list[Any] = []
    titles: list[str] = []
    for row, index in zip(axes, shown, strict=True):
        at_point = select(maps, point=index)
        for ax, hue, (left, mean) in zip(
            row, hues, means_as_habitat(tables, at_point), strict=False
        ):
            present |= draw_shades(ax, ground, left, mean, _ramp(hue))
        scale_bar(row[0], ground)
        where = point_title(design, index, between)
        names = [plot_label(name, _LONGEST_NAME) for name in at_point.species]
        titles += [f"{name}{between}{where}" if where else name for name in names]
        drawn += list(row[: len(at_point)])
        for ax in row[len(at_point) :]:
            ax.set_axis_off()
    letter(drawn, titles)
    legend(figure, land_keys(present))
    label = "Mean occupancy of habitat"
    for column, hue in enumerate(hues):
        scale = ScalarMappable(Normalize(0, 1), _ramp(hue))
        figure.colorbar(scale, ax=axes[:, column], location="bottom", label=label, pad=0.01)
    return figure, maps
