"""Which points run together. Grouping never changes a result."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from fragweb.experiment.design import Design
from fragweb.experiment.unknowns import first_event
from fragweb.experiment.volume import MAX_SNAPSHOT_CELLS_IN_A_RUN

_ODE_POINTS = 2000
_ODE_ROWS = 2_000_000
_PASS_BYTES = 960_000_000
_BYTES_PER_CELL = 32  # of each point, at most, besides what grows with its species
_POINTS_ON_A_MAP = 8  # more would gain little, and leave fewer runs to spread over the cores


def _most_points(design: Design, cells: int) -> int:
    largest = design.volumes(cells).largest_run
    lattice = design.model.lattice
    if not lattice:
        return min(_ODE_POINTS, _ODE_ROWS // (largest.rows + largest.series_rows))
    state = max(point.params.state_bytes_per_cell() for point in design.points)
    limits = [lattice.lanes, int(_PASS_BYTES // (cells * (_BYTES_PER_CELL + state)))]
    if design.on_map:
        limits.append(_POINTS_ON_A_MAP)
    if largest.snapshot_cells:
        limits.append(MAX_SNAPSHOT_CELLS_IN_A_RUN // largest.snapshot_cells)
    return min(limits)


def passes(design: Design, cells: int) -> list[list[int]]:
    """The points' indices, in groups of nearly equal size that one automaton can hold."""
    limit = max(_most_points(design, cells), 1)
    alike: dict[Any, list[int]] = defaultdict(list)
    for index, point in enumerate(design.points):
        lane_key = point.params.lane_key() if design.model.lattice else None
        alike[index if point.params.ends_early() else lane_key].append(index)  # each at its time
    groups = []
    for indices in alike.values():
        count = math.ceil(len(indices) / limit)
        size = math.ceil(len(indices) / count)
        groups += [indices[start : start + size] for start in range(0, len(indices), size)]
    return groups


def shared_steps(design: Design) -> int:
    """The steps that are run once for all scenarios: those before the first event."""
    lattice = design.model.lattice
    can_branch = lattice and lattice.branches and len(design.scenarios) > 1
    return (first_event(design.experiment) or 0) if can_branch else 0


def passes_by_replicate(
    design: Design, cells: int, runs: Sequence[int]
) -> Iterator[tuple[int, list[list[int]]]]:
    """Each replicate of a batch with its passes. `runs` is the batch's [start, stop]."""
    groups = passes(design, cells)
    for replicate, numbers in groupby(range(*runs), key=lambda run: run // len(groups)):
        yield replicate, [groups[run % len(groups)] for run in numbers]
