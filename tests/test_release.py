"""What release 0.1.0 (commit cf4dbfe) computed and wrote. Never regenerate its stored files."""

import json
import shutil

import pytest

import fragweb
from fragweb.cli import main
from fragweb.models import all_models
from tests.project import CHECKOUT, Project

RELEASE = CHECKOUT / "tests" / "stored" / "release-0.1.0"
NUMBERS = json.loads((RELEASE / "numbers.json").read_text())


@pytest.mark.parametrize("name", NUMBERS)
def test_the_same_seed_gives_the_same_numbers(name, monkeypatch):
    monkeypatch.chdir(RELEASE / "project")
    case = NUMBERS[name]
    table = fragweb.run(case["experiment"])
    assert list(table) == case["columns"]
    tolerance = 0 if all_models()[case["experiment"]["model"]].lattice else 1e-9
    assert table.occupancy.tolist() == pytest.approx(case["occupancy"], rel=0, abs=tolerance)


def test_all_13_models_are_pinned():
    assert len({case["experiment"]["model"] for case in NUMBERS.values()}) == 13


@pytest.fixture
def old_project(tmp_path):
    return Project(shutil.copytree(RELEASE / "project", tmp_path / "old"), init=False)


def test_its_project_builds_a_paper(old_project):
    old_project.snakemake("nakagiri", "--config", "scale=smoke")
    for number in range(1, 6):
        assert (old_project.results / f"figures/nakagiri/fig{number}.png").is_file()
    assert len(old_project.table("claims/nakagiri")) >= 6
    assert main(["audit", str(old_project.results)]) == 0
    assert "Nothing to be done" in old_project.snakemake("nakagiri", "--config", "scale=smoke")


def test_its_project_builds_the_tutorial(old_project):
    old_project.snakemake("experiments", "--configfile", "examples/woodland.yaml")
    results = old_project.folder / "results" / "standard"
    for name, line in (("lattice", "predator,D,0.325,"), ("pairs", "predator,D,0.275,")):
        assert line in (results / f"experiments/woodland_{name}/thresholds.csv").read_text()
    assert (results / "experiments/woodland_lattice/geotiff/predator.tif").is_file()
    assert "woodland_pairs" in (results / "report/experiments.html").read_text()
    assert main(["audit", str(results)]) == 0
