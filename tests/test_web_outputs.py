"""What a user's web gets: its tables, figures, GeoTIFFs and report."""

import shutil

import numpy as np
import pandas as pd
import pytest
import rasterio
from matplotlib.backends.backend_agg import FigureCanvasAgg

import fragweb
from fragweb.cli import main
from fragweb.experiment import volume
from fragweb.experiment.inputs import read_design
from fragweb.outputs.job import work_of
from fragweb.outputs.web import tables
from fragweb.outputs.web.tables import chain_lengths, community_summary
from fragweb.sim.models.community import Web
from fragweb.stats.thresholds import design_thresholds
from fragweb.store.job import Job
from fragweb.workflow.freshness import Freshness
from tests.project import CHECKOUT, Project

MAP = {"kind": "raster", "path": "examples/woodland.asc", "habitat": [2, 3], "coarsen": 4}
# `habitat` never dies. `$x_$` dies in the first step, and takes its consumer with it.
AWKWARD = {
    "model": "web.lattice",
    "web": {
        "eats": {"=1+1": ["$x_$"], "<b>a/b.c": ["habitat"], "_u": [], "Richness": ["richness"]}
    },
    "params": {"e": 0, "mu": 0, "start": 1, "$x_$.e": 1, "$x_$.c": 0},
    "landscape": MAP,
    "sweep": {"lost": [0, 0.5], "=1+1.c": [4]},
    "steps": 10,
    "replicates": 2,
}
FOLDER = "experiments/w"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("web") / "project")
    project.configure(experiments={"w": AWKWARD})
    project.build("experiments")
    return project


def test_chains_are_of_survivors_and_do_not_go_round_loops():
    web = Web.of({"b": ["a"], "c": ["a", "b", "d"], "d": ["c"], "e": ["d"]})
    survivors = ["abcde", "acde", "de", "a", ""]
    alive = np.array([[name in each for name in web.species] for each in survivors])
    assert chain_lengths(web, alive).tolist() == [3, 2, 2, 1, 0]


def runs_of(design, steps_by_point):
    """For a chain a, b, c: the step at which each dies out in each replicate; None if never."""
    rows = []
    for point, replicates in zip(design.points, steps_by_point, strict=True):
        for replicate, steps in enumerate(replicates):
            for name, step, below in zip("abc", steps, [None, *steps], strict=False):
                rows.append(
                    point.swept
                    | {"replicate": replicate, "species": name, "occupancy": 0.1 * (step is None)}
                    | {"persists": step is None, "extinct_at": np.nan if step is None else step}
                    | {"lost_all_prey": None not in (step, below) and below <= step}
                )
    return pd.DataFrame(rows)


def order_of(sweep, steps_by_point):
    eats = {"b": ["a"], "c": ["b"]}
    design = read_design({"model": "web.lattice", "web": {"eats": eats}, "sweep": sweep})
    runs = runs_of(design, steps_by_point)
    order = tables.extinction_table(runs, design_thresholds(runs, design, None), design)
    return order.set_index("species"), community_summary(runs, design.swept, design.web.web)


@pytest.mark.parametrize("sweep", [{"D": [0.2, 0.4, 0.6]}, {"s": [0.6, 0.4, 0.2]}])
def test_each_extinction_is_judged_where_the_species_is_first_lost(sweep):
    alive = (None, None, None)
    middle = [(None, None, 9), (None, None, 7), (None, 3, 3)]
    order, community = order_of(sweep, [[alive] * 3, middle, [(8, 8, 2), (6, 6, 6), (None, 4, 4)]])
    assert order.order.to_dict() == {"c": 1, "b": 2, "a": 3}
    assert order.circumstance.tolist() == [
        tables.PREY_SURVIVED,
        tables.PREY_GONE,
        tables.BASAL,
    ]
    assert order.lost_all_prey.tolist() == [False, True, False]
    assert order.runs_lost_all_prey.tolist() == [1, 2, 0]
    assert (order.judged_at["c"], order.step["c"]) == (0.4, 7)
    assert community.richness.tolist() == pytest.approx([3, 5 / 3, 1 / 3])
    assert community.cell_richness[0] == pytest.approx(0.3)


def test_with_no_loss_the_order_is_that_in_time():
    order, _ = order_of({}, [[(None, 9, 2)]])
    assert order.index.tolist() == ["c", "b", "a"]
    assert order.fate.tolist() == ["lost", "lost", "survives"]
    assert order.circumstance["c"] == tables.PREY_GONE_LATER
    assert pd.isna(order.order["a"]) and pd.isna(order.lost_all_prey["a"])


def test_a_total_loss_is_not_blamed_on_the_prey():
    order, _ = order_of({"s": [0.5], "D": [0, 0.6, 0.9]}, [[(None,) * 3], [(0,) * 3], [(0,) * 3]])
    assert set(order.circumstance) == {tables.NO_START}
    assert set(order.order) == {1} and set(order.judged_at) == {0.6}


def test_names_stay_text_in_tables_and_the_report(built):
    lost = built.table(f"{FOLDER}/extinctions").query("fate != 'survives'")
    assert dict(zip(lost.species, lost.lost_all_prey, strict=True)) == {"$x_$": False, "=1+1": True}
    for name in ("replicates", "summary", "thresholds", "extinctions"):
        table = pd.read_csv(built.results / FOLDER / f"{name}.csv")
        assert "'=1+1.c" in table and "'=1+1" in set(table.species)
    page = (built.results / FOLDER / "report.html").read_text()
    assert "&lt;b&gt;a/b.c" in page and "<b>a/b.c" not in page
    assert "The rates are assumptions" in page and tables.PREY_GONE in page
    for figure in ("web", "plot", "extinction_order", "richness", "occupancy"):
        assert f'href="{figure}.csv"' in page


def test_each_species_has_its_own_geotiff_and_richness_is_their_sum(built):
    folder = built.results / FOLDER / "geotiff"
    index = built.table(f"{FOLDER}/geotiff").query("band == 1")
    assert len({path.name.lower() for path in folder.iterdir()}) == 7 + 3
    maps = {}
    for file in index.file:
        with rasterio.open(folder / file) as raster:
            maps[file] = raster.read()
    richness = maps.pop("richness.tif")
    np.testing.assert_allclose(richness, sum(maps.values()))
    assert np.nanmax(richness) == 5 and np.isnan(richness).any()


def test_it_passes_the_audit_and_a_missing_picture_is_noticed(built, tmp_path, monkeypatch):
    copy = built.copy_to(tmp_path / "copy")
    monkeypatch.chdir(copy.folder)
    assert main(["audit", str(copy.results), "--current"]) == 0
    assert main(["audit", str(copy.results / FOLDER / "extinctions.csv"), "--replay"]) == 0
    (copy.results / FOLDER / "web.png").unlink()
    plan = copy.plan()
    reasons = Freshness(plan, copy.results).reasons(plan.task(f"{FOLDER}/web.png"))
    assert reasons == [f"missing: {FOLDER}/web.png"]


def test_richness_is_kept_where_the_species_maps_are_not(tmp_path, monkeypatch):
    monkeypatch.setattr(volume, "FEW_SPECIES", 0)
    monkeypatch.setattr(volume, "MAX_SPECIES_CELLS", 0)
    project = Project(tmp_path / "project")
    project.configure(experiments={"w": AWKWARD | {"sweep": {}, "params": {"e": 0.9, "c": 0}}})
    project.build(f"{FOLDER}/geotiff.parquet", f"{FOLDER}/extinctions.parquet")
    assert project.table(f"{FOLDER}/geotiff").file.tolist() == ["richness.tif"]
    plan = project.plan()
    assert plan.task(f"{FOLDER}/occupancy.png") is None
    task = plan.task(f"{FOLDER}/plot.png")
    project.build(*task.inputs)
    ((_, draw, given),) = work_of(Job(task, project.results, task.modules))
    figure, data = draw(given)
    FigureCanvasAgg(figure).draw()
    assert data.groupby("step").richness.first()[[0, 10]].tolist() == [7, 0]


@pytest.mark.parametrize("rules", ["release", "current"])
def test_no_rule_needs_to_know_of_a_webs_files(rules, tmp_path):
    if rules == "release":
        stored = CHECKOUT / "tests/stored/release-0.1.0/project"
        project = Project(shutil.copytree(stored, tmp_path / "old"), init=False)
        shutil.copy(CHECKOUT / "examples/woodland.asc", project.folder / "examples")
    else:
        project = Project(tmp_path / "new")
    project.configure(experiments={"w": AWKWARD})
    due = {f"{FOLDER}/plot.png", f"{FOLDER}/occupancy.png", "report/experiments.html"}
    assert due <= project.pending("experiments")


def test_the_web_is_drawn_at_the_first_setting_though_a_later_one_loses_species_sooner():
    web = {"model": "web.lattice", "web": {"eats": {"vole": ["oak"]}}, "size": 20, "steps": 60}
    sweep = {"lost": [0, 0.3, 0.6, 0.95], "vole.e": [0.1, 0.8]}
    study = fragweb.study(web | {"sweep": sweep, "replicates": 3})
    voles = study.extinctions.query("species == 'vole'")
    assert voles["vole.e"].tolist() == [0.1, 0.8] and voles.judged_at.is_monotonic_decreasing
    assert voles.judged_at.nunique() == 2
    assert "vole.e = 0.1 (1 of 2)" in study.plots["web"].axes[0].get_title("left")
