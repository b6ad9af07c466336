"""What goes wrong in a plan that only its course shows, found before anything is simulated."""

from collections.abc import Iterator, Mapping

from fragweb.experiment.design import Design
from fragweb.experiment.landscapes import Builder
from fragweb.keys.events import BEST, Event, needs_rehearsal
from fragweb.sim.landscapes.events import Timeline
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.sim.landscapes.homes import Home, introduced_cells, scheduled
from fragweb.sim.models.community import CommunityParams
from fragweb.sim.seeds import Seed
from fragweb.store.rows import Layers


def _replantings(events: list[Event], timeline: Timeline) -> Iterator[str]:
    for event, cells in zip(events, timeline.replanted, strict=True):
        if cells and event.classes and event.order != BEST:  # the land is not ranked yet
            yield (
                f"the event at step {event.step:,} ({event.in_words()}) replants {cells:,} cells "
                "that this scenario had cleared. To keep them clear, give that destroy "
                "permanent: true"
            )


def _failed_introductions(
    events: list[Event], timeline: Timeline, homes: Mapping[str, Home], steps: int
) -> Iterator[str]:
    landscape = scheduled(timeline.landscape, homes)
    arrivals = set()
    while landscape.changes:
        change, landscape = landscape.changes[0], landscape.after_next_change()
        for name in change.introduced if change.step < steps else ():
            if introduced_cells(landscape, homes[name]).size:
                arrivals.add((name, change.step))
    for event in events:
        for name in event.introduce or ():
            wait = homes[name].wait if event.action == "restore" else 0
            if arrivals.isdisjoint((name, step + wait) for step in event.steps):
                reason = f"no cell there suits it at step {event.step + wait:,}"
                if event.step + wait >= steps:
                    reason = (
                        f"the land suits it only after the run, from step {event.step + wait:,}"
                    )
                yield (
                    f"the event at step {event.step:,} ({event.in_words()}) introduces no {name}: "
                    f"{reason}. See its habitat, quality and wait"
                )


def rehearsal_warnings(design: Design, ground: HabitatMap | None, layers: Layers) -> list[str]:
    """Of the first replicate at the first point: replantings, and introductions that fail."""
    spec, scenarios = design.landscape, design.scenarios
    builder = Builder(ground or design.shape, spec.loss, spec.wrapped, scenarios, layers)
    habitats = [p.habitat for p in design.points[: len(scenarios)]]
    habitats = [each for each in habitats if needs_rehearsal(scenarios[each.scenario])]
    params = design.points[0].params
    warnings = []
    for habitat, timeline in builder.timelines(habitats, Seed(design.experiment.seed, 0)):
        events = scenarios[habitat.scenario]
        found = list(_replantings(events, timeline))
        if isinstance(params, CommunityParams) and any(event.introduce for event in events):
            homes = {name: Home.of(params.rates_of(name)) for name in params.species()}
            found += _failed_introductions(events, timeline, homes, design.steps)
        warnings += [f"scenario {habitat.scenario}: {text}" for text in found]
    return warnings
