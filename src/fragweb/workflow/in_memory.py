"""`fragweb.run`: the pipeline's steps in one process, with the same numbers."""

import math
import sys
import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
from tqdm import tqdm

from fragweb.experiment.design import Design, loss_warnings
from fragweb.experiment.draws import draw_table, draw_warnings, with_draws
from fragweb.experiment.equilibria import solve_points
from fragweb.experiment.inputs import read_design
from fragweb.experiment.landscapes import Builder
from fragweb.experiment.lattices import simulate_replicate
from fragweb.experiment.outcome import EXTINCTION_COLUMNS, Outcome, replicate_table
from fragweb.experiment.passes import passes
from fragweb.experiment.priority.in_memory import best_orders
from fragweb.experiment.rehearsal import rehearsal_warnings
from fragweb.keys.events import needs_layers
from fragweb.outputs.scenarios.tables import EventCells, shortfall_warnings
from fragweb.readers.gis.events import read_layers
from fragweb.readers.gis.ground import read_ground
from fragweb.sim.landscapes import Habitat
from fragweb.sim.landscapes.habitat_map import HabitatMap
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.seeds import Seed
from fragweb.stats.habitat import replicates_in_hectares
from fragweb.store.rows import Layers

_QUIET_SECONDS = 2
_CALLERS_FRAME = 4


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=_CALLERS_FRAME)


def _read_files(design: Design) -> tuple[HabitatMap | None, Layers, list[str]]:
    """The map, what the events name, and the warnings."""
    ground = None
    messages = []
    if design.on_map:
        reading = read_ground(design.landscape, design.niches, design.qualities)
        ground = reading.map
        design.check_scale(ground.cell_metres(), reading.distance_error)
        messages += reading.warnings
    messages += loss_warnings(design, ground.share() if ground else None)
    if not needs_layers(design.scenarios):
        return ground, {}, messages
    named = read_layers(
        design.scenarios, design.landscape, design.niches, design.shape, ground=ground
    )
    return ground, named.layers, list(dict.fromkeys(messages + named.warnings))


def _simulate(
    design: Design, habitat_map: HabitatMap | None, layers: Layers, bar: tqdm
) -> tuple[list[Outcome], list[EventCells]]:
    cells = habitat_map.valid.size if habitat_map else math.prod(design.shape)
    design.check_size(cells)
    landscape = design.landscape
    builder = Builder(
        habitat_map or design.shape, landscape.loss, landscape.wrapped, design.scenarios, layers
    )
    outcomes: list[Outcome] = []
    effects: dict[tuple[Habitat, int], EventCells] = {}

    def built(replicate: int, habitats: list[Habitat]) -> list[Landscape]:
        timelines = dict(builder.timelines(habitats, Seed(design.experiment.seed, replicate)))
        effects.update(
            {
                (h, replicate): (h.scenario, t.asked, t.changed)
                for h, t in timelines.items()
                if t.asked
            }
        )
        return [timelines[each].landscape for each in habitats]

    groups = passes(design, cells)
    for replicate in range(design.replicates):
        landscapes_of = partial(built, replicate)
        outcomes += simulate_replicate(design, groups, replicate, landscapes_of, tick=bar.update)
    return outcomes, list(effects.values())


def progress_bar(name: str, total: float, progress: bool | None) -> tqdm:
    """A bar that shows, unless told, only in a terminal or notebook and for long work."""
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    return tqdm(
        desc=name,
        total=total * (1 + 1e-9),  # ticks add up with rounding
        bar_format="{l_bar}{bar}| {elapsed} < {remaining}",
        delay=0 if progress else _QUIET_SECONDS,
        disable=not (watched if progress is None else progress),
    )


def run(experiment: Mapping[str, Any], progress: bool | None) -> pd.DataFrame:
    """What `fragweb.run` returns."""
    design = read_design(experiment)
    habitat_map, layers, messages = _read_files(design)
    _warn(design.warnings + messages + rehearsal_warnings(design, habitat_map, layers))
    ranked, messages = best_orders(design, habitat_map)
    _warn(messages)
    layers = {**layers, **ranked}
    with progress_bar(design.model.name, len(design.points) * design.replicates, progress) as bar:
        if design.model.lattice:
            outcomes, effects = _simulate(design, habitat_map, layers, bar)
            _warn(shortfall_warnings(design.scenarios, effects))
        else:
            work = ((each, range(len(design.points))) for each in range(design.replicates))
            outcomes = list(solve_points(design, work, habitat_map, bar.update))
    table = replicate_table(design, outcomes)
    table = table.drop(columns=["persists", *EXTINCTION_COLUMNS], errors="ignore")
    if design.has_draws:
        draws = draw_table(design, outcomes)
        _warn(draw_warnings(draws, design))
        table = with_draws(table, draws, design)
    return replicates_in_hectares(table, design, habitat_map) if habitat_map else table
