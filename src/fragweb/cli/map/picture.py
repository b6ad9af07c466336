"""The picture of a config's plans: a map for each, in the map's own coordinates."""

import math
import textwrap
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import ndimage

from fragweb.cli.map.plans import Plan, Preview
from fragweb.draw.barriers import BarrierStory
from fragweb.draw.maps import DESTROYED, NODATA, draw_classes, map_figure, patch
from fragweb.draw.theme import key, legend, panels
from fragweb.readers.gis.shapes import Shapes
from fragweb.sim.landscapes.habitat_map import HabitatMap, cell_sides, projection_name

# A cell's code is its place here. The land is pale, so that what changes stands out.
_KINDS = {
    "nodata": NODATA,
    "other land": "#F4F0E4",
    "habitat": "#A9CDB4",
    "destroyed": DESTROYED,
    "restored": "#0060B8",
    "destroyed, then restored": "#E69F00",
}
_OTHER_LAND, _DESTROYED, _RESTORED, _REGROWN = 1, 3, 4, 5
_CLEAR = "#FFFFFF00"
_OUTLINE = "#6B6B6B"
_MOST_PLANS = 24
_MOST_COLUMNS = 4
_MOST_EVENTS = 5  # under one map
_INCHES = 3.4  # across one map
_LINE_INCHES = 0.14
_LINE_LETTERS = 56
_SPECKS = 400  # across one map; anything smaller is lost to the eye
_SPARSE = 0.02  # of the cells


def _codes(ground: HabitatMap, plan: Plan) -> np.ndarray:
    start, final = plan.timeline.landscape.habitat, plan.timeline.final
    codes = ground.valid.astype(np.uint8) + start
    for change in plan.timeline.landscape.changes:
        codes.ravel()[change.destroyed] = _REGROWN
    codes[start & ~final] = _DESTROYED
    codes[final & ~start] = _RESTORED
    codes[~start & ~final & ground.valid] = _OTHER_LAND
    return codes


def _draw_cells(ax: Any, ground: HabitatMap, codes: np.ndarray) -> bool:
    """Draw the land, and above any outline the changes. Returns whether those were enlarged."""
    colours = list(_KINDS.values())
    draw_classes(ax, ground, codes, colours)
    side = math.ceil(max(codes.shape) / _SPECKS)
    is_enlarged = bool(side > 1 and (codes >= _DESTROYED).mean() < _SPARSE)
    changes = ndimage.maximum_filter(codes, side) if is_enlarged else codes
    draw_classes(ax, ground, changes, [_CLEAR] * _DESTROYED + colours[_DESTROYED:])
    ax.images[-1].set_zorder(2.2)
    return is_enlarged


def _draw_outline(ax: Any, shapes: Shapes) -> None:
    is_point = shapely.get_dimensions(shapes.thin) == 0
    lines = [*shapely.get_rings(shapely.get_parts(shapes.area))] or shapes.thin[~is_point]
    outline = LineCollection(list(map(shapely.get_coordinates, lines)), colors=_OUTLINE, lw=0.4)
    ax.add_collection(outline, autolim=False)
    sites = shapely.get_coordinates(shapes.thin[is_point]).T
    ax.plot(*sites, "o", color=_OUTLINE, fillstyle="none", ms=5, scalex=False, scaley=False)


def _coordinates(ax: Any, ground: HabitatMap) -> None:
    """Ticks at round coordinates. On a rotated grid they hold along its south and west rims."""
    rows, columns = ground.valid.shape
    a, b, c, _, e, f = ground.transform
    axes = (ax.xaxis, c + b * rows, a, columns), (ax.yaxis, f, e, rows)
    for axis, origin, step, count in axes:
        low, high = sorted([origin, origin + step * count])
        ticks = np.array(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high))
        ticks = ticks[(low <= ticks) & (ticks <= high)]
        axis.set_ticks((ticks - origin) / step, [f"{tick + 0.0:.10g}" for tick in ticks])
    ax.tick_params(labelsize="small", length=2)
    ax.tick_params("y", labelrotation=90)
    for label in ax.get_yticklabels():
        label.set_va("center")


def _caption(shown: Preview, plan: Plan) -> str:
    lines = []
    for effect in plan.effects[:_MOST_EVENTS]:
        apart = f", in {len(effect.pieces):,} pieces" if effect.pieces else ""
        area = f"{shown.area(effect.cells)}{apart}: " if effect.event.changes_habitat else ""
        text = area + effect.event.in_words()
        lines += textwrap.wrap(text, _LINE_LETTERS, subsequent_indent="    ", max_lines=3)
    if (more := len(plan.effects) - _MOST_EVENTS) > 0:
        lines.append(f"and {more:,} more")
    return "\n".join(lines) or "no events"


def plans_figure(shown: Preview) -> Figure:
    """A panel for each plan that has events, with each event's area under it."""
    ground = shown.reading.map
    every = [name for name, plan in shown.plans.items() if plan.effects]
    if not every:
        figure = map_figure(ground, shown.name)
        BarrierStory.of(ground.lines, ()).draw(figure.axes[0])
        return figure
    captions = {name: _caption(shown, shown.plans[name]) for name in every[:_MOST_PLANS]}
    rows = math.ceil(len(captions) / _MOST_COLUMNS)
    columns = math.ceil(len(captions) / rows)
    across = _INCHES * (2 if len(captions) == 1 else 1)
    width, height = np.multiply(cell_sides(ground.transform), ground.valid.shape[::-1])
    lines = max(caption.count("\n") for caption in captions.values()) + 4
    down = float(np.clip(height / width, 0.3, 1.5)) * (across - 0.3) + lines * _LINE_INCHES
    figure, axes = panels(rows, columns, rows * down + 0.7, columns * across)
    present: set[int] = set()
    has_shapes = is_enlarged = False
    barriers: dict[str, Any] = {}
    for ax, (name, caption) in zip(axes.flat, captions.items(), strict=False):
        codes = _codes(ground, shown.plans[name])
        present.update(np.flatnonzero(np.bincount(codes.ravel())).tolist())
        is_enlarged |= _draw_cells(ax, ground, codes)
        for effect in shown.plans[name].effects:
            if effect.shapes:
                _draw_outline(ax, effect.shapes)
                has_shapes = True
        changes = shown.plans[name].timeline.landscape.changes
        barriers |= BarrierStory.of(ground.lines, changes).draw(ax)
        _coordinates(ax, ground)
        ax.set_title(name, weight="bold", parse_math=False)
        ax.set_xlabel(caption, loc="left", size="small", ma="left", parse_math=False)
    for ax in axes.flat[len(captions) :]:
        ax.set_visible(False)
    keys: list[Any] = [patch(*kind) for code, kind in enumerate(_KINDS.items()) if code in present]
    keys += barriers.values()
    legend(figure, keys + ([key("as drawn", _OUTLINE, lw=0.5)] if has_shapes else []), columns=9)
    notes = [f"Coordinates: {projection_name(ground.crs) or 'no projection'}."]
    notes += ["Random choices are those of the first replicate."]
    notes += ["Small changes are enlarged."] if is_enlarged else []
    notes += [f"The first {_MOST_PLANS} of {len(every)} plans."] if len(every) > _MOST_PLANS else []
    figure.supxlabel(" ".join(notes), size="small", parse_math=False, wrap=True)
    return figure
