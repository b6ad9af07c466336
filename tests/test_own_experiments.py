"""Users' experiments through the DAG, and the tutorial."""

import json
import re
import shlex
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import rasterio
from pandas.testing import assert_frame_equal

import fragweb
from fragweb.cli import main
from fragweb.workflow import costs
from tests.pages import checked_pages
from tests.project import BIN, CHECKOUT, Project

SHORT = {"size": 20, "steps": 60, "replicates": 3}
MAP_NAME = "<b>bois & prés $HOME.asc"
EXPERIMENTS = {
    "none": {"model": "lever.lattice", **SHORT},
    "one": {"model": "kondoh.lattice", "sweep": {"D": [0, 0.3, 1]}, **SHORT},
    "two": {
        "model": "swihart.ode",
        "sweep": {"D": {"from": 0, "to": 1, "step": 0.25}, "mu": [0.2, 0.9]},
    },
    "forêt-1": {
        "model": "swihart.lattice",
        "landscape": {"kind": "raster", "path": MAP_NAME, "habitat": {"min": 2}, "coarsen": 2},
        "sweep": {"D": [0, 0.3]},
        "steps": 40,
        "replicates": 2,
    },
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("own") / "l'étude (2)")
    shutil.copyfile(project.folder / "examples/woodland.asc", project.folder / MAP_NAME)
    project.configure(experiments=EXPERIMENTS)
    # The study of the oddly named map goes through Snakemake; the others need not.
    project.build(*(f"experiments/{name}/plot.png" for name in ("none", "one", "two")))
    project.snakemake("experiments")
    return project


def test_only_the_experiments_are_built_and_they_pass_an_audit(built):
    assert not (built.results / "figures").exists()
    assert main(["audit", str(built.results)]) == 0
    assert (
        main(["audit", str(built.results / "experiments/forêt-1/occupancy.png"), "--replay"]) == 0
    )


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_tables_equal_run_in_both_formats(built, name, monkeypatch):
    monkeypatch.chdir(built.folder)
    stored = built.table(f"experiments/{name}/replicates")
    assert_frame_equal(
        stored.drop(columns="persists"), fragweb.run(EXPERIMENTS[name]), check_exact=True
    )
    for table in ("replicates", "summary"):
        csv = pd.read_csv(built.results / f"experiments/{name}/{table}.csv")
        assert_frame_equal(csv, built.table(f"experiments/{name}/{table}"))


def test_the_plot_fits_the_sweep(built):
    assert "step" in built.table("experiments/none/plot")
    assert {"D", "low", "high"} <= set(built.table("experiments/one/plot"))
    outcomes = built.table("experiments/two/plot").set_index(["D", "mu"]).outcome
    assert (outcomes[0, 0.2], outcomes[1, 0.2]) == ("prey + predator", "none")


def test_geotiffs_are_aligned_and_agree_with_the_table(built):
    summary = built.table("experiments/forêt-1/summary").query("species == 'predator'")
    with rasterio.open(built.results / "experiments/forêt-1/geotiff/predator.tif") as raster:
        assert raster.bounds == (0, 0, 8000, 6000) and raster.shape == (30, 40)
        assert raster.descriptions == ("D = 0.0", "D = 0.3")
        bands = raster.read()
    assert 0 < np.isnan(bands).mean() < 0.1
    np.testing.assert_allclose(np.nanmean(bands, axis=(1, 2)), summary["mean"], rtol=1e-5)


def test_names_stay_text_in_the_report(built):
    page = (built.results / "experiments/forêt-1/report.html").read_text()
    assert "<h1>forêt-1" in page and "&lt;b&gt;bois &amp; prés $HOME.asc" in page
    assert "<b>bois" not in page


def test_a_changed_map_triggers_a_rerun(built, tmp_path):
    copy = built.copy_to(tmp_path / "copy")
    assert not copy.pending("experiments")
    grid = copy.folder / MAP_NAME
    grid.write_text(grid.read_text().replace(" 3 3 3 3", " 1 1 1 3"))
    pending = copy.pending("experiments")
    assert "experiments/forêt-1/occupancy.png" in pending and not any(
        "one" in path for path in pending
    )


def test_an_absolute_map_path_stays_out_of_the_records(project):
    landscape = {
        "kind": "raster",
        "path": str(project.folder / "examples/woodland.asc"),
        "habitat": [3],
    }
    project.configure(papers=[], experiments={"a": {"model": "liao.ode", "landscape": landscape}})
    project.build("all")
    assert "experiments/a/report.html" in (project.results / "report/index.html").read_text()
    record = json.loads((project.results / "experiments/a/plot.json").read_text())
    assert record["experiments"]["a"]["landscape"]["path"] == "woodland.asc"
    assert project.folder.parent.name not in json.dumps(record)
    assert project.folder.parent.name not in (project.results / "report/index.json").read_text()


def test_a_retry_asks_for_more(project):
    project.configure(scale="paper")
    job = project.plan().task("batches/liao/lattice/0.parquet")
    assert 800 < costs.mem_mb(job, 1) < 2000 and costs.mem_mb(job, 1) < costs.mem_mb(job, 2)
    assert 1 < costs.runtime_minutes(job, 1) < costs.runtime_minutes(job, 2)


def test_the_work_of_levers_lattice_grows_with_its_rates(project):
    def work(**params):
        study = {"model": "lever.lattice", "params": params, "replicates": 1, "steps": 20_000}
        project.configure(scale="paper", experiments={"study": study})
        return project.plan().task("batches/experiments/study/0.parquet").seconds

    assert work(c_max=0.2) < work(c_max=2) < work(c_max=2, dt=0.5)


def test_the_tutorial(project, monkeypatch):
    text = (CHECKOUT / "docs" / "tutorial.md").read_text()
    (project.folder / "config.yaml").write_text((CHECKOUT / "config.yaml").read_text())
    monkeypatch.chdir(project.folder)
    printed = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "sh":
            for program, *arguments in map(shlex.split, block.splitlines()):
                program = BIN / program if (BIN / program).exists() else program
                printed += subprocess.check_output([program, *arguments], text=True)
        elif language == "python":
            printed += subprocess.check_output([BIN / "python", "-c", block], text=True)
        elif language == "yaml":
            assert any(block in path.read_text() for path in project.folder.glob("examples/*.yaml"))
        else:
            assert " ".join(block.split()) in " ".join(printed.split())
    results = project.folder / "results" / "standard"
    order = pd.read_csv(results / "experiments/woodland_web/extinctions.csv")
    assert order.species[order.fate == "lost"].tolist() == ["hawk", "tit", "vole", "caterpillar"]
    for report in results.glob("experiments/*/report.html"):
        assert checked_pages(report)
