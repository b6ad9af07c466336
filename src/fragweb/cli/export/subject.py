"""What is exported, an experiment or a figure, and the part of a project that makes it."""

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast, get_args

from fragweb.errors import FragwebError
from fragweb.experiment.inputs import read_design
from fragweb.keys.config import merged
from fragweb.keys.experiment import Scale
from fragweb.messages import validate
from fragweb.papers.catalogue import EDITS, PACKAGED, Paper, project_papers
from fragweb.readers.yaml_file import read_yaml
from fragweb.store.task import EXPERIMENTS, Task
from fragweb.workflow.invocation import Invocation
from fragweb.workflow.plan import Plan

CONFIG = "config.yaml"
Written = dict[str, Any]  # the content of each YAML file that a crate gets, by its path there


def entry(file: str | Path) -> Path:
    """A file's one spelling. A link keeps its own name, which is the one in the records."""
    path = Path(file).absolute()
    return path.parent.resolve() / path.name


@dataclass(frozen=True)
class Subject(ABC):
    root: Path  # the scale's folder
    path: str  # within it, without a suffix

    @property
    def scale(self) -> Scale:
        return cast(Scale, self.root.name)

    @property
    def results(self) -> str:
        """Where the scale's folder lies in a crate."""
        return f"results/{self.scale}"

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @abstractmethod
    def written(self, invocation: Invocation) -> Written | None:
        """What that run's files say of it, and of nothing else; None if they do not make it."""

    @abstractmethod
    def recorded(self, written: Written) -> object:
        """What records would hold of the experiments in `written`."""

    @abstractmethod
    def tasks(self, plan: Plan) -> list[Task]:
        """Those that make its own files."""

    def files_read(self, plan: Plan) -> list[Path]:
        """The user's files that planning has read, sidecars too."""
        lists = [*plan.map_files.values(), *plan.web_files.values()]
        return list(dict.fromkeys(entry(file) for files in lists for file in files))

    def _config(self, invocation: Invocation) -> dict[str, Any]:
        scale = {"scale": self.scale}
        return scale | invocation.written() | scale  # it stands first, and wins


class OwnExperiment(Subject):
    def written(self, invocation: Invocation) -> Written | None:
        config = self._config(invocation)
        experiments = config.pop(EXPERIMENTS, None)
        named = {str(k): v for k, v in experiments.items()} if isinstance(experiments, dict) else {}
        if not isinstance(experiment := named.get(self.name), dict):
            return None
        read_design(experiment, f"{EXPERIMENTS}.{self.name}", self.scale)
        # With the scale's keys in place, no value is overruled, and no unread file is named.
        replaced = experiment.get("scales", {}).get(self.scale, {})
        whole = {key: value for key, value in (experiment | replaced).items() if key != "scales"}
        if isinstance(replaced.get("params"), dict):
            whole["params"] = (experiment.get("params") or {}) | replaced["params"]
        return {CONFIG: config | {"papers": [], EXPERIMENTS: {self.name: whole}}}

    def recorded(self, written: Written) -> object:
        design = read_design(written[CONFIG][EXPERIMENTS][self.name])
        priority = design.experiment.priority
        return design.resolved, priority and priority.spelt_out()

    def tasks(self, plan: Plan) -> list[Task]:
        folders = (f"{self.path}/", f"tables/{self.path}/")
        return [task for task in plan.target(EXPERIMENTS) if task.outputs[0].startswith(folders)]


def _beyond(content: Mapping[str, Any], base: Mapping[str, Any]) -> dict[str, Any]:
    """What has to be merged into `base` to give `content`."""
    return {
        key: _beyond(value, old) if isinstance(value, dict) and isinstance(old, dict) else value
        for key, value in content.items()
        if value != (old := base.get(key))
    }


class Figure(Subject):
    @property
    def paper(self) -> str:
        return self.path.split("/")[1]

    @property
    def edits(self) -> str:
        return f"{EDITS}/{self.paper}.yaml"

    def _edited(self, edits: dict[str, Any]) -> Paper:
        return validate(Paper, merged(read_yaml(PACKAGED / f"{self.paper}.yaml"), edits))

    def written(self, invocation: Invocation) -> Written | None:
        copies = Path(invocation.paper_copies) if invocation.paper_copies else None
        paper = project_papers(copies).get(self.paper)
        if paper is None or self.name not in paper.figures:
            return None
        edited, packaged = (
            each.model_dump(mode="json", by_alias=True, exclude_unset=True)
            for each in (paper, self._edited({}))
        )
        edits = _beyond(edited, packaged)
        # The figure's experiments are given in full, so that their rates are there to edit.
        used = [use.partition(".")[0].partition("--")[0] for use in paper.figures[self.name].uses]
        edits = merged(edits, {EXPERIMENTS: {name: edited[EXPERIMENTS][name] for name in used}})
        for experiment in edits[EXPERIMENTS].values():
            if self.scale in (scales := experiment.pop("scales", {})):
                experiment["scales"] = {self.scale: scales[self.scale]}
        config = self._config(invocation)
        config.pop(EXPERIMENTS, None)
        return {CONFIG: config | {"papers": [self.paper]}, self.edits: edits}

    def recorded(self, written: Written) -> object:
        experiments = self._edited(written[self.edits]).all_experiments().values()
        return [read_design(each, scale=self.scale).resolved for each in experiments]

    def tasks(self, plan: Plan) -> list[Task]:
        return [task for task in plan.target(self.paper) if f"{self.path}.json" in task.outputs]


def subject_at(result: Path) -> Subject:
    """The experiment or figure that a path belongs to."""
    path = Path(os.path.normpath(result.absolute()))
    for root in (folder for folder in path.parents if folder.name in get_args(Scale)):
        kind, *rest = path.relative_to(root).parts
        subject: Subject
        if kind == EXPERIMENTS and rest:
            subject = OwnExperiment(root, f"{kind}/{rest[0]}")
            is_there = path.exists()
        elif kind == "figures" and len(rest) == 2:
            subject = Figure(root, f"{kind}/{rest[0]}/{path.stem}")
            is_there = path.exists() or (not path.suffix and path.with_suffix(".json").exists())
        else:
            continue
        if not is_there:
            raise FragwebError(f"{result}: no such experiment or figure, or its run did not finish")
        return subject
    raise FragwebError(
        f"{result} is no experiment and no figure; give results/SCALE/experiments/NAME or "
        "results/SCALE/figures/PAPER/FIGURE"
    )
