"""Made-up tables in the shape of a paper's experiments, on which its claims are tried."""

from functools import cache
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

from fragweb.experiment.inputs import read_design
from fragweb.experiment.outcome import Outcome, replicate_table
from fragweb.papers.catalogue import project_papers
from fragweb.stats.tables import Tables

PAPERS = project_papers()
REPLICATES = 10
SERIES_STEPS = (-50, 0, 3, 300, 3000)


def claims_of(paper):
    claims = import_module(f"fragweb.papers.{paper}.claims").claim
    return {claim.name: claim for claim in claims}


@cache
def design_of(paper, experiment):
    return read_design(PAPERS[paper].all_experiments()[experiment], scale="paper")


@cache
def blank(paper, experiment):
    """An experiment's design, and its table with no values."""
    design = design_of(paper, experiment)
    outcomes = []
    for index, point in enumerate(design.points):
        zeros = np.zeros(len(point.params.columns()))
        for replicate in range(REPLICATES if design.model.lattice else 1):
            outcomes.append(Outcome(index, replicate, zeros, zeros))
    return design, replicate_table(design, outcomes)


def filled(paper, name, formula, steps=SERIES_STEPS):
    """A table whose occupancy is `formula`, in its columns, `level` (0 is the lowest) and `np`."""
    experiment, _, view = name.partition(".")
    _, table = blank(paper, experiment)
    if view == "series":
        table = table.merge(pd.DataFrame({"step": steps}), how="cross")
    species = list(dict.fromkeys(table.species))
    level = table.species.map(species.index)
    occupancy = eval(formula, {"np": np, "level": level, **dict(table.items())})
    table = table.assign(occupancy=np.clip(occupancy + 0.0 * level, 0, 1))
    return table.assign(persists=table.occupancy > 0, local_density=table.occupancy / 2)


def made_up(paper, world, **options):
    """`world` gives each table as a formula, a frame, or a function that returns a frame."""
    frames, designs = {}, {}
    for name, given in world.items():
        experiment = name.partition(".")[0]
        designs[experiment] = design_of(paper, experiment)
        if isinstance(given, str):
            frames[name] = filled(paper, name, given)
        else:
            frames[name] = given() if callable(given) else given
    return Tables(frames, designs, PAPERS[paper].options() | options)


def verdict(paper, name, tables):
    claim = claims_of(paper)[name]
    return claim.verdict(claim.measure(tables))


def cases(worlds):
    """From pairs of a world and its checks' names, a (world, name) for each check."""
    return [(world, name) for world, names in worlds for name in names.split()]


def each_case(worlds):
    """Runs a test of `world` and `name` for each of them."""
    found = cases(worlds)
    return pytest.mark.parametrize(("world", "name"), found, ids=[name for _, name in found])
