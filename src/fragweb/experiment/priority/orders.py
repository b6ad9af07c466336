"""The job that ranks the land: from a map and a few draws of the rates, to orders of its cells."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fragweb.experiment.design import Design, restore_design
from fragweb.experiment.draws import KEPT, draw, draw_table
from fragweb.experiment.lattices import simulate_replicate
from fragweb.experiment.priority import RESTORABLE
from fragweb.experiment.priority.designs import DRAWS
from fragweb.keys.events import BEST
from fragweb.sim.landscapes import FULL_QUALITY
from fragweb.sim.landscapes.events import steps_to
from fragweb.sim.landscapes.generate import build_landscape
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.sim.landscapes.homes import Home
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models.community import CommunityParams
from fragweb.sim.models.web.rules import reach_of
from fragweb.sim.priority.field import Species
from fragweb.sim.priority.parcels import Parcels
from fragweb.sim.priority.ranking import Valuer, nearby
from fragweb.sim.seeds import Seed
from fragweb.store.job import Job
from fragweb.store.rows import Layers, pack, read_layer_table, read_map


def _with_its_own_seed(design: Design) -> Design:
    """So that no run which judges the ranking shares a draw or a random number with it."""
    seed = int(Seed(design.experiment.seed, 0).sequence("ranking").generate_state(1)[0])
    return replace(design, experiment=design.experiment.model_copy(update={"seed": seed}))


def _draws(design: Design, land: Landscape) -> list[dict[str, Any]]:
    """The values of the first few draws that meet the observations; if none does, of any."""
    if not design.experiment.observed:
        return [draw(design, replicate)[0] for replicate in range(design.replicates)]
    kept: list[dict[str, Any]] = []
    rejected: list[dict[str, Any]] = []
    for replicate in range(design.replicates):
        outcomes = simulate_replicate(design, [[0]], replicate, lambda habitats: [land])
        row = draw_table(design, outcomes).iloc[0]
        fitted = {key: float(row[key]) for key in design.unknowns.fitted_keys}
        (kept if row[KEPT] else rejected).append(draw(design, replicate)[0] | fitted)
        if len(kept) == DRAWS:
            break
    return kept or rejected[:DRAWS]


def _species(design: Design, land: Landscape) -> Iterator[Species]:
    params = design.points[0].params
    assert isinstance(params, CommunityParams)
    for rates in map(params.rates_of, params.species()):
        home = Home.of(rates)
        levels = home.levels(land) * (land.niches[home.niche] if home.niche else True)
        quality = levels / np.float32(FULL_QUALITY)
        yield Species(rates, reach_of(rates, land) or rates.dispersal, quality)


def _ranks(keys: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """An event's order: from 0 for the lowest key, with NaN last, and −1 where not allowed."""
    ranks = np.unique(keys, return_inverse=True)[1].reshape(keys.shape)
    return np.where(allowed, ranks, -1).astype(np.int32)


def rank_land(
    experiment: dict[str, Any], targets: list[str] | None, ground: HabitatMap, given: Layers
) -> dict[str, np.ndarray]:
    """The ranking's layers, from a `ranking_experiment` and what `read_priority` has read.

    `value` is each cell's rank from 0 to 1, among the habitat or among the restorable land. Those
    such as `restore best` and `destroy edge` are orders for events. The given ones are passed on.
    """
    design = _with_its_own_seed(restore_design(experiment))
    web, habitat, allowed = design.food_web, ground.habitat, given["allowed"]
    land = build_landscape(ground, design.points[0].habitat, "random", Seed(0, 0))
    draws = [list(_species(design.with_rates(values), land)) for values in _draws(design, land)]
    valuer = Valuer(web, draws, habitat, int(ground.valid.sum()), targets or web.species)
    layers = dict(given)
    if "parcel windows" in given:
        parcels = Parcels(given["parcel windows"], given["parcel shares"])
        layers["parcel gains"] = valuer.parcel_gains(parcels)
    rising = valuer.order(given[RESTORABLE], True, given.get("restore price"))[::-1]
    value = np.full(habitat.shape, np.nan, np.float32)
    for cells in (rising, valuer.order(habitat & allowed, False, given.get("destroy price"))):
        value.ravel()[cells] = np.linspace(1, 0, cells.size)[::-1]
    merits = {BEST: value, "nearby": nearby(habitat), "random": np.zeros(habitat.shape)}
    for order, merit in merits.items():
        layers[f"restore {order}"] = _ranks(-merit, allowed)
        layers[f"destroy {order}"] = _ranks(merit, allowed)
    layers["restore edge"] = _ranks(steps_to(habitat, wrapped=False), allowed)
    layers["destroy edge"] = _ranks(steps_to(ground.valid & ~habitat, wrapped=False), allowed)
    return layers | {"value": value}


def rank(job: Job) -> None:
    """The job: write one row, with a packed column for each of the ranking's layers."""
    ground, given = (job.read(job.spec[key]) for key in ("map", "layers"))
    targets = job.spec["priority"].get("for")
    layers = rank_land(job.spec["experiment"], targets, read_map(ground), read_layer_table(given))
    job.write_table(pd.DataFrame([{name: pack(cells) for name, cells in layers.items()}]))
