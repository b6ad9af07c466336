"""What the predator's colonisation rate is said to do (section 6.3, Fig. 3)."""

import numpy as np
import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact
from fragweb.analysis.sweeps import axis_mean
from fragweb.analysis.tables import Tables
from fragweb.models.base import ROUNDING
from fragweb.models.swihart.ode import predator_threshold_c_y, prey_excluding_c_y
from fragweb.papers.swihart.measures import severity, smallest
from fragweb.papers.swihart.settings import STRONG, WEAK

claim = Claims()


def _curves(tables: Tables, species: str) -> pd.DataFrame:
    """A row for each c_y, and columns by μ, ψ and D."""
    keys = ["species", "mu", "psi", "D"]
    return tables["colonisation"].pivot(index="c_y", columns=keys, values="occupancy")[species]


def _thresholds(tables: Tables) -> pd.Series:
    """The least c_y with predators, or the end of the sweep if there is none."""
    present = _curves(tables, "predator") > 0
    return present.idxmax().where(present.any(), present.index.max())


@claim(
    "fig3", "D raises the predator's threshold c_y, most for specialists", above=0, source="§6.3"
)
def threshold_rises(tables: Tables) -> Estimate:
    """The least of the threshold's rises from each D to the next, and of how much its whole
    rise grows from each ψ to the next."""
    by_D = _thresholds(tables).unstack("D")
    whole_rise = (by_D.iloc[:, -1] - by_D.iloc[:, 0]).unstack("psi")
    return smallest([np.diff(by_D), np.diff(whole_rise)])


@claim(
    "fig3",
    "Other food lowers the threshold c_y, by ever more as D grows",
    above=0,
    source="Abstract",
    set_after_result=True,
)
def benefit_accelerates(tables: Tables) -> Estimate:
    """The benefit is the threshold at the highest ψ minus that at ψ = 0. The least of the benefit
    and of its second difference along D."""
    by_psi = _thresholds(tables).unstack("psi")
    benefit = (by_psi.iloc[:, -1] - by_psi.iloc[:, 0]).unstack("D")
    return smallest([benefit, np.diff(benefit, n=2)])


@claim("fig3", "The threshold is sharper for generalists", above=0, source="§7, point 2")
def sharper_threshold(tables: Tables) -> Estimate:
    """The predator's steepest rise with c_y, minus that at the next higher ψ; the least over μ, D
    and the ψ with predators."""
    predator = _curves(tables, "predator")
    rise = predator.diff().div(predator.index.diff(), axis=0)
    steepest = rise.where(predator > 0).max().unstack("psi")
    return smallest([-np.diff(steepest)])


@claim("fig3", "Stronger predation costs specialist predators most", above=0, source="§6.3")
def predation_costs_specialists(tables: Tables) -> Estimate:
    """The predator's loss from μ = 0.2 to 0.8, averaged over the c_y at which it lives at every
    ψ. The specialist's loss minus that of each other ψ; the least over ψ and D."""
    predator = _curves(tables, "predator")
    loss = severity(tables, predator[WEAK] - predator[STRONG], predator[WEAK])
    margins = []
    for D in loss.columns.unique("D"):
        all_live = (predator[WEAK].xs(D, axis=1, level="D") > 0).all(axis=1)
        by_psi = loss.xs(D, axis=1, level="D").where(all_live, axis=0).pipe(axis_mean)
        margins.append(by_psi.iloc[-1] - by_psi.iloc[:-1])
    return smallest(margins)


@claim(
    "fig3",
    "The species coexist just between c_y2 and c_y1",
    below=1,
    source="§6.3",
    set_after_result=True,
)
def coexistence_window(tables: Tables) -> Estimate:
    """Points of Fig. 3 at which coexistence disagrees with the two printed limits."""
    coexist = (_curves(tables, "prey") > 0) & (_curves(tables, "predator") > 0)
    c_y = coexist.index.to_numpy()
    disagreements = 0
    for (mu, psi, D), found in coexist.items():
        k = tables.params("colonisation", mu=mu, psi=psi, D=D)
        margin = np.minimum(c_y - predator_threshold_c_y(k), prey_excluding_c_y(k) - c_y)
        off_the_limits = np.abs(margin) > ROUNDING
        disagreements += (found != (margin > 0))[off_the_limits].sum()
    return exact(disagreements)
