"""What Nakagiri & Tainaka say their figures show."""

import numpy as np
import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact, least, mean
from fragweb.analysis.tables import Tables, select, wide
from fragweb.analysis.thresholds import BRACKETED, extinction_thresholds

claim = Claims()


def _prey_through_time(series: pd.DataFrame) -> pd.DataFrame:
    return wide(select(series, species="prey"), "step", "replicate")


@claim("fig1", "Prey dip, then settle higher than before", above=0)
def dip_then_gain(tables: Tables) -> Estimate:
    """The lesser of the prey's fall from step 0 to its mean over steps 1 to 5, and its rise from
    steps −100 to 0 to the steps after 200."""
    prey = _prey_through_time(tables["press.series"])
    dip, gain = prey.loc[0] - prey.loc[1:5].mean(), prey.loc[201:].mean() - prey.loc[-100:0].mean()
    return least([mean(dip), mean(gain)])


@claim("fig2", "In the mean field prey dip, then return to where they were", below=0.01)
def dip_then_return(tables: Tables) -> Estimate:
    """The prey's final distance from its start, as a share of its deepest dip."""
    prey = _prey_through_time(tables["press_mean_field.series"])[0]
    dip = prey.iloc[0] - prey.min()
    return exact(abs(prey.iloc[-1] - prey.iloc[0]) / dip if dip > 0 else 1)


@claim("fig4", "Prey peak where the predator is lost", above=-0.05, below=0.05)
def peak_at_threshold(tables: Tables) -> Estimate:
    """In each replicate, the p with most prey minus the first p without predators at the end."""
    runs = tables["barriers"]
    prey = wide(select(runs, species="prey"), "p", "replicate")
    lost = wide(select(runs, species="predator"), "p", "replicate", "persists") == 0
    return mean(prey.idxmax() - lost.idxmax().where(lost.any()))


@claim("fig5", "The lattice has fewer predators than the mean field", below=0, species="predator")
@claim("fig4", "The lattice has more prey than the mean field", above=0, species="prey")
def lattice_excess(tables: Tables, species: str) -> Estimate:
    """Lattice minus mean field for the {species}, averaged over the values of p."""
    lattice = wide(select(tables["barriers"], species=species), "p", "replicate")
    field = wide(tables["mean_field"], "p")[species]
    return mean(lattice.sub(np.interp(lattice.index, field.index, field), axis=0).mean())


@claim("fig5", "The predator is lost at some barrier density p_0", above=0, below=1)
def predator_lost(tables: Tables) -> Estimate:
    """The p at which the predator's persistence falls below one half, with a bootstrap interval;
    1 if it never does."""
    found = select(extinction_thresholds(tables["barriers"], ["p"]), species="predator").iloc[0]
    return (
        Estimate(found.threshold, found.low, found.high) if found.status == BRACKETED else exact(1)
    )
