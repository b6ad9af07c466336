"""Running a lattice: driving its automaton, and recording what the experiment keeps."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fragweb.experiment.design import Design, restore_design
from fragweb.experiment.draws import draw
from fragweb.experiment.outcome import (
    Outcome,
    by_species,
    frame_steps,
    is_filmed,
    outcome_table,
    stride_of,
)
from fragweb.experiment.passes import passes_by_replicate
from fragweb.experiment.unknowns import first_event
from fragweb.experiment.volume import aftermath_offsets
from fragweb.keys.events import last_step
from fragweb.keys.unknowns import short
from fragweb.sim.landscapes import Habitat
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models.automaton import Automaton
from fragweb.sim.seeds import Seed
from fragweb.store.job import Job
from fragweb.store.rows import habitat_of, read_landscape, read_map

_Take = Callable[[int], np.ndarray]  # from a point

# Between returns to Python, which shows progress and looks for an absorbing state.
_CELL_STEPS_PER_CALL = 5_000_000
_STEPS_PER_CALL = 512
_STEPS_PER_EMPTINESS_CHECK = 64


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

    def look(self, step: int, take: _Take) -> None:
        if self._steps and self._steps[-1] == step:
            for point in self._due.pop(self._steps.pop()):
                self.taken[point].append(take(point))

    def finish(self, take: _Take) -> None:
        """A run that stopped early shows its last state at the steps that it did not reach."""
        while self._steps:
            self.look(self._steps[-1], take)


class _Recorder:
    """Collects what the experiment keeps of one pass as it runs."""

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
        # Observations are of the second half of the steps before any event, or else of the mean.
        event = first_event(design.experiment) if indices[0] == 0 else None
        self.today = range(event // 2, event) if event else range(0)
        self._held_today = np.zeros(self._totals.shape[1])
        self._suitable: np.ndarray | None = None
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
        due = [each for watch in watches for each in watch.next_steps()]
        due += [end for end in (self.today.start, self.today.stop) if self.today and end > step]
        return min([at_most, *(each - step for each in due)])

    def look(self, step: int) -> None:
        """Keep what is due at `step`.

        A step's events come after its census, and only the aftermath sees them at once.
        """
        self._step = step
        if self.today and step == self.today.stop:
            self._suitable = self._automaton.suitable_cells(0)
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
        """A point's picture, [row, column], in the codes of `outcome.NO_HABITAT` and so on."""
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

    def count_today(self, totals: np.ndarray) -> None:
        self._held_today += totals[0] / len(self.today)

    def _held(self) -> np.ndarray:
        """The share that each species of the first point holds today, of the cells that suit it."""
        cells, suitable = self._held_today, self._suitable
        if suitable is None:
            cells, suitable = self.mean()[0] * self._cells, self._automaton.suitable_cells(0)
        return by_species(self._automaton.points[0], cells) / np.maximum(suitable, 1)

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
        if found.point == 0:
            found.held = self._held()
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


def simulate_points(
    design: Design,
    indices: Sequence[int],
    replicate: int,
    landscapes: Sequence[Landscape],
    maps: bool = False,
    tick: Callable[[float], object] = float,
) -> list[Outcome]:
    """The outcome of each point of one pass, in one replicate.

    `landscapes` has one for each of `indices`. `tick` is told of progress, in points.
    """
    points = [design.points[index].params for index in indices]
    automaton = design.model.load()(points, landscapes, Seed(design.experiment.seed, replicate))
    recorder = _Recorder(design, automaton, indices, replicate, maps)
    rule = automaton.stopping_rule
    burn_in = min(rule.burn_in, design.steps - 1) if rule else design.burn_in
    affordable = _CELL_STEPS_PER_CALL // landscapes[0].habitat.size
    longest = min(max(affordable, 1), _STEPS_PER_CALL)
    progress_per_step = len(indices) / (design.steps + automaton.lead_in)

    step = last_check = -automaton.lead_in
    empty = False
    recorder.look(step)
    while step < design.steps:
        counting = step >= burn_in
        phase_end = design.steps if counting else burn_in
        span = recorder.steps_to_next_look(step, at_most=min(phase_end - step, longest))
        needs_each_census = rule or (maps and not empty)
        if counting and needs_each_census:
            span = 1
        is_today = step in recorder.today
        totals = 0 if empty else automaton.advance(span, counting or is_today)
        if is_today and isinstance(totals, np.ndarray):
            recorder.count_today(totals)
        step += span
        if counting:
            recorder.count(totals, span)
        recorder.look(step)
        tick(progress_per_step * span)
        if counting and rule and rule.is_met(recorder.mean()):
            tick(progress_per_step * (design.steps - step))
            break
        if automaton.absorbing and not empty and step - last_check >= _STEPS_PER_EMPTINESS_CHECK:
            empty = automaton.is_empty() and not any(each.changes for each in automaton.landscapes)
            last_check = step
    return recorder.outcomes()


def simulate_replicate(
    design: Design,
    groups: Iterable[Sequence[int]],
    replicate: int,
    landscapes_of: Callable[[list[Habitat]], list[Landscape]],
    maps: bool = False,
    tick: Callable[[float], object] = float,
) -> Iterator[Outcome]:
    """The outcomes of some passes of one replicate, at the rates that it draws and fits."""
    values, targets = draw(design, replicate)
    drawn = design.with_rates(values) if values else design
    fits = []
    if targets:
        first = drawn.points[0]
        today = replace(landscapes_of([first.habitat])[0], changes=())
        seed = Seed(design.experiment.seed, replicate, trial="fitting")
        solved = design.model.load()([first.params], [today], seed).fit(targets)
        fits = [fit._replace(c=short(fit.c)) for fit in solved]
        rates = zip(design.unknowns.fitted_keys, fits, strict=True)
        drawn = design.with_rates(values | {key: fit.c for key, fit in rates})
    for indices in groups:
        landscapes = landscapes_of([design.points[index].habitat for index in indices])
        for outcome in simulate_points(drawn, indices, replicate, landscapes, maps, tick):
            outcome.fitted = json.dumps(fits) if fits else None
            yield outcome


def _outcomes(job: Job) -> Iterator[Outcome]:
    design = restore_design(job.spec["experiment"])
    habitat_map = next(map(read_map, job.read_all("maps/")), None)
    rows = {
        (habitat_of(row), row.replicate): row
        for table in job.read_all("landscapes/")
        for row in table.itertuples()
    }

    def stored(replicate: int, habitats: list[Habitat]) -> list[Landscape]:
        built = {
            each: read_landscape(rows[each, replicate], habitat_map, design.landscape.wrapped)
            for each in set(habitats)
        }
        return [built[each] for each in habitats]

    for replicate, groups in passes_by_replicate(design, job.spec["cells"], job.spec["runs"]):
        landscapes_of = partial(stored, replicate)
        yield from simulate_replicate(design, groups, replicate, landscapes_of, design.on_map)


def simulate(job: Job) -> None:
    """The job: simulate a batch of runs, and write a row for each outcome."""
    job.write_table(outcome_table(_outcomes(job)))
