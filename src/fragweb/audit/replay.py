"""Recomputing a figure from its record in a scratch folder, and comparing the data."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from fragweb.audit.chain import OK, Chain
from fragweb.errors import FragwebError
from fragweb.jobs.job import perform
from fragweb.sources import source_hashes
from fragweb.storage.arrays import unpack
from fragweb.storage.tables import read_table

# Solvers may round differently on another CPU. Lattices use integers, and must be identical.
ODE_TOLERANCE = 1e-8


def _as_numbers(column: pd.Series) -> np.ndarray | None:
    """A column of floats, of lists or of packed arrays, flat; None for any other."""
    cells = column.dropna()
    if pd.api.types.is_float_dtype(column):
        return column.to_numpy(float, na_value=np.nan)
    if len(cells) and isinstance(cells.iloc[0], bytes | np.ndarray):
        return np.concatenate([np.ravel(unpack(c) if isinstance(c, bytes) else c) for c in cells])
    return None


def same_data(stored: pd.DataFrame, fresh: pd.DataFrame, tolerance: float) -> bool:
    if list(stored) != list(fresh) or len(stored) != len(fresh):
        return False
    for name in stored:
        old, new = _as_numbers(stored[name]), _as_numbers(fresh[name])
        if old is None or new is None:
            if not stored[name].equals(fresh[name]):
                return False
        elif old.shape != new.shape or not np.allclose(old, new, 0, tolerance, equal_nan=True):
            return False
    return True


def changed_sources(chain: Chain) -> list[str]:
    """The files of fragweb that differ from those that made the figure."""
    return sorted(
        {
            file
            for step in chain.record.steps
            for file, checksum in step.code.sources.items()
            if source_hashes(*step.task().all_modules()).get(file) != checksum
        }
    )


def replay(chain: Chain) -> Iterator[tuple[str, float, bool]]:
    """For each stored table: its path, the tolerance, and whether it came out the same."""
    from_ode: set[str] = set()
    with tempfile.TemporaryDirectory(prefix="fragweb-replay-") as folder:
        scratch = Path(folder)
        for step in chain.record.steps:
            tables = [path for path in step.outputs if path.endswith(".parquet")]
            if step.stage == "classify":  # a user's map is given, not computed
                if chain.status[tables[0]] != OK:
                    raise FragwebError(f"a replay starts from the map in {chain.root / tables[0]}")
                (scratch / tables[0]).parent.mkdir(exist_ok=True)
                shutil.copyfile(chain.root / tables[0], scratch / tables[0])
                continue
            perform(step.task(), scratch)
            if step.stage == "solve" or from_ode & set(step.inputs):
                from_ode.update(tables)
            for path in tables:
                if chain.status.get(path) == OK:
                    tolerance = ODE_TOLERANCE if path in from_ode else 0.0
                    both = read_table(chain.root / path), read_table(scratch / path)
                    yield path, tolerance, same_data(*both, tolerance)
