"""Lever's claims about the mean field and migration, and what the errata do to the numbers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fragweb.papers.claims import AGREES, NO_IMPACT, Claims, relative_gap
from fragweb.papers.effects import Effect
from fragweb.papers.lever.lattice_claims import claim as lattice_claims
from fragweb.papers.lever.measures import (
    LARGE_AREA,
    SMALL_AREA,
    best_rank,
    counted,
    moves_in_order,
    richness,
    with_presence,
)
from fragweb.sim.models.lever.ode import equilibrium
from fragweb.stats.estimates import Estimate, axis_mean, axis_slope, exact
from fragweb.stats.tables import Tables, select, wide

claim = Claims()

_ROUNDING = 1e-9
_SMOOTHING = 0.1  # of D
_VISIBLE = 0.01  # of all cells; the influx alone moves a total by less
_FIG11 = "Fig. 11 caption"


def _from_best_present(tables: Tables) -> list[pd.DataFrame]:
    """For each N of Fig. 3, the ranks from the best one present downward."""
    resources = select(with_presence(tables, "ranks"), species="resource")
    return [part[part.present.cummax()] for _, part in resources.groupby("n_r")]


def _unchanged(rows: pd.DataFrame, axis: str) -> pd.Series:
    """Whether the same ranks are viable as at the value of `axis` before."""
    viable = rows.pivot(index=axis, columns=["species", "rank"], values="persists")
    return (viable.astype(int).diff() == 0).all(axis=1)


def _odd_numbered(viable: pd.DataFrame) -> pd.DataFrame:
    """Of a table `[D, rank]`: bc, bc + 2, bc + 4 and so on."""
    return viable.cummax(axis=1).cumsum(axis=1) % 2 == 1


@claim("fig1", "More species smooth out the kinks in the totals", source="Fig. 1 caption", below=1)
def kinks_fade(tables: Tables) -> Estimate:
    """The resource total's root-mean-square distance from its moving average over 0.1 of D, as
    a ratio to that at the N before; the larger ratio."""
    totals = wide(select(tables["totals"], species="resource"), "D", "n_r")
    window = int((totals.index <= totals.index[0] + _SMOOTHING).sum())
    roughness = (totals - totals.rolling(window, center=True).mean()).pow(2).mean() ** 0.5
    return exact((roughness / roughness.shift()).max())


@claim(
    "fig1",
    "With an odd number of species, resources fall more slowly than habitat and consumers faster",
    source="§3.1",
    quote="donor control increases the impact of habitat fragmentation",
    above=-_ROUNDING,
)
def control_bends_slopes(tables: Tables) -> Estimate:
    """Without influx at N = 10, where a level has an odd number of species: the lesser of the
    resource total's least slope against D plus 1, and −1 minus the consumers' greatest."""
    rows = select(tables["no_influx"], n_r=10, mu=0.8)
    totals = wide(rows, "D")
    slopes = totals.diff().div(totals.index.to_series().diff(), axis=0)
    odd = wide(rows, "D", values="persists") % 2 == 1
    slopes = slopes.where(odd)[_unchanged(rows, "D")]
    return exact(np.minimum(slopes.resource.min() + 1, -1 - slopes.consumer.max()))


@claim(
    "fig1",
    "With an even number of resource species, top-down control does not change their total",
    source="§3.1",
    below=_ROUNDING,
)
def even_total_ignores_control(tables: Tables) -> Estimate:
    """Without influx at N = 10, the largest change in the total from one μ to the next where the
    same, even number of resources is viable."""
    rows = select(tables["no_influx"], n_r=10, D=0, species="resource")
    even = rows.groupby("mu").persists.sum() % 2 == 0
    changes = rows.groupby("mu").occupancy.sum().diff()
    return exact(changes[even & _unchanged(rows, "mu")].abs().max())


@claim(
    "fig2",
    "Destruction harms odd-numbered resources and helps even-numbered ones",
    source="§3.1",
    above=0.95,
)
def odd_fall_even_rise(tables: Tables) -> Estimate:
    """Without influx or top-down control at N = 100: the share of viable ranks that move that way
    from one D to the next, where none comes or goes."""
    rows = select(tables["no_influx"], n_r=100, mu=0, species="resource")
    viable = wide(rows, "D", "rank", "persists") > 0
    change = wide(rows, "D", "rank").diff()
    as_stated = np.where(_odd_numbered(viable), change < 0, change > 0)
    counted = viable.mul(_unchanged(rows, "D"), axis=0).to_numpy(bool)
    return exact(as_stated[counted].mean() if counted.any() else np.nan)


@claim(
    "fig2",
    "In the mean field, only odd-numbered species are excluded as destruction grows",
    source="§3.2, §3.4",
    quote="with odd-numbered species only, as is the case in the mean-field model",
    below=1,
    set_after_result=True,
)
def only_odd_excluded(tables: Tables) -> Estimate:
    """In Fig. 2, how often an even-numbered rank is lost from one D to the next while the best
    competitor present stays the same."""
    resources = select(with_presence(tables, "exclusion"), species="resource")
    present = wide(resources, "D", "rank", "present") > 0
    same_best = present.cummax(axis=1).sum(axis=1).diff() == 0
    lost = (present.astype(int).diff() < 0)[same_best]
    even = ~_odd_numbered(present)[same_best]
    return exact((lost & even).sum().sum() if lost.any(axis=None) else np.nan)


@claim("fig2", "Of six ranks, 4 to 6 are excluded and come back", source="Fig. 2 caption", above=2)
def excluded_and_back(tables: Tables) -> Estimate:
    """How many of ranks 4, 5 and 6 are absent at some D and present at a higher one."""
    resources = select(with_presence(tables, "exclusion"), species="resource")
    present = wide(resources, "D", "rank", "present")
    return exact((present[[4, 5, 6]].diff() > 0).any().sum())


@claim("fig2", "Of six ranks, 1 and 2 never establish", source="Fig. 2 caption", below=0.001)
def never_establish(tables: Tables) -> Estimate:
    """The highest abundance of either, at any D."""
    abundance = wide(select(tables["exclusion"], species="resource"), "D", "rank")
    return exact(abundance[[1, 2]].max(axis=None))


@claim(
    "fig3",
    "The difference between odd and even ranks shrinks with more species",
    source="Fig. 3 caption",
    below=1,
    set_after_result=True,
)
def alternation(tables: Tables) -> Estimate:
    """From the best competitor present downward, the gap between the mean abundances of odd and
    even ranks, as a ratio to that at the N before; the larger ratio."""
    abundances = [part.occupancy.to_numpy() for part in _from_best_present(tables)]
    gaps = pd.Series([abs(each[::2].mean() - each[1::2].mean()) for each in abundances])
    return exact((gaps / gaps.shift()).max())


def _share_excluded(tables: Tables, name: str) -> float:
    resources = select(with_presence(tables, name), species="resource")
    present = wide(resources, "D", "rank", "present") > 0
    from_best = present.cummax(axis=1)
    return axis_mean(1 - present.sum(axis=1) / from_best.sum(axis=1))


@claim(
    "fig3",
    "In the mean field, competitive exclusion is unlikely among many similar species",
    source="§3.2, Fig. 3 caption",
    below=0.5,
    set_after_result=True,
)
def exclusion_fades(tables: Tables) -> Estimate:
    """The share of absent resources from the best one present downward, averaged over D: that
    at N = 100 as a ratio to that at N = 6."""
    few, many = (_share_excluded(tables, name) for name in ("exclusion", "weak_control"))
    return exact(many / few if few else np.nan)


@claim(
    "rising_total",
    "The resource total rises with destruction only if all species colonise slowly",
    source="§4.5",
    above=0,
    set_after_result=True,
)
def total_rises(tables: Tables) -> Estimate:
    """The largest rise of the total over its value at D = 0, at any ψ: by how much it exceeds
    0.01 at the lowest c_max, or stays under 0.01 at the highest, whichever is less."""
    resources = select(tables["slow_colonisers"], species="resource")
    totals = wide(resources, ["c_max", "psi"], "D")
    rises = (totals.max(axis=1) - totals.iloc[:, 0]).groupby("c_max").max()
    return exact(min(rises.iloc[0] - _VISIBLE, _VISIBLE - rises.iloc[-1]))


@claim("rising_total", "Destruction always lowers the consumer total", source="§3.1", below=0)
def consumers_always_fall(tables: Tables) -> Estimate:
    """The largest change in their total from one D to the next, at any c_max and ψ."""
    consumers = select(tables["slow_colonisers"], species="consumer")
    return exact(wide(consumers, ["c_max", "psi"], "D").diff(axis=1).max(axis=None))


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
    "Destruction removes consumers under weak and strong control, the best competitor first",
    source="§3.3, §4.2",
    above=0,
    set_after_result=True,
    run="either_control",
    species="consumer",
)
@claim(
    "fig4",
    "Under weak control, destruction removes resources, the best competitor first",
    source="Fig. 4 caption",
    above=0,
    run="weak_control",
    species="resource",
)
def best_go_first(tables: Tables, run: str, species: str) -> Estimate:
    """How many ranks the best {species} present moves down as D grows; if it ever moves back
    up, minus the number of times. Of two cases, the lesser."""
    names = ("weak_control", "strong_control") if run == "either_control" else (run,)
    best = (best_rank(with_presence(tables, name), "D")[species] for name in names)
    return exact(min(map(moves_in_order, best)))


@claim(
    "fig5",
    "Figs 4 and 5 start from similar communities",
    source="Fig. 5 caption, §4.1",
    below=AGREES,
    set_after_result=True,
)
def same_start(tables: Tables) -> Estimate:
    """At D = 0, the largest relative gap between them in a level's total or in one species."""
    weak, strong = (
        wide(select(tables[run], D=0), "rank") for run in ("weak_control", "strong_control")
    )
    totals = relative_gap(weak.sum(), strong.sum())
    return exact(max(totals.max(), relative_gap(weak, strong).max(axis=None)))


@claim(
    "fig5",
    "Under strong control, destruction raises resource richness while their total falls",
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
    """The distance between the last D with consumers and the D at which the best resource ever to
    establish does so."""
    best = best_rank(with_presence(tables, "strong_control"), "D")
    return exact(abs(best.consumer.dropna().index.max() - best.resource.idxmin()))


@claim(
    "fig5",
    "Under strong control, destruction lets ever better resource competitors establish",
    source="§3.3, §4.2",
    above=0.9,
)
def weakest_establish_first(tables: Tables) -> Estimate:
    """Of all pairs of resources that establish, the share in which the better does so later."""
    spans = _newcomers(with_presence(tables, "strong_control"))
    return exact(_share_of_pairs_opposed(spans.index.to_numpy(), spans["first"].to_numpy()))


@claim(
    "fig5", "The last resource to establish is the first lost", source="Fig. 5 caption", above=0.9
)
def last_in_first_out(tables: Tables) -> Estimate:
    """Of all pairs of resources that establish, the share in which the later is lost earlier."""
    spans = _newcomers(with_presence(tables, "strong_control"))
    return exact(_share_of_pairs_opposed(spans["first"].to_numpy(), spans["last"].to_numpy()))


@claim("fig5", "Resources can establish even under little top-down control", source="§3.3", above=0)
def establish_at_low_control(tables: Tables) -> Estimate:
    """Without influx at μ = 0.2, how many resources outrank those of D = 0 at some higher D."""
    rows = select(tables["no_influx"], n_r=100, mu=0.2)
    return exact(len(_newcomers(rows.assign(present=rows.persists))))


def _change(values: pd.Series) -> float:
    return values.iloc[-1] - values.iloc[0]


def _small_area(tables: Tables, run: str) -> pd.DataFrame:
    return select(with_presence(tables, run), area=SMALL_AREA)


@claim(
    "fig11",
    "Under strong control, migration adds consumer species to the small area",
    source=_FIG11,
    above=0,
    set_after_result=True,
    species="consumer",
)
@claim(
    "fig11",
    "Under strong control, migration costs the small area resource species",
    source=_FIG11,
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
    "With migration, the small area loses its best resource competitors first",
    source=_FIG11,
    above=0,
    set_after_result=True,
)
def migration_order(tables: Tables) -> Estimate:
    """How many ranks the best resource present moves down as θ grows; if it ever moves back up,
    minus the number of times."""
    return exact(moves_in_order(best_rank(_small_area(tables, "migration"), "theta").resource))


@claim(
    "fig11",
    "The large area already had the consumers that the small one gains, but not the resources "
    "that it loses",
    source=_FIG11,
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
    "With migration, both areas together lose more resource species than they gain consumers",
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
    "Migration leaves each species in the large area almost unaffected",
    source=_FIG11,
    quote="almost unaffected by migration",
    below=NO_IMPACT,
    set_after_result=True,
)
def large_area_steady(tables: Tables) -> Estimate:
    """The largest relative gap in any one species between θ = 0 and θ = 1."""
    abundance = wide(select(tables["migration"], area=LARGE_AREA), ["species", "rank"], "theta")
    return exact(relative_gap(abundance.iloc[:, 0], abundance.iloc[:, -1]).max())


claim.extend(lattice_claims)


def effects(tables: Tables) -> Iterator[Effect]:
    intact = select(tables["strong_control"], D=0)
    k = tables.params("strong_control", D=0.0)
    totals = wide(intact, "D").iloc[0]
    # ψ Σ(1 − R_h) is ψ (1 − Σ R_h) + ψ (N − 1): a constant added to the consumers' extinction.
    printed = equilibrium(k.model_copy(update={"e_c": k.e_c + k.psi * (k.n_r - 1)}))
    yield Effect(
        "donor_sum", "consumer total at D = 0 (Fig. 5)", totals.consumer, sum(printed[k.n_r :])
    )

    solved = equilibrium(k.model_copy(update={"n_r": 1, "n_c": 1, "f": 0.0}))
    intercepts = 1 - k.e_r / k.c_max, 1 - (k.e_c + k.psi) / k.c_max
    for species, ours, other in zip(k.species(), solved, intercepts, strict=True):
        yield Effect("totals", f"{species} total at D = 0, one species per level", ours, other)

    for theta in (0.0, 1.0):
        k = tables.params("migration", theta=theta)
        rows = select(tables["migration"], theta=theta)
        rows = rows.assign(printed=np.greater(equilibrium(k, printed=True), k.present_above))
        for species, small in select(rows, area=SMALL_AREA).groupby("species", sort=False):
            quantity = f"{species} species above 0.001 in the small area at θ = {theta:g}"
            yield Effect("migration", quantity, small.persists.sum(), small.printed.sum())
