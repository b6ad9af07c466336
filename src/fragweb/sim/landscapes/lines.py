"""The segments of `Landscape.lines` as points."""

import numpy as np


def points_along(lines: np.ndarray, spacing: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The segment, x and y of points at most `spacing` apart along each axis, ends included."""
    start, along = lines[:, :2], lines[:, 2:] - lines[:, :2]
    gaps = np.ceil(np.abs(along).max(axis=1) / spacing).astype(int).clip(1)
    segment = np.repeat(np.arange(len(lines)), gaps + 1)
    nth = np.arange(len(segment)) - np.searchsorted(segment, segment)
    x, y = (start[segment] + along[segment] * (nth / gaps[segment])[:, None]).T
    return segment, x, y
