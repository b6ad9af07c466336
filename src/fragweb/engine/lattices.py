"""Driving an automaton through a run."""

from collections.abc import Callable, Sequence

from fragweb.engine.outcome import Outcome
from fragweb.engine.recorder import Recorder
from fragweb.landscapes.landscape import Landscape
from fragweb.schema.design import Design
from fragweb.seeds import Seed

# Between returns to Python, which shows progress and looks for an absorbing state.
_CELL_STEPS_PER_CALL = 5_000_000
_STEPS_PER_CALL = 512
_STEPS_PER_EMPTINESS_CHECK = 64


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
    recorder = Recorder(design, automaton, indices, replicate, maps)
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
        totals = 0 if empty else automaton.advance(span, counting)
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
