"""Recomputing a result from its record in a scratch folder, and comparing the data."""

import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fragweb.cli.audit.chain import OK, Chain
from fragweb.errors import FragwebError
from fragweb.store.records import Step, changed_sources
from fragweb.store.rows import unpack
from fragweb.store.tables import read_table
from fragweb.store.task import Definition
from fragweb.workflow.stages import modules_of, perform

# Solvers may round differently on another CPU. Lattices use integers, and must be identical.
_ODE_TOLERANCE = 1e-8
# Their numbers are promised for good. Later stages may be redrawn or refined by a later release.
_SIMULATION_STAGES = ("classify", "rank", "landscapes", "simulate", "solve", "aggregate")


class Comparison(NamedTuple):
    path: str
    tolerance: float
    difference: str  # empty if there is none
    excused: bool  # it is no simulation, and the code that makes it has changed


def _as_numbers(column: pd.Series) -> np.ndarray | None:
    """A column of floats, of lists or of packed arrays, flat; None for any other."""
    cells = column.dropna()
    if pd.api.types.is_float_dtype(column):
        return column.to_numpy(float, na_value=np.nan)
    if len(cells) and isinstance(cells.iloc[0], bytes | np.ndarray):
        return np.concatenate([np.ravel(unpack(c) if isinstance(c, bytes) else c) for c in cells])
    return None


def _same_column(stored: pd.Series, fresh: pd.Series, tolerance: float) -> bool:
    old, new = _as_numbers(stored), _as_numbers(fresh)
    if old is None or new is None:
        return stored.equals(fresh)
    return old.shape == new.shape and np.allclose(old, new, 0, tolerance, equal_nan=True)


def _differs_only_on_thresholds(
    stored: pd.DataFrame, fresh: pd.DataFrame, tolerance: float
) -> bool:
    """Whether a species persists is a matter of rounding where its occupancy is about zero."""
    then, now, occupancy = (
        np.hstack(list(column)) for column in (stored.persists, fresh.persists, stored.occupancy)
    )
    return bool((np.abs(occupancy[then != now]) <= tolerance).all())


def difference(stored: pd.DataFrame, fresh: pd.DataFrame, tolerance: float) -> str:
    """How the tables differ, in words; empty if they do not. A new column is no difference."""
    if gone := [name for name in stored if name not in fresh]:
        return f"no longer has {', '.join(gone)}"
    if len(stored) != len(fresh):
        return f"has {len(fresh):,} rows, not {len(stored):,}"
    other = [name for name in stored if not _same_column(stored[name], fresh[name], tolerance)]
    if (
        tolerance
        and other == ["persists"]
        and _differs_only_on_thresholds(stored, fresh, tolerance)
    ):
        return ""
    return f"has other values of {', '.join(other)}" if other else ""


class Replay:
    """Recomputes the results of one folder. A job that several of them share is run once."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._made_by: dict[str, str] = {}  # the step behind each file in the scratch folder
        self._failures: dict[str, str] = {}

    def compare(self, chain: Chain) -> Iterator[Comparison]:
        from_ode: set[str] = set()
        from_new_code: set[str] = set()
        for step in chain.record.steps:
            if step.stage == "report":
                continue
            if step.stage == "solve" or from_ode & set(step.inputs):
                from_ode.update(step.outputs)
            edited = changed_sources(
                chain.record.codes[step.code], modules_of(chain.record.task(step))
            )
            excused = step.stage not in _SIMULATION_STAGES and bool(
                edited or from_new_code & set(step.inputs)
            )
            from_new_code.update(step.outputs if excused else [])
            failure = self._run(chain, step, excused)
            for path in step.outputs:
                is_stored = chain.status.get(path) == OK or path == chain.record.path
                if path.endswith(".parquet") and is_stored and step.stage != "classify":
                    tolerance = _ODE_TOLERANCE if path in from_ode else 0.0
                    found = failure or self._difference(chain.root, path, tolerance)
                    yield Comparison(path, tolerance, found, excused)

    def _difference(self, root: Path, path: str, tolerance: float) -> str:
        return difference(read_table(root / path), read_table(self._scratch / path), tolerance)

    def _run(self, chain: Chain, step: Step, excused: bool) -> str:
        """Do the step once. Returns why today's code cannot do an excused step, or ""."""
        first = step.outputs[0]
        if self._made_by.get(first) != step.id:
            self._failures[first] = ""
            try:
                self._perform(chain, step)
            except Exception as error:
                if not excused:
                    raise
                kind = type(error).__name__
                self._failures[first] = f"cannot be made from the recorded inputs ({kind}: {error})"
            self._made_by[first] = step.id
        return self._failures[first]

    def _perform(self, chain: Chain, step: Step) -> None:
        if step.stage == "classify":  # a user's map is given, not computed
            (path,) = step.outputs
            if chain.status.get(path, OK) != OK:
                raise FragwebError(f"a replay starts from the map in {chain.root / path}")
            (self._scratch / path).parent.mkdir(exist_ok=True)
            shutil.copyfile(chain.root / path, self._scratch / path)
            return
        definitions = [Definition(*each) for each in chain.record.definitions.items()]
        task = replace(chain.record.task(step), inherited=definitions)
        if task.definition and not task.definition.content:
            raise FragwebError("a batch does not hold its experiment; replay a table or a figure")
        perform(task, self._scratch)
