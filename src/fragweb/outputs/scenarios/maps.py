"""Where each scenario gains and loses habitat, and where its species do."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Rectangle
from scipy import ndimage

from fragweb.draw.barriers import BarrierStory
from fragweb.draw.changes import change_bar, change_colours
from fragweb.draw.maps import NODATA, draw_classes, draw_map, map_panels, patch, scale_bar
from fragweb.draw.text import plot_label
from fragweb.draw.theme import INK, Plot, legend, letter
from fragweb.experiment.design import Design
from fragweb.outputs.scenarios.tables import best_first, first_comparison
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.stats.habitat import replicates_of
from fragweb.stats.tables import Tables, select
from fragweb.store.rows import final_habitat, pack, read_changes, read_map, unpack

View = tuple[slice, slice]

_LAND = {
    "nodata": NODATA,
    "other land": "#E3E0D8",
    "habitat kept": "#9CC7AB",
    "habitat lost": "#B2182B",
    "habitat gained": "#2166AC",
}
_KEPT, _LOST, _GAINED = 2, 3, 4
_MOST_PLANS = 12
_FEW_PLANS = 4  # each has a row to itself, with three species
_COLUMNS = 4
_SECOND_LINE_INCHES = 0.14  # of a title
_LONGEST_NAME = 22  # characters
# A panel shows about so many distinct dots along a side. Finer detail is thickened or averaged.
_DOTS = 120
_SPECK = 0.003  # of the dots
_PLAIN = 0.1  # of a panel: changes that would cover more need no thickening
_CLOSEST = 30  # cells along the longer side of a view
_LOCATOR = (0.66, 0.01, 0.33, 0.33)


def ground_of(design: Design, tables: Tables) -> HabitatMap:
    """The experiment's map, or for a generated landscape a lattice that is all habitat."""
    if design.on_map:
        return read_map(tables["ground"])
    return HabitatMap.unplaced(np.ones(design.shape, bool))


def _land_codes(ground: HabitatMap, landscape: Any) -> np.ndarray:
    start, end = unpack(landscape.habitat), final_habitat(landscape)
    kinds = [start & end, start, end]
    return np.select(kinds, [_KEPT, _LOST, _GAINED], ground.valid).astype(np.uint8)


def _cells_in_a_dot(shape: tuple[int, ...]) -> int:
    return math.ceil(max(shape) / _DOTS)


def closer_view(changed: np.ndarray) -> View | None:
    """The part of the map in which to show these cells, or None for all of it.

    It is the smallest of an eighth, a quarter and a half of each side that holds them with room
    around. Specks that lie far apart get the quarter that holds most of them.
    """
    shape = np.array(changed.shape)
    cells = np.argwhere(changed)
    sizes = [shape // part for part in (8, 4, 2) if shape.max() // part >= _CLOSEST]
    if not cells.size or not sizes:
        return None
    first, last = cells.min(axis=0), cells.max(axis=0)
    centre = (first + last) // 2
    size = next((size for size in sizes if (2 * (last - first) < size).all()), None)
    if size is None:
        if len(np.unique(cells // _cells_in_a_dot(changed.shape), axis=0)) > _SPECK * _DOTS**2:
            return None
        size = sizes[-2:][0]
        around = ndimage.uniform_filter(changed.astype(np.float32), np.maximum(size // 2, 1))
        centre = cells[around[changed].argmax()]
    size = np.maximum(size, 1)
    row, column = np.clip(centre - size // 2, 0, shape - size)
    return slice(row, row + size[0]), slice(column, column + size[1])


def _thickened(land: np.ndarray, cells: int) -> np.ndarray:
    """The land with its changes at least so many cells wide, unless they are plain to see."""
    thick = land
    for code in (_LOST, _GAINED):
        changed = land == code
        wider = ndimage.maximum_filter(changed, cells)
        if wider.mean() < _PLAIN:
            thick = np.where(wider, code, thick)
    return thick


def _part_of(ground: HabitatMap, view: View) -> HabitatMap:
    """Only the scale of its transform still holds."""
    return replace(ground, habitat=ground.habitat[view], valid=ground.valid[view])


def _draw_habitat(ax: Any, ground: HabitatMap, land: np.ndarray, view: View) -> None:
    """Draw the view. If that is not the whole map, a small one in its corner says where it is."""
    colours = list(_LAND.values())
    shown = _part_of(ground, view)
    draw_classes(ax, shown, _thickened(land[view], _cells_in_a_dot(land[view].shape)), colours)
    scale_bar(ax, shown)
    if land[view].size < land.size:
        locator = ax.inset_axes(_LOCATOR, anchor="SE")
        draw_classes(locator, ground, _thickened(land, 3 * _cells_in_a_dot(land.shape)), colours)
        rows, columns = view
        corner = columns.start, rows.start
        size = columns.stop - columns.start, rows.stop - rows.start
        locator.add_patch(Rectangle(corner, *size, fill=False, edgecolor=INK, lw=0.9))


class _Shift(NamedTuple):
    cells: np.ndarray  # the change in each one's mean occupancy from the baseline
    usual: float  # the mean occupancy where the species lives


def _shifts(tables: Tables, index: int, count: int) -> dict[str, _Shift]:
    """By name, for the species that a plan shifts most. A large web keeps only its richness."""

    def shift(maps: pd.DataFrame, species: int = 1) -> _Shift:
        plan, base = (
            np.nan_to_num(unpack(select(maps, point=n)["map"].iloc[0])) for n in (index, 0)
        )
        usual = base if base.any() else plan
        return _Shift(
            (plan - base) / species, (usual[usual > 0].mean() if usual.any() else 1) / species
        )

    if "maps" not in tables.frames:
        return {
            "mean of all species": shift(tables["richness"], len(tables.design.food_web.species))
        }
    comparison = first_comparison(tables)
    rows = select(comparison, scenario=list(tables.design.scenarios)[index]).set_index("species")
    size = rows["shift"].abs() / np.maximum(rows["mean"], rows["mean"] - rows["shift"])
    chosen = size.fillna(-1).nlargest(count).index
    return {n: shift(select(tables["maps"], species=n)) for n in rows.index if n in chosen}


def _draw_shift(ax: Any, ground: HabitatMap, land: np.ndarray, shift: np.ndarray) -> None:
    """Cells of kept habitat are averaged with their neighbours, which quiets the chance in them."""
    kept = land == _KEPT
    side = 2 * _cells_in_a_dot(land.shape) + 1
    total, count = (
        ndimage.uniform_filter(np.float32(1) * each, side) for each in (shift * kept, kept)
    )
    smooth = np.divide(total, count, out=shift.copy(), where=kept)
    shown = (slice(None, None, math.ceil(max(land.shape) / (8 * _DOTS))),) * 2
    is_habitat = (land >= _KEPT) | (shift != 0)  # other replicates change other cells
    backdrop = to_rgba_array(list(_LAND.values()))[land[shown]]
    draw_map(
        ax, ground, np.where(is_habitat[shown][..., None], change_colours(smooth[shown]), backdrop)
    )


def changes(tables: Tables) -> Plot:
    """A figure of each scenario's gains and losses, the best first, and its maps, packed.

    The baseline is left out if it has no events.
    """
    design = tables.design
    ground = ground_of(design, tables)
    names = list(design.scenarios)
    plans = best_first(first_comparison(tables), _MOST_PLANS)
    shown = names[:1] + plans if design.scenarios[names[0]] or not plans else plans
    species = (_COLUMNS - 1 if len(shown) <= _FEW_PLANS else 1) if design.on_map and plans else 0
    shifts = {name: _shifts(tables, names.index(name), species) for name in plans if species}
    each = 1 + max(map(len, shifts.values()), default=0)
    in_a_row = min(len(shown), _COLUMNS // each if species else _COLUMNS - 1)
    figure, axes = map_panels(math.ceil(len(shown) / in_a_row), in_a_row * each, ground)
    figure.set_figheight(figure.get_figheight() + _SECOND_LINE_INCHES * len(axes))
    present: set[int] = set()
    lines: dict[str, Any] = {}
    titles, data = [], []
    for (first, *others), name in zip(axes.reshape(-1, each), shown, strict=False):
        point = design.points[names.index(name)]
        landscape = replicates_of(tables["landscapes"], point.habitat).iloc[0]
        land, events = _land_codes(ground, landscape), read_changes(landscape)
        barriers = BarrierStory.of(ground.lines, events)
        changed = (land > _KEPT) | barriers.changed_cells(land.shape)
        for event in events:
            changed.ravel()[event.site] = True
        view = closer_view(changed) or (slice(0, None), slice(0, None))
        _draw_habitat(first, ground, land, view)
        present |= set(np.unique(land).tolist())
        for ax, shift in zip(others, shifts.get(name, {}).values(), strict=False):
            _draw_shift(ax, _part_of(ground, view), land[view], shift.cells[view] / shift.usual)
        for ax in (ax for ax in (first, *others) if ax.images):
            lines |= barriers.draw(ax, (view[1].start, view[0].start))
        maps = {"habitat": (land == _GAINED).astype(np.int8) - (land == _LOST)}
        maps |= {of: shift.cells for of, shift in shifts.get(name, {}).items()}
        titles += [
            f"{plot_label(name, _LONGEST_NAME)}\n{plot_label(of, _LONGEST_NAME)}" for of in maps
        ]
        data += [{"scenario": name, "of": of, "map": pack(cells)} for of, cells in maps.items()]
    for ax in axes.flat:
        ax.set_visible(bool(ax.images))
    letter([ax for ax in axes.flat if ax.images], titles)
    kinds = [patch(*kind) for code, kind in enumerate(_LAND.items()) if code in present]
    legend(figure, [*kinds, *lines.values()], columns=7)
    if shifts:
        baseline = plot_label(names[0], _LONGEST_NAME)
        change_bar(axes, f"Change from {baseline}, as a share of the species' usual occupancy")
    return figure, pd.DataFrame(data)
