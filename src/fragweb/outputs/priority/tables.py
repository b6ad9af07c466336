"""The ranks as maps, and the table of the simulations that judge them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fragweb.draw.geotiff import Encoder
from fragweb.experiment.design import Design
from fragweb.experiment.draws import KEPT
from fragweb.experiment.priority.designs import AMOUNTS, BASELINE, trials
from fragweb.experiment.scenarios import SCENARIO
from fragweb.keys.events import BEST
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.stats.estimates import mean_interval
from fragweb.stats.tables import Tables, select, wide
from fragweb.store.rows import final_habitat, pack, read_map, unpack

AIM = ""  # in place of a species: the mean of the targets' shifts, each relative to its baseline
# Those of the parcels' table that are never taken from the user's file.
OWN_COLUMNS = {"parcel", "rank", "restorable_ha", "restorable_cells", "cost", "gain"}
OWN_COLUMNS |= {f"gain_per_{unit}" for unit in ("ha", "cell", "cost")}


def layer(tables: Tables, name: str) -> np.ndarray | None:
    """One of the ranking's layers, if it has that one."""
    orders = tables["ranking/orders"]
    return unpack(orders[name].iloc[0]) if name in orders else None


def targets(design: Design) -> list[str]:
    """The species that the land is ranked for, from the bottom of the web up."""
    asked = design.experiment.priority and design.experiment.priority.species
    return [name for name in design.food_web.species if not asked or name in asked]


def _kept_runs(tables: Tables) -> pd.DataFrame:
    """The check's runs that meet the observations."""
    runs = tables["check/replicates"]
    if "check/draws" in tables.frames:
        draws = tables["check/draws"]
        runs = runs[runs.replicate.isin(draws.replicate[draws[KEPT]])]
    return runs


def _sizes(tables: Tables, ground: HabitatMap, scenario: str, action: str) -> dict[str, float]:
    """The cells that a scenario changes, with their area and cost, as means over the runs."""
    rows = select(tables["check/landscapes"], scenario=scenario).itertuples()
    changed = np.mean([final_habitat(row) != ground.habitat for row in rows], axis=0)
    hectares = ground.hectares_per_cell()
    sizes = {"cells": round(changed.sum())}
    sizes |= {"area_ha": round(sizes["cells"] * hectares, 6)} if hectares else {}
    if (price := layer(tables, f"{action} price")) is not None:
        sizes["cost"] = float(f"{(changed * price).sum() * (hectares or 1):.8g}")
    return sizes


def _check(tables: Tables, ground: HabitatMap) -> pd.DataFrame:
    kept = _kept_runs(tables)
    runs = {name: wide(rows, "replicate") for name, rows in kept.groupby(SCENARIO)}
    lasting = set(select(kept, scenario=BASELINE, persists=True).species)
    baseline = runs[BASELINE].mean()
    living = [name for name in targets(tables.design) if name in lasting]
    shifts, sizes = {}, {}
    for scenario, trial in trials().items():
        shift = runs[scenario] - runs[BASELINE]
        shifts[trial] = shift.assign(**{AIM: (shift[living] / baseline[living]).mean(axis=1)})
        sizes[trial] = _sizes(tables, ground, scenario, trial[0])

    def for_the_money(action: str, order: str, money: float) -> Any:
        """The shifts at that cost, read off straight lines between the order's amounts."""
        own = [(action, order, amount) for amount in AMOUNTS]
        costs = [0, *(sizes[trial]["cost"] for trial in own)]
        weights = [np.interp(money, costs, corner) for corner in np.eye(len(costs))[1:]]
        return sum(weight * shifts[trial] for weight, trial in zip(weights, own, strict=True))

    rows: list[dict[str, Any]] = []
    for (action, order, amount), shift in shifts.items():
        best, size = (action, BEST, amount), sizes[action, order, amount]
        leads = shifts[best] - shift
        if money := min(size.get("cost", 0), sizes[best].get("cost", 0)):
            leads = for_the_money(action, BEST, money) - for_the_money(action, order, money)
        done = {"action": action, "order": order, "amount": amount} | size | {"runs": len(shift)}
        for species in shift:
            ends = (
                *mean_interval(shift[species].to_numpy()),
                *mean_interval(leads[species].to_numpy()),
            )
            names = "shift", "low", "high", "behind", "behind_low", "behind_high"
            own = {"species": species, "baseline": baseline.get(species, 1)}
            own["persists"] = bool(living) if species == AIM else species in lasting
            rows.append(done | own | dict(zip(names, ends, strict=True)))
    return pd.DataFrame(rows)


def maps_and_check(tables: Tables) -> Iterator[tuple[str, bytes | pd.DataFrame]]:
    """Yield the two GeoTIFFs, the same maps as a table, and the check."""
    ground, value = read_map(tables["ground"]), layer(tables, "value")
    assert value is not None
    encoder = Encoder(ground, tables.option("record"))
    kinds = {"protect": ground.habitat, "restore": ~ground.habitat}
    maps = {name: np.where(cells, value, np.nan) for name, cells in kinds.items()}
    for name, ranks in maps.items():
        yield f"priority/{name}.tif", encoder.encode([f"{name}: 1 is the most valuable"], [ranks])
    yield "priority/maps", pd.DataFrame({"name": list(maps), "map": map(pack, maps.values())})
    yield "priority/check", _check(tables, ground)
