"""What a run keeps: sums of the censuses, and the series, snapshots and maps that are wanted."""

from collections import deque

import numpy as np

from fragweb.engine.outcome import Outcome
from fragweb.landscapes.metrics import local_density
from fragweb.models.automaton import Automaton
from fragweb.schema.design import Design
from fragweb.schema.volume import series_interval


class Recorder:
    def __init__(self, design: Design, automaton: Automaton, maps: bool) -> None:
        self._automaton = automaton
        self._points = range(len(automaton.points))
        self._cells = int(automaton.landscapes[0].valid.sum())
        self._totals = np.zeros((len(self._points), automaton.points[0].column_count()))
        self._censuses = 0
        self._interval = series_interval(design.steps) if design.experiment.series else 0
        self._series: list[list[np.ndarray]] = [[] for _ in self._points]
        self._snapshots_due = deque(sorted(set(design.experiment.snapshots)))
        self._snapshots: list[list[np.ndarray]] = [[] for _ in self._points]
        shape = (len(self._points), *automaton.state(0).shape)
        self._maps = np.zeros(shape, np.float32) if maps else None

    def steps_to_next_look(self, step: int, at_most: int) -> int:
        if self._interval:
            at_most = min(at_most, self._interval - step % self._interval)
        if self._snapshots_due:
            at_most = min(at_most, self._snapshots_due[0] - step)
        return at_most

    def look(self, step: int) -> None:
        if self._snapshots_due and self._snapshots_due[0] == step:
            self._snapshots_due.popleft()
            for point in self._points:
                self._snapshots[point].append(self._automaton.state(point))
        if self._interval and step % self._interval == 0:
            for point in self._points:
                levels = self._automaton.state(point) > 0
                row = [(step, *self._densities(level)) for level in levels]
                self._series[point].append(np.array(row))

    def _densities(self, present: np.ndarray) -> tuple[float, float]:
        count = np.count_nonzero(present)
        if count == 0:
            return 0.0, np.nan
        landscape = self._automaton.landscapes[0]
        return count / self._cells, local_density(present, landscape.valid, landscape.wrapped)

    def count(self, totals: np.ndarray | int, steps: int) -> None:
        self._totals += totals
        self._censuses += steps
        if self._maps is not None and np.any(totals):
            for point in self._points:
                self._maps[point] += self._automaton.presence(point)

    def mean(self) -> np.ndarray:
        return self._totals / (max(self._censuses, 1) * self._cells)

    def outcome(self, point: int, index: int, replicate: int) -> Outcome:
        params = self._automaton.points[point]
        state = self._automaton.state(point)
        ranks_left = dict(zip(params.species(), map(set, map(np.unique, state)), strict=True))
        at_end = [(column.rank or 1) in ranks_left[column.species] for column in params.columns()]
        occupancy = self.mean()[point]
        persists = np.array(at_end) & (occupancy > params.detection_limit())
        found = Outcome(index, replicate, occupancy, persists)
        if self._interval:
            found.series = np.array(self._series[point])
        # A run that stopped early shows its last state at the steps that it did not reach.
        if snapshots := self._snapshots[point] + [state] * len(self._snapshots_due):
            found.snapshots = np.array(snapshots)
        if self._maps is not None:
            valid = self._automaton.landscapes[point].valid
            found.maps = np.where(valid, self._maps[point] / self._censuses, np.nan)
        return found
