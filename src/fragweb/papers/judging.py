"""Each claim under each reading that affects it, and what its verdict rests on.

A pass is probed, since it may come from an extinct species or from the spacing of a sweep. Each
probe alters the lattice tables that the claim reads, and measures it again.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fragweb.experiment.design import Design
from fragweb.papers.claims import (
    CLAIM_COLUMNS,
    DEPENDS,
    FAILS,
    FAIR,
    HOLDS,
    INCONCLUSIVE,
    MAIN,
    NOT_REPRODUCED,
    READING_COLUMNS,
    REPRODUCED,
    Claim,
    Reading,
    Reads,
    combined,
    joined_names,
    lattice_designs,
    measure_and_watch,
    protocol,
    readings_of,
    shortfall,
    simulated,
)
from fragweb.stats.estimates import Estimate
from fragweb.stats.tables import Tables, experiment_of, named_tables, once_per_table
from fragweb.store.job import Job
from fragweb.store.rows import pack, unpack

EXTINCTION, NO_LOSS, GRID = "extinction", "no loss", "grid"
UNTRIED = "readings not tried together"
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


@dataclass(frozen=True)
class Finding:
    """One claim under one reading."""

    reading: Reading
    estimate: Estimate
    by_criterion: str  # the verdict before any probe
    reads: Reads
    lattices: dict[str, Design]
    artefact: str

    @property
    def verdict(self) -> str:
        return INCONCLUSIVE if self.artefact else self.by_criterion


def _find(claim: Claim, main: Tables, reading: Reading) -> Finding:
    tables = reading.applied_to(main)
    estimate, reads = measure_and_watch(claim, tables)
    verdict = claim.verdict(estimate)
    artefact = artefact_of(claim, tables, reads) if verdict == REPRODUCED else ""
    return Finding(reading, estimate, verdict, reads, lattice_designs(reads, tables), artefact)


def _in_combination(
    claim: Claim, main: Tables, fair: list[Finding], together: Sequence[Reading]
) -> Iterator[Finding]:
    """The claim under each set of two or more fair readings, of which a note gives at most one."""
    first, *others = fair
    by_note: dict[str, list[Reading | None]] = {}
    for finding in others:
        by_note.setdefault(finding.reading.note, [None]).append(finding.reading)
    read = replace(first.reads, tables=set().union(*(each.reads.tables for each in fair)))
    for choice in product(*by_note.values()):
        parts = [reading for reading in choice if reading]
        if len(parts) < 2:
            continue
        if reading := combined(parts, together, read):
            yield _find(claim, main, reading)
        else:
            unknown = Estimate(np.nan, -np.inf, np.inf)
            yield Finding(Reading(*joined_names(parts)), unknown, INCONCLUSIVE, read, {}, UNTRIED)


def _fair(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.reading.kind == FAIR]


def findings_of(
    claim: Claim, main: Tables, readings: Sequence[Reading], together: Sequence[Reading] = ()
) -> list[Finding]:
    """The claim under the main reading, and under each that changes something that it reads.

    One that no fair reading reproduces is tried under their combinations too.
    """
    first = _find(claim, main, MAIN)
    found = [first, *(_find(claim, main, each) for each in readings if each.affects(first.reads))]
    if _standing(found) == FAILS:
        found += _in_combination(claim, main, _fair(found), together)
    return found


def _standing(findings: list[Finding]) -> str:
    verdicts = {finding.verdict for finding in _fair(findings)}
    if verdicts == {REPRODUCED}:
        return HOLDS
    if verdicts == {NOT_REPRODUCED}:
        return FAILS
    return DEPENDS if {REPRODUCED, NOT_REPRODUCED} <= verdicts else INCONCLUSIVE


def _reading_row(claim: Claim, finding: Finding, main: Tables) -> dict[str, Any]:
    lattices = finding.lattices.items()
    shortfalls = {name: shortfall(design, main.designs[name]) for name, design in lattices}
    return {
        "note": finding.reading.note,
        "reading": finding.reading.reading,
        **dict(zip(("statistic", "low", "high"), map(float, finding.estimate), strict=True)),
        "verdict": finding.verdict,
        "artefact": finding.artefact,
        "protocol": "; ".join(f"{name}: {protocol(design)}" for name, design in lattices),
        "shorter": "; ".join(f"{name}: {text}" for name, text in shortfalls.items() if text),
        "kind": finding.reading.kind,
        "near_bound": claim.is_near_its_bound(finding.estimate),
    }


def _claim_row(claim: Claim, findings: list[Finding]) -> dict[str, Any]:
    differing = [each for each in _fair(findings) if each.verdict != findings[0].verdict]
    changing = [note for each in differing for note in each.reading.note.split("+")]
    return {
        "criterion": claim.criterion(),
        "source": claim.source,
        "depends_on": ", ".join(dict.fromkeys(changing)),
        "set_after_result": claim.set_after_result,
        "standing": _standing(findings),
    }


def _figure_order(claim: Claim) -> tuple[bool, int, str]:
    """fig2 comes before fig10, and both before a figure that is not in the paper."""
    if claim.figure.startswith("fig"):
        return False, len(claim.figure), claim.figure
    return True, 0, claim.figure


def judge(
    paper: str,
    claims: Iterable[Claim],
    main: Tables,
    readings: Sequence[Reading],
    together: Sequence[Reading] = (),
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A table with a row for each claim, and one with a row for each claim and reading."""
    by_claim, by_reading = [], []
    for claim in sorted(claims, key=_figure_order):
        names = {"paper": paper, "figure": claim.figure, "claim": claim.text, "check": claim.name}
        findings = findings_of(claim, main, readings, together)
        rows = [names | _reading_row(claim, finding, main) for finding in findings]
        by_reading += rows
        by_claim.append(rows[0] | _claim_row(claim, findings))
    return (
        pd.DataFrame(by_claim, columns=CLAIM_COLUMNS),
        pd.DataFrame(by_reading, columns=READING_COLUMNS),
    )


def judge_paper(job: Job) -> None:
    """The job: one paper's claims, and their verdicts under each reading."""
    claims = import_module(job.task.modules[0]).claim
    tables = judge(
        job.spec["paper"], claims, named_tables(job), readings_of(job), readings_of(job, "together")
    )
    for table, path in zip(tables, job.task.outputs, strict=True):
        job.write_table(table, path)
