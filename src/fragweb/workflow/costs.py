"""Rough time and memory of each job on one laptop core, for progress and a cluster's resources.

The memory figures are upper bounds, which `python -m benchmarks.memory` checks.
"""

import math
from typing import NamedTuple

from fragweb.errors import FragwebError
from fragweb.experiment.design import Design
from fragweb.experiment.passes import shared_steps
from fragweb.experiment.volume import PART_ROWS, aftermath_offsets
from fragweb.sim.landscapes import Habitat
from fragweb.store.task import Task

START_SECONDS = 0.5  # Python, and the imports that the fork server leaves to a job
DRAWING_SECONDS = 1.5
JUDGING_SECONDS = 10  # every claim of a paper, under every reading and probe
READING_SECONDS_PER_TABLE = 0.1
COPIES_IN_AN_EXPORT = 2  # of its tables, on their way to CSV

# The libraries, compiling a kernel, and the two Snakemake processes around a job on Slurm.
_BASE_MEGABYTES = 800
_COLD_START_SECONDS = 60  # imports and a first compilation on a slow file system
_FITTING_STEPS = 300
_SLOW_NODE = 4
_MOST_MEGABYTES = 64_000


def seconds(task: Task) -> float:
    return START_SECONDS + task.seconds


def mem_mb(task: Task, attempt: int) -> int:
    return math.ceil((_BASE_MEGABYTES + task.megabytes) * attempt)


def runtime_minutes(task: Task, attempt: int) -> int:
    return math.ceil((_COLD_START_SECONDS + _SLOW_NODE * task.seconds) / 60) * attempt


def check_memory(task: Task, where: str) -> None:
    """For the products of points, replicates and cells that no single limit catches."""
    if task.megabytes > _MOST_MEGABYTES:
        raise FragwebError(
            f"{where}: a {task.stage} job would need about {task.megabytes / 1000:,.0f} GB; "
            f"allowed: {_MOST_MEGABYTES // 1000} GB. Use fewer points, replicates or cells."
        )


# Nanoseconds.
_LANDSCAPE_CELL = 150
_CLUSTERED_CELL = 600
_SET_UP_CELL = 100  # for each point
_SET_UP_LEVEL_CELL = 5
_PACKED_CENSUS_CELL = 0.06  # for each level
_PACKED_SERIES_CELL = 0.1
_MAP_CENSUS_CELL = 2
_SERIES_CELL = 20
_CHANGE_CELL = 5  # for each change of a landscape
_ODE_ROW = 100_000
_ODE_SERIES = 100_000_000
_TABLE_BYTE = 10
_ROW_IN_A_PART = 700
_POINT = 50_000  # checking it, in every job that reads the design

# Bytes.
_POINT_BYTES = 4000
_MAP_READING_CELL = 30
_NICHE_CELL = 4
_LANDSCAPE_BUILDING_CELL = 100
_STORED_LANDSCAPE_CELL = 1.5  # with its copies on the way to and from Parquet
_STORED_LANDSCAPE = 3000
_HELD_LANDSCAPE_CELL = 0.5  # packed, at the start and at the end
_HELD_CHANGED_CELL = 3
_OVERLAY_CELL = 80
_LAYER_COPIES = 3
_CHANGED_CELL = 8
_FRAME_BYTES = 200_000_000  # the frames of all scenarios, and the animation made of them
_LATTICE_CELL = 150
_LATTICE_CELL_OF_A_POINT = 40
_RUN_BYTES = 3000
_ROW_BYTES = 200
_SWEPT_VALUE_BYTES = 16
_COURSE_VALUE = 60
_STORED_ROW = 50
_STORED_SERIES_ROW = 100
_SERIES_ROW_IN_A_RUN = 150
_TRAJECTORY_VALUE = 50
_SNAPSHOT_BYTES = 2000
_SNAPSHOT_CELL_IN_A_RUN = 6
_STORED_SNAPSHOT_CELL = 1
_STORED_RANKED_CELL = 5  # ranks take two bytes, and compress far worse than presence does
_MAP_VALUE = 20
_PICTURE_CELL = 120  # figures inherit a table's cost, and draw in RGBA floats
_TURNOVERS = 4  # how often a scenario is taken to change each cell, at most


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    @classmethod
    def of(cls, nanoseconds: float, size: float) -> "Cost":
        return cls(nanoseconds / 1e9, size / 1e6)


class ExperimentCosts:
    def __init__(self, design: Design, cells: int, layer_bytes: int = 0) -> None:
        self._design = design
        self._cells = cells
        self._largest, self._one_replicate, self._whole = design.volumes(cells)
        self._design_bytes = _POINT_BYTES * len(design.points)
        self._niche_bytes = _NICHE_CELL * cells * (len(design.niches) + len(design.qualities))
        self._layer_bytes = _LAYER_COPIES * layer_bytes
        events = list(design.scenarios.values())
        self._changes = max((sum(event.over for event in each) for each in events), default=0)
        self._changed_cells = cells * min(max(map(len, events), default=0), _TURNOVERS)
        self._scratch_cell = max(p.params.scratch_bytes_per_cell() for p in design.points)
        self._table_bytes = max(p.params.table_bytes() for p in design.points)
        self._guide_bytes = self._largest.state_bytes if design.is_guided else 0
        has_ranks = any(p.params.column_count() > p.params.group_count() for p in design.points)
        self._snapshot_cell = _STORED_RANKED_CELL if has_ranks else _STORED_SNAPSHOT_CELL

    def classify(self) -> Cost:
        readings = 1 + len(self._design.niches) + len(self._design.qualities)
        size = _MAP_READING_CELL * self._cells + self._niche_bytes
        size += self._layer_bytes + (_OVERLAY_CELL * self._cells if self._layer_bytes else 0)
        return Cost.of(_LANDSCAPE_CELL * self._cells * readings, size)

    def _stored_landscapes(self, count: int) -> float:
        changes = _CHANGED_CELL * self._changed_cells
        return count * (_STORED_LANDSCAPE + _STORED_LANDSCAPE_CELL * self._cells + changes)

    def landscapes(self, count: int) -> Cost:
        per_cell = (
            _CLUSTERED_CELL if self._design.landscape.kind == "clustered" else _LANDSCAPE_CELL
        )
        size = _LANDSCAPE_BUILDING_CELL * self._cells + self._stored_landscapes(count)
        size += self._niche_bytes + self._layer_bytes
        per_cell += _CHANGE_CELL * self._changes
        return Cost.of(per_cell * self._cells * count, size)

    def run_seconds(self, indices: list[int]) -> float:
        """Of one replicate of one pass."""
        design = self._design
        lattice = self._design.model.lattice
        points = [design.points[index].params for index in indices]
        if not lattice:
            series = _ODE_SERIES * len(points) if design.experiment.series else 0
            return (_ODE_ROW * sum(params.column_count() for params in points) + series) / 1e9
        # The trunk is one point for each setting, and all passes of a replicate share it.
        shared = shared_steps(design)
        trunk = shared * len(points) / max(len(design.scenarios), 1)
        steps = design.steps + points[0].lead_in() - shared
        of_a_pass, of_a_point = points[0].nanoseconds(lattice)
        levels = len(points[0].species())
        per_point: float = _SET_UP_CELL + _SET_UP_LEVEL_CELL * levels + steps * of_a_point
        census = _PACKED_CENSUS_CELL * levels if lattice.packed_census else _MAP_CENSUS_CELL
        each_row = _PACKED_SERIES_CELL * levels if lattice.packed_census else _SERIES_CELL
        if design.on_map:
            per_point += census * (design.steps - design.burn_in)
        per_point += each_row * self._largest.series_rows / levels
        per_point += _CHANGE_CELL * self._changes
        alone = trunk + (_FITTING_STEPS if design.unknowns.fitted else 0)
        per_cell = steps * of_a_pass + len(points) * per_point + alone * (of_a_pass + of_a_point)
        return self._cells * per_cell / 1e9

    def batch_megabytes(self, widest: int, runs: int, landscapes: int) -> float:
        """`runs` counts points × replicates; `widest`, the points of the largest pass."""
        largest, design = self._largest, self._design
        in_progress: float = (
            _TRAJECTORY_VALUE * largest.trajectory_values + _ROW_BYTES * largest.rows
        )
        in_progress += widest * _SERIES_ROW_IN_A_RUN * largest.series_rows
        in_progress += widest * _SNAPSHOT_CELL_IN_A_RUN * largest.snapshot_cells
        kept = _RUN_BYTES + _STORED_ROW * largest.rows + _STORED_SERIES_ROW * largest.series_rows
        kept += self._snapshot_cell * largest.snapshot_cells
        if design.model.lattice:
            in_progress += self._cells * (_LATTICE_CELL + self._scratch_cell)
            in_progress += self._cells * _LATTICE_CELL_OF_A_POINT * widest
            in_progress += widest * largest.state_bytes
            stems = math.ceil(widest / max(len(design.scenarios), 1)) + 1
            in_progress += stems * self._guide_bytes
            if shared_steps(design):  # the trunk, with its maps
                of_a_stem = largest.state_bytes + _MAP_VALUE * largest.cells * design.on_map
                in_progress += stems * (of_a_stem + self._cells * _LATTICE_CELL_OF_A_POINT)
            in_progress += self._table_bytes + self._niche_bytes
            in_progress += _FRAME_BYTES if design.scenarios else 0
            kept += _MAP_VALUE * largest.cells if design.on_map else 0
        elif design.on_map:
            in_progress += _LANDSCAPE_BUILDING_CELL * self._cells
        read = self._design_bytes + self._stored_landscapes(landscapes)
        return (read + in_progress + runs * kept) / 1e6

    def _held_landscapes(self, habitat: Habitat) -> float:
        """Of all replicates, as a reader holds them: what they repeat, only once."""
        design = self._design
        events = design.scenarios.get(habitat.scenario, [])
        starts_alike = design.on_map and not (habitat.D or habitat.lost)
        is_alike = starts_alike and not any(event.amount for event in events)
        changes = _HELD_CHANGED_CELL * min(len(events), _TURNOVERS)
        return (
            self._cells * (_HELD_LANDSCAPE_CELL + changes) * (1 if is_alike else design.replicates)
        )

    def table(self, view: str, habitats: list[Habitat], in_a_part: int) -> Cost:
        """`in_a_part` is the most landscapes that one job builds."""
        design, whole = self._design, self._whole
        runs = len(design.points) * design.replicates
        rows = {"replicates": whole.rows, "series": whole.series_rows}.get(view, 0)
        if view == "aftermath":
            rows = whole.rows * len(aftermath_offsets(design.steps))
        in_parts = 0
        if design.scenarios and view in ("series", "aftermath"):
            in_parts = rows
            # Its jobs hold a part of the table, and the bare values of one point.
            of_a_point = rows / len(design.points)
            rows = min(rows, PART_ROWS + math.ceil(of_a_point * _COURSE_VALUE / _ROW_BYTES))
        row_bytes = _ROW_BYTES + _SWEPT_VALUE_BYTES * len(design.swept)
        size: float = self._design_bytes + _RUN_BYTES * runs + row_bytes * rows
        if view == "landscapes":
            size += self._stored_landscapes(in_a_part) + sum(map(self._held_landscapes, habitats))
        if view == "snapshots":
            size += _SNAPSHOT_BYTES * whole.snapshots + self._snapshot_cell * whole.snapshot_cells
            size += _SNAPSHOT_CELL_IN_A_RUN * self._largest.snapshot_cells
        if view == "frames":
            size += _FRAME_BYTES + _PICTURE_CELL * self._cells
        if view == "maps":
            size += _MAP_VALUE * self._one_replicate.cells
        if view == "richness":
            size += _MAP_VALUE * self._cells * len(design.points)
        if view in ("maps", "richness", "snapshots"):
            size += _PICTURE_CELL * self._cells
        time = _POINT * len(design.points) + _TABLE_BYTE * size + _ROW_IN_A_PART * in_parts
        return Cost.of(time, size)
