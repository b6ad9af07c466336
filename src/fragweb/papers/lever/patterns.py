"""What Lever's figures and claims both measure."""

import numpy as np
import pandas as pd

from fragweb.storage.arrays import unpack


def richness(table: pd.DataFrame, by: str) -> pd.DataFrame:
    """The number of species present in each level."""
    return table.groupby([by, "species"]).persists.sum().unstack()


def resource_ranks(snapshots: pd.DataFrame) -> pd.DataFrame:
    """In each replicate's last snapshot, each resource rank's share under consumers and not."""
    rows = []
    for run in snapshots[snapshots.step == snapshots.step.max()].itertuples():
        resources, consumers = unpack(run.state)
        for under in (False, True):
            counts = np.bincount(
                resources[(consumers > 0) == under], minlength=resources.max() + 1
            )[1:]
            if counts.any():
                rows += [
                    (run.replicate, under, i + 1, n / counts.sum()) for i, n in enumerate(counts)
                ]
    return pd.DataFrame(rows, columns=["replicate", "under_consumers", "rank", "share"])
