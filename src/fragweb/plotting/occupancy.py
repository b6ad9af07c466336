"""Where the species are, with empty habitat, destroyed habitat, other land and nodata apart."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, LinearSegmentedColormap, Normalize
from matplotlib.patches import Patch

from fragweb.analysis.habitat_left import replicates_of, time_as_habitat
from fragweb.analysis.tables import Tables, select
from fragweb.landscapes.habitat_map import HabitatMap
from fragweb.plotting.maps import NODATA, OTHER_LAND, draw_classes, scale_bar
from fragweb.plotting.theme import INK, LEVELS, WIDTH, Plot, legend, letter, panels, setting
from fragweb.schema.design import Design
from fragweb.storage.arrays import unpack
from fragweb.storage.rows import final_habitat, read_map
from fragweb.webs.as_text import plot_label

EMPTY = "#2B2B2B"
DESTROYED = "#B5179E"
# A cell's code is its place here. The codes from _OCCUPIED on stand for what lives in it.
_LAND = {
    "nodata": NODATA,
    "other land": OTHER_LAND,
    "destroyed habitat": DESTROYED,
    "empty habitat": EMPTY,
}
_OCCUPIED = len(_LAND)
_FULL = ("#5FE3B5", "#FFC233", "#62C1FF")  # each level's hue, bright enough to stand out of EMPTY
_SHADES = 20
_MAX_ROWS = 4
_MAX_COLUMNS = 4
_LONGEST_NAME = 20  # characters
_MAP_INCHES = (0.8, 2.6)  # the least and the most height
_LEAST_WIDTH = 5.4
_TITLE_INCHES = 0.45  # with the scale bar
_KEY_INCHES = 0.9


def _codes(ground: HabitatMap, left: np.ndarray, occupants: np.ndarray) -> np.ndarray:
    """`occupants` is 0 in an empty cell, and counts up through the colours of occupied ones."""
    codes = ground.valid.astype(np.uint8) + (ground.habitat | left) + left
    return codes + occupants.astype(np.uint8) * left


def patch(name: str, colour: Any) -> Patch:
    return Patch(facecolor=colour, edgecolor=INK, linewidth=0.4, label=name)


def land_keys(present: set[int]) -> list[Patch]:
    kinds = [kind for code, kind in enumerate(_LAND.items()) if code in present]
    return [patch(name, colour) for name, colour in reversed(kinds)]


def _draw(ax: Any, ground: HabitatMap, codes: np.ndarray, occupied: Sequence[Any]) -> set[int]:
    """Returns the codes of the kinds of land that it drew."""
    draw_classes(ax, ground, codes, [*_LAND.values(), *occupied])
    return {code for code in range(_OCCUPIED) if (codes == code).any()}


def draw_shades(
    ax: Any, ground: HabitatMap, left: np.ndarray, shares: np.ndarray, ramp: Colormap
) -> set[int]:
    """Each cell of the habitat `left` by its share of the ramp. Only a share of 0 is empty."""
    shades = np.ceil(shares.clip(0, 1) * _SHADES)
    colours = ramp(np.linspace(0, 1, _SHADES + 1)[1:])
    return _draw(ax, ground, _codes(ground, left, shades), list(colours))


def last_state(tables: Tables) -> tuple[HabitatMap, np.ndarray, np.ndarray]:
    """Of a one-point study's first replicate: the land, the habitat left, and the snapshot."""
    (design,) = tables.designs.values()
    landscape = select(tables["first_landscapes"], replicate=0).iloc[0]
    if design.on_map:
        ground = read_map(tables["ground"])
    else:
        ground = HabitatMap.unplaced(unpack(landscape.intact))
    state = unpack(select(tables["snapshots"], replicate=0, step=design.steps).state.iloc[0])
    return ground, unpack(landscape.habitat), state


def draw_last_state(ax: Any, tables: Tables) -> list[Patch]:
    """Each cell by its highest level. Returns the keys."""
    ground, left, state = last_state(tables)
    highest = np.zeros(ground.valid.shape, np.uint8)
    for level, cells in enumerate(state, 1):
        highest[cells > 0] = level
    present = _draw(ax, ground, _codes(ground, left, highest), LEVELS)
    scale_bar(ax, ground)
    return land_keys(present)


def _ramp(level: int) -> LinearSegmentedColormap:
    return LinearSegmentedColormap.from_list("", [EMPTY, LEVELS[level], _FULL[level]])


def means_as_habitat(tables: Tables, maps: pd.DataFrame) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each of one point's `maps`: the habitat left, and each cell's mean while it is habitat.

    Each replicate destroys other cells, so the habitat is that of the first.
    """
    (design,) = tables.designs.values()
    point = design.points[maps.point.iloc[0]]
    replicates = replicates_of(tables["landscapes"], point.habitat)
    left = final_habitat(replicates.iloc[0])
    time = time_as_habitat(design, point, replicates)
    for packed in maps["map"]:
        mean = np.zeros(left.shape, np.float32)
        np.divide(unpack(packed), time, out=mean, where=left)
        yield left, mean


def spread(count: int, most: int) -> np.ndarray:
    """At most so many of `range(count)`, evenly, with both ends."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def point_title(design: Design, index: int, between: str = ", ") -> str:
    swept = design.points[index].swept
    return between.join(setting(**{name: swept[name]}) for name in design.varied)


def _a_few_species(maps: pd.DataFrame) -> pd.DataFrame:
    """Of a large web, from its bottom to its top; those that live somewhere, if any do."""
    names = maps.species.unique()
    if len(names) > _MAX_COLUMNS:
        is_occupied = [(unpack(packed) > 0).any() for packed in maps["map"]]
        living = set(maps.species[is_occupied])
        names = np.array([name for name in names if name in living or not living], object)
        names = names[spread(len(names), _MAX_COLUMNS)]
    return maps[maps.species.isin(names)]


def _hues(design: Design, maps: pd.DataFrame) -> list[int]:
    """Of each column: its trophic level, counted from 0, as far as there are colours."""
    if design.web is None:
        return list(range(maps.groupby("point").size().max()))
    levels = design.web.web.trophic_levels()
    return [min(int(levels[name] + 0.5), len(LEVELS)) - 1 for name in maps.species.unique()]


def map_panels(points: int, levels: int, ground: HabitatMap) -> tuple[Any, Any]:
    """A figure that fits the map's shape."""
    rows, columns = ground.valid.shape
    map_height = np.clip(WIDTH / levels * rows / columns, *_MAP_INCHES)
    width = np.clip(levels * map_height * columns / rows, _LEAST_WIDTH, WIDTH)
    return panels(points, levels, points * (map_height + _TITLE_INCHES) + _KEY_INCHES, width)


def occupancy(tables: Tables) -> Plot:
    """A row for each of a few points spread along the sweep, a column for each level."""
    (design,) = tables.designs.values()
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
        own = select(maps, point=index)
        for ax, hue, (left, mean) in zip(row, hues, means_as_habitat(tables, own), strict=False):
            present |= draw_shades(ax, ground, left, mean, _ramp(hue))
        scale_bar(row[0], ground)
        where = point_title(design, index, between)
        names = [plot_label(name, _LONGEST_NAME) for name in own.species]
        titles += [f"{name}{between}{where}" if where else name for name in names]
        drawn += list(row[: len(own)])
        for ax in row[len(own) :]:
            ax.set_axis_off()
    letter(drawn, titles)
    legend(figure, land_keys(present))
    label = "Mean occupancy of habitat"
    for column, hue in enumerate(hues):
        scale = ScalarMappable(Normalize(0, 1), _ramp(hue))
        figure.colorbar(scale, ax=axes[:, column], location="bottom", label=label, pad=0.01)
    return figure, maps
