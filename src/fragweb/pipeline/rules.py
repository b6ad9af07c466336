"""What the Snakefile and rules of release 0.1.0 ask for. Projects that it wrote hold copies."""

import inspect
import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from fragweb.workflow.snakefile import RuleJobs, Run


def _is_declared(path: str) -> bool:
    """Whether the old rules know of an output. Its job writes it all the same."""
    is_report_record = path.startswith("report/") and path.endswith(".json")
    is_figure_csv = path.startswith("figures/") and path.endswith(".csv")
    return not (is_report_record or is_figure_csv or path.startswith(("readings", "conclusions")))


class Stage(RuleJobs):
    def __init__(self, run: Run, stem: str, suffix: str) -> None:
        super().__init__(run, stem + suffix)
        self.stem = run.result(stem)
        self.output = self.stem + suffix
        self.log = run.result(f"logs/{stem}.log")
        command = run.fragweb_jobs().replace("{", "{{").replace("}", "}}")
        self.shell = (
            f"{command} {{params.task}} {{input[0]:q}} --output {{output[0]:q}} --log {{log:q}}"
        )

    def beside(self, *names: str) -> list[str]:
        return [f"{self.stem.rpartition('/')[0]}/{name}" for name in names]

    def inputs(self, wildcards: Any) -> list[str]:
        task = self.find(wildcards)
        # A page stands in for its record.
        paths = [re.sub(r"^(report/.*)\.json$", r"\1.html", path) for path in task.inputs]
        results = self.as_inputs(task, list(filter(_is_declared, paths)))
        users_files = [*self.map_files(wildcards), *self.web_files(wildcards)]
        return [self.task_file(wildcards), *users_files, *results]

    def task(self, wildcards: Any) -> str:
        return self.find(wildcards).stage

    def spec(self, key: str) -> Callable[..., Any]:
        return self.setting(key)


class Rules:
    def __init__(self, project: str, overrides: Mapping[str, Any]) -> None:
        # That Snakefile passes its folder, not the workflow, and in a module the wrong one.
        workflow = inspect.stack(context=0)[1].frame.f_globals["workflow"]
        folder = workflow.current_basedir.get_path_or_uri(secret_free=True)
        self._run = Run(workflow, overrides, paper_copies=Path(folder, "workflow", "papers"))
        if any(each.priority for each in self._run.plan.config.experiments.values()):
            sys.exit(
                "Error: priority needs newer rules than the copies in workflow/rules/. Use "
                "`fragweb run FILE`, or drop the copies as docs/workflow.md describes."
            )
        workflow.globals["fragweb_run"] = self._run
        workflow.include(str(Path(__file__).with_name("added.smk")))
        self.papers = list(self._run.plan.papers)

    def stage(self, stem: str, suffix: str = ".parquet") -> Stage:
        return Stage(self._run, stem, suffix)

    def target(self, name: str) -> Callable[[Any], list[str]]:
        run = self._run
        return lambda wildcards: [run.result(p) for p in run.outputs(name) if _is_declared(p)]

    def check_results_folder(self) -> None:
        self._run.prepare_results()
