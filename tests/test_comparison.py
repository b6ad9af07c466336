"""What a comparison of scenarios yields, through `fragweb.study` and through the DAG."""

import re
import shutil

import matplotlib
import numpy as np
import pandas as pd
import pytest
import rasterio
import yaml
from pandas.testing import assert_frame_equal
from PIL import Image
from scipy import stats

import fragweb
from fragweb.cli import main
from fragweb.experiment.inputs import read_design
from fragweb.outputs.scenarios.report import account
from fragweb.outputs.scenarios.tables import has_settled, steps_until_half
from tests.project import CHECKOUT, Project

pytestmark = pytest.mark.filterwarnings("ignore:scenario ")

ODD = "=<b>$road$/.."
PLANS = {
    "model": "liao.lattice",
    "params": {"levels": 3},
    "landscape": {"kind": "raster", "path": "examples/woodland.asc", "habitat": [2, 3]},
    "sweep": {"lost": [0, 0.2]},
    "steps": 60,
    "replicates": 3,
    "burn_in": 30,
    "scenarios": {
        "zero": [],
        ODD: [{"step": 20, "destroy": "examples/road.geojson", "buffer": "200 m"}],
        "greedy": [{"step": 10, "destroy": "100 ha"}, {"step": 40, "restore": "2000 ha"}],
    },
}


def moth(events, c=0.4, e=0.1, **more):
    """One global species: p′ = p (1 − e) + (h − p)(1 − exp(−c p))."""
    return {
        "model": "web.lattice",
        "web": {"eats": {"moth": []}},
        "params": {"c": c, "e": e, "dispersal": "global"},
        "size": 150,
        "steps": 300,
        "burn_in": 200,
        "replicates": 4,
        "scenarios": {"as_is": [], "plan": events},
    } | more


def recursion(p, habitat, steps, c=0.4, e=0.1):
    course = [p]
    for _ in range(steps):
        course.append(p := p * (1 - e) + (habitat - p) * (1 - np.exp(-c * p)))
    return np.array(course)


@pytest.mark.parametrize("restored", [False, True])
def test_debt_and_its_half_life_follow_the_recursion(restored):
    events = [{"step": 50, "destroy": 0.5}] + [{"step": 100, "restore": "all"}] * restored
    base, row = fragweb.study(moth(events)).comparison.itertuples()
    before = recursion(0.5, 1, 300)[-1]
    course = recursion(before / 2, 0.5, 250)
    course = recursion(course[50], 1, 200) if restored else course
    assert row.debt == pytest.approx(course[0] - course[-1], abs=0.01)
    assert row.debt_low < row.debt < row.debt_high
    half = steps_until_half(pd.Series(course), course[0], course[-1])
    assert row.half_paid_steps == pytest.approx(half, rel=0.15)
    assert row.shift == pytest.approx(course[-1] - before, abs=0.01)
    assert (row.habitat_lost, row.habitat_change) == ((0, 0) if restored else (0.5, -0.5))
    assert row.settled and base.settled
    assert np.isnan([row.extinction_step, base.debt, base.half_paid_steps]).all()


def test_a_run_in_slow_decline_is_flagged():
    study = fragweb.study(moth([{"step": 230, "destroy": 0.76}]))
    assert study.comparison.settled.tolist() == [True, False]
    assert study.findings["plan"][-1] == "Not settled when the run ended: moth; run more steps."


def test_a_species_that_dies_out_late_has_settled_and_owed_all_that_it_had():
    study = fragweb.study(moth([{"step": 10, "destroy": 0.9}], size=40, steps=160, burn_in=20))
    row = study.comparison.iloc[1]
    late = study.series.query("scenario == 'plan' and step > 85")
    assert row.persistence == 0 and late.occupancy.any()
    assert row.settled and row.final == 0 and row.debt == row.after_event
    assert "Half of what the last event left of it was gone" in study.findings["plan"][-1]


def told(base, plan, replicates=4):
    """The sentences on a made-up comparison, after those on the habitat."""
    quiet = {"species": "moth", "mean": 0.5, "persistence": 1, "settled": True}
    quiet |= dict.fromkeys(["shift", "low", "high", "habitat_gained", "habitat_lost"], 0)
    quiet |= dict.fromkeys(["extinction_step", "half_paid_steps"], np.nan)
    rows = [quiet | base | {"scenario": "as_is"}, quiet | plan | {"scenario": "plan"}]
    found = account(pd.DataFrame(rows), read_design(moth([], replicates=replicates))).sentences
    return {name: " ".join(sentences[1:]) for name, sentences in found.items()}


def test_the_sentences_say_nothing_false_and_leave_out_no_fate():
    nearly_all = {"mean": 1e-4, "shift": -0.4999, "low": -0.7, "high": -0.3}
    assert told({}, nearly_all)["plan"] == "moth holds 99.9% less ground (60% to 100%)."
    gone = {"mean": 0, "persistence": 0, "extinction_step": 7}
    assert told(gone, gone)["plan"] == "Lost here as in the baseline: moth."
    assert told({"persistence": 0.75}, gone)["plan"] == (
        "moth dies out in 4 of 4 runs, typically by step 7; "
        "in the baseline it dies out in 1 of 4 runs."
    )
    assert told(gone, {}, replicates=1) == {
        "as_is": "moth dies out by step 7.",
        "plan": "moth survives, where in the baseline it dies out.",
    }
    in_debt = {"after_event": 0.5, "final": 0.4, "debt": 0.1, "half_paid_steps": 3}
    assert "yet to fall by 20%, and half of that took 3 steps" in told(in_debt, {})["as_is"]


def test_many_scenarios_have_lines_of_their_own_and_axes_that_fit():
    scenarios = {n: [{"step": n, "destroy": n / 20}] for n in range(10)}
    experiment = {"model": "nakagiri.lattice", "size": 10, "steps": 12, "replicates": 1}
    plots = fragweb.study(experiment | {"scenarios": scenarios, "sweep": {"warm_up": [3, 4]}}).plots
    keys = plots["sweep"].legends[0].legend_handles
    assert len({(key.get_color(), str(key._unscaled_dash_pattern)) for key in keys}) == 10
    assert all(tick == round(tick) for tick in plots["sweep"].axes[0].get_xticks())
    habitat = plots["plot"].axes[0]
    assert habitat.get_xlim() == (0, 12)
    assert max(habitat.get_yticks()) == pytest.approx(1)


def test_a_baseline_with_events_is_not_mapped_against_itself():
    scenarios = {"cut": [{"step": 1, "destroy": 0.2}], "kept": []}
    landscape = {"kind": "raster", "array": np.eye(6) == 0}
    experiment = {"model": "swihart.lattice", "landscape": landscape, "steps": 9, "replicates": 1}
    figure = fragweb.study(experiment | {"scenarios": scenarios}).plots["changes"]
    titles = [ax.get_title("left").partition("  ")[2] for ax in figure.axes if ax.images]
    assert titles == ["cut\nhabitat", "kept\nhabitat", "kept\nprey", "kept\npredator"]


def test_settling_tells_drift_from_noise():
    generator = np.random.default_rng(1)

    def flagged(slope, replicates):
        noise = generator.normal(0, 0.005, (100, 200, replicates))
        courses = 0.3 + slope * np.linspace(0, 1, 200)[:, None] + noise
        return np.mean([not has_settled(pd.DataFrame(each)) for each in courses])

    assert flagged(0, 5) == flagged(0, 1) == 0
    assert flagged(-0.05, 5) == flagged(-0.1, 1) == 1


def test_half_way_is_interpolated():
    assert steps_until_half(pd.Series([1, 0.8, 0.4, 0], [10, 11, 15, 20]), 1, 0) == 4


def test_extinction_steps_and_ranks_of_a_published_model():
    scenarios = {"as_is": [], "end": [{"step": 17, "destroy": "all"}]}
    experiment = {"model": "lever.lattice", "size": 20, "steps": 40, "replicates": 1}
    study = fragweb.study(experiment | {"scenarios": scenarios})
    table = study.comparison
    assert table.species.tolist() == ["resource", "consumer"] * 2
    assert table.extinction_step.tolist()[2:] == [17, 17] and table.low.isna().all()
    assert table["mean"][0] == pytest.approx(study.summary["mean"][: len(study.summary) // 4].sum())
    assert "resource dies out by step 17." in study.findings["end"]
    assert set(study.plots) == {"plot", "changes"}


def test_a_study_of_an_array_leaves_no_trace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(matplotlib.rcParams, "font.size", 31)
    habitat = np.indices((12, 16))[1] >= 4
    landscape = {"kind": "raster", "array": habitat, "cell_size": "50 m", "coarsen": 2}
    experiment = {"model": "swihart.lattice", "landscape": landscape, "steps": 20}
    experiment["sweep"] = {"D": [0, 0.75]}
    study = fragweb.study(experiment)
    assert_frame_equal(study.replicates.drop(columns="persists"), fragweb.run(experiment))
    assert study.maps["map"][0].shape == (6, 8) and len(study.thresholds) == 2
    assert study.comparison is None and study.series is None
    assert study.plots["occupancy"]._repr_png_().startswith(b"\x89PNG")
    assert matplotlib.rcParams["font.size"] == 31 and not list(tmp_path.iterdir())


def test_a_study_of_an_ode():
    study = fragweb.study({"model": "kondoh.ode"})
    assert len(study.series) == 3003 and study.maps is None
    assert repr(study).endswith("series, and plots: plot")


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("plans"))
    project.configure(experiments={"plans": PLANS})
    project.build("experiments")
    return project


def test_the_dag_study_and_run_agree(compared, monkeypatch):
    monkeypatch.chdir(compared.folder)
    table = compared.table("experiments/plans/scenarios")
    assert_frame_equal(fragweb.study(PLANS).comparison, table)
    runs = fragweb.run(PLANS).pivot(
        index="replicate", columns=["lost", "scenario", "species"], values="occupancy"
    )
    assert len(table) == 2 * 3 * 3
    for row in table[table.scenario != "zero"].itertuples():
        own, base = runs[row.lost, row.scenario, row.species], runs[row.lost, "zero", row.species]
        assert row.mean == pytest.approx(own.mean())
        assert (row.low, row.high) == pytest.approx(
            stats.ttest_rel(own, base).confidence_interval()
        )
    assert table[table.scenario == ODD].habitat_lost_ha.iloc[0] == 344
    assert table[table.scenario == "greedy"].habitat_gained_ha.tolist() == [0] * 3 + [590] * 3


def test_geotiffs_hold_the_gains_and_losses(compared):
    table = compared.table("experiments/plans/scenarios").query("species == 'consumer'")
    folder = compared.results / "experiments/plans/geotiff/change"
    for name, column in {"habitat": "habitat_change", "consumer": "shift"}.items():
        with rasterio.open(folder / f"{name}.tif") as file:
            assert file.descriptions[1] == f"lost = 0.0, scenario = {ODD}"
            means = np.nanmean(file.read(), axis=(1, 2))
        assert means == pytest.approx(table[column].to_numpy(), abs=1e-6)


def test_the_report_opens_with_the_comparison_and_tells_of_a_shortfall(compared):
    page = (compared.results / "report/experiments.html").read_text()
    text = re.sub(r"<[^>]*>|\s+", " ", page.partition("</h1>")[2])
    assert re.match(r"\s*plans\s*: the scenarios compared\s*zero\.\s*The habitat stays", text)
    assert "the habitat loses 344 ha" in text and "<b>$road" not in page
    assert "(restore 2000 ha) changed only 100 of the 2,000 cells" in text
    assert f"'{ODD}" in (compared.results / "experiments/plans/scenarios.csv").read_text()
    assert 'src="../experiments/plans/animation.gif"' in page
    assert Image.open(compared.results / "experiments/plans/animation.gif").n_frames == 49


def test_it_passes_an_audit_and_a_replay(compared):
    assert main(["audit", "--current", str(compared.results)]) == 0
    for file in ("animation.gif", "geotiff/change/habitat.tif"):
        assert main(["audit", str(compared.results / "experiments/plans" / file)]) == 0
    table = compared.results / "experiments/plans/scenarios.parquet"
    assert main(["audit", "--replay", str(table)]) == 0


@pytest.mark.parametrize("edit", ["road", "baseline", "animation"])
def test_an_audit_sees_an_edit(compared, tmp_path, edit):
    project = compared.copy_to(tmp_path / "copy")
    assert not project.pending("experiments")
    if edit == "road":
        shutil.copy(
            CHECKOUT / "examples/corridor.geojson", project.folder / "examples/road.geojson"
        )
    elif edit == "baseline":
        scenarios = dict(reversed(PLANS["scenarios"].items()))
        project.configure(experiments={"plans": PLANS | {"scenarios": scenarios}})
    else:
        (project.results / "experiments/plans/animation.gif").write_bytes(b"GIF89a")
    assert main(["audit", "--current", str(project.results)]) == 1
    if edit != "animation":
        assert "experiments/plans/plot.png" in project.pending("experiments")


def test_a_file_that_misses_the_map_stops_the_run_before_any_job(project):
    road = project.folder / "examples/road.geojson"
    road.write_text('{"type": "Point", "coordinates": [90000, 90000]}')
    config = yaml.safe_load((project.folder / "examples/plans.yaml").read_text())
    project.configure(**config)
    output = project.snakemake("experiments", succeeds=False)
    assert "woodland_plans.scenarios.road.0.destroy: examples/road.geojson misses the map" in output
    assert not list(project.folder.glob("results/*/*/*.parquet"))
