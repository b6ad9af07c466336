"""Every task of a run, from the config and the papers' files.

Users' experiments are planned at once, so that bad input stops a run before any job. A paper is
planned when something first asks for it.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from pathlib import PurePath, PureWindowsPath
from typing import Any

from fragweb.errors import FragwebError, blaming
from fragweb.experiment.design import Design, loss_warnings
from fragweb.experiment.inputs import MapFacts, Maps, read_design
from fragweb.experiment.priority import priority_of
from fragweb.experiment.priority.designs import priority_warnings
from fragweb.experiment.volume import FEW_SPECIES
from fragweb.keys.config import Config
from fragweb.keys.events import event_paths, needs_layers
from fragweb.keys.experiment import Experiment
from fragweb.messages import not_one_of
from fragweb.outputs import with_what_outputs_need
from fragweb.papers.catalogue import Paper
from fragweb.store.task import BATCH_STAGES, EXPERIMENTS, Task, made_by
from fragweb.workflow import costs, page_tasks
from fragweb.workflow.experiment_tasks import ExperimentTasks
from fragweb.workflow.priority_tasks import priority_tasks
from fragweb.workflow.result_tasks import output_tasks, paper_tasks

ALL = "all"
_KEPT_ON_REQUEST = ("series", "snapshots")  # views that are built even if no output reads them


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
        self.designs: dict[str, Design] = {}  # of a user's experiments
        self.pages: dict[str, Task] = {}  # the report of each
        self._glances: dict[str, dict[str, Any]] = {}  # what the front page is told of each
        self._users = [task for name in config.experiments for task in self._users_experiment(name)]
        report = [self._front_page(EXPERIMENTS, [], [])] if self._users else []
        self._targets = {EXPERIMENTS: [*self._users, *report]}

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
        if owner is None or (folder == "report" and owner != EXPERIMENTS):
            self.target(ALL)
        elif owner in self.papers:
            self.target(owner)
        elif folder == "landscapes" and path not in self.tasks:  # named by content, not by owner
            self.complete()
        return self.tasks.get(path)

    def wants(self, path: str) -> bool:
        """Whether a named target needs it. Other files are made only on request."""
        task = self.task(path)
        finals = [each for tasks in self._targets.values() for each in tasks]
        return task in self.with_their_sources(finals)

    def with_their_sources(self, tasks: Iterable[Task]) -> list[Task]:
        """The tasks and all that they need, each after those that it reads."""
        ordered: dict[Task, None] = {}

        def visit(task: Task) -> None:
            if task not in ordered:
                for path in task.inputs:
                    visit(self.tasks[path])
                ordered[task] = None

        for task in tasks:
            visit(task)
        return list(ordered)

    def _add(self, *tasks: Task) -> list[Task]:
        for task in tasks:
            self.tasks.update(dict.fromkeys(task.outputs, task))
        return list(tasks)

    def _design(self, written: Experiment, where: str) -> Design:
        """The config's seed moves every experiment's own, and 1 leaves them as they are."""
        design = read_design(written, where, self.config.scale)
        seed = design.experiment.seed + self.config.seed - 1
        return replace(design, experiment=design.experiment.model_copy(update={"seed": seed}))

    def _map_facts(self, design: Design, where: str, with_species: bool = True) -> MapFacts:
        with blaming(f"{where}.landscape"):
            rules = (design.niches, design.qualities) if with_species else ((), ())
            return self._maps.facts(design.landscape, *rules)

    def _experiment(self, design: Design, folder: str, where: str) -> ExperimentTasks:
        if design.on_map and len(design.niches) + len(design.qualities) > FEW_SPECIES:
            # Before they fill the memory.
            design.check_size(self._map_facts(design, where, with_species=False).cells, where)
        facts = self._map_facts(design, where) if design.on_map else None
        if facts:
            design.check_scale(facts.cell_metres, facts.distance_error, where)
        layers = None
        if needs_layers(design.scenarios):
            layers = self._maps.layer_facts(design, facts, f"{where}.scenarios")
        experiment = ExperimentTasks(design, folder, self.config.batch_seconds, facts, layers)
        design.check_size(experiment.cells, where, maps=design.on_map)
        if facts and priority_of(design.experiment):
            read = experiment.priority_facts = self._maps.priority_facts(
                design, facts, f"{where}.priority"
            )
            stored, ranking, *_ = self._add(*priority_tasks(experiment, read))
            self.map_files[stored.outputs[0]] = read.files
            costs.check_memory(ranking, where)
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
            design = self._design(written, where)
            experiments[key] = self._experiment(design, f"{name}/{key}", where)
        return self._add(*paper_tasks(name, paper, experiments, scale))

    def _users_experiment(self, name: str) -> list[Task]:
        where = f"{EXPERIMENTS}.{name}"
        design = self._design(self.config.experiments[name], where)
        experiment = self._experiment(
            with_what_outputs_need(design), f"{EXPERIMENTS}/{name}", where
        )
        facts = experiment.map_facts, experiment.layer_facts
        rehearsed = self._maps.rehearsal_warnings(design, *facts)
        self.warnings[name] = design.warnings + _warnings(experiment) + rehearsed
        self.designs[name] = experiment.design
        by_family = output_tasks(name, experiment, self.config.scale)
        outputs = self._add(*chain(*by_family.values()))
        page = page_tasks.experiment_page(name, experiment, by_family, self.warnings[name])
        self.pages[name] = page
        self._glances[name] = page_tasks.experiment_at_a_glance(page, outputs)
        asked_for = [task for view, task in experiment.tables.items() if view in _KEPT_ON_REQUEST]
        return [*experiment.map, *asked_for, *outputs, *self._add(page)]

    def _everything(self) -> list[Task]:
        built = [task for name in self.chosen for task in self.target(name)]
        verdicts = made_by(*(task for task in built if task.stage in ("claims", "effects")))
        outputs = ["claims.parquet", "effects.parquet", "readings.parquet", "conclusions.parquet"]
        concluded = {"conclusions", "notes"}
        spec = {
            "papers": {
                name: self.papers[name].model_dump(include=concluded) for name in self.chosen
            }
        }
        scoreboard = self._add(Task("scoreboard", outputs, spec, verdicts))
        pages = []
        for name in self.chosen:
            figures = [task for task in self.target(name) if task.stage == "figure"]
            shown = [*figures, *scoreboard]
            pages += self._add(page_tasks.paper_page(name, self.papers[name], shown, self._run))
        front = self._front_page("index", self.chosen, [*scoreboard, *pages])
        return [*built, *self._users, *scoreboard, *pages, front]

    @property
    def _run(self) -> dict[str, Any]:
        return {"scale": self.config.scale, "seed": self.config.seed}

    def _front_page(self, name: str, papers: list[str], of_papers: list[Task]) -> Task:
        shown = [*of_papers, *self.pages.values()]
        paths = [task.record_path for task in shown]
        edges = self._edges(paths) | {(self._rule(path), "report") for path in paths}
        spec = self._run | {
            "papers": {key: page_tasks.paper_at_a_glance(self.papers[key]) for key in papers},
            "experiments": self._glances,
            "rules": [list(edge) for edge in sorted(edges)],
        }
        return self._add(page_tasks.report_page(name, "front", spec, shown))[0]

    def _rule(self, path: str) -> str:
        return self.tasks[path].rule or self.tasks[path].stage

    def _edges(self, paths: Iterable[str]) -> set[tuple[str, str]]:
        """Which rule feeds which, on the way to `paths`."""
        tasks = self.with_their_sources(self.tasks[path] for path in paths)
        return {
            (self._rule(source), self._rule(task.outputs[0]))
            for task in tasks
            for source in task.inputs
        }


def _warnings(experiment: ExperimentTasks) -> list[str]:
    """They go into records, so they name files without their folders."""
    facts, design = experiment.map_facts, experiment.design
    readings = [each for each in (facts, experiment.layer_facts, experiment.priority_facts) if each]
    warnings = list(dict.fromkeys(warning for each in readings for warning in each.warnings))
    written = [design.landscape.path, design.landscape.within, design.landscape.barriers]
    written += event_paths(design.scenarios).values()
    written += design.experiment.priority.paths().values() if design.experiment.priority else ()
    written += [file for each in readings for file in each.files]
    for file in sorted((each for each in written if isinstance(each, str)), key=len, reverse=True):
        warnings = [warning.replace(file, PureWindowsPath(file).name) for warning in warnings]
    warnings += priority_warnings(design)
    return warnings + loss_warnings(design, facts.habitat_share if facts else None)
