"""A ranking made on the spot, for `fragweb.run` and the preview of plans."""

from fragweb.experiment.design import Design
from fragweb.experiment.priority.designs import priority_warnings, ranked_layers, ranking_experiment
from fragweb.experiment.priority.files import read_request, request_of
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.store.rows import Layers


def best_orders(
    design: Design, ground: HabitatMap | None, where: str = "priority"
) -> tuple[Layers, list[str]]:
    """The layers of the events with `order: best`, if there are any, and the warnings."""
    if not (ground and (taken := ranked_layers(design))):
        return {}, []
    from fragweb.experiment.priority.orders import rank_land  # Numba is slow to load

    reading = read_request(*request_of(design.experiment), design.landscape, where, ground)
    priority = design.experiment.priority
    targets = priority.species if priority else None
    ranking = rank_land(ranking_experiment(design), targets, ground, reading.layers)
    layers = {key: ranking[name] for key, name in taken.items()}
    return layers, reading.warnings + priority_warnings(design)
