"""Every task of a run, from the config and the papers' files."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from fragweb.errors import FragwebError
from fragweb.pipeline.experiment_tasks import ExperimentTasks
from fragweb.schema.config import Config
from fragweb.schema.design import Design, read_design
from fragweb.schema.experiment import Experiment
from fragweb.schema.messages import not_one_of
from fragweb.schema.paper import Paper
from fragweb.storage.task import Task, made_by

FIGURE_SUFFIXES = ("png", "pdf", "parquet", "json")
OWN = "experiments"  # stands where a paper's name would, for users' own experiments


class Plan:
    def __init__(self, config: Config, papers: dict[str, Paper]) -> None:
        self.config = config
        self.tasks: dict[str, Task] = {}  # by each of their outputs
        self.targets: dict[str, list[Task]] = {
            name: self._paper(name, p) for name, p in papers.items()
        }
        self.papers = list(papers)
        chosen = self.papers if config.papers is None else list(dict.fromkeys(config.papers))
        if unknown := set(chosen) - set(papers):
            raise FragwebError(f"papers = {chosen}: {not_one_of('paper', min(unknown), papers)}")
        own = [task for name, e in config.experiments.items() for task in self._own(name, e)]
        self.targets[OWN] = [*own, self._report("experiments", own, {})] if own else []
        built = [task for name in chosen for task in self.targets[name]]
        scoreboard = self._add(
            Task(
                "scoreboard",
                ["claims.parquet", "effects.parquet", "readings.parquet"],
                {},
                made_by(*(task for task in built if task.stage in ("claims", "effects"))),
            )
        )
        titles = {
            name: papers[name].model_dump(exclude={"experiments", "claims", "effects"})
            for name in chosen
        }
        report = self._report("index", [*built, *own, scoreboard], titles)
        self.targets["all"] = [*built, *own, scoreboard, report]

    def _add(self, task: Task) -> Task:
        self.tasks.update(dict.fromkeys(task.outputs, task))
        return task

    def _experiment(self, owner: str, name: str, experiment: Experiment) -> ExperimentTasks:
        where = f"{OWN}.{name}" if owner == OWN else f"{owner}.experiments.{name}"
        design = read_design(experiment, where, self.config.scale)
        if owner == OWN and len(design.points) == 1:
            snapshots = sorted({*design.experiment.snapshots, design.steps})
            update = {"series": True, "snapshots": snapshots if design.model.lattice else []}
            design = replace(design, experiment=design.experiment.model_copy(update=update))
        tasks = ExperimentTasks(design, f"{owner}/{name}", self.config.batch_seconds)
        for task in tasks.all():
            self._add(task)
        return tasks

    def _reader(
        self,
        stage: str,
        outputs: list[str],
        spec: dict[str, Any],
        module: str,
        tables: dict[str, Task],
    ) -> Task:
        """A task that reads tables by name."""
        spec = spec | {"tables": {name: task.outputs[0] for name, task in tables.items()}}
        megabytes = sum(task.megabytes for task in tables.values())
        return self._add(
            Task(stage, outputs, spec, made_by(*tables.values()), [module], None, 10, megabytes)
        )

    def _paper(self, name: str, paper: Paper) -> list[Task]:
        experiments = {
            key: self._experiment(name, key, each) for key, each in paper.all_experiments().items()
        }

        def tables(uses: Iterable[str]) -> dict[str, Task]:
            parts = {use: use.partition(".") for use in uses}
            return {
                use: experiments[key].table(view or "replicates")
                for use, (key, _, view) in parts.items()
            }

        package, tasks = f"fragweb.papers.{name}", []
        for key, figure in paper.figures.items():
            spec = {
                "paper": name,
                "figure": key,
                "scale": self.config.scale,
                "caption": " ".join(figure.caption.split()),
                "notes": {
                    note: paper.notes[note].model_dump(include={"kind", "text"})
                    for note in figure.notes
                },
                "options": paper.options(),
                "in_paper": figure.in_paper,
            }
            outputs = [f"figures/{name}/{key}.{suffix}" for suffix in FIGURE_SUFFIXES]
            tasks.append(
                self._reader("figure", outputs, spec, f"{package}.figures", tables(figure.uses))
            )
        if paper.claims is None:
            return tasks
        # Claims and effects both get every table of the claims, under every reading.
        readings = [
            {
                "note": each.note,
                "reading": each.name,
                "options": each.reading.options,
                "tables": {
                    use: each.rename(use) for use in paper.claims if each.rename(use) != use
                },
            }
            for each in paper.alternatives()
        ]
        judged = list(paper.claims)
        for each in paper.alternatives():
            judged += map(each.rename, paper.claims)
        spec = {"paper": name, "options": paper.options(), "readings": readings}
        for stage, folders, uses in (
            ("claims", ["claims", "readings"], judged),
            ("effects", ["effects"], [*judged, *(paper.effects or [])]),
        ):
            outputs = [f"{folder}/{name}.parquet" for folder in folders]
            tasks.append(self._reader(stage, outputs, spec, f"{package}.{stage}", tables(uses)))
        return tasks

    def _own(self, name: str, experiment: Experiment) -> list[Task]:
        steps = self._experiment(OWN, name, experiment)
        design, folder = steps.design, f"{OWN}/{name}"
        views = {view: steps.table(view) for view in steps.views() if view != "landscapes"}
        outputs = [
            f"{folder}/{table}.{suffix}"
            for table in ("replicates", "summary", "thresholds")
            for suffix in ("parquet", "csv")
        ]
        spec = {"experiment": design.resolved}
        source = views["replicates"]
        summary = Task("summarise", outputs, spec, made_by(source), megabytes=2 * source.megabytes)
        tasks, maps = [self._add(summary)], views.pop("maps", None)
        plot = self._own_figure(name, "plot", _plot_caption(design), views, summary)
        if maps is None:
            return [*tasks, plot]
        outputs, inputs = (
            [f"{folder}/geotiff.parquet", f"{folder}/geotiff"],
            made_by(maps, *steps.map),
        )
        geotiff = self._add(Task("geotiff", outputs, spec, inputs, megabytes=maps.megabytes))
        caption = "Each cell's occupancy, averaged over censuses and replicates. Nodata is grey."
        return [
            *tasks,
            plot,
            geotiff,
            self._own_figure(name, "occupancy", caption, {"maps": maps}, geotiff),
        ]

    def _own_figure(
        self, name: str, figure: str, caption: str, tables: dict[str, Task], exports: Task
    ) -> Task:
        """`exports` is an input too, so that the figure's record covers its files."""
        spec = {"paper": OWN, "experiment_name": name, "figure": figure, "scale": self.config.scale}
        spec_with_text = spec | {"caption": caption, "notes": {}}
        outputs = [f"{OWN}/{name}/{figure}.{suffix}" for suffix in FIGURE_SUFFIXES]
        task = self._reader("figure", outputs, spec_with_text, "fragweb.plotting.own", tables)
        return self._add(replace(task, inputs=task.inputs | made_by(exports)))

    def _report(self, page: str, tasks: list[Task], papers: dict[str, Any]) -> Task:
        figures = [task.outputs[-1] for task in tasks if task.stage == "figure"]
        inputs = made_by(*(task for task in tasks if task.stage in ("scoreboard", "summarise")))
        inputs |= {path: self.tasks[path].digest for path in figures}
        edges = {*self._edges(inputs), *((self._rule(path), "report") for path in inputs)}
        spec = {
            "scale": self.config.scale,
            "papers": papers,
            "figures": figures,
            "rules": sorted(edges),
        }
        return self._add(Task("report", [f"report/{page}.html"], spec, inputs))

    def _rule(self, path: str) -> str:
        stage = self.tasks[path].stage
        return "own_figure" if stage == "figure" and path.startswith(OWN) else stage

    def _edges(self, paths: Iterable[str]) -> set[tuple[str, str]]:
        """Which rule feeds which, on the way to `paths`."""
        edges, seen, pending = set(), set(), list(paths)
        while pending:
            if (path := pending.pop()) not in seen:
                seen.add(path)
                task = self.tasks[path]
                edges |= {(self._rule(source), self._rule(path)) for source in task.inputs}
                pending += task.inputs
        return edges


def _plot_caption(design: Design) -> str:
    varied, name = design.varied, design.model.name
    spread = " Bands are 95% intervals over replicates." if design.replicates > 1 else ""
    if not varied:
        snapshot = ", and the first replicate's last state" if design.model.lattice else ""
        return f"Occupancy through time in {name}{snapshot}.{spread}"
    if len(varied) == 1:
        return f"Occupancy against {varied[0]} in {name}.{spread}"
    return f"The species that most often persist in {name}, by {', '.join(varied)}."
