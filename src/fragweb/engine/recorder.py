"""What a run keeps: sums of the censuses, and the series, snapshots and maps that are wanted."""

from collections import deque

import numpy as np

from fragweb.engine.outcome import Outcome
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
        levels = len(automaton.points[0].species())
        interval = series_interval(design.steps, levels)
        self._interval = interval if design.experiment.series else 0
        self._series: list[list[np.ndarray]] = [[] for _ in self._points]
        self._snapshots_due = deque(sorted(set(design.experiment.snapshots)))
        self._snapshots: list[list[np.ndarray]] = [[] for _ in self._points]
        self._kept = design.kept(automaton.landscapes[0].valid.size)
        self._maps_by_level = self._kept.maps_by_level(levels)
        self._snapshots_by_level = self._kept.snapshots_by_level(levels)
        self._tallies = [
            automaton.new_tally(point, design.steps, self._maps_by_level)
            for point in (self._points if maps else ())
        ]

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
                self._snapshots[point].append(self._snapshot(point))
        if self._interval and step % self._interval == 0:
            for point in self._points:
                densities = self._automaton.densities(point)
                self._series[point].append(np.insert(densities, 0, step, axis=1))

    def _snapshot(self, point: int) -> np.ndarray:
        if self._snapshots_by_level:
            return self._automaton.state(point)
        return self._automaton.richness(point)[None]

    def count(self, totals: np.ndarray | int, steps: int) -> None:
        self._totals += totals
        self._censuses += steps
        if self._tallies and np.any(totals):
            for tally in self._tallies:
                tally.add()

    def mean(self) -> np.ndarray:
        return self._totals / (max(self._censuses, 1) * self._cells)

    def outcome(self, point: int, index: int, replicate: int) -> Outcome:
        params = self._automaton.points[point]
        occupancy = self.mean()[point]
        persists = self._automaton.survivors(point) & (occupancy > params.detection_limit())
        found = Outcome(index, replicate, occupancy, persists)
        if extinctions := self._automaton.extinctions(point):
            found.extinct_at, found.lost_all_prey = extinctions
        if self._interval:
            found.series = np.array(self._series[point])
        # A run that stopped early shows its last state at the steps that it did not reach.
        not_reached = [self._snapshot(point) for _ in self._snapshots_due]
        if snapshots := self._snapshots[point] + not_reached:
            found.snapshots = np.array(snapshots)
        if self._tallies:
            valid = self._automaton.landscapes[point].valid
            sums = self._tallies[point].sums()
            if self._maps_by_level:
                found.maps = np.where(valid, sums / self._censuses, np.nan)
            if self._kept.richness:
                found.richness = np.where(valid, sums.sum(axis=0) / self._censuses, np.nan)
        return found
