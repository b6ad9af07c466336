"""`fragweb.run`: the pipeline's steps in one process, with the same numbers."""

import math
import sys
import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd
from tqdm import tqdm

from fragweb.analysis.hectares import replicates_in_hectares
from fragweb.engine.equilibria import solve_points
from fragweb.engine.lattices import simulate_points
from fragweb.engine.outcome import EXTINCTION_COLUMNS, Outcome, replicate_table
from fragweb.engine.passes import passes
from fragweb.landscapes.build import build_landscape
from fragweb.landscapes.habitat_map import HabitatMap
from fragweb.landscapes.niches import read_with_niches
from fragweb.schema.design import Design, loss_warnings, read_design
from fragweb.seeds import Seed

_QUIET_SECONDS = 2


def _read_map_and_warn(design: Design) -> HabitatMap | None:
    reading = read_with_niches(design.landscape, design.niches) if design.on_map else None
    if reading:
        design.check_scale(reading.map.cell_metres())
        messages = reading.warnings + loss_warnings(design, reading.map.share())
    else:
        messages = loss_warnings(design)
    for message in design.web_warnings + messages:
        warnings.warn(message, stacklevel=4)
    return reading.map if reading else None


def _simulate(design: Design, habitat_map: HabitatMap | None, bar: tqdm) -> list[Outcome]:
    cells = habitat_map.valid.size if habitat_map else math.prod(design.shape)
    design.check_size(cells)
    ground = habitat_map or design.shape
    loss, wrapped = design.landscape.loss, design.landscape.wrapped
    outcomes = []
    for indices in passes(design, cells):
        habitats = [design.points[index].habitat for index in indices]
        for replicate in range(design.replicates):
            seed = Seed(design.experiment.seed, replicate)
            built = {h: build_landscape(ground, h, loss, seed, wrapped) for h in set(habitats)}
            landscapes = [built[each] for each in habitats]
            outcomes += simulate_points(design, indices, replicate, landscapes, tick=bar.update)
    return outcomes


def run(experiment: Mapping[str, Any], progress: bool | None) -> pd.DataFrame:
    design = read_design(experiment)
    habitat_map = _read_map_and_warn(design)
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    with tqdm(
        desc=design.model.name,
        total=len(design.points) * design.replicates * (1 + 1e-9),  # ticks add up with rounding
        bar_format="{l_bar}{bar}| {elapsed} < {remaining}",
        delay=0 if progress else _QUIET_SECONDS,
        disable=not (watched if progress is None else progress),
    ) as bar:
        if design.model.lattice:
            outcomes = _simulate(design, habitat_map, bar)
        else:
            outcomes = solve_points(design, range(len(design.points)), habitat_map, bar.update)
    table = replicate_table(design, outcomes)
    table = table.drop(columns=["persists", *EXTINCTION_COLUMNS], errors="ignore")
    return replicates_in_hectares(table, design, habitat_map) if habitat_map else table
