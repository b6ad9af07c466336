"""What Kondoh says of Fig. 4: how densities change with D, within one kind of community."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, least, mean, most
from fragweb.analysis.sweeps import axis_slope
from fragweb.analysis.tables import Tables, select, wide
from fragweb.papers.kondoh.communities import (
    ENEMY,
    HERBIVORE,
    MAJORITY,
    PLANT,
    PLANT_ALONE,
    SPECIES,
    THREE_LEVELS,
    TWO_LEVELS,
    TYPE_I,
    TYPE_II,
    chain_length,
)

claim = Claims()
# Every criterion here was set with the results in view.
_claim = partial(claim, "fig4", set_after_result=True, source="§2.2")
_of_three = partial(_claim, alive=SPECIES)
_of_two = partial(_claim, alive=(PLANT, HERBIVORE))


def _densities(tables: Tables, levels: int) -> Iterator[pd.DataFrame]:
    """For each type, a row for each D and a column for each species and replicate.

    Only the runs that end with `levels` count, at the D where most runs do.
    """
    for rates in (TYPE_I, TYPE_II):
        table = select(tables["gradient"], **rates)
        by = ["D", "replicate"]
        fits = chain_length(table, by, values="persists") == levels
        usual = fits.groupby("D").transform("mean") > MAJORITY
        yield wide(table, by).where(fits & usual).unstack("replicate")


def _slopes(curves: pd.DataFrame, in_halves: bool) -> list[Estimate]:
    """Of the replicates' curves: over their whole range, or over each half of it."""
    parts = [curves]
    losses = curves.dropna(how="all").index.to_numpy()
    if in_halves and losses.size:
        centre = (losses[0] + losses[-1]) / 2
        middle = losses[np.abs(losses - centre).argmin()]
        parts = [curves.loc[:middle], curves.loc[middle:]]
    return [mean(part.pipe(axis_slope)) for part in parts]


def _trends(tables: Tables, species: str, levels: int, in_halves: bool) -> list[Estimate]:
    types = _densities(tables, levels)
    return [slope for each in types for slope in _slopes(each[species], in_halves)]


@_of_three("With three levels, plants decrease with D", below=0, species=PLANT, levels=3)
@_of_three("With three levels, enemies decrease with D", below=0, species=ENEMY, levels=3)
@_of_two("With two levels, herbivores decrease with D", below=0, species=HERBIVORE, levels=2)
def falls(tables: Tables, species: str, levels: int) -> Estimate:
    """Slope of {species} density on D where most runs end with {levels} levels; the greatest over
    the two types and, if the trend must hold throughout, the two halves of that range."""
    return most(_trends(tables, species, levels, tables.option("trend") == "throughout"))


@_of_two("With two levels, plants increase with D", above=0)
def plants_rise(tables: Tables) -> Estimate:
    """Slope of plant density on D where most runs end with 2 levels; the least over the two
    types and, if the trend must hold throughout, the two halves of that range."""
    return least(_trends(tables, PLANT, TWO_LEVELS, tables.option("trend") == "throughout"))


@_of_three("With three levels, herbivores can either increase or decrease", above=0)
def herbivores_either_way(tables: Tables) -> Estimate:
    """The lesser of the steepest rise and the steepest fall of herbivore density with D, over the
    two types and the two halves of the range where most runs end with 3 levels."""
    slopes = _trends(tables, HERBIVORE, THREE_LEVELS, in_halves=True)
    return least([most(slopes), least(slopes).negated()])


@_claim("Plants alone generally decrease with D", below=0, alive=(PLANT,))
def lone_plants_fall(tables: Tables) -> Estimate:
    """Slope of plant density on D where most runs end with plants alone; the greater of the two
    types."""
    return most(_trends(tables, PLANT, PLANT_ALONE, in_halves=False))


@_of_three("Enemies are more vulnerable to fragmentation than herbivores", source="§3", below=0)
def enemies_suffer_more(tables: Tables) -> Estimate:
    """Slope of the logarithm of enemies per herbivore on D, where most runs end with 3 levels;
    the greater of the two types."""
    ratios = (each[ENEMY] / each[HERBIVORE] for each in _densities(tables, THREE_LEVELS))
    return most(slope for ratio in ratios for slope in _slopes(np.log(ratio), in_halves=False))
