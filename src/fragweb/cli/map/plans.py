"""A config's plans laid out on their map, as the first replicate of its first point will be."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from fragweb.cli.map import facts as of_maps
from fragweb.errors import FragwebError, blaming
from fragweb.experiment.design import Design, loss_warnings
from fragweb.experiment.inputs import read_design
from fragweb.experiment.landscapes import Builder
from fragweb.experiment.priority.in_memory import best_orders
from fragweb.experiment.rehearsal import rehearsal_warnings
from fragweb.keys.config import Config
from fragweb.keys.events import Event
from fragweb.messages import validate
from fragweb.outputs.scenarios.tables import shortfall_warnings
from fragweb.readers.gis.events import LayerReading, read_layers
from fragweb.readers.gis.ground import read_ground
from fragweb.readers.gis.habitat import MapReading
from fragweb.readers.gis.inputs import choose
from fragweb.readers.gis.shapes import Shapes
from fragweb.readers.yaml_file import read_yaml
from fragweb.sim.landscapes.events import Timeline
from fragweb.sim.seeds import Seed


class Effect(NamedTuple):
    """What one event does."""

    event: Event
    cells: int
    shapes: Shapes | None  # of a vector place
    pieces: list[int]  # the cells in each piece of a restored place that has fallen apart


class Plan(NamedTuple):
    timeline: Timeline
    effects: list[Effect]


class Preview(NamedTuple):
    name: str  # of the experiment
    reading: MapReading
    plans: dict[str, Plan]
    warnings: list[str]
    files: list[Path]

    def area(self, cells: int) -> str:
        return self.reading.map.area_text(cells)


def designs_on_maps(path: Path, wanted: str | None) -> dict[str, Design]:
    """The experiments that have a map, of a config or of a file that holds just one."""
    written = read_yaml(path)
    if "model" in written:
        designs = {path.stem: read_design(written)}
    else:
        # The rest of a config may belong to the user's own rules.
        ours = {key: written[key] for key in ("experiments", "scale", "seed") if key in written}
        config = validate(Config, ours if "experiments" in ours else written)
        designs = {}
        for name, experiment in config.experiments.items():
            if wanted is None or name.casefold() == wanted.casefold():
                moved = experiment.model_copy(update={"seed": experiment.seed + config.seed - 1})
                designs[name] = read_design(moved, f"experiments.{name}", config.scale)
        if wanted:
            choose(list(config.experiments), wanted, str(path), "experiment")
    on_maps = {name: design for name, design in designs.items() if design.on_map}
    if not on_maps:
        which = f" called {wanted}" if wanted else ""
        raise FragwebError(f"{path} has no experiment{which} with landscape: {{kind: raster}}")
    return on_maps


def _habitat_after(timeline: Timeline, step: int) -> np.ndarray:
    habitat = timeline.landscape.habitat.copy()
    for change in timeline.landscape.changes:
        if change.step <= step:
            habitat.ravel()[change.destroyed] = False
            habitat.ravel()[change.restored] = True
    return habitat


def _pieces(place: np.ndarray, shapes: Shapes | None, habitat: np.ndarray) -> list[int]:
    """The sizes of the pieces of habitat in the parts of a place that hold several, descending.

    Cells are joined if they share a side. Sites that were drawn apart are not counted.
    """
    drawn = (place > 0) | (shapes.cover() > 0) if shapes else place
    parts, _ = ndimage.label(drawn)
    pieces, _ = ndimage.label(drawn & habitat)
    # Habitat that the outline only grazes may join two pieces, but is none itself.
    counted = (place > 0) & habitat
    _, first, sizes = np.unique(pieces[counted], return_index=True, return_counts=True)
    part_of = parts[counted][first]
    return sorted(sizes[np.bincount(part_of)[part_of] > 1].tolist(), reverse=True)


def _effects(
    name: str, events: list[Event], timeline: Timeline, read: LayerReading
) -> list[Effect]:
    effects = []
    for number, (event, cells) in enumerate(zip(events, timeline.changed, strict=True)):
        key = f"{name}.{number}.{event.action}"
        shapes, pieces = read.shapes.get(key, read.shapes.get(f"{name}.{number}.within")), []
        if event.action == "restore" and key in read.layers:
            pieces = _pieces(read.layers[key], shapes, _habitat_after(timeline, event.step))
        effects.append(Effect(event, cells, shapes, pieces))
    return effects


def preview(name: str, design: Design) -> Preview:
    """Read the experiment's map and files, and carry out its events. Nothing is simulated."""
    spec, where = design.landscape, f"experiments.{name}"
    with blaming(f"{where}.landscape"):
        reading = read_ground(spec, design.niches, design.qualities)
    ground = reading.map
    design.check_scale(ground.cell_metres(), reading.distance_error, where)
    scenarios = design.scenarios
    read = read_layers(scenarios, spec, design.niches, design.shape, f"{where}.scenarios", ground)
    ranked, of_ranking = best_orders(design, ground, f"{where}.priority")
    read.warnings.extend(of_ranking)
    builder = Builder(ground, spec.loss, spec.wrapped, scenarios, {**read.layers, **ranked})
    habitats = [point.habitat for point in design.points[: len(scenarios)]]
    plans = {}
    for habitat, timeline in builder.timelines(habitats, Seed(design.experiment.seed, 0)):
        plan = habitat.scenario
        plans[plan] = Plan(timeline, _effects(plan, scenarios[plan], timeline, read))
    done = [(plan, each.timeline.asked, each.timeline.changed) for plan, each in plans.items()]
    warnings = [*design.warnings, *reading.warnings, *loss_warnings(design, ground.share())]
    warnings += read.warnings + shortfall_warnings(scenarios, [each for each in done if each[1]])
    warnings += rehearsal_warnings(design, ground, read.layers)
    return Preview(name, reading, plans, warnings, reading.files + read.files)


def as_facts(shown: Preview) -> dict[str, Any]:
    hectares = shown.reading.map.hectares_per_cell()

    def of_effect(effect: Effect) -> dict[str, Any]:
        return {
            "step": effect.event.step,
            "event": effect.event.in_words(),
            "cells_changed": effect.cells,
            "changed_ha": hectares and round(effect.cells * hectares, 6),
            "pieces": effect.pieces,
        }

    scenarios = {name: list(map(of_effect, plan.effects)) for name, plan in shown.plans.items()}
    of_map = of_maps.with_classes_as_text(of_maps.habitat_facts(shown.reading))
    return {"map": of_map, "scenarios": scenarios}


def _plan_lines(shown: Preview, name: str) -> list[str]:
    timeline, effects = shown.plans[name]
    if not effects:
        return [f"{name}: no events"]
    start, final = timeline.landscape.habitat, timeline.final
    lost, gained = (shown.area(int(cells.sum())) for cells in (start & ~final, final & ~start))
    lines = [f"{name}: by the end, {lost} lost and {gained} gained"]
    if not any(effect.event.changes_habitat for effect in effects):
        lines = [f"{name}: the habitat stays as it is"]
    for effect in effects:
        event = effect.event
        area = f": {shown.area(effect.cells)}" if event.changes_habitat else ""
        lines.append(f"  step {event.step:,}, {event.in_words()}{area}")
        if effect.pieces:
            lines.append(
                f"    Its habitat falls into {len(effect.pieces):,} pieces that share no side; the "
                f"largest has {shown.area(effect.pieces[0])} of {shown.area(sum(effect.pieces))}, "
                "old habitat included"
            )
    return lines


def as_text(shown: Preview) -> str:
    of_map = of_maps.as_text(
        of_maps.habitat_facts(shown.reading) | {"classes": None, "class_names": {}}
    )
    plans = [line for name in shown.plans for line in _plan_lines(shown, name)]
    return "\n".join([f"{'Experiment:':<17}{shown.name}", of_map, *([""] if plans else []), *plans])
