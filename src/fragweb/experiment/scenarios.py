"""What scenarios need: events that fit the run and the map, and a point for each."""

from collections.abc import Sequence

from fragweb.errors import FragwebError
from fragweb.experiment.points import (
    Point,
)
from fragweb.keys.events import Event, Scenarios, each_event, last_step
from fragweb.messages import join
from fragweb.sim.models import Model

SCENARIO = "scenario"  # its column
_MAX_CHANGES = 100_000  # in one scenario; each step of an `over` is one


def check_events(scenarios: Scenarios, model: Model, steps: int, where: str) -> None:
    where = join(where, "scenarios")
    if scenarios and not model.lattice:
        raise FragwebError(f"{where}: {model.name} has no cells to change; use a lattice model")
    for key, event in each_event(scenarios):
        if event.steps[-1] >= steps:
            ends = f" with over = {event.over} ends at {event.steps[-1]}" if event.over > 1 else ""
            raise FragwebError(
                f"{join(where, key, 'step')} = {event.step}{ends}: outside the run; "
                f"allowed: below steps = {steps}"
            )
    for name, events in scenarios.items():
        if (count := sum(event.over for event in events)) > _MAX_CHANGES:
            raise FragwebError(
                f"{join(where, name)} changes the landscape {count:,} times, counting each step "
                f"of over; allowed: at most {_MAX_CHANGES:,}"
            )


def _needing_a_scale(event: Event) -> str | None:
    if event.buffer:
        return "buffer"
    return event.action if event.amount and event.amount.unit == "ha" else None


def check_event_scale(
    scenarios: Scenarios, cell: Sequence[float] | None, if_none: str, where: str
) -> None:
    for name, event in each_event(scenarios):
        if cell is None and (key := _needing_a_scale(event)):
            raise FragwebError(
                f"{join(where, 'scenarios', name, key)} = {getattr(event, key)}: {if_none}"
            )


def check_events_without_map(scenarios: Scenarios, where: str) -> None:
    check_event_scale(scenarios, None, "a generated landscape has no scale; give a map", where)
    for name, event in each_event(scenarios):
        for key in ("map", "classes"):
            if getattr(event, key) is not None:
                raise FragwebError(
                    f"{join(where, 'scenarios', name, key)}: a generated landscape has no "
                    "classes; this needs landscape: {kind: raster}"
                )


def crossed(points: list[Point], scenarios: Scenarios, on_map: bool, where: str) -> list[Point]:
    """Each point under each scenario, the baseline first."""
    if not scenarios:
        return points
    if setting := next(filter(None, (point.params.ends_early() for point in points)), None):
        raise FragwebError(
            f"{join(where, 'scenarios')}: with {setting} a run may end before its events; "
            "leave that out"
        )
    return [
        point._replace(
            swept=point.swept | {SCENARIO: name},
            habitat=point.habitat._replace(
                scenario=name,
                onset=point.params.loss_onset(),
                was_whole=not on_map and point.s == 1,
            ),
        )
        for point in points
        for name in scenarios
    ]


def burn_in_warnings(scenarios: Scenarios, burn_in: int) -> list[str]:
    return [
        f"scenario {name}: its last event, at step {last:,}, comes after burn_in = {burn_in:,}, so "
        "mean and shift mix the steps before and after it. To compare the ends, raise burn_in"
        for name, events in scenarios.items()
        if (last := last_step(events)) is not None and last > burn_in
    ]
