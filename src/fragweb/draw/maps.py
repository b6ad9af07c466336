"""Maps, north up and to scale, with occupied, empty and destroyed habitat and other land apart."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import Colormap, LinearSegmentedColormap, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.transforms import blended_transform_factory, offset_copy

from fragweb.draw.charts import spread
from fragweb.draw.theme import INK, LEVELS, WIDTH, legend, panels, setting
from fragweb.experiment.design import Design
from fragweb.sim.landscapes.habitat_map import HabitatMap, cell_sides
from fragweb.stats.habitat import describe_map, replicates_of, time_as_habitat
from fragweb.stats.tables import Tables, select
from fragweb.store.rows import final_habitat, read_map, unpack

HABITAT = "#1B6B47"
OTHER_LAND = "#E6DCC3"
NODATA = "#9AA3AD"
_MAX_PIXELS = 1500  # along a side; a larger map is averaged down, which bounds the memory
_BAR_SHARE = 0.35  # of the map's width, at most
_BAR_DROP = 7  # points below the map
_VISIBLE_TILT = 1  # degrees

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
_SHADES = 20
_MAP_INCHES = (0.8, 2.6)  # the least and the most height
_LEAST_WIDTH = 5.4
_TITLE_INCHES = 0.45  # with the scale bar
_KEY_INCHES = 0.9

# From just brighter than empty habitat, and clear of the magenta of destroyed habitat.
RICHNESS_RAMP = LinearSegmentedColormap.from_list("", ["#1B4F72", LEVELS[0], "#F0E442"])


def draw_map(ax: Any, habitat_map: HabitatMap, cells: np.ndarray, **style: Any) -> Any:
    """Draw `cells[row, column]` on the map's grid, and return the image. Calls stack up."""
    rows, columns = habitat_map.valid.shape
    width, height = cell_sides(habitat_map.transform)
    image = ax.imshow(cells, extent=(0, columns, rows, 0), aspect=height / width, **style)
    ax.set(xticks=[], yticks=[])
    for spine in ax.spines.values():
        spine.set(visible=True, linewidth=0.5)
    return image


def _mixed(codes: np.ndarray, colours: np.ndarray, side: int) -> np.ndarray:
    """The mean colour of each square of cells."""
    row_starts, column_starts = (np.arange(0, length, side) for length in codes.shape)
    mixed = np.zeros((row_starts.size, column_starts.size, 4), np.float32)
    total = np.zeros(mixed.shape[:2], np.float32)
    for code, colour in enumerate(colours):
        by_rows = np.add.reduceat(codes == code, row_starts, 0, dtype=np.uint16)
        count = np.add.reduceat(by_rows, column_starts, 1, dtype=np.float32)
        mixed += count[..., None] * colour
        total += count
    return np.clip(mixed / total[..., None], 0, 1)


def draw_classes(ax: Any, habitat_map: HabitatMap, codes: np.ndarray, colours: Sequence) -> None:
    """Give each cell the colour at its code. Cells that share a pixel mix their colours."""
    side = math.ceil(max(codes.shape) / _MAX_PIXELS)
    palette = to_rgba_array(colours).astype(np.float32)
    pixels = palette[codes] if side == 1 else _mixed(codes, palette, side)
    draw_map(ax, habitat_map, pixels)


def _draw_land(ax: Any, habitat_map: HabitatMap) -> list[Patch]:
    """Draw habitat, other land and nodata. Returns the legend's entries for those present."""
    kinds = {"nodata": NODATA, "other land": OTHER_LAND, "habitat": HABITAT}
    codes = habitat_map.valid.astype(np.uint8) + habitat_map.habitat
    draw_classes(ax, habitat_map, codes, list(kinds.values()))
    return [
        Patch(facecolor=colour, edgecolor=INK, linewidth=0.4, label=name)
        for code, (name, colour) in enumerate(kinds.items())
        if (codes == code).any()
    ][::-1]


def _round_length(longest: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that fits."""
    power = 10 ** math.floor(math.log10(longest))
    return max(digit * power for digit in (1, 2, 5) if digit * power <= longest * (1 + 1e-9))


def scale_bar(ax: Any, habitat_map: HabitatMap) -> None:
    """Draw a bar under a map of `draw_map`: in metres, or in cells if it has no scale."""
    columns = habitat_map.valid.shape[1]
    sides = habitat_map.cell_metres()
    if sides:
        length = _round_length(_BAR_SHARE * columns * sides[0])
        cells = length / sides[0]
        label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    else:
        cells = _round_length(max(_BAR_SHARE * columns, 1))
        label = f"{cells:g} cells" if cells > 1 else "1 cell"
    along_bottom = blended_transform_factory(ax.transData, ax.transAxes)
    below = offset_copy(along_bottom, ax.figure, y=-_BAR_DROP, units="points")
    bar = Line2D([0, cells], [0, 0], color=INK, lw=2.5, solid_capstyle="butt", transform=below)
    ax.add_artist(bar).set_clip_on(False)
    ax.annotate(
        label,
        (cells, 0),
        (4, -_BAR_DROP),
        xycoords=along_bottom,
        textcoords="offset points",
        va="center",
        annotation_clip=False,
    )
    _north_arrow(ax, habitat_map)


def _north_arrow(ax: Any, habitat_map: HabitatMap) -> None:
    """Draw an arrow on a rotated grid, where north is not straight up."""
    east, north = habitat_map.transform[0], habitat_map.transform[3]  # of a step along a row
    tilt = math.degrees(math.atan2(north, east))
    if abs(tilt) >= _VISIBLE_TILT:
        ax.text(
            0.93,
            0.9,
            "↑\nN",
            rotation=-tilt,
            transform=ax.transAxes,
            ha="center",
            va="center",
            size="x-large",
            path_effects=[withStroke(linewidth=3, foreground="white")],
        )


def map_figure(habitat_map: HabitatMap, name: str) -> Figure:
    """A figure of the map as it will be simulated, with its size, share and q in the title."""
    facts = describe_map(habitat_map)
    rows, columns = habitat_map.valid.shape
    height = float(np.clip(WIDTH * rows / columns, 1.5, 8))
    figure, axes = panels(1, 1, height + 1)
    legend(figure, _draw_land(axes[0, 0], habitat_map))
    scale_bar(axes[0, 0], habitat_map)
    size = f" of {facts['cell_size_m']:,.5g} m" if facts["cell_size_m"] else ""
    axes[0, 0].set_title(
        f"{name}\n{rows:,} × {columns:,} cells{size}; habitat share "
        f"{facts['habitat_share']:.3f}, q = {facts['q']:.3f}",
        parse_math=False,
    )
    return figure


def _codes(ground: HabitatMap, left: np.ndarray, occupants: np.ndarray) -> np.ndarray:
    """`occupants` is 0 in an empty cell, and counts up through the colours of occupied ones."""
    codes = ground.valid.astype(np.uint8) + (ground.habitat | left) + left
    return codes + occupants.astype(np.uint8) * left


def patch(name: str, colour: Any) -> Patch:
    """A legend entry for a colour of a map."""
    return Patch(facecolor=colour, edgecolor=INK, linewidth=0.4, label=name)


def land_keys(present: set[int]) -> list[Patch]:
    """Legend entries for the codes of land that `draw_shades` returns."""
    kinds = [kind for code, kind in enumerate(_LAND.items()) if code in present]
    return [patch(name, colour) for name, colour in reversed(kinds)]


def _draw_codes(
    ax: Any, ground: HabitatMap, codes: np.ndarray, occupied: Sequence[Any]
) -> set[int]:
    """Draw land and occupants. Returns the codes of the kinds of land that it drew."""
    draw_classes(ax, ground, codes, [*_LAND.values(), *occupied])
    return {code for code in range(_OCCUPIED) if (codes == code).any()}


def draw_shades(
    ax: Any, ground: HabitatMap, left: np.ndarray, shares: np.ndarray, ramp: Colormap
) -> set[int]:
    """Shade the habitat `left` by `shares`, 0 to 1. Returns the codes of the land drawn.

    Both arrays are `[row, column]`. Only a share of 0 is drawn as empty.
    """
    shades = np.ceil(shares.clip(0, 1) * _SHADES)
    colours = ramp(np.linspace(0, 1, _SHADES + 1)[1:])
    return _draw_codes(ax, ground, _codes(ground, left, shades), list(colours))


def last_state(tables: Tables) -> tuple[HabitatMap, np.ndarray, np.ndarray]:
    """The map, the habitat left and the last snapshot of a one-point study's first replicate.

    The habitat is `[row, column]`, and the snapshot `[species, row, column]`.
    """
    design = tables.design
    landscape = select(tables["first_landscapes"], replicate=0).iloc[0]
    if design.on_map:
        ground = read_map(tables["ground"])
    else:
        ground = HabitatMap.unplaced(unpack(landscape.intact))
    state = unpack(select(tables["snapshots"], replicate=0, step=design.steps).state.iloc[0])
    return ground, unpack(landscape.habitat), state


def draw_last_state(ax: Any, tables: Tables) -> list[Patch]:
    """Map the last snapshot, each cell by its highest level. Returns the legend's keys."""
    ground, left, state = last_state(tables)
    highest = np.zeros(ground.valid.shape, np.uint8)
    for level, cells in enumerate(state, 1):
        highest[cells > 0] = level
    present = _draw_codes(ax, ground, _codes(ground, left, highest), LEVELS)
    scale_bar(ax, ground)
    return land_keys(present)


def means_as_habitat(tables: Tables, maps: pd.DataFrame) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each of one point's `maps`: the habitat left, and each cell's mean while it is habitat.

    Each replicate destroys other cells, so the habitat is that of the first.
    """
    design = tables.design
    point = design.points[maps.point.iloc[0]]
    replicates = replicates_of(tables["landscapes"], point.habitat)
    left = final_habitat(replicates.iloc[0])
    time = time_as_habitat(design, point, replicates)
    for packed in maps["map"]:
        mean = np.zeros(left.shape, np.float32)
        np.divide(unpack(packed), time, out=mean, where=left)
        yield left, mean


def baseline_points(design: Design, most: int) -> list[int]:
    """The indices of a few points spread along the sweep, all under the first scenario."""
    each = max(len(design.scenarios), 1)
    return (spread(len(design.points) // each, most) * each).tolist()


def point_title(design: Design, index: int, between: str = ", ") -> str:
    """The values of the varied parameters at a point, as a panel's title."""
    swept = design.points[index].swept
    return between.join(setting(**{name: swept[name]}) for name in design.varied)


def map_panels(points: int, levels: int, ground: HabitatMap) -> tuple[Any, Any]:
    """A figure that fits the map's shape, and its axes, `[point, level]`."""
    rows, columns = ground.valid.shape
    map_height = np.clip(WIDTH / levels * rows / columns, *_MAP_INCHES)
    width = np.clip(levels * map_height * columns / rows, _LEAST_WIDTH, WIDTH)
    return panels(points, levels, points * (map_height + _TITLE_INCHES) + _KEY_INCHES, width)
