"""Which points run together, and roughly at what cost. Grouping never changes a result."""

from collections import defaultdict
from typing import Any

from fragweb.schema.design import Design

_ODE_POINTS = 2000
_POINT_CELLS = 30_000_000  # about 1 GB, at up to 32 bytes for each cell of each point
_POINTS_ON_A_MAP = 8  # each one's lattice is unpacked at every census


def passes(design: Design, cells: int) -> list[list[int]]:
    """The points' indices, in groups that one automaton can hold."""
    lattice = design.model.lattice
    limit = _ODE_POINTS
    if lattice:
        limit = min(lattice.lanes, max(_POINT_CELLS // cells, 1))
        limit = min(limit, _POINTS_ON_A_MAP) if design.on_map else limit
    alike: dict[Any, list[int]] = defaultdict(list)
    for index, point in enumerate(design.points):
        lane_key = point.params.lane_key() if lattice else None
        alike[index if point.params.runs_alone() else lane_key].append(index)
    groups = []
    for indices in alike.values():
        count = -(-len(indices) // limit)
        size = -(-len(indices) // count)
        groups += [indices[start : start + size] for start in range(0, len(indices), size)]
    return groups


def estimated_seconds(design: Design, cells: int, points: int) -> float:
    """For one replicate of one pass, on one laptop core."""
    lattice = design.model.lattice
    if not lattice:
        return 1e-4 * points * len(design.points[0].params.columns())
    steps = design.steps + design.points[0].params.lead_in()
    per_cell = steps * (lattice.nanoseconds + points * lattice.per_point) + 100 * points
    if design.on_map:
        per_cell += 2 * points * (design.steps - design.burn_in)
    if design.experiment.series:
        per_cell += 20 * points * min(steps, 1000)
    return 1e-9 * cells * per_cell
