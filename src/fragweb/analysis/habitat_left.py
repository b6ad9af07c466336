"""What loss and scenarios leave of the habitat at one point, over its replicates."""

import numpy as np
import pandas as pd

from fragweb.analysis.tables import select
from fragweb.landscapes.spec import Habitat
from fragweb.schema.design import Design
from fragweb.schema.points import Point
from fragweb.storage.arrays import unpack
from fragweb.storage.rows import final_habitat, read_changes


def replicates_of(landscapes: pd.DataFrame, habitat: Habitat) -> pd.DataFrame:
    """The rows of a `landscapes` table for one point, in order of replicate."""
    given = {name: value for name, value in habitat.as_stored().items() if value is not None}
    return select(landscapes, **given).sort_values("replicate")


def share_left(replicates: pd.DataFrame) -> np.ndarray:
    """For each cell, the share of the replicates in which it is habitat at the end."""
    count = np.zeros(unpack(replicates.habitat.iloc[0]).shape, np.float32)
    for row in replicates.itertuples():
        count += final_habitat(row)
    return count / len(replicates)


def share_gained(replicates: pd.DataFrame) -> np.ndarray:
    """The same, less the share in which it is habitat at the start: from −1 to 1."""
    count = np.zeros(unpack(replicates.habitat.iloc[0]).shape, np.float32)
    for row in replicates.itertuples():
        count += final_habitat(row)
        count -= unpack(row.habitat)
    return count / len(replicates)


def habitat_through_time(replicates: pd.DataFrame, steps: int) -> pd.Series:
    """Its mean number of cells, from each step at which that changes, and at the run's end."""
    gains = [(steps, 0)]
    for row in replicates.itertuples():
        gains.append((0, int(np.count_nonzero(unpack(row.habitat)))))
        gains += [(c.step, c.restored.size - c.destroyed.size) for c in read_changes(row)]
    by_step = pd.DataFrame(gains, columns=["step", "cells"]).groupby("step").cells.sum()
    return by_step.cumsum() / len(replicates)


def time_as_habitat(design: Design, point: Point, replicates: pd.DataFrame) -> np.ndarray:
    """The share of all censuses at which each cell of a map's habitat was habitat."""

    def censuses_until(step: int) -> float:
        return max(step - design.burn_in, 0) / (design.steps - design.burn_in)

    time = share_left(replicates)
    if not design.scenarios:
        before_loss = censuses_until(point.params.loss_onset())
        return before_loss + (1 - before_loss) * time
    for row in replicates.itertuples():
        for change in read_changes(row):
            time.ravel()[change.destroyed] += censuses_until(change.step) / len(replicates)
            time.ravel()[change.restored] -= censuses_until(change.step) / len(replicates)
    return time
