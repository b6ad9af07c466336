"""What is left of a web at each point, and the order in which its species are lost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fragweb.experiment.design import Design
from fragweb.sim.models.community import Web
from fragweb.stats.fates import interval
from fragweb.stats.habitat import map_of, thresholds_in_hectares, with_habitat
from fragweb.stats.tables import Tables
from fragweb.stats.thresholds import (
    BRACKETED,
    NEVER_PRESENT,
    WORSENS_UPWARD,
    design_thresholds,
    loss_axis,
)

LOST, ABSENT, SURVIVES = "lost", "persists nowhere in the sweep", "survives"
PREY_GONE = "had lost all its prey"
PREY_GONE_LATER = "had prey left, which died out later"
PREY_SURVIVED = "had prey left, which survived"
BASAL = "eats no other species"
NO_START = "held no cell at the start"
_FOUND = ["threshold", "low", "high"]
_COUNTS = ["runs", "runs_extinct", "runs_lost_all_prey", "step"]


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
    grouped = {
        name: pd.Series(values, runs.index, float).groupby(keys, sort=False)
        for name, (values, _) in measures.items()
    }
    # A further run may have one species more or less than any of these.
    limits = {
        name: ((each.min() - 1).clip(lower=0), (each.max() + 1).clip(upper=measures[name][1]))
        for name, each in grouped.items()
    }
    cells, species = grouped["cell_richness"], grouped["richness"]
    limits["cell_richness"] = (
        cells.min().where(species.min() < count),
        (cells.max() + (species.max() < count)).where(species.min() < count),
    )
    columns = {}
    for name, each in grouped.items():
        seen = each.min(), each.max()
        low, high = interval(each.mean(), each.std(), each.size(), seen, limits[name])
        columns[name] = each.mean()
        columns[f"{name}_low"] = low.clip(lower=0)
        columns[f"{name}_high"] = high.clip(upper=measures[name][1])
    return pd.DataFrame(columns).reset_index(drop=not by)


def _settings_of(design: Design) -> list[str]:
    """The swept parameters besides the loss. Each setting of them has an order of its own."""
    return [name for name in design.swept if name != loss_axis(design)]


def _all_prey_extinct(runs: pd.DataFrame, web: Web) -> np.ndarray:
    """For each row: whether none of the species' prey was left when the run ended."""
    place = {name: index for index, name in enumerate(web.species)}
    alive = runs.persists.to_numpy().reshape(-1, len(place))
    fed = [alive[:, [place[prey] for prey in diet]].any(axis=1) for diet in web.diets]
    return ~np.column_stack(fed).ravel()


def _deaths(runs: pd.DataFrame, design: Design) -> pd.DataFrame:
    """For each point and species, the counts of runs by how it died out, and the median step."""
    extinct = ~runs.persists
    flagged = runs.assign(
        extinct=extinct,
        no_start=runs.extinct_at == 0,
        no_prey_at_end=extinct & _all_prey_extinct(runs, design.food_web),
    )
    return flagged.groupby([*design.swept, "species"], sort=False, as_index=False).agg(
        runs=("extinct", "size"),
        runs_extinct=("extinct", "sum"),
        runs_lost_all_prey=("lost_all_prey", "sum"),
        runs_no_start=("no_start", "sum"),
        runs_no_prey_at_end=("no_prey_at_end", "sum"),
        step=("extinct_at", "median"),
    )


def _along_loss(
    deaths: pd.DataFrame, thresholds: pd.DataFrame, design: Design, axis: str
) -> pd.DataFrame:
    """Each species at the first point that it is lost at, or at the last if it never is."""
    keys = [*_settings_of(design), "species"]
    found = thresholds.loc[thresholds.parameter == axis, [*keys, *_FOUND, "first_lost", "status"]]
    numbers = dict.fromkeys([*_FOUND, "first_lost"], float)
    rows = deaths.merge(found.astype(numbers | deaths.dtypes[keys].to_dict()), on=keys)
    worse = 1 if WORSENS_UPWARD[axis] else -1
    rows["fate"] = rows.status.map({BRACKETED: LOST, NEVER_PRESENT: ABSENT}).fillna(SURVIVES)
    rows["lasts"] = (worse * rows.threshold).mask(rows.fate == ABSENT, -np.inf)
    rows["harshness"] = worse * rows[axis]
    # Not equality: `first_lost` stops at the habitat share, and a swept D may go beyond it.
    reached = (rows.harshness >= worse * rows.first_lost) | (rows.fate == ABSENT)
    harshest = rows.groupby(keys, sort=False).harshness.transform("max")
    candidates = rows[reached | (rows.harshness == harshest)]
    chosen = candidates.loc[candidates.groupby(keys, sort=False).harshness.idxmin()]
    return chosen.assign(parameter=axis, judged_at=chosen[axis])


def _through_time(deaths: pd.DataFrame) -> pd.DataFrame:
    """With no loss to order them by, a species is lost if it dies out in most runs."""
    is_lost = 2 * deaths.runs_extinct > deaths.runs
    return deaths.assign(fate=np.where(is_lost, LOST, SURVIVES), lasts=deaths.step.where(is_lost))


def _with_prey(rows: pd.DataFrame, web: Web) -> pd.DataFrame:
    """What held in more than half of the runs in which the species died out."""
    half = rows.runs_extinct / 2
    is_gone = rows.fate != SURVIVES
    cases = {
        NO_START: rows.runs_no_start > half,
        BASAL: rows.species.isin(web.basal),
        PREY_GONE: rows.runs_lost_all_prey > half,
        PREY_GONE_LATER: rows.runs_no_prey_at_end > half,
    }
    prey = pd.Series(np.select(list(cases.values()), list(cases), PREY_SURVIVED), rows.index)
    return rows.assign(
        lost_all_prey=cases[PREY_GONE].astype("boolean").where(is_gone),
        circumstance=prey.where(is_gone),
    )


def extinction_table(runs: pd.DataFrame, thresholds: pd.DataFrame, design: Design) -> pd.DataFrame:
    """A row for each setting and species, the first lost first. Equal ones share their `order`."""
    web = design.food_web
    axis = loss_axis(design)
    settings = _settings_of(design)
    deaths = _deaths(runs, design)
    rows = _along_loss(deaths, thresholds, design, axis) if axis else _through_time(deaths)
    rows = _with_prey(rows, web)
    rows["setting"] = 0
    if settings:  # numbered as they were swept
        swept = pd.MultiIndex.from_frame(deaths[settings].drop_duplicates())
        rows["setting"] = swept.get_indexer(pd.MultiIndex.from_frame(rows[settings]))
    rows["order"] = rows.groupby("setting").lasts.rank(method="min").astype("Int64")
    rows["trophic_level"] = rows.species.map(web.trophic_levels())
    rows = rows.sort_values(["setting", "order", "step"], ignore_index=True)
    where = ["parameter", *_FOUND, "judged_at"] if axis else []
    verdicts = ["fate", "lost_all_prey", "circumstance"]
    return rows[[*settings, "order", "species", "trophic_level", *verdicts, *where, *_COUNTS]]


def web_tables(tables: Tables) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield `community` and `extinctions` by name, with hectares on a map that has a scale."""
    design, replicates, ground = tables.design, tables["replicates"], map_of(tables)
    thresholds = design_thresholds(replicates, design, ground.share() if ground else None)
    community = community_summary(replicates, design.swept, design.food_web)
    order = extinction_table(replicates, thresholds, design)
    if ground:
        community = with_habitat(community, design, ground)
        order = thresholds_in_hectares(order, ground) if "threshold" in order else order
    yield "community", community
    yield "extinctions", order
