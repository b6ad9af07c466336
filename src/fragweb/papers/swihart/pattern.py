"""The spatial pattern in snapshots of the lattice."""

import numpy as np
import pandas as pd

from fragweb.analysis.tables import Tables, select
from fragweb.landscapes.metrics import local_density
from fragweb.papers.swihart.settings import SPECIES
from fragweb.storage.arrays import unpack


def densities(tables: Tables, update: str) -> pd.DataFrame:
    """The `excess` of local density over occupancy, for each species in a run's last snapshot."""
    snapshots = select(tables["pattern.snapshots"], update=update, c_y=tables.option("c_y"))
    rows = []
    for run in select(snapshots, step=snapshots.step.max()).itertuples():
        for species, cells in zip(SPECIES, unpack(run.state) > 0, strict=True):
            if cells.mean() > tables.option("present_above"):
                local = local_density(cells, np.ones_like(cells), wrapped=True)
                rows.append((run.mu, run.psi, run.replicate, species, local - cells.mean()))
    columns = ["mu", "psi", "replicate", "species", "excess"]
    return pd.DataFrame(rows, columns=columns)
