"""Measures that several claims share."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fragweb.analysis.estimates import Estimate, exact
from fragweb.analysis.sweeps import axis_mean
from fragweb.analysis.tables import Tables, select

_DECIMALS = 9  # so that rounding error never breaks a tie between equilibria


def smallest(values: Iterable[Any]) -> Estimate:
    """Of exact numbers or arrays of them, leaving out those that are undefined."""
    numbers = np.concatenate([np.ravel(each) for each in values]).astype(float)
    defined = numbers[~np.isnan(numbers)]
    return exact(defined.min().round(_DECIMALS) + 0.0 if defined.size else np.nan)


def severity(tables: Tables, loss: Any, before: Any) -> Any:
    """A loss of occupancy as it stands, or as a share of what there was."""
    return loss / before if tables.option("severity") == "relative" else loss


def survivors(tables: Tables, name: str) -> pd.DataFrame:
    """A lattice's full runs, in which `persists` asks for the reading's least occupancy too."""
    runs = select(tables[name], stop="steps")
    return runs.assign(persists=runs.persists & (runs.occupancy > tables.option("present_above")))


def last_D(present: pd.DataFrame) -> pd.Series:
    """For each column, the highest D at which it is true; 0 if there is none."""
    return present.mul(present.index.to_numpy(float), axis=0).max()


def by_replicate(curves: pd.DataFrame) -> pd.Series:
    """The mean of each column along D, where it is defined, and then of each replicate."""
    return curves.pipe(axis_mean).groupby("replicate").mean()
