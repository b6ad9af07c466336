"""The rule graph as boxes and curves for an SVG, so that the report needs no Graphviz."""

from collections import defaultdict
from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import Any

_WIDTH, _ROW = 560, 72
_HALF_HEIGHT = 14


def lay_out(edges: Sequence[Sequence[str]]) -> dict[str, Any]:
    """Each rule sits one row below the lowest that it reads."""
    sources: dict[str, list[str]] = defaultdict(list)
    for source, target in edges:
        sources[target].append(source)
    depth: dict[str, int] = {}
    rows: dict[int, list[str]] = defaultdict(list)
    for rule in TopologicalSorter(dict(sources)).static_order():
        depth[rule] = 1 + max((depth[source] for source in sources[rule]), default=-1)
        rows[depth[rule]].append(rule)
    boxes = {
        rule: (_WIDTH * (index + 1) // (len(row) + 1), _ROW * level + 2 * _HALF_HEIGHT)
        for level, row in rows.items()
        for index, rule in enumerate(sorted(row))
    }

    def curve(source: str, target: str) -> str:
        (x1, y1), (x2, y2) = boxes[source], boxes[target]
        y1 = y1 + _HALF_HEIGHT
        y2 = y2 - _HALF_HEIGHT
        # An edge that skips rows bows outward, past the boxes between.
        bow = 75 * min(depth[target] - depth[source] - 1, 3) * (1 if x1 + x2 > _WIDTH else -1)
        middle = (y1 + y2) // 2
        return f"M{x1},{y1} C{x1 + bow},{middle} {x2 + bow},{middle} {x2},{y2}"

    curves = [curve(*edge) for edge in edges]
    return {"width": _WIDTH, "height": _ROW * len(rows), "boxes": boxes, "curves": curves}
