"""Which species destruction removes and which it lets in, in the mean field (section 3.3)."""

import numpy as np
import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact
from fragweb.analysis.sweeps import axis_slope
from fragweb.analysis.tables import Tables, select, wide
from fragweb.papers.lever.presence import best_rank, moves_in_order, richness, with_presence

claim = Claims()

_FIRST = "The best competitors among {}s go first"


def _newcomers(table: pd.DataFrame) -> pd.DataFrame:
    """The first and last D of each resource that outranks all those present at D = 0."""
    present = select(table, species="resource", present=True)
    spans = present.groupby("rank").D.agg(first="min", last="max")
    best_at_start = spans.index[spans["first"] == table.D.min()].min()
    return spans[spans.index < best_at_start]


def _share_of_pairs_opposed(one: np.ndarray, other: np.ndarray) -> float:
    """Of all pairs of entries, those that the two arrays put in strictly opposite order."""
    if one.size < 2:
        return 0.0
    products = np.subtract.outer(one, one) * np.subtract.outer(other, other)
    return float((products[np.triu_indices(one.size, 1)] < 0).mean())


@claim(
    "fig5",
    _FIRST.format("consumer"),
    source="§3.3, §4.2",
    above=0,
    run="strong_control",
    species="consumer",
)
@claim(
    "fig4",
    _FIRST.format("consumer"),
    source="Fig. 4 caption",
    above=0,
    run="weak_control",
    species="consumer",
)
@claim(
    "fig4",
    _FIRST.format("resource"),
    source="Fig. 4 caption",
    above=0,
    run="weak_control",
    species="resource",
)
def best_go_first(tables: Tables, run: str, species: str) -> Estimate:
    """How many ranks the best {species} present moves down as D grows; if it ever moves back
    up, minus the number of times."""
    return exact(moves_in_order(best_rank(with_presence(tables, run), "D")[species]))


@claim(
    "fig5",
    "Figs 4 and 5 start from similar communities",
    source="Fig. 5 caption, §4.1",
    below=0.2,
    set_after_result=True,
)
def same_start(tables: Tables) -> Estimate:
    """At D = 0, the largest relative difference between them in a level's total or its bc."""
    weak, strong = (
        select(with_presence(tables, run), D=0) for run in ("weak_control", "strong_control")
    )
    ratios = [measure(weak, "D") / measure(strong, "D") for measure in (wide, best_rank)]
    return exact((pd.concat(ratios) - 1).abs().max(axis=None))


@claim(
    "fig5",
    "Resource richness rises while the resource total falls",
    source="Fig. 5 caption, §4.5",
    above=0,
    set_after_result=True,
)
def richer_but_fewer(tables: Tables) -> Estimate:
    """From D = 0 to the last D with consumers: the lesser of the relative slopes against D of the
    number of resource species and of minus their total."""
    table = with_presence(tables, "strong_control")
    counts = richness(tables, table, "D")
    totals = wide(table, "D")
    last = counts.index[counts.consumer > 0].max()
    species = counts.resource.loc[:last]
    total = totals.resource.loc[:last]
    return exact(min(axis_slope(species) / species.mean(), -axis_slope(total) / total.mean()))


@claim(
    "fig5",
    "Resources go on establishing until all consumers are extinct",
    source="Fig. 5 caption",
    below=0.03,
    set_after_result=True,
)
def establish_until_consumers_go(tables: Tables) -> Estimate:
    """The distance between the last D with consumers and the D at which there are first the most
    resource species."""
    counts = richness(tables, with_presence(tables, "strong_control"), "D")
    return exact(abs(counts.index[counts.consumer > 0].max() - counts.resource.idxmax()))


@claim("fig5", "The best competitors establish last", source="§3.3, §4.2", above=0.9)
def weakest_establish_first(tables: Tables) -> Estimate:
    """Of all pairs of resources that establish, the share in which the better does so later."""
    spans = _newcomers(with_presence(tables, "strong_control"))
    return exact(_share_of_pairs_opposed(spans.index.to_numpy(), spans["first"].to_numpy()))


@claim("fig5", "Last in, first out", source="Fig. 5 caption", above=0.9)
def last_in_first_out(tables: Tables) -> Estimate:
    """Of all pairs of resources that establish, the share in which the later is lost earlier."""
    spans = _newcomers(with_presence(tables, "strong_control"))
    return exact(_share_of_pairs_opposed(spans["first"].to_numpy(), spans["last"].to_numpy()))


@claim("fig5", "Resources can establish even when μ is low", source="§3.3", above=0)
def establish_at_low_control(tables: Tables) -> Estimate:
    """Without influx at μ = 0.2, how many resources outrank those of D = 0 at some higher D."""
    rows = select(tables["no_influx"], n_r=100, mu=0.2)
    return exact(len(_newcomers(rows.assign(present=rows.persists))))
