"""Means and slopes along a sweep that do not depend on how its values are spaced."""

import numpy as np
import pandas as pd


def _weights(axis: np.ndarray, defined: np.ndarray) -> np.ndarray:
    """The trapezoid rule: each value stands for half the way to either defined neighbour."""
    half_gaps = np.diff(axis) / 2 * (defined[:-1] & defined[1:])
    weights = np.append(half_gaps, 0) + np.append(0, half_gaps)
    # Isolated points span no stretch of the axis, so they count alike.
    return weights if weights.any() else defined.astype(float)


def _weighted(curve: pd.Series) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The axis, the values and the weights, at the points that have weight."""
    if curve.index.has_duplicates:
        raise ValueError(f"a curve needs one value for each {curve.index.name}")
    curve = curve.sort_index()
    axis, values = curve.index.to_numpy(float), curve.to_numpy(float)
    weights = _weights(axis, ~np.isnan(values)) if axis.size else axis
    used = weights > 0
    return axis[used], values[used], weights[used]


def axis_mean(curve: pd.Series) -> float:
    """The mean height of a curve indexed by its axis. Stretches beside a NaN are left out."""
    _, values, weights = _weighted(curve)
    return float(np.average(values, weights=weights)) if values.size else np.nan


def axis_slope(curve: pd.Series) -> float:
    """Its least-squares slope, weighted in the same way; NaN with fewer than two points."""
    axis, values, weights = _weighted(curve)
    if axis.size < 2:
        return np.nan
    centred = axis - np.average(axis, weights=weights)
    rise = values - values[0]  # so that a flat curve gives exactly 0
    return float(np.sum(weights * centred * rise) / np.sum(weights * centred**2))


def axis_means(rows: pd.DataFrame, axis: str, value: str = "occupancy") -> pd.Series:
    """`axis_mean` for each replicate of tidy rows. Rows at one point of the axis are averaged."""
    curves = rows.groupby([axis, "replicate"])[value].mean().unstack("replicate")
    return pd.Series({name: axis_mean(curve) for name, curve in curves.items()}, dtype=float)
