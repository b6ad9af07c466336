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
from fragweb.draw.changes import change_colours
from fragweb.draw.text import Land
from fragweb.experiment.inputs import read_design
from fragweb.outputs.scenarios.answer import answer
from fragweb.outputs.scenarios.maps import closer_view
from fragweb.outputs.scenarios.timing import steps_until_half
from fragweb.stats.settling import has_settled
from tests.pages import checked_pages
from tests.project import CHECKOUT, Project

pytestmark = pytest.mark.filterwarnings("ignore:scenario ")

ODD = "=<b>$road$/.."
PLANS = {
    "title": "Three plans",
    "description": "Is <this> a tag?",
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
    mixed, unsettled, *_ = study.answer.splitlines()
    assert mixed.startswith("Under plan, an event falls within the period that is averaged")
    assert unsettled.startswith("Not clearly settled by the end of the runs: moth under plan.")


def test_a_species_that_dies_out_late_has_settled_and_owed_all_that_it_had():
    study = fragweb.study(moth([{"step": 10, "destroy": 0.9}], size=40, steps=160, burn_in=20))
    row = study.comparison.iloc[1]
    late = study.series.query("scenario == 'plan' and step > 85")
    assert row.persistence == 0 and late.occupancy.any()
    assert row.settled and row.final == 0 and row.debt == row.after_event
    assert study.answer.startswith("moth dies out in every run under plan, unlike")


def told(base, plan, replicates=4):
    """The cautions on a made-up comparison, and its findings after those on the habitat."""
    quiet = {"species": "moth", "mean": 0.5, "persistence": 1, "settled": True}
    quiet |= dict.fromkeys(["shift", "low", "high", "habitat_gained", "habitat_lost", "debt"], 0)
    quiet |= dict.fromkeys(["extinction_step", "half_paid_steps"], np.nan)
    rows = pd.DataFrame([quiet | base | {"scenario": "as_is"}, quiet | plan | {"scenario": "plan"}])
    runs = rows.merge(pd.DataFrame({"replicate": range(replicates)}), how="cross")
    design = read_design(moth([], replicates=replicates))
    said = answer(
        rows, runs.assign(occupancy=runs["mean"], persists=runs.persistence > 0), design, Land(1000)
    )
    return {name: " ".join(each[1:]) for name, each in said.findings.items()} | {
        "first": said.cautions
    }


def test_the_sentences_say_nothing_false_and_leave_out_no_fate():
    nearly_all = {"mean": 1e-4, "shift": -0.4999, "low": -0.7, "high": -0.3}
    assert told({}, nearly_all)["plan"] == (
        "moth holds 500 ha (over 99%) less ground, though chance between runs allows 300 to 500 ha."
    )
    precise = {"mean": 0.391, "shift": -0.109, "low": -0.11, "high": -0.108}
    assert told({}, precise)["plan"] == "moth holds 110 ha (22%) less ground."
    gone = {"mean": 0, "persistence": 0, "extinction_step": 7}
    assert told(gone, gone)["first"][0].startswith(
        "Under as_is, the baseline, moth dies out in every"
    )
    assert told({"persistence": 0.75}, gone)["plan"] == (
        "moth dies out in every run, typically by step 7; under as_is it dies out in 1 of 4 runs."
    )
    single = told(gone, {}, replicates=1)
    assert single["as_is"] == "moth dies out by step 7."
    assert single["plan"] == "moth survives; under as_is it does not."
    in_debt = {"after_event": 0.45, "final": 0.4, "debt": 0.05, "half_paid_steps": 8}
    assert (
        "50 ha comes after the last event, and half of that takes 8 steps"
        in told({}, precise | in_debt)["plan"]
    )
    slight = {"mean": 0.49, "shift": -0.01, "low": -0.011, "high": -0.009}
    assert "delayed" not in told({}, slight | in_debt)["plan"]  # that debt is not the plan's


def test_of_many_plans_the_best_is_never_left_out():
    plans = {f"p{n}": [{"step": 2, "destroy": 0.5 - n / 40}] for n in range(16)}
    study = fragweb.study(moth([], size=30, steps=40, burn_in=20, scenarios={"as_is": []} | plans))
    assert "Every plan does harm.\nThe least harmful plan is p15" in study.answer
    assert re.search("The worst plans? (is|are) p0", study.answer)
    rows = [label.get_text().split()[0] for label in study.plots["plans"].axes[0].get_yticklabels()]
    assert rows == list(reversed(plans))
    for name in ("plot", "changes"):
        titles = {word for ax in study.plots[name].axes for word in ax.get_title("left").split()}
        assert {"p15", "p0"} <= titles and "p8" not in titles
    assert max(len(ax.lines) for ax in study.plots["plot"].axes) == 3  # moth, habitat and zero


def test_equal_plans_are_not_ranked():
    same = [{"step": 2, "destroy": 0.2}]
    study = fragweb.study(
        moth([], size=30, steps=40, burn_in=20, scenarios={"as_is": [], "a": same, "b": same})
    )
    assert "The runs cannot tell the plans apart" in study.answer


def test_the_gain_per_hectare_counts_what_differs_from_the_baseline():
    road = {"step": 2, "destroy": 0.3}
    scenarios = {"road": [road], "mended": [road, {"step": 3, "restore": 0.1}]}
    table = fragweb.study(moth([], size=30, steps=40, burn_in=20, scenarios=scenarios)).comparison
    assert table.habitat_differs.tolist() == pytest.approx([0, 0.1])
    assert table.shift_per_ha[1] == pytest.approx(table["shift"][1] / 0.1)


def test_a_speck_gets_a_closer_view():
    changed = np.zeros((400, 600), bool)
    changed[390:394, 20:24] = True
    assert changed[closer_view(changed)].sum() == 16 and changed[closer_view(changed)].shape == (
        50,
        75,
    )
    changed[5, 590] = True  # of two that lie far apart, the larger
    assert changed[closer_view(changed)].sum() == 16
    changed[200] = True
    assert closer_view(changed) is None


def test_a_loss_of_a_third_has_a_strong_colour():
    assert (change_colours(np.array([0.0]))[0] == 1).all()
    assert change_colours(np.array([-0.35]))[0, 2] < 0.5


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


def test_a_decline_that_noise_could_hide_is_not_called_settled():
    generator = np.random.default_rng(1)
    decline = 0.3 * 0.78 ** np.linspace(0, 4, 40)[:, None]  # 22% a quarter
    courses = decline * np.exp(generator.normal(0, 0.08, (200, 40, 3)).cumsum(axis=1))
    assert np.mean([has_settled(pd.DataFrame(each)) for each in courses]) < 0.05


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
    assert set(study.plots) == {"plans", "plot", "changes"}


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


def test_the_report_is_one_file_that_opens_with_the_answer_and_tells_of_a_shortfall(compared):
    folder = compared.results / "experiments/plans"
    page = checked_pages(compared.results / "report/experiments.html")[folder / "report.html"]
    assert page.text.startswith("Three plans Is <this> a tag? ")
    assert page.pictures and all(each.startswith("data:") for each in page.pictures)
    parts = ["The worst plan is", "Data as CSV", "Where the plans act", "What was assumed"]
    assert sorted(parts, key=page.text.index) == parts
    assert "the habitat loses 344 ha" in page.text and "<b>$road" not in page.path.read_text()
    assert "(restore 2000 ha) changed only 100 of the 2,000 cells" in page.text
    assert f"'{ODD}" in (folder / "scenarios.csv").read_text()
    assert {"plans.csv", "animation.gif"} <= set(page.links)
    assert Image.open(folder / "animation.gif").n_frames == 49


def test_a_new_title_rewrites_only_the_pages(compared, tmp_path):
    project = compared.copy_to(tmp_path / "copy")
    project.configure(experiments={"plans": PLANS | {"title": "Other"}})
    assert project.pending("experiments") == {
        "experiments/plans/report.html",
        "report/experiments.html",
    }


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


def test_one_scenario_alone_has_an_answer_and_no_chart_of_plans():
    study = fragweb.study(moth([], size=8, scenarios={"cut": [{"step": 9, "destroy": "all"}]}))
    assert "cut: By the end, the habitat loses 100% of the land" in study.answer
    assert "plans" not in study.plots


def test_with_a_step_length_time_is_told_in_years_since_the_first_event():
    experiment = moth([{"step": 20, "destroy": 0.9}], size=20, steps=120, burn_in=100)
    study = fragweb.study(experiment | {"step_length": "6 months"})
    years = (study.comparison.extinction_step[1] - 20) / 2
    assert f"by {years:.2g} years after the first event" in study.answer
    assert "over years 40.5 to 50 since the first event" in study.answer
    ax = study.plots["plot"].axes[1]
    assert (ax.get_xlabel(), ax.get_xlim()) == ("Years since the first event", (-10, 50))
    assert (
        read_design(experiment | {"step_length": "1 year"}).resolved
        == read_design(experiment).resolved
    )
    with pytest.raises(fragweb.FragwebError, match="such as 1 year"):
        fragweb.run(experiment | {"step_length": 1})


def test_a_plan_that_brings_a_species_back_is_not_judged_without_a_word_of_it():
    web = {"web": {"eats": {"vole": ["oak"], "hawk": ["vole"]}}, "params": {"hawk.start": 0}}
    study = fragweb.study(moth([{"step": 20, "introduce": ["hawk"]}], size=30) | web)
    assert study.answer.startswith("Absent from the start of as_is, the baseline: hawk.")
    assert "hawk survives in every run under plan" in study.answer
    assert "Leaving hawk aside, under plan, the average species holds" in study.answer
    assert study.findings["plan"][0] == "The habitat stays as it is. The plan brings in hawk."


SMALL = {"size": 20, "steps": 60, "burn_in": 50}
FELLING = {"step": 10, "destroy": 0.3}


@pytest.fixture(scope="module")
def of_many_kinds():
    """Its plans have the names of events' keys, which the stored form must tell apart."""
    plans = {
        "destroy": [FELLING],
        "over": [FELLING, {"step": 12, "destroy": 0.3}],
        "restore": [FELLING, {"step": 12, "restore": "all"}],
        "introduce": [{"step": 20, "introduce": ["bat"]}],
        "quality": [{"step": 5, "destroy": "all"}, {"step": 20, "introduce": ["bat"]}],
    }
    rates = {"wait": 70, "bat.start": 0, "bat.c": 0, "bat.e": 0.5}
    keys = {"web": {"eats": {"bat": ["moth"]}}, "params": rates, "scenarios": {"as_is": []} | plans}
    return fragweb.study(moth([], **SMALL, **keys))


def test_a_failed_introduction_is_told(of_many_kinds):
    lead, told = of_many_kinds.answer.split("\n\n")[0], of_many_kinds.findings
    assert "bat, brought in under introduce, dies out in every run, typically by step" in lead
    assert "Under quality, no cell suits bat in time to bring it in." in lead
    assert "brings in bat" in told["introduce"][0] and "brings in" not in told["quality"][0]


def test_a_plan_that_adds_to_another_is_compared_with_it(of_many_kinds):
    means = of_many_kinds.comparison.query("species == 'moth'").set_index("scenario")["mean"]
    loss = f"{100 * (means['destroy'] - means['over']):.0f}% of the land"
    told = {name: sentences[-1] for name, sentences in of_many_kinds.findings.items()}
    assert told["over"] == f"Compared with destroy, over gives moth {loss} less ground."
    assert "No species does clearly better or worse under restore than under" in told["restore"]
    assert "Compared with" not in told["destroy"]


def test_a_plan_whose_land_still_waits_has_not_settled():
    regrowth = [FELLING, {"step": 12, "restore": "all"}]
    plans = {"as_is": [], "felled": [FELLING], "regrown": regrowth}
    study = fragweb.study(moth([], params={"wait": 400}, scenarios=plans))
    assert list(study.comparison.settled) == [True, True, False]
