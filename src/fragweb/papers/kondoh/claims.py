"""What Kondoh says his models show: the mean field here, the lattice in the modules named."""

import numpy as np

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact
from fragweb.analysis.tables import Tables, select, wide
from fragweb.papers.kondoh.collapse_claims import claim as on_collapse
from fragweb.papers.kondoh.communities import PLANT, chain_length
from fragweb.papers.kondoh.density_claims import claim as on_densities
from fragweb.papers.kondoh.destruction_claims import claim as on_destruction

claim = Claims([*on_destruction, *on_collapse, *on_densities])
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
