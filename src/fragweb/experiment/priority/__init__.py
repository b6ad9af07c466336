"""Ranking an experiment's land. This file says what is asked for, and loads no NumPy."""

from collections.abc import Sequence

from fragweb.errors import FragwebError
from fragweb.keys.events import BEST, Event, each_event
from fragweb.keys.experiment import Experiment
from fragweb.keys.names import unknown
from fragweb.keys.priority import Priority
from fragweb.messages import join
from fragweb.sim.landscapes import HabitatRule, rule_text
from fragweb.sim.models import Model

ACTIONS = ("restore", "destroy")
RIVALS = ("nearby", "edge", "random")  # the simpler orders that a ranking is judged against
RESTORABLE = "restorable"


def best_events(experiment: Experiment) -> dict[str, Event]:
    """The events that take their cells from the ranking, by keys such as planting.0."""
    return {key: event for key, event in each_event(experiment.scenarios) if event.order == BEST}


def priority_of(experiment: Experiment) -> Priority | None:
    """What the ranking is asked for; None if the experiment needs none."""
    return experiment.priority or (Priority() if best_events(experiment) else None)


def restorable_classes(experiment: Experiment) -> list[HabitatRule] | None:
    """The rules for the land that is ranked for restoring; None for all that is no habitat."""
    priority = experiment.priority
    if priority and priority.classes:
        return [priority.classes]
    rules = {rule_text(e.classes): e.classes for e in best_events(experiment).values() if e.classes}
    return None if priority and not rules else [rules[text] for text in sorted(rules)]


def check_priority(
    experiment: Experiment, model: Model, species: Sequence[str], where: str
) -> None:
    """Raise unless the land can be ranked as the experiment asks."""
    if not (priority := priority_of(experiment)):
        return
    key = join(where, "priority")
    if not experiment.priority:
        key = f"{join(where, 'scenarios', next(iter(best_events(experiment))), 'order')} = {BEST}"
    if not model.takes_web:
        raise FragwebError(f"{key}: the land is ranked only for web.lattice, not for {model.name}")
    if not experiment.landscape or experiment.landscape.kind != "raster":
        raise FragwebError(f"{key}: only a map can be ranked; give landscape: {{kind: raster}}")
    for name in priority.species or ():
        if name not in species:
            raise FragwebError(f"{key}.for: {unknown('species', name, species)}")
