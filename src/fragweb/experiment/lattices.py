"""Running a lattice: driving its automaton through each pass of a replicate.

Scenarios are alike until the first event. So that part is run once, as a trunk with one point for
each setting, and the passes branch from it.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fragweb.experiment.design import Design, restore_design
from fragweb.experiment.draws import draw
from fragweb.experiment.outcome import Outcome, outcome_table
from fragweb.experiment.passes import passes_by_replicate, shared_steps
from fragweb.experiment.recorder import Recorder
from fragweb.keys.unknowns import short
from fragweb.sim.landscapes import Habitat
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models.automaton import Automaton
from fragweb.sim.seeds import Seed
from fragweb.store.job import Job
from fragweb.store.rows import habitat_of, read_landscape, read_map

# Between returns to Python, which shows progress and looks for an absorbing state.
_CELL_STEPS_PER_CALL = 5_000_000
_STEPS_PER_CALL = 512
_STEPS_PER_EMPTINESS_CHECK = 64


def _run(
    design: Design, recorder: Recorder, stop: int, maps: bool, tick: Callable[[int], object]
) -> int:
    """Run on to `stop`, and return the step reached. `tick` is told of the steps taken."""
    automaton = recorder.automaton
    rule = automaton.stopping_rule
    burn_in = min(rule.burn_in, design.steps - 1) if rule else design.burn_in
    affordable = _CELL_STEPS_PER_CALL // automaton.landscapes[0].habitat.size
    longest = min(max(affordable, 1), _STEPS_PER_CALL)
    may_rest = automaton.absorbing and stop == design.steps  # a trunk must keep drawing

    step = last_check = automaton.steps_done - automaton.lead_in
    empty = False
    while step < stop:
        recorder.look(step)
        counting = step >= burn_in
        phase_end = stop if counting else min(burn_in, stop)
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
        tick(span)
        if counting and rule and rule.is_met(recorder.mean()):
            tick(stop - step)
            break
        if may_rest and not empty and step - last_check >= _STEPS_PER_EMPTINESS_CHECK:
            empty = automaton.is_empty() and not any(each.changes for each in automaton.landscapes)
            last_check = step
    return step


def simulate_points(
    design: Design,
    indices: Sequence[int],
    replicate: int,
    landscapes: Sequence[Landscape],
    maps: bool = False,
    tick: Callable[[float], object] = float,
    trunks: dict[tuple[int, ...], Recorder] | None = None,
) -> list[Outcome]:
    """The outcome of each point of one pass, in one replicate.

    `landscapes` has one for each of `indices`. `tick` is told of progress, in points. `trunks`
    keeps the replicate's last trunk for its next pass; without it, every point runs from the start.
    """

    def new_automaton(own: Sequence[int], land: Sequence[Landscape]) -> Automaton:
        points = [design.points[index].params for index in own]
        return design.model.load()(points, land, Seed(design.experiment.seed, replicate))

    def progress(steps: int) -> None:
        tick(steps * len(indices) / (design.steps + automaton.lead_in))

    settings = [index - index % max(len(design.scenarios), 1) for index in indices]
    today = {s: replace(each, changes=()) for s, each in zip(settings, landscapes, strict=True)}
    if design.is_guided:
        # A plan with no events is its setting's guide. Else one runs beside them, unrecorded.
        guides = {s: n for n, s in enumerate(settings) if not landscapes[n].changes}
        added = [setting for setting in today if setting not in guides]
        guides |= {setting: n for n, setting in enumerate(added, len(indices))}
        settings += added
        automaton = new_automaton([*indices, *added], [*landscapes, *(today[s] for s in added)])
        automaton.follow_guides([guides[setting] for setting in settings])
    else:
        automaton = new_automaton(indices, landscapes)
    recorder = Recorder(design, automaton, indices, replicate, maps)
    if trunks is not None and (shared := shared_steps(design)):
        stems = tuple(today)
        if stems in trunks:
            progress(shared + automaton.lead_in)
        else:
            trunks.clear()
            trunk = new_automaton(stems, list(today.values()))
            trunks[stems] = Recorder(design, trunk, stems, replicate, maps, is_trunk=True)
            _run(design, trunks[stems], shared, maps, progress)
        recorder.take_over(trunks[stems], list(map(stems.index, settings)))
    recorder.look(_run(design, recorder, design.steps, maps, progress))
    return recorder.outcomes()


def simulate_replicate(
    design: Design,
    groups: Iterable[Sequence[int]],
    replicate: int,
    landscapes_of: Callable[[list[Habitat]], list[Landscape]],
    maps: bool = False,
    tick: Callable[[float], object] = float,
    share: bool = True,
) -> Iterator[Outcome]:
    """The outcomes of some passes of one replicate, at the rates that it draws and fits.

    Whether scenarios `share` the steps before the first event changes only the time taken.
    """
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
    trunks: dict[tuple[int, ...], Recorder] | None = {} if share else None
    for indices in groups:
        landscapes = landscapes_of([design.points[index].habitat for index in indices])
        for outcome in simulate_points(drawn, indices, replicate, landscapes, maps, tick, trunks):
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

    maps = job.spec.get("maps", design.on_map)
    for replicate, groups in passes_by_replicate(design, job.spec["cells"], job.spec["runs"]):
        landscapes_of = partial(stored, replicate)
        yield from simulate_replicate(design, groups, replicate, landscapes_of, maps)


def simulate(job: Job) -> None:
    """The job: simulate a batch of runs, and write a row for each outcome."""
    job.write_table(outcome_table(_outcomes(job)))
