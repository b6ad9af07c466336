"""`priority` and `order: best`, from what a user writes to the files and sentences."""

import zipfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyogrio.raw import read as read_layer
from rasterio.warp import transform

import fragweb
from fragweb.cli import main
from fragweb.cli.map.plans import preview
from fragweb.experiment.inputs import read_design
from fragweb.experiment.priority import orders
from fragweb.experiment.priority.designs import check_design, ranking_experiment, trials
from fragweb.keys.config import Config
from fragweb.messages import validate
from fragweb.outputs.priority.report import answer
from fragweb.readers.gis.habitat import read_with_niches
from fragweb.sim.landscapes.generate import build_landscape
from fragweb.sim.seeds import Seed
from fragweb.store.rows import final_habitat
from fragweb.workflow.plan import Plan
from tests.maps import TRANSFORM, UTM, cells, refused, write, write_shapes
from tests.project import Project

# Two woods in fields, of which only the western has voles, and a lake. Cells are 30 m.
LAND = np.full((48, 80), 82, "uint8")
LAND[12:36, 10:30], LAND[12:36, 50:70], LAND[36:40, 10:30] = 41, 42, 11
PRICE = np.where(np.indices(LAND.shape)[0] < 24, 1000, 3000).astype("float32")
WITHIN = list(cells(2, 4, 78, 46).bounds)
BUILT = cells(6, 12, 10, 36)
FIELDS = {
    "by the lake": cells(10, 36, 30, 44),
    "by the voles": cells(30, 14, 36, 20),
    "dear": cells(30, 28, 36, 34),
    "by the empty wood": cells(44, 14, 50, 20),
    "elsewhere": cells(900, 0, 905, 5),
}
PLANTING = {"step": 30, "restore": "18 ha", "classes": [82], "order": "best"}
WOODS = {
    "model": "web.lattice",
    "web": {"eats": {"hawk": ["vole"]}},
    "params": {"vole.habitat": [41], "hawk.dispersal": "300 m"},
    "landscape": {"kind": "raster", "path": "land.tif", "habitat": [41, 42], "cell_size": "60 m"},
    "steps": 120,
    "replicates": 5,
}
FILES = {"cost": "price.tif", "exclude": "built.gpkg", "parcels": "fields.gpkg"}
FULL = WOODS | {
    "landscape": WOODS["landscape"] | {"within": WITHIN},
    "params": WOODS["params"] | {"hawk.c": "fit"},
    "uncertain": {"vole.e": {"from": 0.05, "to": 0.15}},
    "observed": {"hawk": {"from": "10%", "to": "25%"}},
    "priority": {"for": ["hawk"], "classes": [82], **FILES},
    "scenarios": {"as_is": [], "planting": [PLANTING]},
}
FOLDER = "experiments/woods/priority"


def in_degrees(shapes):
    return shapely.transform(shapes, lambda xy: np.array(transform(UTM, "EPSG:4326", *xy.T)).T)


def write_inputs(folder):
    write(folder / "land.tif", LAND)
    write(folder / "price.tif", PRICE)
    write_shapes(folder / "built.gpkg", [BUILT])
    shapes = in_degrees(list(FIELDS.values()))
    write_shapes(folder / "fields.gpkg", shapes, "EPSG:4326", name=list(FIELDS), Rank=[7] * 5)


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    write_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("priority"))
    write_inputs(project.folder)
    project.configure(papers=[], experiments={"woods": FULL})
    project.snakemake("experiments")
    return project


def plan_of(experiment):
    return Plan(validate(Config, {"experiments": {"woods": experiment}}), papers={})


def ranks(built, name):
    """The ranks at the centre of each cell of the user's map, as a GIS would show them."""
    rows, columns = np.indices(LAND.shape)
    with rasterio.open(built.results / FOLDER / f"{name}.tif") as file:
        assert file.crs == UTM and file.res == (60, 60)
        centres = zip(*TRANSFORM @ (columns.ravel() + 0.5, rows.ravel() + 0.5), strict=True)
        return np.array(list(file.sample(centres))).reshape(LAND.shape)


def test_the_maps_line_up_with_the_users_under_cell_size_and_within(built):
    inside = np.zeros(LAND.shape, bool)
    inside[4:46, 2:78] = True
    restorable = inside & (LAND == 82)
    restorable[12:36, 6:10] = False
    protect, restore = ranks(built, "protect"), ranks(built, "restore")
    assert np.array_equal(~np.isnan(protect), np.isin(LAND, [41, 42]))
    assert np.array_equal(~np.isnan(restore), restorable)
    assert (np.nanmin(restore), np.nanmax(restore)) == (0, 1)
    assert protect[LAND == 41].min() > protect[LAND == 42].max()
    rows, columns = np.nonzero(restore > 0.97)
    assert rows.max() < 24 and columns.max() < 40  # cheap, and by the voles


def test_best_plants_the_top_of_the_map_with_the_same_numbers_in_memory(built):
    landscapes = built.table("tables/experiments/woods/landscapes")
    before, after = (final_habitat(row) for row in landscapes.query("replicate == 0").itertuples())
    with rasterio.open(built.results / FOLDER / "restore.tif") as file:
        restore = file.read(1)
    assert np.array_equal(after & ~before, restore >= np.sort(restore[restore >= 0])[-50])
    with chdir(built.folder), pytest.warns(UserWarning):
        runs = fragweb.run(FULL)
    stored = built.table("experiments/woods/replicates")
    assert list(runs.occupancy) == list(stored.occupancy)


def test_parcels_keep_their_shapes_and_columns_and_are_ranked_by_value_for_money(built):
    table = built.table(f"{FOLDER}/parcels").set_index("name")
    assert list(table.index[:2]) == ["by the voles", "dear"]
    assert table.restorable_ha["by the voles"] == pytest.approx(36 * 0.09, rel=1e-3)
    assert table.restorable_ha["by the lake"] == pytest.approx(80 * 0.09, rel=1e-3)
    assert table.cost["dear"] == pytest.approx(3000 * 36 * 0.09, rel=1e-3)
    assert table.gain["dear"] == pytest.approx(table.gain["by the voles"], rel=0.05)
    assert table.gain["by the empty wood"] == 0 and pd.isna(table["rank"]["elsewhere"])
    facts, _, shapes, columns = read_layer(built.results / FOLDER / "parcels.gpkg")
    stored = pd.DataFrame(dict(zip(facts["fields"], columns, strict=True))).set_index("name")
    assert facts["crs"] == "EPSG:4326" and list(stored.Rank_in_file) == [7] * 5
    assert list(shapely.from_wkb(shapes)) == list(in_degrees(list(FIELDS.values())))
    pd.testing.assert_series_equal(stored.gain, table.gain[list(FIELDS)])
    report = (built.results / "experiments/woods/report.html").read_text()
    assert "1 of 5 parcels miss the map" in report and '"priority/parcels.gpkg"' in report


def test_simulation_confirms_the_ranking_where_prey_live_in_half_the_habitat(built):
    check = built.table(f"{FOLDER}/check").query("species == '' and amount == '15%'")
    restored = check.query("action == 'restore'").set_index("order")
    assert set(restored.cells) == {36} and restored.cost["best"] == 12_960
    assert (restored.behind_low.drop("best") > 0).all()
    assert restored["shift"]["best"] > 1.5 * restored["shift"]["nearby"] > 0
    curve = built.table(f"{FOLDER}/check").query("species == '' and action == 'restore'")
    nearby = curve.query("order == 'nearby'")
    for_as_much = np.interp(restored.cost["best"], nearby.cost, nearby["shift"])
    assert restored.behind["nearby"] == pytest.approx(restored["shift"]["best"] - for_as_much)
    destroyed = check.query("action == 'destroy'").set_index("order")["shift"]
    assert destroyed["best"] == 0 > destroyed.drop("best").max()


def test_every_file_is_declared_audited_and_replayed_from_a_crate(built, tmp_path):
    declared = {path for path in built.plan().tasks if path.startswith(FOLDER)}
    assert declared == {f"{FOLDER}/{file.name}" for file in (built.results / FOLDER).iterdir()}
    with chdir(built.folder):
        assert (
            main(["export", "results/smoke/experiments/woods", "--to", str(tmp_path / "a.zip")])
            == 0
        )
    zipfile.ZipFile(tmp_path / "a.zip").extractall(tmp_path / "crate")
    with chdir(tmp_path / "crate"):
        assert main(["audit", "results/smoke", "--current"]) == 0
        assert main(["audit", f"results/smoke/{FOLDER}/priority.png", "--replay"]) == 0
        for name in ("restore.tif", "parcels.gpkg"):
            file = Path("results/smoke", FOLDER, name)
            assert main(["audit", str(file)]) == 0
            file.write_bytes(file.read_bytes() + b"0")
            assert main(["audit", str(file)]) == 1


def test_a_ranking_shares_no_draw_with_the_runs_that_judge_it(inputs):
    design = read_design(FULL)
    ground = orders.restore_design(ranking_experiment(design))
    land = read_with_niches(design.landscape, design.niches).map
    land = build_landscape(land, design.points[0].habitat, "random", Seed(0, 0))
    made = orders._draws(orders._with_its_own_seed(ground), land)
    judged = [orders.draw(each, n)[0] for each in (design, check_design(design)) for n in range(5)]
    assert len({values["hawk.c"] for values in made}) == 4
    assert not {values["vole.e"] for values in made} & {values["vole.e"] for values in judged}


def test_a_ranking_changes_no_run_that_does_not_use_it(inputs):
    def batches(experiment):
        tasks = plan_of(experiment).tasks
        return tasks["batches/experiments/woods/0.parquet"].digest

    planted = WOODS | {"scenarios": {"as_is": [], "planting": [PLANTING]}}
    assert batches(WOODS) == batches(WOODS | {"priority": {"for": "hawk"}})
    assert batches(planted) != batches(planted | {"priority": {"for": "hawk"}})
    assert not [path for path in plan_of(planted).tasks if "check" in path]


def test_best_never_takes_what_is_excluded_and_needs_no_priority_block(inputs):
    write_shapes("reserve.gpkg", [cells(10, 12, 30, 36)])
    scenarios = {"as_is": [], "felled": [{"step": 0, "destroy": "60%", "order": "best"}]}
    felling = WOODS | {"scenarios": scenarios, "replicates": 1}

    def voles(experiment):
        return list(fragweb.run(experiment).query("species == 'vole'").occupancy)

    as_is, felled = voles(felling)
    assert 0.7 * as_is < felled < 0.9 * as_is  # the empty wood goes first
    with pytest.warns(UserWarning) as caught:
        assert voles(felling | {"priority": {"exclude": "reserve.gpkg"}}) == [as_is, as_is]
    assert "changed only 120 of the 144 cells" in str(caught[-1].message)


def test_poor_habitat_is_given_up_first_also_in_the_preview(inputs):
    quality = {"quality": {41: 0.5, 42: 1}, "hawk.dispersal": "300 m"}
    scenarios = {"felled": [{"step": 0, "destroy": "40%", "order": "best"}]}
    felling = read_design(WOODS | {"params": quality, "scenarios": scenarios})
    left = preview("woods", felling).plans["felled"].timeline.final
    assert np.array_equal(left[:, 20:], LAND[::2, 40::2] == 42)


def test_a_study_has_the_maps_the_check_and_the_picture(inputs):
    small = WOODS | {"steps": 20, "priority": {"classes": [82]}}
    study = fragweb.study(small)
    assert [each.shape for each in study.priorities["map"]] == [(24, 40)] * 2
    assert len(study.check) == 24 * 3 and study.parcels is None and "priority" in study.plots
    assert "changes the ground of vole and hawk, on average, by +" in study.answer


def test_what_the_ranking_does_not_see_gets_a_warning(inputs):
    write_shapes(
        "river.gpkg", [shapely.LineString([TRANSFORM @ (40.3, -1), TRANSFORM @ (40.3, 50)])]
    )
    keys = {
        "landscape": WOODS["landscape"] | {"barriers": "river.gpkg"},
        "params": {"crossing": 0.5, "lost": 0.1},
        "priority": {"classes": [82]},
        "scenarios": {"as_is": [], "planting": [PLANTING | {"classes": [11, 82]}]},
    }
    warnings = " ".join(plan_of(WOODS | keys).warnings["woods"])
    for words in ("ignores barriers", "without the first point's lost", "ranks only 82"):
        assert words in warnings


def with_a_gap(value, rows=slice(0, 2)):
    prices = PRICE.copy()
    prices[rows, 20:22] = value
    return prices


def test_prices_that_are_missing_or_negative_are_named(inputs):
    asked = WOODS | {"priority": {"classes": [82], "cost": "bad.tif"}}
    write("bad.tif", with_a_gap(-9, slice(0, 1)))  # the mean of its 60 m cell is above 0
    with refused(r"priority.cost: bad.tif has a negative price in 2 of its cells, down to -9"):
        plan_of(asked)
    write("bad.tif", with_a_gap(-9), nodata=-9)
    with refused(r"no price for 0.36 ha of the land that may be restored, first at \(300630, "):
        plan_of(asked)
    write("bad.tif", with_a_gap(np.nan, slice(20, 22)))
    assert "habitat is ranked by its value alone" in plan_of(asked).warnings["woods"][0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"parcels": "far.gpkg"}, r"priority.parcels: far.gpkg misses the map. As \[west"),
        ({"parcels": "wood.gpkg"}, "none of the 1 parcels of wood.gpkg has land that may be"),
        ({"parcels": "price.tif"}, "is a raster; parcels are polygons"),
        ({"cost": "fields.gpkg"}, "a cost is a raster"),
        ({"cost": 3}, "should be the path of a file"),
        ({"exclude": "far.gpkg"}, "priority.exclude: far.gpkg misses the map"),
        ({"for": ["hwak"]}, "priority.for: unknown species 'hwak'. Did you mean 'hawk'"),
        ({"classes": [41]}, "priority.classes: all of that land is habitat already"),
    ],
)
def test_a_wrong_key_is_named_before_any_job(inputs, keys, words):
    write_shapes("far.gpkg", [FIELDS["elsewhere"]])
    write_shapes("wood.gpkg", [cells(12, 14, 20, 20)])
    with refused(words):
        plan_of(WOODS | {"priority": {"classes": [82]} | keys})


def test_only_a_web_on_a_map_is_ranked():
    with refused("priority: the land is ranked only for web.lattice"):
        read_design({"model": "swihart.lattice", "priority": {}})
    felling = {"felled": [{"step": 0, "destroy": 0.1, "order": "best"}]}
    with refused("felled.0.order = best: only a map can be ranked"):
        read_design({"model": "web.lattice", "web": WOODS["web"], "scenarios": felling})


def said_of(nearby, margin=0.001, persists=True):
    """The answer if the ranking gains 10%, `nearby` so much, and the other orders nothing."""
    rows = []
    for action, order, amount in trials().values():
        shift = {"best": 0.1, "nearby": nearby}.get(order, 0)
        lead = {"behind": 0.1 - shift, "behind_low": 0.1 - shift - margin}
        row = lead | {"behind_high": 0.1 - shift + margin, "shift": shift, "persists": persists}
        row |= {"action": action, "order": order, "amount": amount, "runs": 8}
        row["cells"] = int(amount[:-1]) * (action == "restore")
        rows += [row | {"species": name} for name in ("", "hawk")]
    return answer(pd.DataFrame(rows), read_design(WOODS | {"priority": {"for": "hawk"}}))


def test_the_answer_says_when_a_simpler_order_does_as_well_or_better():
    nearby = "Restoring land where most habitat is near does"
    assert len(said_of(0.05).lead) == 1 and not said_of(0.05).cautions
    assert "by +10%, against +5% where most habitat is near" in said_of(0.05).lead[0]
    for said in (said_of(0.095), said_of(0.05, margin=0.06)):
        assert said.lead[1].startswith(f"{nearby} about as well as the ranking for hawk at 2 cells")
    assert said_of(0.105).lead[1].startswith(f"{nearby} slightly better than")
    assert said_of(0.15).cautions[0].startswith(f"{nearby} better than")
    assert "no run supports the ranking" in said_of(0, persists=False).cautions[0]
