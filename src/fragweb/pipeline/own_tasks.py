"""What a user's experiment gets without asking: tables, GeoTIFFs and plots."""

from collections.abc import Sequence
from dataclasses import replace

from fragweb.pipeline.experiment_tasks import ExperimentTasks
from fragweb.pipeline.reader_tasks import figure_task
from fragweb.pipeline.scenario_tasks import SCENARIO_TABLES, as_scenario_figures
from fragweb.pipeline.web_tasks import WEB_TABLES, as_web_figures
from fragweb.schema.design import Design
from fragweb.storage.task import Task, made_by

OWN = "experiments"  # stands where a paper's name would
_MODULES = {"plot": "fragweb.plotting.own", "occupancy": "fragweb.plotting.occupancy"}
_MAPPED = ("maps", "richness", "landscapes")
_OF_A_LARGE_WEB = " Of a large web it shows four species, from its bottom to its top."
_OCCUPANCY_CAPTION = (
    "Where each species lives. The destroyed cells are those of the first replicate. Each other "
    "cell of habitat shows its mean occupancy over the replicates in which it is habitat."
)


def with_something_to_plot(design: Design) -> Design:
    """With one point there is no curve to draw, so keep its time series and its last state.

    Scenarios are compared through time, so they keep their series too.
    """
    if len(design.points) > 1 and not design.scenarios:
        return design
    snapshots = design.experiment.snapshots
    if design.model.lattice and not design.scenarios:
        snapshots = sorted({*snapshots, design.steps})
    kept = design.experiment.model_copy(update={"series": True, "snapshots": snapshots})
    return replace(design, experiment=kept)


def own_tasks(name: str, experiment: ExperimentTasks, scale: str) -> list[Task]:
    design = experiment.design
    ground = {"ground": experiment.map[0]} if design.on_map else {}
    summary = _summary(experiment)
    plotted = {view: task for view, task in experiment.tables.items() if view not in _MAPPED}
    plotted.pop("aftermath", None)
    if design.model.lattice and not (design.scenarios or design.varied):
        plotted["first_landscapes"] = experiment.landscapes[0]
    plot = _figure(name, "plot", scale, _plot_caption(design), plotted | ground, summary)
    geotiff = _geotiff(experiment) if experiment.tables.keys() & {"maps", "richness"} else None
    if design.web:
        plot = as_web_figures(plot, experiment, geotiff)
    if design.scenarios:
        plot = as_scenario_figures(plot, experiment)
    if geotiff is None:
        return [summary, plot]
    if "maps" not in experiment.tables:
        return [summary, plot, geotiff]
    mapped = {view: experiment.table(view) for view in ("maps", "landscapes")}
    caption = _OCCUPANCY_CAPTION + (_OF_A_LARGE_WEB if design.web else "")
    occupancy = _figure(name, "occupancy", scale, caption, mapped | ground, geotiff)
    return [summary, plot, geotiff, occupancy]


def _geotiff(experiment: ExperimentTasks) -> Task:
    mapped = {view: experiment.tables[view] for view in _MAPPED if view in experiment.tables}
    return Task(
        "geotiff",
        [f"{experiment.folder}/geotiff.parquet", f"{experiment.folder}/geotiff"],
        {"tables": {view: task.outputs[0] for view, task in mapped.items()}},
        made_by(*mapped.values(), *experiment.map),
        definition=experiment.definition,
        megabytes=sum(task.megabytes for task in mapped.values()),
    )


def _table_files(folder: str, tables: Sequence[str]) -> list[str]:
    return [f"{folder}/{table}.{suffix}" for table in tables for suffix in ("parquet", "csv")]


def _summary(experiment: ExperimentTasks) -> Task:
    design = experiment.design
    tables = [*(WEB_TABLES if design.web else ()), *(SCENARIO_TABLES if design.scenarios else ())]
    further = _table_files(experiment.folder, tables)
    views = ["replicates", *(["series", "aftermath", "landscapes"] if design.scenarios else [])]
    read = {view: experiment.table(view) for view in views}
    return Task(
        "summarise",
        _table_files(experiment.folder, ("replicates", "summary", "thresholds")) + further,
        {},
        made_by(*read.values(), *experiment.map),
        definition=experiment.definition,
        seconds=sum(task.seconds for task in read.values()),
        megabytes=2 * sum(task.megabytes for task in read.values()),
        undeclared=further,
    )


def _figure(
    name: str, figure: str, scale: str, caption: str, tables: dict[str, Task], exports: Task
) -> Task:
    """`exports` is an input too, so that the figure's record covers its files."""
    spec = {
        "paper": OWN,
        "experiment_name": name,
        "figure": figure,
        "scale": scale,
        "caption": caption,
        "notes": {},
    }
    task = figure_task(f"{OWN}/{name}/{figure}", spec, _MODULES[figure], tables)
    return replace(task, inputs=task.inputs | made_by(exports))


def _plot_caption(design: Design) -> str:
    varied = design.varied
    name = design.model.name
    spread = " Bands are 95% intervals over replicates." if design.replicates > 1 else ""
    if not varied:
        snapshot = ", and the first replicate's last state" if design.model.lattice else ""
        return f"Occupancy through time in {name}{snapshot}.{spread}"
    if len(varied) == 1:
        return f"Occupancy against {varied[0]} in {name}.{spread}"
    return f"The species that most often persist in {name}, by {', '.join(varied)}."
