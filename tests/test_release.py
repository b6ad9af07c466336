"""What earlier releases computed and wrote. Never regenerate their stored files.

Release 0.1.0 is commit cf4dbfe, and wrote format 1. Commit 242a89b wrote format 2.
"""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import rasterio

import fragweb
from fragweb.cli import main
from fragweb.sim.models import all_models
from tests.project import CHECKOUT, Project

RELEASE = CHECKOUT / "tests" / "stored" / "release-0.1.0"
NUMBERS = json.loads((RELEASE / "numbers.json").read_text())
SECOND = RELEASE.with_name("release-242a89b")
SECOND_NUMBERS = json.loads((SECOND / "numbers.json").read_text())
FORMAT_2 = RELEASE.with_name("format-2")
REDRAWN = ("plot", "sweep", "occupancy", "richness", "extinction_order")


@pytest.mark.parametrize("name", [*NUMBERS, *SECOND_NUMBERS])
def test_the_same_seed_gives_the_same_numbers(name, monkeypatch):
    monkeypatch.chdir((RELEASE if name in NUMBERS else SECOND) / "project")
    case = (NUMBERS | SECOND_NUMBERS)[name]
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


def test_its_project_is_told_how_to_rank_land(old_project):
    config = str(CHECKOUT / "examples/priority.yaml")
    assert "Use `fragweb run FILE`" in old_project.snakemake(
        "-n", "--configfile", config, succeeds=False
    )


def test_results_of_format_2_pass_an_audit_and_every_table_replays(capsys):
    assert main(["audit", str(FORMAT_2)]) == 0
    assert main(["audit", str(FORMAT_2), "--replay"]) == 0
    replayed = dict(re.findall(r"^replayed (\S+): (.*)", capsys.readouterr().out, re.MULTILINE))
    stored = {path.relative_to(FORMAT_2).as_posix() for path in FORMAT_2.rglob("*.parquet")}
    assert set(replayed) == {path for path in stored if not path.startswith("maps/")}
    # That release called a run settled that could not have told, let a species persist on its
    # very threshold, and drew scenarios otherwise.
    assert replayed.pop("experiments/plans/scenarios.parquet").endswith("other values of settled")
    assert replayed.pop("figures/nakagiri/fig4.parquet").endswith("of persistence")  # at 1e-16
    for picture in REDRAWN:
        assert replayed.pop(f"experiments/plans/{picture}.parquet").startswith(
            "its code has changed"
        )
    assert set(replayed.values()) == {"identical", "equal within 1e-08"}


@pytest.mark.parametrize("file", ["events.csv", "animation.gif", "geotiff/change/hawk.tif"])
def test_a_file_of_format_2_can_be_audited_alone(file, tmp_path):
    path = shutil.copytree(FORMAT_2, tmp_path / "moved") / "experiments" / "plans" / file
    assert main(["audit", str(path)]) == 0
    path.write_bytes(path.read_bytes() + b" ")
    assert main(["audit", str(path)]) == 1


@pytest.fixture
def second_project(tmp_path):
    return Project(shutil.copytree(SECOND / "project", tmp_path / "old"), init=False)


def test_the_second_releases_project_brings_its_results_up_to_date(second_project):
    results = shutil.copytree(FORMAT_2, second_project.results)
    second_project.snakemake("experiments", "results/smoke/figures/nakagiri/fig4.png")
    for old in FORMAT_2.glob("experiments/plans/*.csv"):
        table = pd.read_csv(old)
        new = pd.read_csv(results / old.relative_to(FORMAT_2))
        if "settled" in table:  # only ever claimed less often
            assert (new.settled <= table.pop("settled")).all()
        pd.testing.assert_frame_equal(new[list(table)], table)
    for old in FORMAT_2.glob("experiments/plans/geotiff/**/*.tif"):
        with rasterio.open(old) as then, rasterio.open(results / old.relative_to(FORMAT_2)) as now:
            np.testing.assert_array_equal(now.read(), then.read())
            assert (now.descriptions, now.transform) == (then.descriptions, then.transform)
    assert main(["audit", str(results), "--current"]) == 0
