"""What Kondoh says of chain length on the lattice: when overgrazing ends a community, and why."""

from functools import partial

import numpy as np

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact, least, mean, most, share
from fragweb.analysis.sweeps import axis_mean
from fragweb.analysis.tables import Tables
from fragweb.papers.kondoh.communities import (
    AMPLE_HABITAT,
    BOTH_FASTEST,
    COLLAPSED,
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
)
from fragweb.papers.kondoh.outcomes import (
    from_three_levels,
    in_coexistence_region,
    largest_rise,
    overgrazed,
    succession,
)

claim = Claims()
# Every criterion here was set with the results in view, and most need a three-level start.
_claim = partial(claim, set_after_result=True, source="§2.2", alive=SPECIES)
_of_collapse = partial(_claim, loses=(PLANT,))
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


@_claim("fig3", "With a low c_h the chain shortens monotonically", below=_HALF_A_LEVEL)
def slow_herbivore(tables: Tables) -> Estimate:
    """The largest rise in mean chain length from one D to any higher one in Fig. 3f, in levels,
    over the replicates with three levels at D = 0."""
    return largest_rise(from_three_levels(tables["gradient"], FIG_3F))


@_claim("fig4", "In Type I, with a high c_n, the chain shortens monotonically", below=_HALF_A_LEVEL)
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


@_claim(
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


@_claim("overgrazing", "With a high enough c_n no collapse is observed", below=1)
def no_collapse(tables: Tables) -> Estimate:
    """Replicates that collapse at some D ≤ 0.4 with c_h = c_n = 2, the highest rates that the
    automaton allows. One such run refutes the statement. To bear it out, none may collapse among
    at least the paper's 20."""
    collapsed = overgrazed(tables["gradient"], BOTH_FASTEST).any(axis=1)
    decisive = collapsed.any() or len(collapsed) >= PUBLISHED_RUNS
    return exact(collapsed.sum() if decisive else np.nan)
