"""The tasks that rank an experiment's land before its landscapes, and that check the ranking."""

from fragweb.experiment.inputs import LayerFacts
from fragweb.experiment.priority.designs import (
    DRAWS,
    check_design,
    check_layers,
    ranked_layers,
    ranking_experiment,
)
from fragweb.experiment.priority.files import request_of
from fragweb.store.task import Task, made_by
from fragweb.workflow.experiment_tasks import ExperimentTasks

# For each cell, species and draw, unless they say otherwise; `benchmarks.priority` measures them.
_SECONDS = 16e-6
_BYTES = 32
_WORKING_BYTES_OF_A_SPECIES = 72
_WORKING_BYTES = 200


def _rank_task(experiment: ExperimentTasks, layers: Task) -> Task:
    design, cells = experiment.design, experiment.cells
    priority = design.experiment.priority
    spec = {
        "experiment": ranking_experiment(design),
        "priority": priority.spelt_out() if priority else {},
        "map": experiment.map[0].outputs[0],
        "layers": layers.outputs[0],
    }
    species, draws = len(design.food_web.species), DRAWS if design.unknowns else 1
    per_cell = species * (draws * _BYTES + _WORKING_BYTES_OF_A_SPECIES) + _WORKING_BYTES
    return Task(
        "rank",
        [f"tables/{experiment.folder}/ranking/orders.parquet"],
        spec,
        made_by(*experiment.map, layers),
        seconds=_SECONDS * cells * species * draws,
        megabytes=per_cell * cells / 1e6,
        rule="own_rank",
    )


def _check_tasks(experiment: ExperimentTasks, rank: Task) -> list[Task]:
    """Landscapes, batches and tables by the usual rules, in the subfolder check/."""
    design = check_design(experiment.design)
    folder = f"{experiment.folder}/check"
    check = ExperimentTasks(design, folder, experiment.batch_seconds, experiment.map_facts)
    check.map, check.ranks, check.ranked = experiment.map, [rank], check_layers()
    check.keeps_maps = False
    views = check.tables.keys() & {"replicates", "draws", "landscapes"}
    tables = {f"check/{view}": check.tables[view] for view in sorted(views)}
    experiment.further |= tables
    return [*check.landscapes, *check.batches, *tables.values()]


def priority_tasks(experiment: ExperimentTasks, facts: LayerFacts) -> list[Task]:
    """The new tasks, first the one that stores what was read. `experiment` is told of them."""
    assert experiment.map_facts
    request, paths = request_of(experiment.design.experiment)
    read = {"digests": facts.digests, "map": experiment.map_facts.digest}
    layers = experiment.reading_task(request | read, paths)
    rank = _rank_task(experiment, layers)
    if ranked := ranked_layers(experiment.design):
        experiment.ranks, experiment.ranked = [rank], ranked
    if not experiment.design.experiment.priority:
        return [layers, rank]
    experiment.further["ranking/orders"] = rank
    return [layers, rank, *_check_tasks(experiment, rank)]
