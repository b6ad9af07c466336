"""What the mismatch between eq. 3 and the lattice's rule does to the numbers."""

from collections.abc import Iterator

import pandas as pd

from fragweb.analysis.effects import Effect
from fragweb.analysis.sweeps import axis_mean
from fragweb.analysis.tables import Tables
from fragweb.papers.liao.cuts import HIGH_S, SPECIES, beside_lattice


def effects(tables: Tables) -> Iterator[Effect]:
    """At s = 0.7, where nearly all habitat is one cluster, so that only the scaling differs."""

    def errors(model: str) -> pd.Series:
        observed, predicted = beside_lattice(tables, 3, model, s=HIGH_S)
        return (predicted - observed).pipe(axis_mean)

    rescaled, printed = errors("rescaled"), errors("approximation")
    for species in SPECIES[3][1:]:
        quantity = f"approximation minus lattice for the {species}, along q at s = {HIGH_S}"
        yield Effect("consumer_range", quantity, rescaled[species], printed[species])
