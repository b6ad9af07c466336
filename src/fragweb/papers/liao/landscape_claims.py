"""What Liao et al. say of their landscapes and clusters."""

import numpy as np
import pandas as pd

from fragweb.analysis.claims import Claims
from fragweb.analysis.estimates import Estimate, exact, least, mean, most
from fragweb.analysis.tables import Tables, select, wide
from fragweb.landscapes.metrics import cluster_sizes
from fragweb.papers.liao.cuts import HIGH_S, MIDDLE_S, SHARES, cut
from fragweb.storage.arrays import unpack

claim = Claims()

_LARGE_CLUSTER = 100  # patches: a hundredth of the paper's lattice


@claim("fig1", "s and q are reached independently", source="Methods", below=0.002)
def targets_reached(tables: Tables) -> Estimate:
    """The largest distance between a landscape's s or q and its target."""
    made = tables["gallery.landscapes"]
    return exact(np.abs([made.s_reached - made.s, made.q_reached - made.q]).max())


@claim(
    "figS1",
    "The effect of connectivity follows cluster size",
    source="Results",
    above=0.8,
    alive=("prey",),
)
def follows_cluster_size(tables: Tables) -> Estimate:
    """Rank correlation over q between the prey's occupancy on the lattice and mean cluster
    size; the least over s = 0.3, 0.5 and 0.7."""
    sizes = tables["gallery.landscapes"].groupby(["s", "q"]).mean_cluster_size.mean()

    def correlations(s: float) -> pd.Series:
        prey = cut(tables, "lattice", 2, s=s)["prey"].reindex(sizes[s].index)
        return prey.rank().corrwith(sizes[s].rank())

    return least(mean(correlations(s)) for s in SHARES)


@claim("figS1", "With little loss, habitat forms large clusters", source="Discussion", above=0.9)
def large_clusters(tables: Tables) -> Estimate:
    """The share of the habitat that lies in clusters of 100 patches or more; the least over the
    landscapes with s of 0.7 or more."""

    def share_in_large(habitat: bytes) -> float:
        sizes = cluster_sizes(unpack(habitat), wrapped=True)
        return sizes[sizes >= _LARGE_CLUSTER].sum() / sizes.sum()

    made = tables["gallery.landscapes"]
    kinds = made[made.s >= HIGH_S].groupby(["s", "q"]).habitat
    return least(mean(habitats.map(share_in_large)) for _, habitats in kinds)


@claim(
    "figS1",
    "With much loss, connectivity enlarges clusters only slightly",
    source="Discussion",
    below=0,
)
def slight_growth(tables: Tables) -> Estimate:
    """The rise in mean cluster size from the lowest q to the highest at s = 0.1 or 0.3, whichever
    is more, minus half the rise at s = 0.5."""
    made = tables["gallery.landscapes"]

    def rise(s: float) -> pd.Series:
        sizes = wide(select(made, s=s), "q", "replicate", "mean_cluster_size")
        return sizes.iloc[-1] - sizes.iloc[0]

    return most(mean(rise(s) - rise(MIDDLE_S) / 2) for s in made.s[made.s < MIDDLE_S].unique())
