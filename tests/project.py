"""A fresh project in a scratch folder, driven as a user would drive it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import yaml

from fragweb.cli import main

CHECKOUT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent


class Project:
    def __init__(self, folder, init=True):
        self.folder = folder
        self.results = folder / "results" / "smoke"
        self.environment = dict(os.environ)
        if init:
            assert main(["init", str(folder)]) == 0
            self.configure()

    def copy_to(self, folder):
        shutil.copytree(self.folder, folder)
        copy = Project(folder)
        shutil.copyfile(self.folder / "config.yaml", folder / "config.yaml")
        return copy

    def configure(self, **config):
        text = yaml.safe_dump({"scale": "smoke", **config}, sort_keys=False)
        (self.folder / "config.yaml").write_text(text)

    def command(self, *arguments):
        return [str(BIN / "snakemake"), "--cores", "2", *arguments]

    def snakemake(self, *arguments, succeeds=True, prefix=()):
        """Its output, once it has succeeded or failed as expected."""
        done = subprocess.run(
            [*prefix, *self.command(*arguments)],
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert (done.returncode == 0) == succeeds, done.stdout[-4000:]
        assert "Traceback" not in done.stdout, done.stdout[-4000:]
        return done.stdout

    def pending(self, *arguments):
        """The first output of each job that a run would start, relative to the results."""
        output = self.snakemake(*arguments, "--dry-run")
        return set(re.findall(r"^    output: results/smoke/([^,\n]+)", output, re.MULTILINE))

    def table(self, path):
        return pd.read_parquet(self.results / f"{path}.parquet")
