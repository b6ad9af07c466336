"""Totals, and odd and even ranks, in the mean field (sections 3.1, 3.2 and 4.5)."""

import numpy as np
import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact
from fragweb.analysis.sweeps import axis_mean
from fragweb.analysis.tables import Tables, select, wide
from fragweb.papers.lever.presence import with_presence

claim = Claims()

_ROUNDING = 1e-9
_SMOOTHING = 0.1  # of D
_VISIBLE = 0.01  # of all cells; the influx alone moves a total by less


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


def _weak_control(tables: Tables) -> pd.DataFrame:
    return select(tables["no_influx"], n_r=100, mu=0, species="resource")


@claim("fig1", "The kinks of small N smooth out at large N", source="Fig. 1 caption", below=1)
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
    "With an even number of resource species, μ does not change their total",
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
    rows = _weak_control(tables)
    viable = wide(rows, "D", "rank", "persists") > 0
    change = wide(rows, "D", "rank").diff()
    as_stated = np.where(_odd_numbered(viable), change < 0, change > 0)
    counted = viable.mul(_unchanged(rows, "D"), axis=0).to_numpy(bool)
    return exact(as_stated[counted].mean() if counted.any() else np.nan)


@claim(
    "fig2",
    "Only odd-numbered species are excluded as destruction grows",
    source="§3.2, §4.6",
    above=0.95,
    set_after_result=True,
)
def only_odd_excluded(tables: Tables) -> Estimate:
    """Without influx or top-down control at N = 100: the share of odd-numbered ranks among those
    lost from one D to the next while bc stays the same."""
    viable = wide(_weak_control(tables), "D", "rank", "persists") > 0
    same_best = viable.cummax(axis=1).sum(axis=1).diff() == 0
    lost = (viable.astype(int).diff() < 0).mul(same_best, axis=0).to_numpy(bool)
    return exact(_odd_numbered(viable).to_numpy()[lost].mean() if lost.any() else np.nan)


@claim("fig2", "Ranks 4 to 6 are excluded and come back", source="Fig. 2 caption", above=2)
def excluded_and_back(tables: Tables) -> Estimate:
    """How many of ranks 4, 5 and 6 are absent at some D and present at a higher one."""
    resources = select(with_presence(tables, "exclusion"), species="resource")
    present = wide(resources, "D", "rank", "present")
    return exact((present[[4, 5, 6]].diff() > 0).any().sum())


@claim("fig2", "Ranks 1 and 2 never establish", source="Fig. 2 caption", below=0.001)
def never_establish(tables: Tables) -> Estimate:
    """The highest abundance of either, at any D."""
    abundance = wide(select(tables["exclusion"], species="resource"), "D", "rank")
    return exact(abundance[[1, 2]].max(axis=None))


@claim(
    "fig3",
    "The difference between odd and even ranks shrinks as N grows",
    source="Fig. 3 caption",
    below=1,
    set_after_result=True,
)
def alternation(tables: Tables) -> Estimate:
    """From bc downward, the gap between the mean abundances of odd and even ranks, as a ratio to
    that at the N before; the larger ratio."""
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
    "Competitive exclusion is unlikely when N is high",
    source="§3.2, Fig. 3 caption",
    below=0.5,
    set_after_result=True,
)
def exclusion_fades(tables: Tables) -> Estimate:
    """The share of absent resources from bc downward, averaged over D: that at N = 100 as a ratio
    to that at N = 6."""
    few, many = (_share_excluded(tables, name) for name in ("exclusion", "weak_control"))
    return exact(many / few if few else np.nan)


@claim(
    "rising_total",
    "The resource total rises with destruction only if c_max is low",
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
