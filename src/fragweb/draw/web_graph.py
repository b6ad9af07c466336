"""A food web, drawn in rows by trophic level, with few crossings.

`lay_out_web` orders the species of each row, and `web_figure` sizes the page and draws them.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.patheffects import withStroke

from fragweb.draw.text import plot_label
from fragweb.draw.theme import INK, LEVELS, WIDTH, key
from fragweb.sim.models.community import Web

_ROWS_PER_LEVEL = 4  # levels are rounded to a quarter
_MOST_ROWS = 9  # more coarsely, if they would fill more rows than this
_SWEEPS = 12
_MOST_LINKS_TO_REFINE = 60
_MOST_COMPARED_LINKS = 1500  # counting crossings takes their square

_LINK, _LOOP = "#6B6B6B", "#CC79A7"
_LOOP_OPACITY = 0.7
_POINTS_PER_INCH = 72
_LETTER_WIDTH = 0.6  # of the font's size, on average
_LONGEST_NAME = 30  # characters
_MOST_NAMED = 100  # in a row; beyond it no names are drawn
_MOST_ARROWS = 60  # links; beyond it only those that do not lead upwards have heads
_MOST_CURVES = 400  # of those
_MOST_BEND = 0.25  # of a link's length
_SMALL_WEB = 20  # species
# Inches:
_LEAST_SPACING = 0.125  # between the species of a row
_NARROWEST, _WIDEST = 2.6, 13.0
_GAP = 0.5  # between the names of one row and the next row
_BULGE = 0.4  # how far a long link's control point lies beside it
_TALLEST = 24.0
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.65, 0.15, 0.4, 0.35
_BAR_ROOM, _BAR_WIDTH, _BAR_HEIGHT = 0.9, 0.12, 2.2


class WebLayout(NamedTuple):
    rows: dict[float, list[str]]  # by level, bottom up; each from left to right
    x: dict[str, float]  # between 0 and 1
    is_rounded: bool = False  # whether some species is not exactly at its row's level


def _rows(levels: dict[str, float]) -> dict[float, list[str]]:
    per_level = _ROWS_PER_LEVEL
    while True:
        rows = defaultdict(list)
        for name, level in levels.items():
            rows[math.floor(level * per_level + 0.5) / per_level].append(name)
        if len(rows) <= _MOST_ROWS or per_level == 1:
            return dict(sorted(rows.items()))
        per_level //= 2


def _evenly(row: list[str]) -> dict[str, float]:
    return {name: (place + 0.5) / len(row) for place, name in enumerate(row)}


def crossings(web: Web, layout: WebLayout) -> int:
    """The crossings among straight links, or among an even sample of them if they are many."""
    y = {name: place for place, row in enumerate(layout.rows.values()) for name in row}
    point = {name: complex(layout.x[name], y[name]) for name in web.species}
    links = [(point[prey], point[name]) for name in web.species for prey in web.prey[name]]
    if not links:
        return 0
    starts, ends = np.array(links[:: math.ceil(len(links) / _MOST_COMPARED_LINKS)]).T

    def side(points: np.ndarray) -> np.ndarray:
        """The side of each link that each point is on: the sign of a cross product."""
        offsets = points[None, :] - starts[:, None]
        return np.sign(((ends - starts).conj()[:, None] * offsets).imag.round(9))

    straddles = side(starts) * side(ends) < 0
    return int((straddles & straddles.T).sum()) // 2


def _with_neighbours_swapped(web: Web, layout: WebLayout) -> WebLayout:
    """The layout after each swap that removes a crossing. It pays in small webs, where all show."""
    fewest = crossings(web, layout)
    for level in list(layout.rows):
        for left in range(len(layout.rows[level]) - 1):
            row = list(layout.rows[level])
            row[left], row[left + 1] = row[left + 1], row[left]
            swapped = WebLayout(layout.rows | {level: row}, layout.x | _evenly(row))
            if (count := crossings(web, swapped)) < fewest:
                layout, fewest = swapped, count
    return layout


def lay_out_web(web: Web) -> WebLayout:
    """Each species' row and its place in it, by the barycentre method.

    Sweeping up and down, each row is sorted by where its species' partners are.
    """
    levels = web.trophic_levels()
    rows = _rows(levels)
    x = {name: place for row in rows.values() for name, place in _evenly(row).items()}
    partners = {name: (*web.prey[name], *web.consumers[name]) for name in web.species}

    def barycentre(name: str) -> float:
        places = [x[partner] for partner in partners[name]]
        return sum(places) / len(places) if places else math.inf

    tried = [WebLayout(dict(rows), dict(x))]
    for sweep in range(_SWEEPS):
        for level in sorted(rows, reverse=sweep % 2 == 1):
            rows[level] = sorted(rows[level], key=barycentre)
            x |= _evenly(rows[level])
        if x == tried[-1].x:
            break
        tried.append(WebLayout(dict(rows), dict(x)))
    best = min(tried, key=lambda layout: crossings(web, layout))
    if web.link_count <= _MOST_LINKS_TO_REFINE:
        best = _with_neighbours_swapped(web, best)
    return best._replace(is_rounded=not set(levels.values()) <= set(rows))


class _Page(NamedTuple):
    """The sizes of the drawing, in inches unless noted."""

    width: float
    height: float
    row_heights: dict[float, float]  # by level
    upright: set[float]  # the rows whose names are turned, to fit
    font: float  # points; 0 for no names
    node: float  # its diameter in points


def _page(layout: WebLayout) -> _Page:
    is_small = len(layout.x) <= _SMALL_WEB
    fullest = max(map(len, layout.rows.values()))
    font, node = (8.0, 13.0) if is_small else (6.0, 7.0)
    if fullest > _MOST_NAMED or len(layout.rows) * _LEAST_SPACING > _TALLEST:
        font, node = 0.0, 3.5
    letter = _LETTER_WIDTH * font / _POINTS_PER_INCH
    longest = {
        level: letter * min(max(map(len, row)), _LONGEST_NAME) for level, row in layout.rows.items()
    }
    side_by_side = {
        level: len(row) * (longest[level] + 2 * letter) for level, row in layout.rows.items()
    }
    comfortable = min(max(*side_by_side.values(), fullest * _GAP), WIDTH - _LEFT - _RIGHT)
    width = min(max(_NARROWEST, comfortable, fullest * _LEAST_SPACING), _WIDEST)
    upright = {level for level in layout.rows if side_by_side[level] > width}
    heights: dict[float, float] = {}
    top = 0.0
    for level in layout.rows:
        room = longest[level] if level in upright else 2 * font / _POINTS_PER_INCH
        if not heights:  # the names of the lowest row hang below it, clear of all links
            heights[level] = room + _GAP / 2
            top = heights[level] + (_GAP if is_small else 2 * _GAP)
        else:
            heights[level] = top + _GAP / 2
            top = heights[level] + room + _GAP / 2
    shrink = min(1, _TALLEST / top)
    heights = {level: height * shrink for level, height in heights.items()}
    return _Page(width, top * shrink, heights, upright, font, node)


def _draw_links(ax: Any, web: Web, places: dict[str, tuple[float, float]], page: _Page) -> None:
    """Draw each link from prey to consumer."""
    loop_of = {name: loop for loop in web.loops for name in loop}
    opacity = float(np.clip(5 / math.sqrt(max(web.link_count, 1)), 0.03, 0.9))
    few = web.link_count <= _MOST_ARROWS
    thickness = 0.9 if few else 0.45
    lines = []
    colours = []
    curves = 0
    for name in web.species:
        for prey in web.prey[name]:
            start, end = places[prey], places[name]
            in_loop = name in loop_of and loop_of[name] is loop_of.get(prey)
            colour = (_LOOP, max(opacity, _LOOP_OPACITY)) if in_loop else (_LINK, opacity)
            rises = end[1] > start[1]
            if not few and (rises or curves >= _MOST_CURVES):
                lines.append((start, end))
                colours.append(colour)
                continue
            curves += 1
            is_straight = rises and not in_loop and not _passes_a_species(start, end, places)
            bend = 0 if is_straight else min(_MOST_BEND, _BULGE / math.dist(start, end))
            arrow = FancyArrowPatch(
                start,
                end,
                arrowstyle="-|>",
                connectionstyle=f"arc3,rad={bend}",
                mutation_scale=page.node * 0.7,
                shrinkA=page.node / 2,
                shrinkB=page.node / 2 + 1,
                color=colour,
                linewidth=thickness,
            )
            ax.add_artist(arrow)
    ax.add_collection(LineCollection(lines, colors=colours, linewidths=thickness, zorder=1))


def _passes_a_species(
    start: tuple[float, float], end: tuple[float, float], places: dict[str, tuple[float, float]]
) -> bool:
    """Whether a straight link would hit a species, as an omnivore's does in a chain."""
    slope = (end[0] - start[0]) / (end[1] - start[1])
    between = ((x, y) for x, y in places.values() if start[1] < y < end[1])
    return any(abs(start[0] + slope * (y - start[1]) - x) < _LEAST_SPACING for x, y in between)


def _draw_names(ax: Any, layout: WebLayout, page: _Page) -> None:
    halo = [withStroke(linewidth=2, foreground="white")]
    for place, (level, row) in enumerate(layout.rows.items()):
        below = place == 0
        offset = (page.node / 2 + 2) * (-1 if below else 1)
        beside = len(row) == 1 and len(layout.x) <= _SMALL_WEB and not below
        for name in row:
            ax.annotate(
                plot_label(name, _LONGEST_NAME),
                (layout.x[name] * page.width, page.row_heights[level]),
                xytext=(-offset, 0) if beside else (0, offset),
                textcoords="offset points",
                ha="right" if beside else "center",
                va="center" if beside else "top" if below else "bottom",
                rotation=90 if level in page.upright else 0,
                fontsize=page.font,
                color=INK,
                path_effects=halo,
                zorder=4,
            )


def _level_colour(level: float) -> str:
    return LEVELS[min(math.floor(level + 0.5), len(LEVELS)) - 1]


def _frame(page: _Page, title: str, has_bar: bool) -> tuple[Figure, Any]:
    """Axes in which one unit is an inch, so that the names' room is known."""
    width = _LEFT + page.width + (_BAR_ROOM if has_bar else _RIGHT)
    height = _BOTTOM + page.height + _TOP
    figure = Figure((width, height))
    ax = figure.add_axes(
        (_LEFT / width, _BOTTOM / height, page.width / width, page.height / height)
    )
    ax.set(xlim=(0, page.width), ylim=(0, page.height), xticks=[])
    rows = list(page.row_heights.items())
    ticks = rows[:: math.ceil(len(rows) * _LEAST_SPACING * 2 / page.height)]
    ax.set_yticks([y for _, y in ticks], [f"{level:g}" for level, _ in ticks])
    ax.spines[["bottom", "top", "right"]].set_visible(False)
    ax.set_title(plot_label(title))
    return figure, ax


def _add_bar(figure: Figure, ax: Any, page: _Page, scale: ScalarMappable, label: str) -> None:
    height = min(_BAR_HEIGHT, page.height)
    bounds = (page.width + _RIGHT, page.height - height, _BAR_WIDTH, height)
    figure.colorbar(scale, cax=ax.inset_axes(bounds, transform=ax.transData), label=label)


def _span(numbers: np.ndarray) -> tuple[float, float]:
    """The limits of the colour bar. Equal values span nothing, so it then takes in 0 and 1."""
    if len(set(numbers)) > 1:
        return numbers.min(), numbers.max()
    return numbers.min(initial=0), numbers.max(initial=1)


def web_figure(
    web: Web,
    values: Mapping[str, float] | None = None,
    *,
    label: str = "",
    limits: tuple[float, float] | None = None,
    no_value: str = "no value",
    title: str = "",
) -> Figure:
    """A figure of the web, coloured by level, or by `values` with a bar.

    A species with no value, or NaN, is left white.
    """
    layout = lay_out_web(web)
    page = _page(layout)
    figure, ax = _frame(page, title, has_bar=values is not None)
    ax.set_ylabel("Trophic level, rounded" if layout.is_rounded else "Trophic level")
    level_of = {name: level for level, row in layout.rows.items() for name in row}
    places = {n: (layout.x[n] * page.width, page.row_heights[level_of[n]]) for n in web.species}
    _draw_links(ax, web, places, page)
    keys = [key("link in a feeding loop", _LOOP)] if web.loops else []
    colours: Any = [_level_colour(level_of[name]) for name in web.species]
    if values is not None:
        numbers = np.ma.masked_invalid([values.get(name, math.nan) for name in web.species])
        palette = colormaps["viridis"].with_extremes(bad="white")
        scale = ScalarMappable(Normalize(*(limits or _span(numbers.compressed()))), palette)
        _add_bar(figure, ax, page, scale, label)
        colours = scale.to_rgba(numbers)
        if numbers.count() < len(numbers):
            keys.append(key(no_value, marker="o", markersize=6, mfc="white", linestyle=""))
    x, y = zip(*places.values(), strict=True)
    ax.scatter(x, y, page.node**2, colours, edgecolors=INK, linewidths=0.5, zorder=3)
    if page.font:
        _draw_names(ax, layout, page)
    if keys:
        ax.legend(handles=keys, loc="upper left", bbox_to_anchor=(0, 0), ncols=len(keys))
    return figure
