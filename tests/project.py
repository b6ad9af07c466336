"""A fresh project in a scratch folder, driven as a user would drive it."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import pandas as pd
import yaml

from fragweb.cli import main
from fragweb.sources import PACKAGE
from fragweb.workflow.freshness import Freshness
from fragweb.workflow.invocation import Invocation
from fragweb.workflow.stages import perform

CHECKOUT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
STUDY = {
    "model": "swihart.lattice",
    "landscape": {"kind": "raster", "path": "examples/woodland.asc", "habitat": [2, 3]},
    "params": {"mu": 0.2},
    "sweep": {"D": [0, 0.3]},
    "steps": 40,
    "replicates": 2,
}


def read_config(path, values):
    return Invocation(files=[str(path)], values=values).config()


def build(plan, root, paths):
    """Do in this process what is missing or out of date: the jobs, without a second of imports."""
    freshness, seen, due = Freshness(plan, root), set(), []

    def visit(task):
        if task.record_path not in seen:
            seen.add(task.record_path)
            for path in task.inputs:
                visit(plan.task(path))
            if freshness.reasons(task) or not (root / task.record_path).exists():
                due.append(task)

    for path in paths:
        visit(plan.task(path))
    for task in due:
        perform(task, root)


class Project:
    def __init__(self, folder, init=True):
        self.folder = folder
        self.results = folder / "results" / "smoke"
        self.environment = dict(os.environ)
        if init:
            assert main(["init", str(folder)]) == 0
            self.configure()

    def copy_to(self, folder):
        return Project(shutil.copytree(self.folder, folder), init=False)

    def configure(self, **config):
        text = yaml.safe_dump({"scale": "smoke", **config}, sort_keys=False)
        (self.folder / "config.yaml").write_text(text)

    def plan(self):
        with chdir(self.folder):
            return Invocation(files=["config.yaml"]).plan()

    def build(self, *targets):
        """Targets by name, or files."""
        plan, paths = self.plan(), []
        for target in targets:
            paths += [target] if "." in target else [t.outputs[0] for t in plan.target(target)]
        with chdir(self.folder):
            build(plan, self.results, paths)

    def own_source(self):
        """A copy of the package, for this project's commands to use and a test to edit."""
        top = self.folder.parent / "checkout"
        package = shutil.copytree(PACKAGE, top / "src" / "fragweb")
        shutil.copytree(CHECKOUT / "workflow", top / "workflow")
        shutil.copyfile(CHECKOUT / "environment.yml", top / "environment.yml")
        self.environment["PYTHONPATH"] = str(package.parent)
        return package

    def shell(self, command, succeeds=True, cwd=None):
        """Its output, once it has succeeded or failed as expected."""
        done = subprocess.run(
            command,
            shell=isinstance(command, str),
            cwd=cwd or self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert (done.returncode == 0) == succeeds, done.stdout[-4000:]
        assert "Traceback" not in done.stdout, done.stdout[-4000:]
        return done.stdout

    def command(self, *arguments):
        return [str(BIN / "snakemake"), "--cores", "2", *arguments]

    def snakemake(self, *arguments, succeeds=True, prefix=(), cwd=None):
        return self.shell([*prefix, *self.command(*arguments)], succeeds, cwd)

    def printed_commands(self, *arguments):
        output = self.snakemake(*arguments, "--dry-run", "--printshellcmds")
        return re.findall(r"^Shell command: (.* --output .*)", output, re.MULTILINE)

    def pending(self, *arguments):
        """The first output of each job that a run would start, relative to the results."""
        output = self.snakemake(*arguments, "--dry-run")
        return set(re.findall(r"^    output: results/smoke/([^,\n]+)", output, re.MULTILINE))

    def table(self, path):
        return pd.read_parquet(self.results / f"{path}.parquet")
