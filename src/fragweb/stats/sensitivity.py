"""How much of a result's variance one input explains alone, from runs that were made anyway."""

import numpy as np
import pandas as pd

from fragweb.stats.estimates import half_width

FEWEST_DRAWS = 30
_DEGREE = 6  # a cubic misses the second input of Ishigami's function entirely
_ROUNDING = 1e-9


def _is_continuous(values: pd.Series) -> bool:
    return values.dtype.kind in "if" and values.nunique() > _DEGREE + 1


def _curves(values: pd.Series) -> np.ndarray:
    """Orthonormal columns: polynomials in the input's rank, or else a level for each choice."""
    if _is_continuous(values):
        ranks = 2 * values.rank().to_numpy() / (len(values) + 1) - 1
        columns = np.polynomial.legendre.legvander(ranks, _DEGREE)
    else:
        columns = pd.get_dummies(values).to_numpy(float)
    return np.linalg.qr(columns)[0]


def first_order(values: pd.Series, results: np.ndarray) -> np.ndarray:
    """Var(E[Y | input]) / Var(Y) and its 95% interval, as three rows, for `results[draw, Y]`.

    The share is the adjusted R² of a regression on the input, and the interval is the jackknife's.
    All are NaN with too few draws, and for a Y that does not vary.
    """
    count = len(values)
    found = np.full((3, results.shape[1]), np.nan)
    if count < FEWEST_DRAWS or (curves := _curves(values)).shape[1] > count // 2:
        return found
    varies = np.ptp(results, axis=0) > _ROUNDING
    centred = results[:, varies] - results[:, varies].mean(axis=0)
    misses = centred - curves @ (curves.T @ centred)
    unexplained, total = (misses**2).sum(axis=0), (centred**2).sum(axis=0)
    freedom = count - curves.shape[1]
    share = 1 - unexplained / total * (count - 1) / freedom
    # Leaving a draw out needs no new fit: its leverage says how both sums of squares fall.
    slack = np.maximum(1 - (curves**2).sum(axis=1, keepdims=True), _ROUNDING)
    rest = total - centred**2 * count / (count - 1)
    ratios = (unexplained - misses**2 / slack) / np.maximum(rest, _ROUNDING * total)
    without = 1 - ratios * (count - 2) / (freedom - 1)
    margin = half_width((count - 1) * without.std(axis=0, ddof=1), count)
    # One draw that alone differs from the rest shows nothing.
    margin[(rest < _ROUNDING * total).any(axis=0)] = np.inf
    most = np.maximum(share, 0)
    if _is_continuous(values):
        # A polynomial understates a jump. Differences between neighbouring draws do not.
        steps = np.diff(centred[np.argsort(values.to_numpy(), kind="stable")], axis=0)
        most = np.maximum(most, 1 - (steps**2).sum(axis=0) / (2 * total))
    found[:, varies] = np.clip([share, share - margin, most + margin], 0, 1)
    return found
