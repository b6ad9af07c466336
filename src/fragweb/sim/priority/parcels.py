"""Parcels on a grid, each as a window with the share of each cell that it would restore."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np


def least_price(prices: np.ndarray) -> float:
    """What is added to every price, so that free land goes first, and by its value."""
    return 1e-9 * (float(prices.max()) or 1)


class Parcels(NamedTuple):
    windows: np.ndarray  # [parcel, (top, left, rows, columns)]
    shares: np.ndarray  # of all windows' cells, end to end

    def each(self) -> Iterator[tuple[tuple[slice, slice], np.ndarray]]:
        """Each parcel's window on the map, and its shares, `[row, column]`."""
        start = 0
        for top, left, rows, columns in self.windows.tolist():
            shares = self.shares[start : start + rows * columns].reshape(rows, columns)
            yield (slice(top, top + rows), slice(left, left + columns)), shares
            start += shares.size
