"""Driving an automaton through a run, and keeping what the experiment asks for."""

from collections.abc import Callable, Sequence

import numpy as np

from fragweb.engine.outcome import Outcome
from fragweb.landscapes.landscape import Landscape
from fragweb.landscapes.metrics import local_density
from fragweb.models.automaton import Automaton
from fragweb.schema.design import Design
from fragweb.seeds import Seed

_SERIES_LENGTH = 1000
# Between returns to Python, which shows progress and looks for an absorbing state.
_CELL_STEPS_PER_CALL = 5_000_000
_STEPS_PER_CALL = 512


class _Recorder:
    """Sums of the censuses, and the series, snapshots and maps if they are wanted."""

    def __init__(self, design: Design, automaton: Automaton, maps: bool) -> None:
        self.automaton = automaton
        self.points = range(len(automaton.points))
        self.cells = int(automaton.landscapes[0].valid.sum())
        self.totals = np.zeros((len(self.points), len(automaton.points[0].columns())))
        self.censuses = 0
        self.every = -(-design.steps // _SERIES_LENGTH) if design.experiment.series else 0
        self.snapshot_steps = sorted(set(design.experiment.snapshots))
        self.series: list[list[object]] = [[] for _ in self.points]
        self.snapshots: list[list[np.ndarray]] = [[] for _ in self.points]
        shape = len(self.points), *automaton.state(0).shape
        self.maps = np.zeros(shape, np.float32) if maps else None

    def steps_to_next_look(self, step: int) -> int:
        to_series = [self.every - step % self.every] if self.every else []
        to_snapshots = [later - step for later in self.snapshot_steps if later > step]
        return min([_STEPS_PER_CALL, *to_series, *to_snapshots])

    def look(self, step: int) -> None:
        for point in self.points:
            if step in self.snapshot_steps:
                self.snapshots[point].append(self.automaton.state(point))
            if self.every and step % self.every == 0:
                levels = self.automaton.state(point) > 0
                self.series[point].append([(step, *self._densities(level)) for level in levels])

    def _densities(self, present: np.ndarray) -> tuple[float, float]:
        count, landscape = np.count_nonzero(present), self.automaton.landscapes[0]
        local = local_density(present, landscape.valid, landscape.wrapped) if count else np.nan
        return count / self.cells, local

    def count(self, totals: np.ndarray | int, steps: int) -> None:
        self.totals += totals
        self.censuses += steps
        if self.maps is not None and np.any(totals):
            for point in self.points:
                self.maps[point] += self.automaton.presence(point)

    def mean(self) -> np.ndarray:
        return self.totals / (max(self.censuses, 1) * self.cells)

    def outcome(self, point: int, index: int, replicate: int) -> Outcome:
        params, state = self.automaton.points[point], self.automaton.state(point)
        left = dict(zip(params.species(), (set(np.unique(level)) for level in state), strict=True))
        at_end = np.array(
            [(column.rank or 1) in left[column.species] for column in params.columns()]
        )
        occupancy = self.mean()[point]
        found = Outcome(
            index, replicate, occupancy, at_end & (occupancy > params.detection_limit())
        )
        if self.every:
            found.series = np.array(self.series[point])
        if self.snapshot_steps:
            missed = len(self.snapshot_steps) - len(self.snapshots[point])  # by stopping early
            found.snapshots = np.array(self.snapshots[point] + [state] * missed)
        if self.maps is not None:
            valid = self.automaton.landscapes[point].valid
            found.maps = np.where(valid, self.maps[point] / self.censuses, np.nan)
        return found


def simulate_points(
    design: Design,
    indices: Sequence[int],
    replicate: int,
    landscapes: Sequence[Landscape],
    maps: bool = False,
    tick: Callable[[float], object] = float,
) -> list[Outcome]:
    """One replicate of one pass. `tick` is told of progress, in points."""
    points = [design.points[index].params for index in indices]
    automaton = design.model.load()(points, landscapes, Seed(design.experiment.seed, replicate))
    recorder = _Recorder(design, automaton, maps)
    rule = automaton.stopping_rule
    burn_in = min(rule.burn_in, design.steps - 1) if rule else design.burn_in
    longest = max(_CELL_STEPS_PER_CALL // landscapes[0].habitat.size, 1)
    step, empty, unchecked = -automaton.lead_in, False, 0
    recorder.look(step)
    while step < design.steps:
        counting = step >= burn_in
        phase_end = design.steps if counting else burn_in
        span = min(recorder.steps_to_next_look(step), phase_end - step, longest)
        if counting and (rule or (maps and not empty)):
            span = 1
        totals = 0 if empty else automaton.advance(span, counting)
        step, unchecked = step + span, unchecked + span
        if counting:
            recorder.count(totals, span)
        recorder.look(step)
        tick(len(indices) * span / (design.steps + automaton.lead_in))
        if counting and rule and rule.is_met(recorder.mean()):
            tick(len(indices) * (design.steps - step) / design.steps)
            break
        if unchecked >= 64 and automaton.absorbing:
            empty, unchecked = empty or automaton.is_empty(), 0
    return [recorder.outcome(point, index, replicate) for point, index in enumerate(indices)]
