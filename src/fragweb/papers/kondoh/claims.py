"""What Kondoh says his models show, figure by figure, and what his misprint does to the numbers."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from fragweb.papers.claims import Claims
from fragweb.papers.effects import Effect
from fragweb.papers.kondoh.measures import (
    AMPLE_HABITAT,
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

_ROUNDING = 1e-9  # §2.1 gives derivatives of exactly 0
_HIGH_C_H = FASTEST / 2
_HALF_A_LEVEL = 0.5
_FROM_G_TO_H = {"rate": "c_n", "start": 0.8, "end": 1.6}
_FROM_G_TO_F = {"rate": "c_h", "start": 1.8, "end": 1.2}
_SLOWER_HERBIVORE = {"rate": "c_h", "start": 2, "end": 1.6}  # Fig. 3f has no collapse to compare

claim = Claims()
# These criteria were set with the results in view, and most need a three-level start.
_of_three = partial(claim, source="§2.2", set_after_result=True, alive=SPECIES)
_of_two = partial(_of_three, alive=(PLANT, HERBIVORE))
_of_collapse = partial(_of_three, loses=(PLANT,))


# Fig. 1: the mean field.


@claim(
    "fig1",
    "In the well-mixed model the chain loses one level at a time, from the top",
    source="§2.1",
    below=1,
    set_after_result=True,
)
def stepwise(tables: Tables) -> Estimate:
    """Places where the sequence of chain lengths along D differs from 3, 2, 1, 0 in Fig. 1, and
    steps of D at which the chain grows or loses several levels at the rates of Fig. 3."""
    lengths = chain_length(tables["mean_field"], ["D"])
    found = lengths[lengths != lengths.shift()].tolist()
    stated = [3, 2, 1, 0]
    faults = abs(len(found) - len(stated)) + sum(map(np.not_equal, found, stated))
    grid = chain_length(tables["mean_field_grid"], ["D", "c_h", "c_n"]).unstack(["c_h", "c_n"])
    return exact(faults + np.isin(np.diff(grid, axis=0), [0, -1], invert=True).sum())


@claim(
    "fig1",
    "In the well-mixed model only the odd levels, counted from the top, respond to habitat loss",
    source="§2.1",
    below=1,
)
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


# Fig. 2: habitat is destroyed under a settled community.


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


@_of_three(
    "fig2",
    "With a slow enemy, destroying 13% of the habitat can make a settled community collapse",
    source="Fig. 2 caption",
    above=SOMETIMES,
    loses=SPECIES,
    c_n=0.8,
)
def collapse(tables: Tables, c_n: float) -> Estimate:
    """Share of runs with c_n = {c_n} that have three levels at the destruction and no species at
    the end. The bound is one of the paper's 20 runs."""
    return share(_fates(tables, c_n) == COLLAPSED)


@_of_two(
    "fig2",
    "With a faster enemy, a settled community survives the loss of 13% of its habitat",
    source="Fig. 2 caption",
    above=MAJORITY,
    c_n=1.2,
)
def survival(tables: Tables, c_n: float) -> Estimate:
    """Share of runs with c_n = {c_n} that have three levels at the destruction and at least two
    at the end. Plants left alone are an outcome of overgrazing (§2.2), and do not count."""
    return share(_fates(tables, c_n) >= TWO_LEVELS)


@_of_three(
    "fig2",
    "Every species is clumped: its local density exceeds its global one",
    source="§3",
    above=0,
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


@_of_three("fig2", "Habitat loss lowers the local density of every species", below=0)
def local_fall(tables: Tables) -> Estimate:
    """Local density after the destruction, while all three species are present, minus that
    before it; the greatest over species and c_n."""
    before, after = _before_and_after(tables, "local_density")
    return most(_means(after - before))


# Figs. 3 and 4: which community is left.


@_of_collapse(
    "fig3", "Collapse by overgrazing needs a fast herbivore", source="Abstract", above=MAJORITY
)
def needs_high_c_h(tables: Tables) -> Estimate:
    """Share of replicates that collapse somewhere with c_h > 1 and nowhere with c_h ≤ 1, at
    D > 0 and among the rates that keep three levels at D = 0."""
    runs = in_coexistence_region(tables["grid"])
    collapses = runs[(runs.length == COLLAPSED) & (runs.D > 0)]
    lowest_c_h = collapses.groupby("replicate").c_h.min()
    return share(lowest_c_h.reindex(tables["grid"].replicate.unique()) > _HIGH_C_H)


@_of_collapse(
    "fig3",
    "With a fast enough enemy, collapse is nowhere the usual outcome",
    source="§2.2 and §3",
    above=0,
)
def no_collapse(tables: Tables) -> Estimate:
    """The lesser margin by which over 5% of runs collapse somewhere with c_n < 2, and under half
    do at every c_h and D with c_n = 2, so that Fig. 3 has no black cell there. Only rates that
    keep three levels at D = 0 count."""
    region = in_coexistence_region(tables["grid"])
    cells = region[region.D > 0].groupby(["c_n", "c_h", "D"]).length
    shares = [(c_n, share(lengths == COLLAPSED)) for (c_n, _, _), lengths in cells]
    slower = most(each for c_n, each in shares if c_n < FASTEST)
    fastest = most(each for c_n, each in shares if c_n == FASTEST)
    return least([slower.minus(SOMETIMES), fastest.minus(MAJORITY).negated()])


@_of_collapse(
    "fig3",
    "With a faster enemy, the collapse takes a greater loss of habitat",
    above=0,
    **_FROM_G_TO_H,
)
@_of_collapse(
    "fig3",
    "With a slower herbivore, the collapse takes a greater loss of habitat",
    above=0,
    **_SLOWER_HERBIVORE,
)
def later_collapse(tables: Tables, rate: str, start: float, end: float) -> Estimate:
    """The first D ≤ 0.4 with a collapse at {rate} = {end}, minus that at {start}, with the other
    rate as in Fig. 3g; over the replicates that collapse at both."""
    runs = (overgrazed(tables["gradient"], FIG_3G | {rate: value}) for value in (start, end))
    first, second = (each[each.any(axis=1)].idxmax(axis=1) for each in runs)
    return mean(second - first)


@_of_collapse("fig3", "A faster enemy makes the collapse rarer", below=0, **_FROM_G_TO_H)
@_of_collapse("fig3", "A slower herbivore makes the collapse rarer", below=0, **_FROM_G_TO_F)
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


@_of_three(
    "fig3",
    "With a slow herbivore, the chain shortens steadily as habitat is lost",
    below=_HALF_A_LEVEL,
)
def slow_herbivore(tables: Tables) -> Estimate:
    """The largest rise in mean chain length from one D to any higher one in Fig. 3f, in levels,
    over the replicates with three levels at D = 0."""
    return largest_rise(from_three_levels(tables["gradient"], FIG_3F))


@_of_three(
    "fig4",
    "With a fast enemy, the chain shortens steadily as habitat is lost, and escapes overgrazing",
    below=_HALF_A_LEVEL,
)
def type_one(tables: Tables) -> Estimate:
    """The largest rise in mean chain length from one D to any higher one in Type I, in levels,
    over the replicates with three levels at D = 0."""
    return largest_rise(from_three_levels(tables["gradient"], TYPE_I))


@_of_collapse(
    "fig4",
    "With a slow enemy, growing habitat loss brings collapse, then plant and herbivore, then the "
    "plant alone, then a second collapse",
    source="§3",
    above=0,
)
def type_two(tables: Tables) -> Estimate:
    """The least margin by which, as D rises in Type II, over half the runs have three levels, then
    over 5% have no species, and then over half have two levels, one, and none."""
    lengths = along_gradient(tables["gradient"], TYPE_II)
    lengths = lengths.loc[:, lengths.columns < 1]  # with no habitat at all, collapse is certain
    stages = [(THREE_LEVELS, MAJORITY), (COLLAPSED, SOMETIMES)]
    stages += [(length, MAJORITY) for length in (TWO_LEVELS, PLANT_ALONE, COLLAPSED)]
    return succession([(lengths == length, needed) for length, needed in stages])


@_of_collapse(
    "overgrazing",
    "Three levels can collapse at a loss of habitat that the plant alone survives",
    above=0,
)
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


@_of_two(
    "overgrazing",
    "Without the enemy, a fast herbivore coexists with the plant only once habitat is lost",
    source="§3",
    above=0,
    loses=(HERBIVORE,),
)
def fragmentation_stabilises(tables: Tables) -> Estimate:
    """The lesser margin by which, with c_h = 1.8 and no enemy, over half the runs lose every
    species at one D, and over half have two levels at a higher one."""
    lengths = along_gradient(tables["gradient"], NO_ENEMY)
    return succession([(lengths == COLLAPSED, MAJORITY), (lengths == TWO_LEVELS, MAJORITY)])


# Fig. 4: how densities change with D, within one kind of community.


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


@_of_three("fig4", "With three levels, plants and enemies decrease as habitat is lost", below=0)
def plants_and_enemies_fall(tables: Tables) -> Estimate:
    """Slope of density on D where most runs end with 3 levels; the greatest over plant and enemy,
    the two types and, if the trend must hold throughout, the two halves of that range."""
    in_halves = tables.option("trend") == "throughout"
    return most(most(_trends(tables, each, THREE_LEVELS, in_halves)) for each in (PLANT, ENEMY))


@_of_two(
    "fig4",
    "Once the enemy is gone, herbivores decrease as habitat is lost",
    below=0,
    species=HERBIVORE,
    levels=2,
)
def falls(tables: Tables, species: str, levels: int) -> Estimate:
    """Slope of {species} density on D where most runs end with {levels} levels; the greatest over
    the two types and, if the trend must hold throughout, the two halves of that range."""
    return most(_trends(tables, species, levels, tables.option("trend") == "throughout"))


@_of_two("fig4", "Once the enemy is gone, grazed plants increase as habitat is lost", above=0)
def plants_rise(tables: Tables) -> Estimate:
    """Slope of plant density on D where most runs end with 2 levels; the least over the two
    types and, if the trend must hold throughout, the two halves of that range."""
    return least(_trends(tables, PLANT, TWO_LEVELS, tables.option("trend") == "throughout"))


@_of_three(
    "fig4", "With three levels, herbivores can increase or decrease as habitat is lost", above=0
)
def herbivores_either_way(tables: Tables) -> Estimate:
    """The lesser of the steepest rise and the steepest fall of herbivore density with D, over the
    two types and the two halves of the range where most runs end with 3 levels."""
    slopes = _trends(tables, HERBIVORE, THREE_LEVELS, in_halves=True)
    return least([most(slopes), least(slopes).negated()])


@_of_three("fig4", "Plants alone generally decrease as habitat is lost", below=0, alive=(PLANT,))
def lone_plants_fall(tables: Tables) -> Estimate:
    """Slope of plant density on D where most runs end with plants alone; the greater of the two
    types."""
    return most(_trends(tables, PLANT, PLANT_ALONE, in_halves=False))


@_of_three(
    "fig4", "Enemies are more vulnerable to habitat loss than herbivores", source="§3", below=0
)
def enemies_suffer_more(tables: Tables) -> Estimate:
    """Slope of the logarithm of enemies per herbivore on D, where most runs end with 3 levels;
    the greater of the two types."""
    ratios = (each[ENEMY] / each[HERBIVORE] for each in _densities(tables, THREE_LEVELS))
    return most(slope for ratio in ratios for slope in _slopes(np.log(ratio), in_halves=False))


def effects(tables: Tables) -> Iterator[Effect]:
    k = tables.params("mean_field", D=0.0)
    corrected, printed = equilibrium(k), equilibrium(k, power_in_a2=(1, 2))
    for level in (0, 2):
        quantity = f"{k.species()[level]} density at D = 0 (Fig. 1)"
        yield Effect("eq_a2", quantity, corrected[level], printed[level])
