"""What a user's experiment with scenarios gets besides: more figures, from the job of its plot."""

from dataclasses import replace

from fragweb.pipeline import costs
from fragweb.pipeline.experiment_tasks import ExperimentTasks
from fragweb.pipeline.reader_tasks import with_further_figures
from fragweb.schema.scenarios import SCENARIO
from fragweb.storage.task import Task

SCENARIO_TABLES = ("scenarios", "events")
_MODULE = "fragweb.plotting.own_scenarios"
_ANIMATION_DRAWINGS = 4  # it takes as long as so many figures
_THROUGH_TIME = (
    "The habitat, and each species' occupancy, through time under each scenario. Triangles mark "
    "events, and bars those spread over several steps. Bands are 95% intervals over replicates. "
    "The shaded steps are those that the comparison averages. Each vertical axis spans its curves, "
    "and need not reach zero."
)
_OF_A_SWEEP = " It shows the sweep's first setting."
_OF_A_LARGE_WEB = " Of a large web it shows the richness, and the species that shift most."
_SWEEP = (
    "Each species' mean occupancy along the sweep, under each scenario, with 95% intervals. Any "
    "further swept parameter has its first value."
)
_CHANGES = (
    "What each scenario gains and loses, for up to six. The habitat is that of the first "
    "replicate, at the end against the start."
)
_CHANGES_ON_A_MAP = (
    " Each species' map is the change in a cell's mean occupancy from the baseline, over all "
    "replicates; scattered pale cells are chance."
)


def as_scenario_figures(plot: Task, experiment: ExperimentTasks) -> Task:
    design = experiment.design
    is_swept = bool(set(design.varied) - {SCENARIO})
    limits = _OF_A_SWEEP * is_swept + _OF_A_LARGE_WEB * bool(design.web)
    captions = {"changes": _CHANGES + _CHANGES_ON_A_MAP * design.on_map + limits}
    captions |= {"sweep": _SWEEP} if is_swept else {}
    views = experiment.tables.keys() & {"landscapes", "maps", "richness"}
    tables = {view: experiment.table(view) for view in sorted(views)}
    plot = with_further_figures(plot, captions, tables, _MODULE)
    animation = f"{experiment.folder}/animation.gif"
    spec = {
        "caption": _THROUGH_TIME + limits,
        "animation": animation,
        "tables": plot.spec["tables"] | {"scenarios": f"{experiment.folder}/scenarios.parquet"},
    }
    return replace(
        plot,
        outputs=[*plot.outputs, animation],
        spec=plot.spec | spec,
        seconds=plot.seconds + costs.DRAWING_SECONDS * _ANIMATION_DRAWINGS,
        undeclared=[*plot.undeclared, animation],
    )
