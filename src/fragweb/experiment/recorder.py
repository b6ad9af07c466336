"""Recording what the experiment keeps of a pass, as it runs."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fragweb.experiment.design import Design
from fragweb.experiment.outcome import Outcome, by_species, frame_steps, is_filmed, stride_of
from fragweb.experiment.unknowns import first_event
from fragweb.experiment.volume import aftermath_offsets
from fragweb.keys.events import last_step
from fragweb.sim.models.automaton import Automaton

_Take = Callable[[int], np.ndarray]  # from a point


class _Watch:
    """Takes something of some points, each at steps of its own.

    It keeps no `take`: a cycle with the recorder would hold each run's lattices after its end.
    """

    def __init__(self) -> None:
        self._due: dict[int, list[int]] = defaultdict(list)
        self._steps: list[int] = []  # those still to come, the next one last
        self.taken: dict[int, dict[int, np.ndarray]] = defaultdict(dict)  # by point and step

    def plan(self, point: int, steps: Iterable[int]) -> None:
        for step in steps:
            self._due[step].append(point)
        self._steps = sorted(self._due, reverse=True)

    def next_steps(self) -> list[int]:
        return self._steps[-1:]

    def look(self, step: int, take: _Take) -> None:
        if self._steps and self._steps[-1] == step:
            for point in self._due.pop(self._steps.pop()):
                self.taken[point][step] = take(point)

    def take_over(self, trunk: "_Watch", origins: Sequence[int], step: int) -> None:
        """Take from the trunk what was due before `step`."""
        while self._steps and self._steps[-1] < step:
            due = self._steps.pop()
            for point in self._due.pop(due):
                self.taken[point][due] = trunk.taken[origins[point]][due]

    def finish(self, take: _Take) -> None:
        """A run that stopped early shows its last state at the steps that it did not reach."""
        while self._steps:
            self.look(self._steps[-1], take)


def _with_steps(steps: list[int], densities: list[np.ndarray]) -> np.ndarray:
    """The densities as `[time, group, (step, measures)]`."""
    return np.insert(densities, 0, np.array(steps)[:, None], axis=2)


class Recorder:
    """Collects what the experiment keeps of one pass as it runs."""

    def __init__(
        self,
        design: Design,
        automaton: Automaton,
        indices: Sequence[int],
        replicate: int,
        maps: bool,
        is_trunk: bool = False,
    ) -> None:
        """A trunk's points stand for all their scenarios, until the first event."""
        self.automaton = automaton
        self._indices = indices
        self._replicate = replicate
        self._points = range(len(indices))  # the automaton may have guides after them
        self._cells = int(automaton.landscapes[0].valid.sum())
        self._totals = np.zeros((len(self._points), automaton.points[0].column_count()))
        self._censuses = 0
        # Observations are of the second half of the steps before any event, or else of the mean.
        event = first_event(design.experiment) if indices[0] == 0 else None
        self.today = range(event // 2, event) if event else range(0)
        self._held_today = np.zeros(self._totals.shape[1])
        self._suitable: np.ndarray | None = None
        levels = len(automaton.points[0].species())
        self._kept = design.kept(automaton.landscapes[0].valid.size)
        self._interval = self._kept.series_interval(levels) if design.experiment.series else 0
        self._series: list[list[np.ndarray]] = [[] for _ in self._points]
        self._series_steps: list[int] = []
        self._maps_by_level = self._kept.maps_by_level(levels)
        self._snapshots_by_level = self._kept.snapshots_by_level(levels)
        self._tallies = [
            automaton.new_tally(point, design.steps, self._maps_by_level)
            for point in (self._points if maps else ())
        ]
        self._earlier_sums: list[np.ndarray] = []  # the trunk's, by point
        self._snapshots = _Watch()
        self._aftermath = _Watch()
        self._frames = _Watch()
        for point in self._points:
            self._snapshots.plan(point, set(design.experiment.snapshots))
            if design.scenarios and design.experiment.series:
                self._watch_scenario(design, point, is_trunk)

    def _watch_scenario(self, design: Design, point: int, is_trunk: bool) -> None:
        index = self._indices[point]
        events = design.scenarios[design.points[index].habitat.scenario]
        last = 0 if is_trunk else last_step(events) or 0
        offsets = aftermath_offsets(design.steps - last)
        self._aftermath.plan(point, [last + offset for offset in offsets])
        if is_filmed(design, index, self._replicate):
            self._frames.plan(point, frame_steps(design))

    def take_over(self, trunk: "Recorder", origins: Sequence[int]) -> None:
        """Go on from where the trunk stopped, each point from its origin there."""
        self.automaton.take_over(trunk.automaton, origins)
        origins = origins[: len(self._points)]
        step = self.automaton.steps_done - self.automaton.lead_in
        self._totals = trunk._totals[list(origins)]
        self._censuses, self._held_today = trunk._censuses, trunk._held_today
        self._series = [list(trunk._series[origin]) for origin in origins]
        self._series_steps = list(trunk._series_steps)
        if trunk._censuses and self._tallies:
            sums = [tally.sums() for tally in trunk._tallies]
            self._earlier_sums = [sums[origin] for origin in origins]
        self._snapshots.take_over(trunk._snapshots, origins, step)
        self._aftermath.take_over(trunk._aftermath, origins, step)
        self._frames.take_over(trunk._frames, origins, step)

    def steps_to_next_look(self, step: int, at_most: int) -> int:
        if self._interval:
            at_most = min(at_most, self._interval - step % self._interval)
        watches = self._snapshots, self._aftermath, self._frames
        due = [each for watch in watches for each in watch.next_steps()]
        due += [end for end in (self.today.start, self.today.stop) if self.today and end > step]
        return min([at_most, *(each - step for each in due)])

    def look(self, step: int) -> None:
        """Keep what is due at `step`.

        A step's events come after its census, and only the aftermath sees them at once.
        """
        if self.today and step == self.today.stop:
            self._suitable = self.automaton.suitable_cells(0)
        self._snapshots.look(step, self._snapshot)
        self._frames.look(step, self._frame)
        if self._interval and step % self._interval == 0:
            self._series_steps.append(step)
            for point in self._points:
                self._series[point].append(self.automaton.densities(point))
        if step in self._aftermath.next_steps():
            self.automaton.make_due_changes()
            self._aftermath.look(step, lambda point: self.automaton.densities(point)[:, :1])

    def _snapshot(self, point: int) -> np.ndarray:
        if self._snapshots_by_level:
            return self.automaton.state(point)
        return self.automaton.richness(point)[None]

    def _frame(self, point: int) -> np.ndarray:
        """A point's picture, [row, column], in the codes of `outcome.NO_HABITAT` and so on."""
        habitat = self.automaton.landscapes[point].habitat
        shown = (slice(None, None, stride_of(habitat.shape)),) * 2
        if self._kept.richness:
            occupants = self.automaton.richness(point)[shown]
        else:
            present = self.automaton.state(point)[:, *shown] > 0
            occupants = (present * np.arange(1, len(present) + 1)[:, None, None]).max(axis=0)
        return (habitat[shown] + occupants).astype(np.uint16)

    def count(self, totals: np.ndarray | int, steps: int) -> None:
        self._totals += totals[: len(self._points)] if isinstance(totals, np.ndarray) else totals
        self._censuses += steps
        if self._tallies and np.any(totals):
            for tally in self._tallies:
                tally.add()

    def count_today(self, totals: np.ndarray) -> None:
        self._held_today += totals[0]

    def _held(self) -> np.ndarray:
        """The share that each species of the first point holds today, of the cells that suit it."""
        if self._suitable is None:
            cells, suitable = self.mean()[0] * self._cells, self.automaton.suitable_cells(0)
        else:
            cells, suitable = self._held_today / len(self.today), self._suitable
        return by_species(self.automaton.points[0], cells) / np.maximum(suitable, 1)

    def mean(self) -> np.ndarray:
        return self._totals / (max(self._censuses, 1) * self._cells)

    def outcomes(self) -> list[Outcome]:
        self._snapshots.finish(self._snapshot)
        return [self._outcome(point) for point in self._points]

    def _outcome(self, point: int) -> Outcome:
        params = self.automaton.points[point]
        occupancy = self.mean()[point]
        persists = self.automaton.survivors(point) & (occupancy > params.detection_limit())
        found = Outcome(self._indices[point], self._replicate, occupancy, persists)
        if found.point == 0:
            found.held = self._held()
        if extinctions := self.automaton.extinctions(point):
            found.extinct_at, found.lost_all_prey = extinctions
        if self._interval:
            found.series = _with_steps(self._series_steps, self._series[point])
        if taken := self._aftermath.taken.pop(point, None):
            found.aftermath = _with_steps(list(taken), list(taken.values()))
        for name, watch in (("snapshots", self._snapshots), ("frames", self._frames)):
            if taken := watch.taken.pop(point, None):
                setattr(found, name, np.array(list(taken.values())))
        if self._tallies:
            sums = self._tallies[point].sums()  # changed in place, since a map can be large
            if self._earlier_sums:
                sums += self._earlier_sums[point]
            sums[:, ~self.automaton.landscapes[point].valid] = np.nan
            if self._kept.richness:
                found.richness = sums.sum(axis=0) / self._censuses
            if self._maps_by_level:
                found.maps = np.divide(sums, self._censuses, out=sums)
        return found
