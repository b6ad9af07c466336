"""The order in which a web's species are lost, and whether each had lost all its prey."""

import numpy as np
import pandas as pd

from fragweb.analysis.community import loss_axis, web_of
from fragweb.analysis.thresholds import BRACKETED, NEVER_PRESENT, WORSENS_UPWARD
from fragweb.schema.design import Design
from fragweb.webs.web import Web

LOST, ABSENT, SURVIVES = "lost", "persists nowhere in the sweep", "survives"
PREY_GONE = "had lost all its prey"
PREY_GONE_LATER = "had prey left, which died out later"
PREY_SURVIVED = "had prey left, which survived"
BASAL = "eats no other species"
NO_START = "held no cell at the start"
_FOUND = ["threshold", "low", "high"]
_COUNTS = ["runs", "runs_extinct", "runs_lost_all_prey", "step"]


def settings_of(design: Design) -> list[str]:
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
        no_prey_at_end=extinct & _all_prey_extinct(runs, web_of(design)),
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
    keys = [*settings_of(design), "species"]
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


def extinction_order(runs: pd.DataFrame, thresholds: pd.DataFrame, design: Design) -> pd.DataFrame:
    """A row for each setting and species, the first lost first. Equal ones share their `order`."""
    web = web_of(design)
    axis = loss_axis(design)
    settings = settings_of(design)
    deaths = _deaths(runs, design)
    rows = _along_loss(deaths, thresholds, design, axis) if axis else _through_time(deaths)
    rows = _with_prey(rows, web)
    rows["setting"] = rows.groupby(settings, sort=False).ngroup() if settings else 0
    rows["order"] = rows.groupby("setting").lasts.rank(method="min").astype("Int64")
    rows["trophic_level"] = rows.species.map(web.trophic_levels())
    rows = rows.sort_values(["setting", "order", "step"], ignore_index=True)
    where = ["parameter", *_FOUND, "judged_at"] if axis else []
    verdicts = ["fate", "lost_all_prey", "circumstance"]
    return rows[[*settings, "order", "species", "trophic_level", *verdicts, *where, *_COUNTS]]
