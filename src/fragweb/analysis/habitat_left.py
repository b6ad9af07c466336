"""What the loss leaves of a map's habitat at one point, over its replicates."""

import numpy as np
import pandas as pd

from fragweb.analysis.tables import select
from fragweb.landscapes.spec import Habitat
from fragweb.storage.arrays import unpack


def replicates_of(landscapes: pd.DataFrame, habitat: Habitat) -> pd.DataFrame:
    """The rows of a map's `landscapes` table for one point, in order of replicate."""
    rows = select(landscapes, D=habitat.D, lost=habitat.lost, p=habitat.p)
    return rows.sort_values("replicate")


def share_left(replicates: pd.DataFrame) -> np.ndarray:
    """For each cell, the share of the replicates in which it is still habitat."""
    count = np.zeros(unpack(replicates.habitat.iloc[0]).shape, np.float32)
    for packed in replicates.habitat:
        count += unpack(packed)
    return count / len(replicates)
