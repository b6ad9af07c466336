"""Probes for a claim that passes because a species is extinct, or by the spacing of a sweep.

Each alters the lattice tables that the claim reads, and measures it again.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fragweb.analysis.claims import REPRODUCED, Claim
from fragweb.analysis.readings import Reads, measure_and_watch, simulated
from fragweb.analysis.tables import Tables, experiment_of, once_per_table
from fragweb.schema.design import Design
from fragweb.storage.arrays import pack, unpack

EXTINCTION, NO_LOSS, GRID = "extinction", "no loss", "grid"
_FEWEST_VALUES_OF_A_GRID = 5  # an axis with fewer is a list of cases
_CROWDED_SHARE = 1 / 3
_NEW_NEIGHBOURS = 3
_NEIGHBOUR_SPACING = 1 / 300  # of the smallest gap along the axis
_LABELS = ("replicate", "species", "rank", "area", "step")
_DENSITIES = ("occupancy", "local_density")

Change = Callable[[pd.DataFrame, Design, Sequence[str]], pd.DataFrame]


def _levels(design: Design) -> list[str]:
    return list(dict.fromkeys(name for point in design.points for name in point.params.species()))


def _without(table: pd.DataFrame, design: Design, species: Sequence[str]) -> pd.DataFrame:
    if "state" in table:
        # Points differ in their levels only by the chain's length.
        chains = {point.params.species() for point in design.points}
        stays = {len(chain): np.isin(chain, species, invert=True) for chain in chains}
        states = map(unpack, table.state)
        return table.assign(state=[pack(s * stays[len(s)][:, None, None]) for s in states])
    gone = table.species.isin(species)
    absent = {"occupancy": 0.0, "persists": False, "local_density": np.nan}
    columns = {name: table[name].mask(gone, absent[name]) for name in absent if name in table}
    return table.assign(**columns)


def _never_losing(table: pd.DataFrame, _: Design, species: Sequence[str]) -> pd.DataFrame:
    """Wherever one of `species` is absent, it gets its mean occupancy where it is present."""
    if "state" in table:
        return table
    present = table.persists if "persists" in table else table.occupancy > 0
    usual = table.occupancy.where(present).groupby(table.species).transform("mean")
    revived = table.species.isin(species) & ~present & usual.notna()
    table = table.assign(occupancy=table.occupancy.mask(revived, usual))
    return table.assign(persists=present | revived) if "persists" in table else table


@once_per_table
def _crowded(
    table: pd.DataFrame, axes: Sequence[str], axis: str, anchors: Sequence[float], spacing: float
) -> pd.DataFrame:
    """With new points beside each anchor, towards the next value; `spacing` gives the side."""
    table = table.reset_index(drop=True)
    swept = [name for name in axes if name in table]
    curve_keys = [name for name in (*swept, *_LABELS) if name in table and name != axis]
    densities = [name for name in _DENSITIES if name in table]
    along = table.sort_values(axis, ascending=spacing > 0)
    following = along.groupby(curve_keys, dropna=False)[[axis, *densities]].shift(-1).sort_index()
    chosen = table[axis].isin(anchors) & following[axis].notna()
    table = table.assign(_point=table.groupby(swept, sort=False).ngroup(), _offset=0.0)
    start = table[chosen]
    end = following[chosen]
    parts = [table]
    for offset in spacing * np.arange(1, _NEW_NEIGHBOURS + 1):
        part = start.assign(**{axis: start[axis] + offset, "_offset": offset})
        share_of_gap = offset / (end[axis] - start[axis])
        for name in densities:
            rise = (end[name] - start[name]).fillna(0)
            part[name] += share_of_gap * rise * (start[name] > 0)  # the absent stay absent
        parts.append(part)
    merged = pd.concat(parts).sort_values(["_point", "_offset"], kind="stable", ignore_index=True)
    return merged.drop(columns=["_point", "_offset"])


def _respaced(tables: Tables, reads: Reads) -> Iterator[Tables]:
    """For each axis of the lattice tables: its low end crowded, and then its high end."""
    swept = {name: tuple(tables.designs[experiment_of(name)].swept) for name in reads.tables}
    lattices = simulated(reads, tables)

    def values(axis: str, names: Sequence[str]) -> np.ndarray:
        found = [tables[name][axis].unique() for name in names if axis in swept[name]]
        return np.unique(np.concatenate(found))

    for axis in sorted({axis for name in lattices for axis in swept[name]}):
        grid = values(axis, lattices)
        if grid.dtype.kind != "f" or grid.size < _FEWEST_VALUES_OF_A_GRID:
            continue
        sharing = [name for name in swept if axis in swept[name] and axis in tables[name]]
        spacing = _NEIGHBOUR_SPACING * np.diff(values(axis, sharing)).min()
        reach = _CROWDED_SHARE * np.ptp(grid)
        for end, inward in ((grid[0], spacing), (grid[-1], -spacing)):
            anchors = tuple(grid[np.abs(grid - end) <= reach])
            frames = {n: _crowded(tables[n], swept[n], axis, anchors, inward) for n in sharing}
            yield replace(tables, frames={**tables.frames, **frames})


def _passes(claim: Claim, tables: Tables) -> bool:
    with warnings.catch_warnings(action="ignore"):
        try:
            return claim.verdict(claim.measure(tables)) == REPRODUCED
        except (ArithmeticError, LookupError, TypeError, ValueError):
            return False  # as when it asks for the peak of a species that is not there


def presence_artefact(claim: Claim, tables: Tables, reads: Reads) -> str:
    """Whether it would pass with a species gone that it needs, or kept that it says is lost."""
    designs = {name: tables.designs[experiment_of(name)] for name in simulated(reads, tables)}
    if not designs:
        return ""
    everyone = [species for design in designs.values() for species in _levels(design)]
    if unknown := {*claim.alive, *claim.loses} - set(everyone):
        raise ValueError(f"claim {claim.name}: its lattices have no species {min(unknown)}")

    def passes_after(change: Change, species: Sequence[str]) -> bool:
        frames = {name: change(tables[name], design, species) for name, design in designs.items()}
        return _passes(claim, replace(tables, frames={**tables.frames, **frames}))

    removals = [everyone, *([species] for species in (*claim.alive, *claim.loses))]
    if any(passes_after(_without, species) for species in removals):
        return EXTINCTION
    if any(passes_after(_never_losing, [species]) for species in claim.loses):
        return NO_LOSS
    return ""


def artefact_of(claim: Claim, tables: Tables, reads: Reads | None = None) -> str:
    """For a claim that passes on `tables`: the probe that catches it, or "" if none does."""
    reads = reads or measure_and_watch(claim, tables)[1]
    if found := presence_artefact(claim, tables, reads):
        return found
    survives = all(_passes(claim, respaced) for respaced in _respaced(tables, reads))
    return "" if survives else GRID
