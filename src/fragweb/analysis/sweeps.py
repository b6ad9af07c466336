"""Means and slopes along a sweep that do not depend on how its values are spaced.

A curve is indexed by its axis. A frame of curves gives a value for each column, as in pandas.
"""

from typing import Any

import numpy as np
import pandas as pd


def _weights(axis: np.ndarray, defined: np.ndarray) -> np.ndarray:
    """The trapezoid rule: each value stands for half the way to either defined neighbour."""
    half_gaps = np.diff(axis) / 2 * (defined[:, :-1] & defined[:, 1:])
    weights = np.zeros(defined.shape)
    weights[:, :-1] += half_gaps
    weights[:, 1:] += half_gaps
    # Isolated points span no stretch of the axis, so they count alike.
    return np.where(weights.any(axis=1, keepdims=True), weights, defined)


def _weighted(curves: pd.Series | pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The axis, and a row of values and of weights for each curve. Values of no weight are 0."""
    if curves.index.has_duplicates:
        raise ValueError(f"a curve needs one value for each {curves.index.name}")
    curves = curves.sort_index()
    axis = curves.index.to_numpy(float)
    values = np.ascontiguousarray(np.atleast_2d(curves.to_numpy(float).T))
    weights = _weights(axis, ~np.isnan(values))
    return axis, np.where(weights > 0, values, 0), weights


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """Of the rows' sums; NaN where there is nothing to divide by."""
    total = below.sum(axis=1)
    return above.sum(axis=1) / np.where(total > 0, total, np.nan)


def _for_each(curves: pd.Series | pd.DataFrame, results: np.ndarray) -> Any:
    return pd.Series(results, curves.columns) if curves.ndim == 2 else results.item()


def axis_mean(curves: pd.Series | pd.DataFrame) -> Any:
    """The mean height. Stretches beside a NaN are left out."""
    _, values, weights = _weighted(curves)
    return _for_each(curves, _ratio(values * weights, weights))


def axis_slope(curves: pd.Series | pd.DataFrame) -> Any:
    """The least-squares slope, weighted in the same way; NaN with fewer than two points."""
    axis, values, weights = _weighted(curves)
    centred = axis - _ratio(axis * weights, weights)[:, None]
    first = values.sum(axis=1, keepdims=True, where=(weights > 0).cumsum(axis=1) == 1)
    rise = values - first  # so that a flat curve gives exactly 0
    slopes = _ratio(weights * centred * rise, weights * centred**2)
    return _for_each(curves, np.where(np.count_nonzero(weights, axis=1) > 1, slopes, np.nan))


def axis_means(rows: pd.DataFrame, axis: str, value: str = "occupancy") -> pd.Series:
    """`axis_mean` for each replicate of tidy rows. Rows at one point of the axis are averaged."""
    curves = rows.groupby([axis, "replicate"])[value].mean().unstack("replicate")
    return axis_mean(curves)
