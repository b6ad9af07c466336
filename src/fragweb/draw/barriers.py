"""A scenario's barriers on its map."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from fragweb.draw.theme import INK, key
from fragweb.sim.landscapes.landscape import NO_LINES, Change

_OPENED = "#F2A900"
_FINEST = 0.5  # cells between the points that stand for a line


class BarrierStory(NamedTuple):
    """Rows of `Landscape.lines`."""

    first: np.ndarray
    last: np.ndarray
    opened: np.ndarray  # those that were there at some time, and are not at the end

    @classmethod
    def of(cls, first: np.ndarray, changes: Sequence[Change]) -> "BarrierStory":
        """From a landscape's lines at the start, and its changes."""
        every = [first, *(change.lines for change in changes if change.lines is not None)]
        left = set(map(bytes, every[-1]))
        opened = [line for lines in every[:-1] for line in lines if bytes(line) not in left]
        return cls(first, every[-1], np.vstack([NO_LINES, *opened]))

    def changed_cells(self, shape: tuple[int, ...]) -> np.ndarray:
        """A mask of the cells that a barrier runs through at only one of the start and the end."""
        if self.first is self.last:
            return np.zeros(shape, bool)
        return _cells_under(self.first, shape) != _cells_under(self.last, shape)

    def draw(self, ax: Any, corner: tuple[int, int] = (0, 0)) -> dict[str, Line2D]:
        """Draw on a map whose first cell is `corner`, as column and row. Returns legend entries.

        What is left of an opened line covers it, so only the gap shows.
        """
        keys = {}
        for label, lines, colour in (
            ("barrier opened", self.opened, _OPENED),
            ("barrier", self.last, INK),
        ):
            if len(lines):
                segments = list(lines.reshape(-1, 2, 2) - corner)
                drawn = LineCollection(segments, colors=colour, lw=1, zorder=2.5)
                ax.add_collection(drawn, autolim=False)
                keys[label] = key(label, colour, lw=1.2)
        return keys


def _cells_under(lines: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    start, along = lines[:, :2], lines[:, 2:] - lines[:, :2]
    counts = np.ceil(np.hypot(*along.T) / _FINEST).astype(int)
    line = np.repeat(np.arange(len(lines)), counts)
    share = (np.arange(len(line)) - np.searchsorted(line, line)) / counts[line]
    x, y = (start[line] + along[line] * share[:, None]).astype(int).T
    cells = np.zeros(shape, bool)
    cells.ravel()[np.ravel_multi_index((y, x), shape, mode="clip")] = True
    return cells
