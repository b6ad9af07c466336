"""Solving an ODE model at each point, on the habitat that its landscape amounts to."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import chain
from typing import Any

import numpy as np

from fragweb.experiment.design import Design, restore_design
from fragweb.experiment.draws import draw
from fragweb.experiment.outcome import Outcome, by_species, groups, outcome_table
from fragweb.experiment.passes import passes_by_replicate
from fragweb.sim.landscapes import Habitat
from fragweb.sim.landscapes.generate import destroy
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.sim.landscapes.metrics import local_density
from fragweb.sim.models import Params
from fragweb.sim.seeds import Seed
from fragweb.store.job import Job
from fragweb.store.rows import read_map

_TIMES = 1001


def _habitat_left(
    design: Design, habitat: Habitat, habitat_map: HabitatMap | None
) -> dict[str, float]:
    """The parameters that stand for the landscape after any loss: its s and q, or else its D."""
    if habitat_map:
        s, q = _measure_map(design, habitat, habitat_map)
    elif habitat.s is None:
        return {"D": habitat.lost} if habitat.lost else {}
    else:
        s = q = habitat.share_left(habitat.s)
        if habitat.q is not None and s > 0:
            # Loss at random thins a patch's neighbours as it thins the whole.
            q = habitat.q * (s / habitat.s)
    return {"s": s, "q": q} if "q" in design.model.params.model_fields else {"D": 1 - s}


def _measure_map(design: Design, habitat: Habitat, habitat_map: HabitatMap) -> tuple[float, float]:
    """The s and q that the loss leaves, as in a lattice's first replicate."""
    intact, valid = habitat_map.habitat, habitat_map.valid
    count = habitat.cells_destroyed(int(intact.sum()), int(valid.sum()))
    seed = Seed(design.experiment.seed, 0)
    left = destroy(intact, valid, count, seed, from_edges=design.landscape.loss == "edge")
    return float(left.sum() / valid.sum()), local_density(left, valid, wrapped=False)


def _series(field: Any, params: Params, duration: int) -> np.ndarray:
    """The trajectory, shaped as `Outcome.series`. A mean field has no local density."""
    times = np.linspace(0, duration, _TIMES)
    all_groups = groups(params)
    in_group = [
        [column._replace(rank=None) == group for group in all_groups] for column in params.columns()
    ]
    totals = field.trajectory(params, times) @ np.array(in_group, float)
    return np.stack(np.broadcast_arrays(times[:, None], totals, np.nan), axis=-1)


def solve_points(
    design: Design,
    work: Iterable[tuple[int, Sequence[int]]],
    habitat_map: HabitatMap | None,
    tick: Callable[[float], object] = float,
) -> Iterator[Outcome]:
    """The equilibria of each replicate's points in `work`. `tick` is told of each one done."""
    field = design.model.load()
    habitat_left = cache(lambda habitat: _habitat_left(design, habitat, habitat_map))
    for replicate, indices in work:
        values, _ = draw(design, replicate)
        points = design.with_rates(values).points if values else design.points
        for index in indices:
            params = points[index].params.model_copy(update=habitat_left(points[index].habitat))
            occupancy = np.array(field.equilibrium(params), float)
            outcome = Outcome(index, replicate, occupancy, occupancy > params.detection_limit())
            if index == 0:
                left = vars(params)
                habitat = left["s"] if "q" in left else 1 - left.get("D", 0)
                outcome.held = by_species(params, occupancy) / (habitat or 1)
            if field.stable:
                outcome.stable = bool(field.stable(params))
            if design.experiment.series:
                outcome.series = _series(field, params, design.steps)
            yield outcome
            tick(1)


def solve(job: Job) -> None:
    """The job: solve a batch of points, and write a row for each outcome."""
    design = restore_design(job.spec["experiment"])
    habitat_map = next(map(read_map, job.read_all("maps/")), None)
    runs = passes_by_replicate(design, job.spec["cells"], job.spec["runs"])
    work = ((replicate, list(chain(*groups))) for replicate, groups in runs)
    job.write_table(outcome_table(solve_points(design, work, habitat_map)))
