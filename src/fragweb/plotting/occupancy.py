"""Where the species are, with empty habitat, destroyed habitat, other land and nodata apart."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.patches import Patch

from fragweb.analysis.habitat_left import replicates_of, share_left
from fragweb.analysis.tables import Tables, select
from fragweb.landscapes.habitat_map import HabitatMap
from fragweb.plotting.maps import NODATA, OTHER_LAND, draw_classes, scale_bar
from fragweb.plotting.theme import INK, LEVELS, WIDTH, Plot, legend, letter, panels, setting
from fragweb.schema.design import Design
from fragweb.schema.points import Point
from fragweb.storage.arrays import unpack
from fragweb.storage.rows import read_map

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
_MAP_INCHES = (0.8, 2.6)  # the least and the most height
_LEAST_WIDTH = 5.4
_TITLE_INCHES = 0.45  # with the scale bar
_KEY_INCHES = 0.9
_NO_COORDINATES = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0]


def _codes(ground: HabitatMap, left: np.ndarray, occupants: np.ndarray) -> np.ndarray:
    """`occupants` is 0 in an empty cell, and counts up through the colours of occupied ones."""
    codes = ground.valid.astype(np.uint8) + ground.habitat + left
    return codes + occupants.astype(np.uint8) * left


def _patch(name: str, colour: Any) -> Patch:
    return Patch(facecolor=colour, edgecolor=INK, linewidth=0.4, label=name)


def _land_keys(present: set[int]) -> list[Patch]:
    kinds = [kind for code, kind in enumerate(_LAND.items()) if code in present]
    return [_patch(name, colour) for name, colour in reversed(kinds)]


def _draw(ax: Any, ground: HabitatMap, codes: np.ndarray, occupied: Sequence[Any]) -> set[int]:
    """Returns the codes of the kinds of land that it drew."""
    draw_classes(ax, ground, codes, [*_LAND.values(), *occupied])
    return {code for code in range(_OCCUPIED) if (codes == code).any()}


def draw_last_state(ax: Any, design: Design, tables: Tables) -> list[Patch]:
    """A one-point study's first replicate, each cell by its highest level. Returns the keys."""
    landscape = select(tables["first_landscapes"], replicate=0).iloc[0]
    if design.on_map:
        ground = read_map(tables["ground"])
    else:
        intact = unpack(landscape.intact)
        ground = HabitatMap(intact, np.ones_like(intact), _NO_COORDINATES, crs="")
    state = unpack(select(tables["snapshots"], replicate=0, step=design.steps).state.iloc[0])
    highest = np.zeros(ground.valid.shape, np.uint8)
    for level, cells in enumerate(state, 1):
        highest[cells > 0] = level
    present = _draw(ax, ground, _codes(ground, unpack(landscape.habitat), highest), LEVELS)
    scale_bar(ax, ground)
    return _land_keys(present)


def _time_as_habitat(design: Design, point: Point, replicates: pd.DataFrame) -> np.ndarray:
    """The share of all censuses at which each cell was habitat. The loss may come in mid-run."""
    censuses_before_loss = max(point.params.timed().get("destroy_at", 0) - design.burn_in, 0)
    before = censuses_before_loss / (design.steps - design.burn_in)
    return before + (1 - before) * share_left(replicates)


def _ramp(level: int) -> LinearSegmentedColormap:
    return LinearSegmentedColormap.from_list("", [EMPTY, LEVELS[level], _FULL[level]])


def _draw_point(row: Any, design: Design, ground: HabitatMap, tables: Tables, index: int) -> set:
    """Each replicate destroys other cells: draw the first's, and average each cell as habitat."""
    point = design.points[index]
    replicates = replicates_of(tables["landscapes"], point.habitat)
    left = unpack(replicates.habitat.iloc[0])
    time_as_habitat = _time_as_habitat(design, point, replicates)
    present: set[int] = set()
    for level, packed in enumerate(select(tables["maps"], point=index)["map"]):
        mean = np.zeros(left.shape, np.float32)
        np.divide(unpack(packed), time_as_habitat, out=mean, where=left)
        shades = np.ceil(mean.clip(0, 1) * _SHADES)
        colours = _ramp(level)(np.linspace(0, 1, _SHADES + 1)[1:])
        present |= _draw(row[level], ground, _codes(ground, left, shades), list(colours))
    scale_bar(row[0], ground)
    return present


def _panels(points: int, levels: int, ground: HabitatMap) -> tuple[Any, Any]:
    """A figure that fits the map's shape."""
    rows, columns = ground.valid.shape
    map_height = np.clip(WIDTH / levels * rows / columns, *_MAP_INCHES)
    width = np.clip(levels * map_height * columns / rows, _LEAST_WIDTH, WIDTH)
    return panels(points, levels, points * (map_height + _TITLE_INCHES) + _KEY_INCHES, width)


def occupancy(tables: Tables) -> Plot:
    """A row for each of a few points spread along the sweep, a column for each level."""
    (design,) = tables.designs.values()
    ground = read_map(tables["ground"])
    shown = np.unique(np.linspace(0, len(design.points) - 1, _MAX_ROWS).round().astype(int))
    levels = max(len(design.points[index].params.species()) for index in shown)
    figure, axes = _panels(len(shown), levels, ground)
    present: set[int] = set()
    drawn: list[Any] = []
    titles: list[str] = []
    for row, index in zip(axes, shown, strict=True):
        present |= _draw_point(row, design, ground, tables, index)
        point = design.points[index]
        where = setting(**{name: point.swept[name] for name in design.varied})
        species = point.params.species()
        titles += [f"{name}, {where}" if where else name for name in species]
        drawn += list(row[: len(species)])
        for ax in row[len(species) :]:
            ax.set_axis_off()
    letter(drawn, titles)
    legend(figure, _land_keys(present))
    for level in range(levels):
        scale = ScalarMappable(Normalize(0, 1), _ramp(level))
        label = "Mean occupancy of habitat"
        figure.colorbar(scale, ax=axes[:, level], location="bottom", label=label, pad=0.01)
    maps = tables["maps"]
    return figure, maps[maps.point.isin(shown)]
