"""Every task of a run, from the config and the papers' files.

Users' experiments are planned at once, so that bad input stops a run before any job. A paper is
planned when something first asks for it.
"""

from collections.abc import Iterable
from pathlib import PurePath, PureWindowsPath
from typing import Any

from fragweb.errors import FragwebError
from fragweb.pipeline import costs
from fragweb.pipeline.experiment_tasks import ExperimentTasks
from fragweb.pipeline.maps import Maps
from fragweb.pipeline.own_tasks import OWN, own_tasks, with_something_to_plot
from fragweb.pipeline.paper_tasks import paper_tasks
from fragweb.scenarios.spec import event_paths, needs_layers
from fragweb.schema.config import Config
from fragweb.schema.design import Design, loss_warnings, read_design
from fragweb.schema.messages import not_one_of
from fragweb.schema.paper import Paper
from fragweb.storage.task import BATCH_STAGES, Task, made_by

ALL = "all"


class Plan:
    def __init__(self, config: Config, papers: dict[str, Paper], maps: Maps | None = None) -> None:
        self.config = config
        self.papers = papers
        self.chosen = list(papers if config.papers is None else dict.fromkeys(config.papers))
        if unknown := set(self.chosen) - set(papers):
            choices = not_one_of("paper", min(unknown), papers)
            raise FragwebError(f"papers = {self.chosen}: {choices}")
        self.tasks: dict[str, Task] = {}  # those planned so far, by each of their outputs
        self.map_files: dict[str, list[str]] = {}  # those behind each stored map
        self.web_files: dict[str, list[str]] = {}  # those behind each batch of a web
        self.warnings: dict[str, list[str]] = {}  # by experiment
        self._maps = maps or Maps()
        self._stored_maps: dict[str, Task] = {}  # by experiment
        self._own = [task for name in config.experiments for task in self._own_experiment(name)]
        own_report = [self._report(OWN, self._own, [])] if self._own else []
        self._targets = {OWN: [*self._own, *own_report]}

    def target(self, name: str) -> list[Task]:
        """The final tasks of a paper, of `experiments` or of `all`."""
        if name not in self._targets:
            self._targets[name] = self._everything() if name == ALL else self._paper(name)
        return self._targets[name]

    def complete(self) -> "Plan":
        for name in (*self.papers, ALL):
            self.target(name)
        return self

    def task(self, path: str) -> Task | None:
        """The task that makes `path`, if there is one."""
        folder, *rest = PurePath(path).with_suffix("").parts
        owner = rest[0] if rest else None
        if owner in self.papers:
            self.target(owner)
        elif owner is None or (folder, owner) == ("report", "index"):
            self.target(ALL)
        elif folder == "landscapes" and path not in self.tasks:  # named by content, not by owner
            self.complete()
        return self.tasks.get(path)

    def wants(self, path: str) -> bool:
        """Whether a named target needs it. Other files are made only on request."""
        task = self.task(path)
        finals = [each for tasks in self._targets.values() for each in tasks]
        return task in self._with_their_sources(finals)

    def _with_their_sources(self, tasks: Iterable[Task]) -> set[Task]:
        found: set[Task] = set()
        pending = list(tasks)
        while pending:
            task = pending.pop()
            if task not in found:
                found.add(task)
                pending += (self.tasks[path] for path in task.inputs)
        return found

    def _add(self, *tasks: Task) -> list[Task]:
        for task in tasks:
            self.tasks.update(dict.fromkeys(task.outputs, task))
        return list(tasks)

    def _experiment(self, design: Design, folder: str, where: str) -> ExperimentTasks:
        try:
            facts = self._maps.facts(design.landscape, design.niches) if design.on_map else None
        except FragwebError as error:
            raise FragwebError(f"{where}.landscape: {error}") from None
        if facts:
            design.check_scale(facts.cell_metres, where)
        layers = None
        if needs_layers(design.scenarios):
            layers = self._maps.layer_facts(design, facts, f"{where}.scenarios")
        experiment = ExperimentTasks(design, folder, self.config.batch_seconds, facts, layers)
        design.check_size(experiment.cells, where, maps=design.on_map)
        for task in self._add(*experiment.all()):
            # Of generated landscapes, nothing needs that table unasked.
            if design.on_map or design.scenarios or task.spec.get("view") != "landscapes":
                costs.check_memory(task, where)
            if design.web and task.stage in BATCH_STAGES:
                self.web_files[task.outputs[0]] = design.web.files
        if facts:
            self.map_files[experiment.map[0].outputs[0]] = facts.files
        if layers:
            self.map_files[experiment.layers[0].outputs[0]] = layers.files
        return experiment

    def _paper(self, name: str) -> list[Task]:
        paper = self.papers[name]
        scale = self.config.scale
        experiments = {}
        for key, written in paper.all_experiments().items():
            where = f"{name}.experiments.{key}"
            design = read_design(written, where, scale)
            experiments[key] = self._experiment(design, f"{name}/{key}", where)
        return self._add(*paper_tasks(name, paper, experiments, scale))

    def _own_experiment(self, name: str) -> list[Task]:
        where = f"{OWN}.{name}"
        design = read_design(self.config.experiments[name], where, self.config.scale)
        experiment = self._experiment(with_something_to_plot(design), f"{OWN}/{name}", where)
        self.warnings[name] = design.warnings + _warnings(experiment)
        if experiment.map:
            self._stored_maps[name] = experiment.map[0]
        return self._add(*own_tasks(name, experiment, self.config.scale))

    def _everything(self) -> list[Task]:
        built = [task for name in self.chosen for task in self.target(name)]
        verdicts = made_by(*(task for task in built if task.stage in ("claims", "effects")))
        outputs = ["claims.parquet", "effects.parquet", "readings.parquet"]
        built += [*self._own, *self._add(Task("scoreboard", outputs, {}, verdicts))]
        return [*built, self._report("index", built, self.chosen)]

    def _report(self, page: str, tasks: list[Task], papers: list[str]) -> Task:
        drawn = [path for task in tasks if task.stage == "figure" for path in task.outputs]
        figures = [path for path in drawn if path.endswith(".json")]
        tables = [task for task in tasks if task.stage in ("scoreboard", "summarise")]
        inputs = made_by(*tables, *self._stored_maps.values())
        inputs |= {path: self.tasks[path].digest for path in figures}
        edges = self._edges(inputs) | {(self._rule(path), "report") for path in inputs}
        not_shown = {"experiments", "claims", "effects"}
        spec: dict[str, Any] = {
            "scale": self.config.scale,
            "papers": {name: self.papers[name].model_dump(exclude=not_shown) for name in papers},
            "figures": figures,
            "warnings": self.warnings,
            "maps": {name: task.outputs[0] for name, task in self._stored_maps.items()},
            "rules": [list(edge) for edge in sorted(edges)],
        }
        report = Task("report", [f"report/{page}.html", f"report/{page}.json"], spec, inputs)
        self._add(report)
        return report

    def _rule(self, path: str) -> str:
        stage = self.tasks[path].stage
        return "own_figure" if stage == "figure" and path.startswith(OWN) else stage

    def _edges(self, paths: Iterable[str]) -> set[tuple[str, str]]:
        """Which rule feeds which, on the way to `paths`."""
        tasks = self._with_their_sources(self.tasks[path] for path in paths)
        return {
            (self._rule(source), self._rule(task.outputs[0]))
            for task in tasks
            for source in task.inputs
        }


def _warnings(experiment: ExperimentTasks) -> list[str]:
    """They go into records, so they name files without their folders."""
    facts, design = experiment.map_facts, experiment.design
    readings = [each for each in (facts, experiment.layer_facts) if each]
    warnings = list(dict.fromkeys(warning for each in readings for warning in each.warnings))
    written = [design.landscape.path, design.landscape.within]
    written += event_paths(design.scenarios).values()
    written += [file for each in readings for file in each.files]
    for file in sorted((each for each in written if isinstance(each, str)), key=len, reverse=True):
        warnings = [warning.replace(file, PureWindowsPath(file).name) for warning in warnings]
    return warnings + loss_warnings(design, facts.habitat_share if facts else None)
