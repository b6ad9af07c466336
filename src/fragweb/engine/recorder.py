"""What a run keeps: sums of the censuses, and the series, snapshots and maps that are wanted."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fragweb.engine.outcome import Outcome
from fragweb.models.automaton import Automaton
from fragweb.scenarios.spec import last_step
from fragweb.schema.design import Design
from fragweb.schema.frames import frame_steps, is_filmed, stride_of
from fragweb.schema.volume import aftermath_offsets

Take = Callable[[int], np.ndarray]  # from a point


class _Watch:
    """Takes something of some points, each at steps of its own.

    It keeps no `take`: a cycle with the recorder would hold each run's lattices after its end.
    """

    def __init__(self) -> None:
        self._due: dict[int, list[int]] = defaultdict(list)
        self._steps: list[int] = []  # those still to come, the next one last
        self.taken: dict[int, list[np.ndarray]] = defaultdict(list)

    def plan(self, point: int, steps: Iterable[int]) -> None:
        for step in steps:
            self._due[step].append(point)
        self._steps = sorted(self._due, reverse=True)

    def next_steps(self) -> list[int]:
        return self._steps[-1:]

    def look(self, step: int, take: Take) -> None:
        if self._steps and self._steps[-1] == step:
            for point in self._due.pop(self._steps.pop()):
                self.taken[point].append(take(point))

    def finish(self, take: Take) -> None:
        """A run that stopped early shows its last state at the steps that it did not reach."""
        while self._steps:
            self.look(self._steps[-1], take)


class Recorder:
    def __init__(
        self,
        design: Design,
        automaton: Automaton,
        indices: Sequence[int],
        replicate: int,
        maps: bool,
    ) -> None:
        self._automaton = automaton
        self._indices = indices
        self._replicate = replicate
        self._points = range(len(automaton.points))
        self._cells = int(automaton.landscapes[0].valid.sum())
        self._totals = np.zeros((len(self._points), automaton.points[0].column_count()))
        self._censuses = 0
        self._step = 0
        levels = len(automaton.points[0].species())
        self._kept = design.kept(automaton.landscapes[0].valid.size)
        self._interval = self._kept.series_interval(levels) if design.experiment.series else 0
        self._series: list[list[np.ndarray]] = [[] for _ in self._points]
        self._maps_by_level = self._kept.maps_by_level(levels)
        self._snapshots_by_level = self._kept.snapshots_by_level(levels)
        self._tallies = [
            automaton.new_tally(point, design.steps, self._maps_by_level)
            for point in (self._points if maps else ())
        ]
        self._snapshots = _Watch()
        self._aftermath = _Watch()
        self._frames = _Watch()
        for point in self._points:
            self._snapshots.plan(point, set(design.experiment.snapshots))
            if design.scenarios and design.experiment.series:
                self._watch_scenario(design, point)

    def _watch_scenario(self, design: Design, point: int) -> None:
        index = self._indices[point]
        last = last_step(design.scenarios[design.points[index].habitat.scenario]) or 0
        offsets = aftermath_offsets(design.steps - last)
        self._aftermath.plan(point, [last + offset for offset in offsets])
        if is_filmed(design, index, self._replicate):
            self._frames.plan(point, frame_steps(design))

    def steps_to_next_look(self, step: int, at_most: int) -> int:
        if self._interval:
            at_most = min(at_most, self._interval - step % self._interval)
        watches = self._snapshots, self._aftermath, self._frames
        return min([at_most, *(due - step for watch in watches for due in watch.next_steps())])

    def look(self, step: int) -> None:
        """A step's events come after its census, and only the aftermath sees them at once."""
        self._step = step
        self._snapshots.look(step, self._snapshot)
        self._frames.look(step, self._frame)
        if self._interval and step % self._interval == 0:
            for point in self._points:
                self._series[point].append(self._densities(point))
        if step in self._aftermath.next_steps():
            self._automaton.make_due_changes()
            self._aftermath.look(step, lambda point: self._densities(point)[:, :2])

    def _densities(self, point: int) -> np.ndarray:
        densities = self._automaton.densities(point)
        return np.column_stack([np.full(len(densities), self._step), densities])

    def _snapshot(self, point: int) -> np.ndarray:
        if self._snapshots_by_level:
            return self._automaton.state(point)
        return self._automaton.richness(point)[None]

    def _frame(self, point: int) -> np.ndarray:
        """In the codes of `schema.frames`."""
        habitat = self._automaton.landscapes[point].habitat
        shown = (slice(None, None, stride_of(habitat.shape)),) * 2
        if self._kept.richness:
            occupants = self._automaton.richness(point)[shown]
        else:
            present = self._automaton.state(point)[:, *shown] > 0
            occupants = (present * np.arange(1, len(present) + 1)[:, None, None]).max(axis=0)
        return (habitat[shown] + occupants).astype(np.uint16)

    def count(self, totals: np.ndarray | int, steps: int) -> None:
        self._totals += totals
        self._censuses += steps
        if self._tallies and np.any(totals):
            for tally in self._tallies:
                tally.add()

    def mean(self) -> np.ndarray:
        return self._totals / (max(self._censuses, 1) * self._cells)

    def outcomes(self) -> list[Outcome]:
        self._snapshots.finish(self._snapshot)
        return [self._outcome(point) for point in self._points]

    def _outcome(self, point: int) -> Outcome:
        params = self._automaton.points[point]
        occupancy = self.mean()[point]
        persists = self._automaton.survivors(point) & (occupancy > params.detection_limit())
        found = Outcome(self._indices[point], self._replicate, occupancy, persists)
        if extinctions := self._automaton.extinctions(point):
            found.extinct_at, found.lost_all_prey = extinctions
        if self._interval:
            found.series = np.array(self._series[point])
        watches = {
            "snapshots": self._snapshots,
            "aftermath": self._aftermath,
            "frames": self._frames,
        }
        for name, watch in watches.items():
            if point in watch.taken:
                setattr(found, name, np.array(watch.taken.pop(point)))
        if self._tallies:
            valid = self._automaton.landscapes[point].valid
            sums = self._tallies[point].sums()
            if self._maps_by_level:
                found.maps = np.where(valid, sums / self._censuses, np.nan)
            if self._kept.richness:
                found.richness = np.where(valid, sums.sum(axis=0) / self._censuses, np.nan)
        return found
