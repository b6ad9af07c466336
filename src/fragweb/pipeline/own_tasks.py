"""What a user's experiment gets without asking: tables, GeoTIFFs and plots."""

from dataclasses import replace

from fragweb.pipeline.experiment_tasks import ExperimentTasks
from fragweb.pipeline.reader_tasks import figure_task
from fragweb.schema.design import Design
from fragweb.storage.task import Task, made_by

OWN = "experiments"  # stands where a paper's name would
_MODULES = {"plot": "fragweb.plotting.own", "occupancy": "fragweb.plotting.occupancy"}
_OCCUPANCY_CAPTION = (
    "Where each species lives. The destroyed cells are those of the first replicate. Each other "
    "cell of habitat shows its mean occupancy over the replicates in which it is habitat."
)


def with_something_to_plot(design: Design) -> Design:
    """With one point there is no curve to draw, so keep its time series and its last state."""
    if len(design.points) > 1:
        return design
    snapshots = sorted({*design.experiment.snapshots, design.steps}) if design.model.lattice else []
    kept = design.experiment.model_copy(update={"series": True, "snapshots": snapshots})
    return replace(design, experiment=kept)


def own_tasks(name: str, experiment: ExperimentTasks, scale: str) -> list[Task]:
    design = experiment.design
    ground = {"ground": experiment.map[0]} if design.on_map else {}
    summary = _summary(experiment)
    unplotted = ("landscapes", "maps", "richness")
    plotted = {view: task for view, task in experiment.tables.items() if view not in unplotted}
    if design.model.lattice and not design.varied:
        plotted["first_landscapes"] = experiment.landscapes[0]
    plot = _figure(name, "plot", scale, _plot_caption(design), plotted | ground, summary)
    if "maps" not in experiment.tables:
        return [summary, plot]
    mapped = {view: experiment.table(view) for view in ("maps", "landscapes")}
    geotiff = Task(
        "geotiff",
        [f"{experiment.folder}/geotiff.parquet", f"{experiment.folder}/geotiff"],
        {"tables": {view: task.outputs[0] for view, task in mapped.items()}},
        made_by(*mapped.values(), *experiment.map),
        definition=experiment.definition,
        megabytes=sum(task.megabytes for task in mapped.values()),
    )
    occupancy = _figure(name, "occupancy", scale, _OCCUPANCY_CAPTION, mapped | ground, geotiff)
    return [summary, plot, geotiff, occupancy]


def _summary(experiment: ExperimentTasks) -> Task:
    replicates = experiment.table("replicates")
    outputs = [
        f"{experiment.folder}/{table}.{suffix}"
        for table in ("replicates", "summary", "thresholds")
        for suffix in ("parquet", "csv")
    ]
    return Task(
        "summarise",
        outputs,
        {},
        made_by(replicates, *experiment.map),
        definition=experiment.definition,
        seconds=replicates.seconds,
        megabytes=2 * replicates.megabytes,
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
