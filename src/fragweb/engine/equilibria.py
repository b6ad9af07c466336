"""Solving an ODE model at each point, on the habitat that its landscape amounts to."""

from collections.abc import Callable, Sequence

import numpy as np

from fragweb.engine.outcome import Outcome, groups
from fragweb.landscapes.habitat_map import HabitatMap
from fragweb.landscapes.loss import destroy
from fragweb.landscapes.metrics import local_density
from fragweb.landscapes.spec import Habitat
from fragweb.schema.design import Design
from fragweb.seeds import Seed

_TIMES = 1001


def _habitat_left(
    design: Design, habitat: Habitat, habitat_map: HabitatMap | None
) -> dict[str, float]:
    """The landscape's own D, s and q after any loss; nothing if they are the point's."""
    s, q, D, _ = habitat
    if habitat_map:
        valid, seed = habitat_map.valid, Seed(design.experiment.seed, 0)
        count, from_edges = round(D * int(valid.sum())), design.landscape.loss == "edge"
        left = destroy(habitat_map.habitat, valid, count, seed, from_edges)
        s, q = float(left.sum() / valid.sum()), local_density(left, valid, wrapped=False)
    elif s is None:
        return {}
    else:
        # Loss at random thins a patch's neighbours as it thins the whole.
        remaining = max(s - D, 0.0)
        s, q = remaining, remaining if q is None else q * (remaining / s if s else 0)
    return {"s": s, "q": q} if "q" in design.model.params.model_fields else {"D": 1 - s}


def solve_points(
    design: Design,
    indices: Sequence[int],
    habitat_map: HabitatMap | None,
    tick: Callable[[float], object] = float,
) -> list[Outcome]:
    """`tick` is told of each point done."""
    field, outcomes = design.model.load(), []
    habitats = {design.points[index].habitat for index in indices}
    left = {habitat: _habitat_left(design, habitat, habitat_map) for habitat in habitats}
    for index in indices:
        point = design.points[index]
        params = point.params.model_copy(update=left[point.habitat])
        occupancy = np.array(field.equilibrium(params), float)
        outcome = Outcome(index, 0, occupancy, occupancy > params.detection_limit())
        if field.stable:
            outcome.stable = bool(field.stable(params))
        if design.experiment.series:
            times = np.linspace(0, design.steps, _TIMES)
            member = [
                [c._replace(rank=None) == g for g in groups(params)] for c in params.columns()
            ]
            totals = field.trajectory(params, times) @ np.array(member, float)
            outcome.series = np.stack(np.broadcast_arrays(times[:, None], totals, np.nan), axis=-1)
        outcomes.append(outcome)
        tick(1)
    return outcomes
