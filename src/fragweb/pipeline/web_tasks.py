"""A user's web has several figures. The job of its plot draws them all, so they need no rule."""

from dataclasses import replace

from fragweb.pipeline.experiment_tasks import ExperimentTasks
from fragweb.pipeline.reader_tasks import with_further_figures
from fragweb.storage.task import Task, made_by

WEB_TABLES = ("community", "extinctions")
_MODULE = "fragweb.plotting.own_web"
_RATES = "The rates are the user's assumptions. Nothing is fitted to data."
_COMMUNITY = "The surviving species, and the number in the longest feeding chain among them"
_BANDS = " Bands around curves are 95% intervals over replicates."
_CAPTIONS = {
    "web": (
        "The web by trophic level, with links from prey up to their consumers. A species' colour "
        "is its extinction threshold, or the step at which it dies out if no loss is swept. One "
        "that persists nowhere has the colour of the sweep's best habitat."
    ),
    "extinction_order": (
        "The species in the order in which they are lost, and whether each had lost all its prey "
        "in most of the runs where it died out. Bars on thresholds are 95% intervals, cut off at "
        "the dotted ends of the sweep. A species left of both ends persists nowhere in it. Of "
        "other swept parameters, at most three settings are drawn."
    ),
    "richness": (
        "How many species a cell holds. The destroyed cells are those of the first replicate. "
        "Each other cell of habitat shows its mean over the replicates in which it is habitat."
    ),
}


def _plot_caption(experiment: ExperimentTasks) -> str:
    """It names no parameter: those of single species hold names, and captions are marked up."""
    design = experiment.design
    what = {
        0: ", through time; each species' occupancy; and the first replicate's last state.",
        1: ", and each species' occupancy, along the sweep.",
    }
    bands = _BANDS if design.replicates > 1 else ""
    return _COMMUNITY + what.get(len(design.varied), ", over the sweep.") + bands


def as_web_figures(plot: Task, experiment: ExperimentTasks, geotiff: Task | None = None) -> Task:
    """`geotiff` is an input so that a record covers its files, even with no occupancy figure."""
    tables = {name: f"{experiment.folder}/{name}.parquet" for name in WEB_TABLES}
    mapped = {view: experiment.table(view) for view in ("richness", "landscapes") if geotiff}
    captions = {name: text for name, text in _CAPTIONS.items() if geotiff or name != "richness"}
    plot = with_further_figures(plot, captions, mapped, _MODULE)
    spec = {
        "caption": _plot_caption(experiment),
        "notes": {"rates": {"kind": "assumption", "text": _RATES}},
        "tables": plot.spec["tables"] | tables,
    }
    exports = made_by(geotiff) if geotiff else {}
    return replace(plot, spec=plot.spec | spec, inputs=plot.inputs | exports)
