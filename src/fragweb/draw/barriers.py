"""A scenario's barriers on its map."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from fragweb.draw.theme import INK, key
from fragweb.sim.landscapes.landscape import Change
from fragweb.sim.landscapes.lines import points_along

_OPENED = "#F2A900"
_SAME_LINE = 1e-4  # cells
_FINEST = 0.5  # cells between the points that stand for a line


class BarrierStory(NamedTuple):
    """`first` and `last` are `Landscape.lines`."""

    first: np.ndarray
    last: np.ndarray
    opened: list[np.ndarray]  # the corners of lines that were there at some time, but not last

    @classmethod
    def of(cls, first: np.ndarray, changes: Sequence[Change]) -> "BarrierStory":
        """From a landscape's lines at the start, and its changes."""
        every = [first, *(change.lines for change in changes if change.lines is not None)]
        left = set(map(bytes, every[-1]))
        opened = [line for lines in every[:-1] for line in lines if bytes(line) not in left]
        if opened:  # an opening may leave the rest of a segment standing
            before, after = (
                shapely.linestrings(np.reshape(each, (-1, 2, 2))) for each in (opened, every[-1])
            )
            near = after[np.unique(shapely.STRtree(after).query(before)[1])]
            gaps = shapely.difference(before, shapely.union_all(shapely.buffer(near, _SAME_LINE)))
            opened = list(map(shapely.get_coordinates, shapely.get_parts(gaps)))
        return cls(first, every[-1], opened)

    def changed_cells(self, shape: tuple[int, ...]) -> np.ndarray:
        """A mask of the cells that a barrier runs through at only one of the start and the end."""
        if self.first is self.last:
            return np.zeros(shape, bool)
        return _cells_under(self.first, shape) != _cells_under(self.last, shape)

    def draw(self, ax: Any, corner: tuple[int, int] = (0, 0)) -> dict[str, Line2D]:
        """Draw on a map whose first cell is `corner`, as column and row. Returns legend entries."""
        keys = {}
        for label, lines, colour, width in (
            ("barrier", list(self.last.reshape(-1, 2, 2)), INK, 0.6),
            ("opened", self.opened, _OPENED, 3),
        ):
            if lines:
                segments = [line - corner for line in lines]
                drawn = LineCollection(segments, colors=colour, lw=width, zorder=2.5)
                ax.add_collection(drawn, autolim=False)
                keys[label] = key(label, colour, lw=width)
        return keys


def _cells_under(lines: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    _, x, y = points_along(lines, _FINEST)
    cells = np.zeros(shape, bool)
    cells.ravel()[np.ravel_multi_index((y.astype(int), x.astype(int)), shape, mode="clip")] = True
    return cells
