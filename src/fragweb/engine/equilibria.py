"""Solving an ODE model at each point, on the habitat that its landscape amounts to."""

from collections.abc import Callable, Sequence

import numpy as np

from fragweb.engine.outcome import Outcome, groups
from fragweb.landscapes.habitat_map import HabitatMap
from fragweb.landscapes.loss import destroy
from fragweb.landscapes.metrics import local_density
from fragweb.models.base import Params
from fragweb.schema.design import Design, Point
from fragweb.seeds import Seed

_TIMES = 1001


def effective_params(design: Design, point: Point, habitat_map: HabitatMap | None) -> Params:
    """The point's parameters with the landscape's own D, or its s and q, after any loss."""
    s, q, D, _ = point.habitat
    if habitat_map:
        valid, seed = habitat_map.valid, Seed(design.experiment.seed, 0)
        count, from_edges = round(D * int(valid.sum())), design.landscape.loss == "edge"
        left = destroy(habitat_map.habitat, valid, count, seed, from_edges)
        s, q = float(left.sum() / valid.sum()), local_density(left, valid, wrapped=False)
    elif s is None:
        return point.params
    else:
        # Loss at random thins a patch's neighbours as it thins the whole.
        remaining = max(s - D, 0.0)
        s, q = remaining, remaining if q is None else q * (remaining / s if s else 0)
    takes_s_and_q = "q" in type(point.params).model_fields
    return point.params.model_copy(update={"s": s, "q": q} if takes_s_and_q else {"D": 1 - s})


def solve_points(
    design: Design,
    indices: Sequence[int],
    habitat_map: HabitatMap | None,
    tick: Callable[[float], object] = float,
) -> list[Outcome]:
    """`tick` is told of each point done."""
    field, outcomes = design.model.load(), []
    for index in indices:
        params = effective_params(design, design.points[index], habitat_map)
        occupancy = np.array(field.equilibrium(params), float)
        outcome = Outcome(index, 0, occupancy, occupancy > params.detection_limit())
        if field.stable:
            outcome.stable = bool(field.stable(params))
        if design.experiment.series:
            times = np.linspace(0, design.steps, _TIMES)
            member = [[c._replace(rank=None) == g for g in groups(params)] for c in params.columns()]
            totals = field.trajectory(params, times) @ np.array(member, float)
            outcome.series = np.stack(np.broadcast_arrays(times[:, None], totals, np.nan), axis=-1)
        outcomes.append(outcome)
        tick(1)
    return outcomes
