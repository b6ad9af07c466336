"""What is left of a web at each point of a sweep: its richness and its longest chain."""

import numpy as np
import pandas as pd

from fragweb.analysis.estimates import half_width
from fragweb.analysis.thresholds import WORSENS_UPWARD
from fragweb.schema.design import Design
from fragweb.webs.web import Web


def web_of(design: Design) -> Web:
    assert design.web
    return design.web.web


def loss_axis(design: Design) -> str | None:
    """The varied parameter along which species are lost: the first of D, lost, p and s."""
    return next((name for name in WORSENS_UPWARD if name in design.varied), None)


def chain_lengths(web: Web, alive: np.ndarray) -> np.ndarray:
    """The most species in a row that each eat the last, for each row of `alive[run, species]`.

    Links within a feeding loop do not count, since a chain could go round it for ever.
    """
    place = {name: index for index, name in enumerate(web.species)}
    loop_of = {name: set(loop) for loop in web.loops for name in loop}
    ending_at = np.zeros(alive.shape, np.int16)
    for name, index in place.items():
        below = [place[prey] for prey in web.prey[name] if prey not in loop_of.get(name, ())]
        ending_at[:, index] = alive[:, index] * (1 + ending_at[:, below].max(axis=1, initial=0))
    return ending_at.max(axis=1)


def community_summary(table: pd.DataFrame, by: list[str], web: Web) -> pd.DataFrame:
    """Means over replicates, with 95% intervals. Each run's rows are the web's species, in order.

    `richness` and `chain_length` are of the survivors; `cell_richness` is per valid cell.
    """
    count = len(web.species)
    occupancy = table.occupancy.to_numpy().reshape(-1, count)
    alive = table.persists.to_numpy().reshape(-1, count)
    longest = chain_lengths(web, np.ones((1, count), bool))[0]
    measures = {
        "richness": (alive.sum(axis=1), count),
        "chain_length": (chain_lengths(web, alive), longest),
        "cell_richness": (occupancy.sum(axis=1), count),
    }
    runs = table.iloc[::count]
    keys = [runs[name] for name in by] or [np.zeros(len(runs))]
    columns = {}
    for name, (values, most) in measures.items():
        grouped = pd.Series(values, runs.index, float).groupby(keys, sort=False)
        mean = grouped.mean()
        margin = half_width(grouped.std(), grouped.size())
        columns[name] = mean
        columns[f"{name}_low"] = (mean - margin).clip(lower=0)
        columns[f"{name}_high"] = (mean + margin).clip(upper=most)
    return pd.DataFrame(columns).reset_index(drop=not by)
