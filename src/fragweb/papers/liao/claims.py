"""What Liao et al. say their figures show."""

import numpy as np
import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact, least, mean
from fragweb.analysis.tables import Tables, select, wide

claim = Claims()


def _runs(tables: Tables, levels: int, **values: float) -> pd.DataFrame:
    return select(tables["lattice"], levels=levels, **values)


def _with_error(tables: Tables, levels: int) -> pd.DataFrame:
    """The lattice's runs, with the approximation's `error` at each."""
    keys = ["levels", "s", "q", "species"]
    predicted = tables["approximation"].set_index(keys).occupancy.rename("predicted")
    return _runs(tables, levels).join(predicted, on=keys).eval("error = predicted - occupancy")


@claim("fig1", "s and q are reached independently", below=0.002)
def targets_reached(tables: Tables) -> Estimate:
    """The largest distance between a landscape's s or q and its target."""
    made = tables["gallery.landscapes"]
    return exact(np.abs([made.s_reached - made.s, made.q_reached - made.q]).max())


@claim("fig3", "Higher levels are lost first", above=0, levels=3)
@claim("fig2", "Higher levels are lost first", above=0, levels=2)
def higher_first(tables: Tables, levels: int) -> Estimate:
    """Share of the plane where a level lives without the next; the least over levels. If a
    level anywhere lives without the one below, minus that share."""
    present = (wide(select(tables["plane"], levels=levels), ["s", "q"]) > 0).to_numpy()
    lower, upper = present[:, :-1], present[:, 1:]
    orphaned = (upper & ~lower).mean(axis=0).max()
    return exact(-orphaned if orphaned else (lower & ~upper).mean(axis=0).min())


@claim("fig3", "Habitat share matters more than connectivity", above=0, levels=3)
@claim("fig2", "Habitat share matters more than connectivity", above=0, levels=2)
def share_over_connectivity(tables: Tables, levels: int) -> Estimate:
    """Mean absolute slope of occupancy along s minus that along q; the least over species."""

    def steepness(grid: pd.DataFrame) -> float:
        return np.nanmean(np.abs(np.diff(grid)) / np.diff(grid.columns))

    occupancy = wide(select(tables["plane"], levels=levels), ["q", "s"])
    grids = (occupancy[species].unstack() for species in occupancy)
    return exact(min(steepness(grid) - steepness(grid.T) for grid in grids))


@claim("fig5", "Connectivity matters most at middling s", above=0, levels=3)
@claim("fig4", "Connectivity matters most at middling s", above=0, levels=2)
def middling_share(tables: Tables, levels: int) -> Estimate:
    """On the lattice, the range over q of the summed occupancies at s = 0.5, minus that at
    s = 0.3 or 0.7, whichever is nearer."""
    totals = wide(_runs(tables, levels), ["replicate", "q"], "s").groupby("replicate")
    ranges = totals.max() - totals.min()
    return least(mean(ranges[0.5] - ranges[s]) for s in (0.3, 0.7))


@claim("fig5", "(s, q) = (0.3, 0.9) holds more than (0.5, 0.025)", above=0, levels=3)
@claim("fig4", "(s, q) = (0.3, 0.9) holds more than (0.5, 0.025)", above=0, levels=2)
def connected_beats_larger(tables: Tables, levels: int) -> Estimate:
    """The difference in summed occupancies on the lattice."""
    pair = _runs(tables, levels, s=0.3, q=0.9), _runs(tables, levels, s=0.5, q=0.025)
    connected, larger = (runs.groupby("replicate").occupancy.sum() for runs in pair)
    return mean(connected - larger)


@claim(
    "fig5", "The approximation overestimates the predator", above=0, levels=3, species="predator"
)
@claim(
    "fig5", "The approximation overestimates the consumer", above=0, levels=3, species="consumer"
)
@claim(
    "fig5", "The approximation overestimates the resource", above=0, levels=3, species="resource"
)
@claim(
    "fig4", "The approximation overestimates the predator", above=0, levels=2, species="predator"
)
@claim("fig4", "The approximation overestimates the prey", above=0, levels=2, species="prey")
def overestimate(tables: Tables, levels: int, species: str) -> Estimate:
    """Approximation minus lattice for the {species}, averaged over the figure's points."""
    runs = select(_with_error(tables, levels), species=species)
    return mean(runs.groupby("replicate").error.mean())


@claim("fig5", "The approximation is closest where q is high", above=0, levels=3)
@claim("fig4", "The approximation is closest where q is high", above=0, levels=2)
def closest_when_connected(tables: Tables, levels: int) -> Estimate:
    """Mean absolute error at q = 0.1 or 0.5, whichever is less, minus that at q = 0.9; over the
    s that all three allow."""
    runs = _with_error(tables, levels).eval("error = abs(error)")
    errors = wide(runs, ["replicate", "s", "species"], "q", "error")[[0.1, 0.5, 0.9]].dropna()
    means = errors.groupby("replicate").mean()
    return least(mean(means[q] - means[0.9]) for q in (0.1, 0.5))


@claim("figS1", "The effect of connectivity follows cluster size", above=0.8)
def follows_cluster_size(tables: Tables) -> Estimate:
    """Rank correlation over q between the prey's occupancy on the lattice and mean cluster
    size; the least over s = 0.3, 0.5 and 0.7."""
    sizes = tables["gallery.landscapes"].groupby(["s", "q"]).mean_cluster_size.mean()
    prey = select(_runs(tables, 2), species="prey").join(sizes, on=["s", "q"])

    def correlations(s: float) -> list[float]:
        runs = select(prey, s=s).groupby("replicate")[["occupancy", "mean_cluster_size"]]
        return [run.corr("spearman").iloc[0, 1] for _, run in runs]

    return least(mean(correlations(s)) for s in (0.3, 0.5, 0.7))
