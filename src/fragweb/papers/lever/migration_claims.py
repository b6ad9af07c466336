"""What migration between a large and a small area does (sections 3.7 and 4.7)."""

import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact
from fragweb.analysis.tables import Tables, select, wide
from fragweb.papers.lever.presence import (
    LARGE_AREA,
    SMALL_AREA,
    best_rank,
    counted,
    moves_in_order,
    richness,
    with_presence,
)

claim = Claims()

_CAPTION = "Fig. 11 caption"


def _change(values: pd.Series) -> float:
    return values.iloc[-1] - values.iloc[0]


def _small_area(tables: Tables, run: str) -> pd.DataFrame:
    return select(with_presence(tables, run), area=SMALL_AREA)


@claim(
    "fig11",
    "Migration adds consumer species to the small area",
    source=_CAPTION,
    above=0,
    set_after_result=True,
    species="consumer",
)
@claim(
    "fig11",
    "Migration costs the small area resource species",
    source=_CAPTION,
    below=0,
    set_after_result=True,
    species="resource",
)
def small_area_richness(tables: Tables, species: str) -> Estimate:
    """The change in the number of {species} species from θ = 0 to θ = 1."""
    return exact(_change(richness(tables, _small_area(tables, "migration"), "theta")[species]))


@claim(
    "weak_migration",
    "Under weak control, migration adds resource species to the small area",
    source="Summary",
    above=0,
    set_after_result=True,
)
def weak_control_gains(tables: Tables) -> Estimate:
    """The change in their number from θ = 0 to θ = 1, at the rates of Fig. 4."""
    return exact(_change(richness(tables, _small_area(tables, "weak_migration"), "theta").resource))


@claim(
    "fig11",
    "In isolation the small area has more resource species and fewer consumer species",
    source="§3.7",
    above=0,
    set_after_result=True,
)
def isolated_areas_differ(tables: Tables) -> Estimate:
    """At θ = 0, the lesser of the two differences from the large area."""
    counts = richness(tables, select(with_presence(tables, "migration"), theta=0), "area")
    surplus = counts.loc[SMALL_AREA] - counts.loc[LARGE_AREA]
    return exact(min(surplus.resource, -surplus.consumer))


@claim(
    "fig11",
    "The small area loses its best resource competitors first",
    source=_CAPTION,
    above=0,
    set_after_result=True,
)
def migration_order(tables: Tables) -> Estimate:
    """How many ranks the best resource present moves down as θ grows; if it ever moves back up,
    minus the number of times."""
    return exact(moves_in_order(best_rank(_small_area(tables, "migration"), "theta").resource))


@claim(
    "fig11",
    "The consumers gained were already in the large area, and the resources lost were not",
    source=_CAPTION,
    below=1,
    set_after_result=True,
)
def origins(tables: Tables) -> Estimate:
    """The number of exceptions among the species that the small area gains or loses from θ = 0 to
    θ = 1, judged by the large area at θ = 0."""
    table = with_presence(tables, "migration")

    def species_in(area: int, theta: float) -> pd.Series:
        rows = select(table, area=area, theta=theta)
        return counted(tables, rows, "theta").set_axis([rows.species, rows["rank"]])

    before, after = species_in(SMALL_AREA, 0), species_in(SMALL_AREA, 1)
    in_large_area = species_in(LARGE_AREA, 0)
    new_to_both = (after & ~before & ~in_large_area)["consumer"]
    lost_though_shared = (before & ~after & in_large_area)["resource"]
    return exact(new_to_both.sum() + lost_though_shared.sum())


@claim(
    "fig11",
    "The two areas together lose more resource species than they gain consumer species",
    source="§3.7, §4.7",
    above=0,
    set_after_result=True,
)
def net_loss(tables: Tables) -> Estimate:
    """Of species present in either area, from θ = 0 to θ = 1: the fall in the number of resources,
    less any rise in that of consumers."""
    by_species = with_presence(tables, "migration").groupby(["theta", "species", "rank"])
    counts = richness(tables, by_species.present.any().reset_index(), "theta")
    return exact(-_change(counts.resource) - max(_change(counts.consumer), 0))


@claim(
    "fig11",
    "Migration raises the large area's resource total slightly",
    source="§3.7",
    above=0,
    below=0.1,
    set_after_result=True,
)
def large_area_gains(tables: Tables) -> Estimate:
    """Its relative change from θ = 0 to θ = 1."""
    totals = wide(select(tables["migration"], area=LARGE_AREA), "theta").resource
    return exact(_change(totals) / totals.iloc[0])


@claim(
    "fig11",
    "Each species in the large area is almost unaffected",
    source=_CAPTION,
    below=0.1,
    set_after_result=True,
)
def large_area_steady(tables: Tables) -> Estimate:
    """The largest change in any one species from θ = 0 to θ = 1, as a share of the abundance of
    its level's commonest species at θ = 0."""
    abundance = wide(select(tables["migration"], area=LARGE_AREA), ["species", "rank"], "theta")
    first, last = abundance.iloc[:, 0], abundance.iloc[:, -1]
    largest = (last - first).abs().groupby("species").max()
    return exact((largest / first.groupby("species").max()).max())
