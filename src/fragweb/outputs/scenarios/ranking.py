"""Each scenario against each other one: how often it does better, and by how much."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from fragweb.experiment.design import Design
from fragweb.experiment.scenarios import SCENARIO
from fragweb.stats.estimates import PERCENTILES, percentiles, share
from fragweb.stats.fates import difference, runs_by, weighted_difference
from fragweb.stats.tables import Tables, species_totals

_COLUMNS = ["better", "low", "high", *PERCENTILES, "mean", "mean_low", "mean_high"]
_TIE = 1e-12  # of a weighted sum, whose terms may cancel but for rounding


def _row(differences: np.ndarray, mean: Any) -> tuple[float, ...]:
    wins = np.where(np.abs(differences) < _TIE, 0.5, differences > 0)
    return *share(wins), *percentiles(differences).values(), *map(float, mean)


def rank(runs: pd.DataFrame) -> pd.DataFrame:
    """The rows of `ranking` for one setting's runs. The whole web has no `species`."""
    species, by_scenario = runs_by(runs, SCENARIO)
    baseline = next(iter(by_scenario.values()))
    ground = baseline.held.mean(axis=0)
    lives = baseline.alive.any(axis=0) & (ground > 0)
    weights = np.divide(1, ground * lives.sum(), out=np.zeros(len(species)), where=lives)
    step = baseline.least_survivor()
    rows = []
    for (name, own), (other_name, other) in permutations(by_scenario.items(), 2):
        seen = own.held - other.held
        means = np.transpose(difference(own, other, step))
        for each, column, mean in zip(species, seen.T, means, strict=True):
            rows.append((each, name, other_name, *_row(column, mean)))
        if lives.any():
            mean = weighted_difference(own, other, weights, step)
            rows.append((None, name, other_name, *_row(seen @ weights, mean)))
    table = pd.DataFrame(rows, columns=["species", SCENARIO, "other", *_COLUMNS])
    return table.astype({"species": "str"} | dict.fromkeys(_COLUMNS, float))


def of_whole_web(ranking: pd.DataFrame) -> pd.DataFrame:
    """One setting's rows for the species together, indexed by scenario and other."""
    return ranking[ranking.species.isna()].set_index([SCENARIO, "other"])


def _by_setting(replicates: pd.DataFrame, design: Design) -> Iterator[pd.DataFrame]:
    keys = [name for name in design.swept if name != SCENARIO]
    runs = species_totals(replicates)
    for values, rows in runs.groupby(keys, sort=False) if keys else [((), runs)]:
        table = rank(rows)
        setting = {key: [value] * len(table) for key, value in zip(keys, values, strict=True)}
        yield table.assign(**setting)[[*keys, *table]]


def ranking_table(tables: Tables) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield `ranking`: a row for each point, ordered pair of scenarios, and species."""
    yield "ranking", pd.concat(_by_setting(tables["replicates"], tables.design), ignore_index=True)
