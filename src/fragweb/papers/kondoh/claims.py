"""What Kondoh says of Fig. 2, where habitat is destroyed under a settled community.

What Kondoh says of chain length on the lattice: when overgrazing ends a community, and why.

What Kondoh says of Fig. 4: how densities change with D, within one kind of community.

What Kondoh says his models show: the mean field here, the lattice in the modules named.

What Kondoh's misprint does to the numbers.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from fragweb.papers.claims import Claims
from fragweb.papers.effects import Effect
from fragweb.papers.kondoh.measures import (
    AMPLE_HABITAT,
    BOTH_FASTEST,
    COLLAPSED,
    ENEMY,
    FASTEST,
    FIG_3F,
    FIG_3G,
    HERBIVORE,
    MAJORITY,
    NO_CONSUMERS,
    NO_ENEMY,
    PLANT,
    PLANT_ALONE,
    PUBLISHED_RUNS,
    SOMETIMES,
    SPECIES,
    THREE_LEVELS,
    TWO_LEVELS,
    TYPE_I,
    TYPE_II,
    along_gradient,
    chain_length,
    from_three_levels,
    in_coexistence_region,
    largest_rise,
    overgrazed,
    succession,
)
from fragweb.sim.models.kondoh.ode import equilibrium
from fragweb.stats.estimates import Estimate, axis_mean, axis_slope, exact, least, mean, most, share
from fragweb.stats.tables import Tables, select, wide

claim = Claims()


def _fates(tables: Tables, c_n: float) -> pd.Series:
    """The last chain length of each run that had three levels when the habitat was destroyed."""
    runs = select(tables["destruction.series"], c_n=c_n)
    lengths = chain_length(runs, ["step", "replicate"]).unstack()
    at_onset = lengths.loc[: tables.params("destruction").destroy_at].iloc[-1]
    return lengths.iloc[-1].where(at_onset == THREE_LEVELS)


def _before_and_after(tables: Tables, measure: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each run's means over the second half of the intact period, and after the destruction.

    Only the steps with all three species count.
    """
    series = tables["destruction.series"]
    by = ["c_n", "replicate", "step"]
    values = wide(series, by, values=measure).where(chain_length(series, by) == THREE_LEVELS)
    step = values.index.get_level_values("step")
    onset = tables.params("destruction").destroy_at
    before = values[(onset / 2 <= step) & (step <= onset)]
    after = values[step > onset]
    return before.groupby(["c_n", "replicate"]).mean(), after.groupby(["c_n", "replicate"]).mean()


def _means(runs: pd.DataFrame) -> list[Estimate]:
    """One for each c_n and column."""
    return [mean(part[column]) for _, part in runs.groupby("c_n") for column in part]


@claim(
    "fig2",
    "With c_n = 0.8 the destruction can make the whole community collapse",
    source="Fig. 2 caption",
    above=SOMETIMES,
    set_after_result=True,
    loses=SPECIES,
    c_n=0.8,
)
def collapse(tables: Tables, c_n: float) -> Estimate:
    """Share of runs with c_n = {c_n} that have three levels at the destruction and no species at
    the end. The bound is one of the paper's 20 runs."""
    return share(_fates(tables, c_n) == COLLAPSED)


@claim(
    "fig2",
    "With c_n = 1.2 the community survives the destruction",
    source="Fig. 2 caption",
    above=MAJORITY,
    set_after_result=True,
    alive=(PLANT, HERBIVORE),
    c_n=1.2,
)
def survival(tables: Tables, c_n: float) -> Estimate:
    """Share of runs with c_n = {c_n} that have three levels at the destruction and at least two
    at the end. Plants left alone are an outcome of overgrazing (§2.2), and do not count."""
    return share(_fates(tables, c_n) >= TWO_LEVELS)


@claim(
    "fig2",
    "Local density always exceeds global density",
    source="§3",
    above=0,
    set_after_result=True,
    alive=SPECIES,
)
def clumping(tables: Tables) -> Estimate:
    """Local minus global density while all three species are present; the least over species,
    c_n, and the periods before and after the destruction."""
    local = _before_and_after(tables, "local_density")
    overall = _before_and_after(tables, "occupancy")
    excesses = [near - far for near, far in zip(local, overall, strict=True)]
    return least(estimate for excess in excesses for estimate in _means(excess))


@claim("fig2", "Local density falls with trophic level", source="§2.2", above=0, alive=SPECIES)
def local_order(tables: Tables) -> Estimate:
    """A level's local density minus the next one's, before the destruction; the least over
    levels and c_n."""
    before, _ = _before_and_after(tables, "local_density")
    lower, upper = before[[PLANT, HERBIVORE]], before[[HERBIVORE, ENEMY]]
    return least(_means(lower - upper.to_numpy()))


@claim(
    "fig2",
    "Fragmentation lowers the local density of every species",
    source="§2.2",
    below=0,
    set_after_result=True,
    alive=SPECIES,
)
def local_fall(tables: Tables) -> Estimate:
    """Local density after the destruction, while all three species are present, minus that
    before it; the greatest over species and c_n."""
    before, after = _before_and_after(tables, "local_density")
    return most(_means(after - before))


# Every criterion here was set with the results in view, and most need a three-level start.
_collapse_claim = partial(claim, set_after_result=True, source="§2.2", alive=SPECIES)
_of_collapse = partial(_collapse_claim, loses=(PLANT,))
_HIGH_C_H = FASTEST / 2
_HALF_A_LEVEL = 0.5
_FROM_G_TO_H = {"rate": "c_n", "start": 0.8, "end": 1.6}
_FROM_G_TO_F = {"rate": "c_h", "start": 1.8, "end": 1.2}
# Fig. 3f has no collapse whose D could be compared.
_SLOWER_HERBIVORE = {"rate": "c_h", "start": 2, "end": 1.6}


@_of_collapse("fig3", "Collapse by overgrazing needs a high c_h", source="Abstract", above=MAJORITY)
def needs_high_c_h(tables: Tables) -> Estimate:
    """Share of replicates that collapse somewhere with c_h > 1 and nowhere with c_h ≤ 1, at
    D > 0 and among the rates that keep three levels at D = 0."""
    runs = in_coexistence_region(tables["grid"])
    collapses = runs[(runs.length == COLLAPSED) & (runs.D > 0)]
    lowest_c_h = collapses.groupby("replicate").c_h.min()
    return share(lowest_c_h.reindex(tables["grid"].replicate.unique()) > _HIGH_C_H)


@_of_collapse("fig3", "A high c_n can prevent the collapse", source="§3", above=0)
def enemy_prevents(tables: Tables) -> Estimate:
    """The lesser margin by which, at the best c_h and D > 0, over 5% of runs collapse at a c_n
    that keeps three levels at D = 0, and over half keep three levels at c_n = 2."""
    region = in_coexistence_region(tables["grid"])
    margins = []
    for _, runs in region[region.D > 0].groupby(["c_h", "D"]):
        lengths = runs.pivot(index="replicate", columns="c_n", values="length")
        if FASTEST in lengths:
            collapse = most(share(lengths[c_n] == COLLAPSED) for c_n in lengths)
            rescue = share(lengths[FASTEST] == THREE_LEVELS)
            margins.append(least([collapse.minus(SOMETIMES), rescue.minus(MAJORITY)]))
    return most(margins)


@_of_collapse("fig3", "A higher c_n moves the collapse to higher D", above=0, **_FROM_G_TO_H)
@_of_collapse("fig3", "A lower c_h moves the collapse to higher D", above=0, **_SLOWER_HERBIVORE)
def later_collapse(tables: Tables, rate: str, start: float, end: float) -> Estimate:
    """The first D ≤ 0.4 with a collapse at {rate} = {end}, minus that at {start}, with the other
    rate as in Fig. 3g; over the replicates that collapse at both."""
    runs = (overgrazed(tables["gradient"], FIG_3G | {rate: value}) for value in (start, end))
    first, second = (each[each.any(axis=1)].idxmax(axis=1) for each in runs)
    return mean(second - first)


@_of_collapse("fig3", "A higher c_n makes the collapse rarer", below=0, **_FROM_G_TO_H)
@_of_collapse("fig3", "A lower c_h makes the collapse rarer", below=0, **_FROM_G_TO_F)
def rarer_collapse(tables: Tables, rate: str, start: float, end: float) -> Estimate:
    """Share of the range 0 ≤ D ≤ 0.4 with a collapse at {rate} = {end}, minus that at {start},
    with the other rate as in Fig. 3g."""
    runs = (overgrazed(tables["gradient"], FIG_3G | {rate: value}) for value in (start, end))
    first, second = (axis_mean(each.T) for each in runs)
    return mean(second - first)


@_of_collapse("fig3", "Where some runs collapse, others keep the plant alone", above=SOMETIMES)
def plant_survivors(tables: Tables) -> Estimate:
    """The lesser of the shares of runs with no species and with plants alone, at the best
    D ≤ 0.4 of Fig. 3g. The bound is one of the paper's 20 runs."""
    lengths = from_three_levels(tables["gradient"], FIG_3G).loc[:, :AMPLE_HABITAT]
    if lengths.empty:
        return exact(np.nan)
    return most(
        least([share(lengths[D] == COLLAPSED), share(lengths[D] == PLANT_ALONE)]) for D in lengths
    )


@_collapse_claim("fig3", "With a low c_h the chain shortens monotonically", below=_HALF_A_LEVEL)
def slow_herbivore(tables: Tables) -> Estimate:
    """The largest rise in mean chain length from one D to any higher one in Fig. 3f, in levels,
    over the replicates with three levels at D = 0."""
    return largest_rise(from_three_levels(tables["gradient"], FIG_3F))


@_collapse_claim(
    "fig4", "In Type I, with a high c_n, the chain shortens monotonically", below=_HALF_A_LEVEL
)
def type_one(tables: Tables) -> Estimate:
    """The largest rise in mean chain length from one D to any higher one in Type I, in levels,
    over the replicates with three levels at D = 0."""
    return largest_rise(from_three_levels(tables["gradient"], TYPE_I))


@_of_collapse("fig4", "Type II can collapse, and plant and herbivore return at higher D", above=0)
def type_two(tables: Tables) -> Estimate:
    """The least margin by which, as D rises, over half the runs have three levels, then over 5%
    have no species, then over half have two levels."""
    lengths = along_gradient(tables["gradient"], TYPE_II)
    stages = (THREE_LEVELS, MAJORITY), (COLLAPSED, SOMETIMES), (TWO_LEVELS, MAJORITY)
    return succession([(lengths == length, needed) for length, needed in stages])


@_of_collapse(
    "fig4",
    "Two levels give way to one, and to a second collapse for want of habitat",
    source="§3",
    above=0,
    alive=(PLANT, HERBIVORE),
)
def second_collapse(tables: Tables) -> Estimate:
    """The least margin by which, as D rises but stays below 1, over half the runs of Type II have
    two levels, then plants alone, then no species."""
    lengths = along_gradient(tables["gradient"], TYPE_II)
    lengths = lengths.loc[:, lengths.columns < 1]
    stages = TWO_LEVELS, PLANT_ALONE, COLLAPSED
    return succession([(lengths == length, MAJORITY) for length in stages])


@_of_collapse("overgrazing", "The collapse comes where plants alone would persist", above=0)
def plants_would_persist(tables: Tables) -> Estimate:
    """The lesser margin by which over 5% of the runs of Fig. 3g collapse at some D ≤ 0.4, and
    over half the runs without consumers keep their plants at every such D."""
    collapsed = overgrazed(tables["gradient"], FIG_3G)
    if collapsed.empty:
        return exact(np.nan)
    alone = along_gradient(tables["gradient"], NO_CONSUMERS).loc[:, :AMPLE_HABITAT] == PLANT_ALONE
    collapse = most(share(collapsed[D]) for D in collapsed)
    persistence = least(share(alone[D]) for D in alone)
    return least([collapse.minus(SOMETIMES), persistence.minus(MAJORITY)])


@_collapse_claim(
    "overgrazing",
    "Without the enemy, a fast herbivore coexists with the plant only at higher D",
    source="§3",
    above=0,
    alive=(PLANT, HERBIVORE),
    loses=(HERBIVORE,),
)
def fragmentation_stabilises(tables: Tables) -> Estimate:
    """The lesser margin by which, with c_h = 1.8 and no enemy, over half the runs lose the
    herbivore at one D, and over half have two levels at a higher one."""
    lengths = along_gradient(tables["gradient"], NO_ENEMY)
    lost = lengths.isin([COLLAPSED, PLANT_ALONE])
    return succession([(lost, MAJORITY), (lengths == TWO_LEVELS, MAJORITY)])


@_collapse_claim("overgrazing", "With a high enough c_n no collapse is observed", below=1)
def no_collapse(tables: Tables) -> Estimate:
    """Replicates that collapse at some D ≤ 0.4 with c_h = c_n = 2, the highest rates that the
    automaton allows. One such run refutes the statement. To bear it out, none may collapse among
    at least the paper's 20."""
    collapsed = overgrazed(tables["gradient"], BOTH_FASTEST).any(axis=1)
    decisive = collapsed.any() or len(collapsed) >= PUBLISHED_RUNS
    return exact(collapsed.sum() if decisive else np.nan)


# Every criterion here was set with the results in view.
_density_claim = partial(claim, "fig4", set_after_result=True, source="§2.2")
_of_three = partial(_density_claim, alive=SPECIES)
_of_two = partial(_density_claim, alive=(PLANT, HERBIVORE))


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


@_density_claim("Plants alone generally decrease with D", below=0, alive=(PLANT,))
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


_ROUNDING = 1e-9


@claim("fig1", "Chain length falls step by step", source="§2.1", below=1)
def stepwise(tables: Tables) -> Estimate:
    """Places where the sequence of chain lengths along D differs from 3, 2, 1, 0."""
    lengths = chain_length(tables["mean_field"], ["D"])
    found = lengths[lengths != lengths.shift()].tolist()
    stated = [3, 2, 1, 0]
    return exact(abs(len(found) - len(stated)) + sum(map(np.not_equal, found, stated)))


@claim("fig1", "Only the odd levels, counted from the top, respond to D", source="§2.1", below=1)
def odd_levels(tables: Tables) -> Estimate:
    """Steps of D, within one chain length, at which an odd level fails to fall or an even
    level moves by more than 1e-9."""
    densities = wide(tables["mean_field"], "D")
    faults = 0
    for length, part in densities.groupby(chain_length(tables["mean_field"], ["D"])):
        for level in range(length):
            change = part.iloc[:, level].diff().dropna()
            odd_from_top = (length - level) % 2
            faults += (change >= 0 if odd_from_top else change.abs() > _ROUNDING).sum()
    return exact(faults)


@claim("fig3", "The mean field never shows the collapse", source="Abstract", below=1)
def mean_field_collapse(tables: Tables) -> Estimate:
    """Points of the grid at which the mean field has no plants."""
    return exact((select(tables["mean_field_grid"], species=PLANT).occupancy <= 0).sum())


def effects(tables: Tables) -> Iterator[Effect]:
    k = tables.params("mean_field", D=0.0)
    corrected, printed = equilibrium(k), equilibrium(k, power_in_a2=(1, 2))
    for level in (0, 2):
        quantity = f"{k.species()[level]} density at D = 0 (Fig. 1)"
        yield Effect("eq_a2", quantity, corrected[level], printed[level])
