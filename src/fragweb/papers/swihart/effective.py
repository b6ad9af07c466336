"""The mean field with effective colonisation rates (section 6.4)."""

import pandas as pd

from fragweb.analysis.tables import Tables, select, wide
from fragweb.models.swihart.ode import effective_rate, ignorant_equilibrium


def with_predictions(tables: Tables, mu: float) -> pd.DataFrame:
    """The lattice's runs, with eq. 5 at their `effective` rates and at the `nominal` ones."""
    keys = ["psi", "D", "replicate"]
    runs, rows = wide(select(tables["lattice"], mu=mu, stop="steady"), keys), []
    for (psi, D, replicate), found in runs.iterrows():
        k = tables.params("lattice", mu=mu, psi=psi, D=D)
        rates = {
            "c_x": effective_rate(k.c_x, found.prey),
            "c_y": effective_rate(k.c_y, found.predator),
        }
        predicted = ignorant_equilibrium(k.model_copy(update=rates)), ignorant_equilibrium(k)
        rows += [
            (psi, D, replicate, *each) for each in zip(runs.columns, found, *predicted, strict=True)
        ]
    return pd.DataFrame(rows, columns=[*keys, "species", "occupancy", "effective", "nominal"])
