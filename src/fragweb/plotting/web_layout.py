"""Where each species of a web is drawn: in rows by trophic level, with few crossings."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from fragweb.webs.web import Web

_ROWS_PER_LEVEL = 4  # levels are rounded to a quarter
_MOST_ROWS = 9  # more coarsely, if they would fill more rows than this
_SWEEPS = 12
_MOST_LINKS_TO_REFINE = 60
_MOST_COMPARED_LINKS = 1500  # counting crossings takes their square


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
    """Among straight links, or an even sample of them if they are many."""
    y = {name: place for place, row in enumerate(layout.rows.values()) for name in row}
    point = {name: complex(layout.x[name], y[name]) for name in web.species}
    links = [(point[prey], point[name]) for name in web.species for prey in web.prey[name]]
    if not links:
        return 0
    starts, ends = np.array(links[:: math.ceil(len(links) / _MOST_COMPARED_LINKS)]).T

    def side(points: np.ndarray) -> np.ndarray:
        """Of each link, for each point: the sign of a cross product."""
        offsets = points[None, :] - starts[:, None]
        return np.sign(((ends - starts).conj()[:, None] * offsets).imag.round(9))

    straddles = side(starts) * side(ends) < 0
    return int((straddles & straddles.T).sum()) // 2


def _with_neighbours_swapped(web: Web, layout: WebLayout) -> WebLayout:
    """Wherever that removes a crossing. It pays in small webs, where each one shows."""
    fewest = crossings(web, layout)
    for level in list(layout.rows):
        for left in range(len(layout.rows[level]) - 1):
            row = list(layout.rows[level])
            row[left], row[left + 1] = row[left + 1], row[left]
            swapped = WebLayout(layout.rows | {level: row}, layout.x | _evenly(row))
            if (count := crossings(web, swapped)) < fewest:
                layout, fewest = swapped, count
    return layout


def lay_out(web: Web) -> WebLayout:
    """The barycentre method: up and down, sort each row by where its species' partners are."""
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
