"""Barriers, quality, waits, introductions and confined events, from the user's files."""

import json
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from rasterio import Affine

import fragweb
from fragweb.experiment.design import restore_design
from fragweb.experiment.inputs import read_design
from fragweb.experiment.landscapes import Builder
from fragweb.experiment.lattices import simulate_points
from fragweb.readers.gis.events import read_layers
from fragweb.readers.gis.ground import read_ground
from fragweb.sim.landscapes.homes import Home, scheduled
from fragweb.sim.seeds import Seed
from fragweb.store.rows import landscape_cells, map_table, read_landscape, read_map, timeline_cells
from tests.maps import TRANSFORM, cells, refused, write, write_shapes

LAND = np.full((20, 40), 82, "uint8")
LAND[:, :10], LAND[:, 10:20], LAND[:, 34:] = 41, 42, 41  # the last is a wood far from the others
MAP = {"kind": "raster", "path": "land.tif", "habitat": [41, 42]}
DISPERSALS = ["rook", "queen", 1.5]


def line(*corners):
    return shapely.LineString([TRANSFORM @ corner for corner in corners])


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("gis").mkdir()
    write("land.tif", LAND)
    write("gis/q.tif", np.where(LAND == 42, 0.5, 1))
    write_shapes("gis/road.gpkg", [line((5.5, -1), (5.5, 21))])
    write_shapes("site.gpkg", [cells(18, 0, 24, 10), cells(30, 0, 40, 5)], name=["ridge", "ford"])


def experiment(params=None, landscape=None, **keys):
    model = {"model": "web.lattice", "web": {"eats": {"vole": ["oak"]}}, "params": params or {}}
    run = {"steps": 30, "burn_in": 20, "replicates": 2}
    return model | run | {"landscape": MAP | (landscape or {})} | keys


def plan(*events, **keys):
    return experiment(scenarios={"as_is": [], "plan": [{"step": 5} | e for e in events]}, **keys)


def laid_out(written):
    """The design, the map, the last point's timeline, and the warnings."""
    design = read_design(written)
    reading = read_ground(design.landscape, design.niches, design.qualities)
    read = read_layers(design.scenarios, design.landscape, design.niches, (), ground=reading.map)
    builder = Builder(reading.map, "random", False, design.scenarios, read.layers)
    ((_, timeline),) = builder.timelines([design.points[-1].habitat], Seed(1, 0))
    return design, reading.map, timeline, reading.warnings + read.warnings


def automaton(written):
    design, _, timeline, _ = laid_out(written)
    return design.model.load()([design.points[-1].params], [timeline.landscape], Seed(1, 0))


def state_after(steps, written):
    lattice = automaton(written)
    lattice.advance(steps, False)
    return lattice.state(0)


@pytest.mark.parametrize("dispersal", [*DISPERSALS, "global"])
def test_a_crossing_and_a_quality_of_one_change_no_number(dispersal):
    neutral = {"dispersal": dispersal, "crossing": 1, "quality": {41: 1, 42: 1}, "wait": 9}
    with_keys = experiment(neutral, {"barriers": "gis/road.gpkg"})
    assert np.array_equal(
        state_after(30, with_keys), state_after(30, experiment({"dispersal": dispersal}))
    )


@pytest.mark.parametrize("dispersal", DISPERSALS)
def test_cells_that_a_plan_cannot_reach_do_not_change(dispersal):
    params = {"dispersal": dispersal, "crossing": 0.2, "vole.wait": 3, "e": 0.05}
    site = {"within": "site.gpkg", "where": {"name": "ridge"}}
    planting = {"restore": "all", "classes": 82, "quality": 0.5, "introduce": "oak"} | site
    changed = state_after(30, plan({"barrier": "gis/road.gpkg"}, planting, params=params))
    differs = changed != state_after(30, plan(params=params))
    assert differs[..., :10].any() and differs[..., 20:24].any() and not differs[..., 34:].any()


@pytest.mark.parametrize(
    ("params", "event"),
    [
        ({"crossing": 0}, {"barrier": "gis/road.gpkg"}),
        ({"quality": 0.9, "c": 0.3}, {"destroy": "site.gpkg", "where": {"name": "ridge"}}),
        ({"wait": 2}, {"restore": "site.gpkg", "where": {"name": "ridge"}}),
        ({}, {"introduce": ["oak"], "within": "site.gpkg", "where": {"name": "ridge"}}),
    ],
    ids=["barrier", "quality", "wait", "introduce"],
)
def test_nor_do_they_where_the_plan_tips_which_side_throws_the_darts(params, event, monkeypatch):
    half_full = {"dispersal": 1.5, "c": 0.24, "mu": 0}
    written = plan(event, params=half_full | params, snapshots=[10, 20, 30])
    design, _, timeline, _ = laid_out(written)
    lands = replace(timeline.landscape, changes=()), timeline.landscape

    def far_wood(*passes, design=design):
        runs = [
            [simulate_points(design, own, n, [lands[each] for each in own]) for own in passes]
            for n in range(8)
        ]
        return [[o.snapshots[..., 34:].tolist() for found in run for o in found] for run in runs]

    together = far_wood([0, 1])
    assert all(as_is == planned for as_is, planned in together) and np.any(together)
    assert far_wood([0], [1]) == together
    no_plans = read_design({key: value for key, value in written.items() if key != "scenarios"})
    assert far_wood([0], design=no_plans) == [run[:1] for run in together]
    monkeypatch.setitem(vars(design), "is_guided", False)
    assert far_wood([0, 1]) != together


@pytest.mark.parametrize(
    ("keys", "is_guided"),
    [
        ({"sweep": {"wait": [0, 3]}}, True),
        ({"uncertain": {"crossing": {"from": 0, "to": 1}}}, True),
        ({"sweep": {"D": [0, 0.5]}, "params": {"dispersal": 2, "crossing": 1, "wait": 0}}, False),
        ({"params": {"wait": 3}}, False),  # no species has a distance
    ],
)
def test_a_whole_sweep_and_all_draws_are_paired_or_none(keys, is_guided):
    design = read_design(plan({"destroy": 0.1}, **{"params": {"dispersal": 2}} | keys))
    assert design.is_guided == design.with_rates({"crossing": 1}).is_guided == is_guided


@pytest.mark.filterwarnings("ignore:crossing is given")
def test_scenarios_give_the_same_numbers_together_as_alone():
    events = {
        "road": [{"step": 5, "barrier": "gis/road.gpkg"}],
        "wood": [{"step": 8, "restore": "site.gpkg", "quality": 0.3, "introduce": ["vole"]}],
        "as_is": [],
    }
    params = {"crossing": 0.1, "vole.dispersal": 2, "wait": 2}
    together = fragweb.run(experiment(params, scenarios=events)).groupby("scenario").occupancy
    for name, own in events.items():
        alone = fragweb.run(experiment(params, scenarios={name: own}))
        assert list(alone.occupancy) == list(together.get_group(name))


def test_restored_land_suits_after_the_wait_and_is_then_stocked():
    params = {"oak.wait": 4, "vole.wait": 7, "start": 0}
    lattice = automaton(plan({"restore": "site.gpkg", "introduce": ["oak"]}, params=params))
    seen = []
    for _ in range(13):
        lattice.advance(1, False)
        lattice.make_due_changes()
        seen.append((*lattice.suitable_cells(0) - 520, lattice.state(0)[0].sum()))
    assert seen[7] == (0, 0, 0) and seen[8] == (60, 0, 60)
    assert seen[10][1] == 0 and seen[11][1] == 60
    assert np.isnan(lattice.extinctions(0).extinct_at).tolist() == [True, False]


def test_introduce_alone_revives_a_species_in_the_cells_that_suit_it():
    params = {"start": 0, "e": 0, "c": 0, "oak.quality": {41: 1, 42: 0}}
    event = {"step": 150, "introduce": "oak", "within": "site.gpkg"}
    table = fragweb.run(plan(event, params=params, steps=160, burn_in=155))
    oak = table[table.species == "oak"].groupby("scenario").occupancy.mean() * LAND.size
    assert oak.to_dict() == pytest.approx({"as_is": 0, "plan": 30})


@pytest.mark.parametrize(
    "quality", [{41: 1, 42: 0.5, 43: 0.1}, {"41": "1", "42,43": 0.5}, "gis/q.tif"]
)
@pytest.mark.parametrize("coarser", [{}, {"coarsen": 4}, {"cell_size": "120 m"}])
def test_quality_is_read_alike_by_class_and_from_a_raster(quality, coarser):
    (read,) = laid_out(experiment({"quality": quality}, coarser))[1].qualities.values()
    assert read.levels[0, :5].tolist() == ([64, 64, 48, 32, 32] if coarser else [64] * 5)
    assert coarser or (read.levels[0, 10], read.levels[0, 25], read.usual) == (32, 52, 52)


def test_a_finer_raster_of_quality_may_hold_anything_away_from_the_habitat():
    fine = np.where(LAND == 82, 255, 0.5).repeat(2, 0).repeat(2, 1)
    write("fine.tif", fine, transform=TRANSFORM @ Affine.scale(0.5))
    ground = laid_out(experiment({"quality": "fine.tif"}))[1]
    assert (ground.qualities["fine.tif"].levels == 32).all()


def test_restored_land_has_the_species_mean_or_the_events_quality():
    params = {"quality": {41: 1, 42: 0.25}, "vole.habitat": [42]}
    events = {"destroy": "all"}, {"restore": "site.gpkg", "quality": 0.5}, {"restore": "all"}
    design, _, timeline, _ = laid_out(plan(*events, params=params))
    homes = {name: Home.of(design.points[0].params.rates_of(name)) for name in ("oak", "vole")}
    landscape = scheduled(timeline.landscape, homes)
    while landscape.changes:
        landscape = landscape.after_next_change()
    found = [home.levels(landscape)[0, [0, 10, 20]].tolist() for home in homes.values()]
    assert found == [[46, 46, 32], [16, 16, 32]]


def test_within_confines_an_amount_and_permanent_keeps_land_clear():
    write_shapes("strip.gpkg", [cells(0, 2, 40, 3)])
    road = {"destroy": "strip.gpkg", "permanent": True}
    site = {"within": "site.gpkg", "where": {"name": "ridge"}}
    planting = {"restore": "all", "classes": [82]} | site
    later = {"map": "land.tif", "step": 6}
    timeline = laid_out(plan(road, planting, later, {"destroy": "0.9 ha", "step": 7} | site))[2]
    assert timeline.changed == [26, 36, 36, 10] and not timeline.final[2].any()
    assert (timeline.final[:10, 18:20].sum(), timeline.final[10:, :20].all()) == (8, True)
    with pytest.warns(UserWarning, match="replants 2 cells .* permanent: true"):
        fragweb.run(plan({"destroy": "strip.gpkg"}, planting))


def test_open_takes_away_its_own_lines_or_those_in_a_place():
    write_shapes("fence.gpkg", [cells(2, 2, 9, 9)])
    write_shapes("bridge.gpkg", [shapely.Point(TRANSFORM @ (5.5, 15))])

    def length_after(*events):
        keys = {"params": {"crossing": 0}, "landscape": {"barriers": "gis/road.gpkg"}}
        *_, timeline, told = laid_out(plan(*events, **keys))
        assert not told and not any(timeline.changed)
        lines = timeline.landscape.changes[-1].lines
        return np.hypot(*(lines[:, 2:] - lines[:, :2]).T).sum()

    fence = {"barrier": "fence.gpkg"}
    assert length_after(fence) == 22 + 28
    assert length_after({"step": 6, "open": "fence.gpkg"}, fence) == 22
    assert length_after({"open": "fence.gpkg"}) == 22 - 7
    assert length_after({"open": "gis/road.gpkg"}) == 0
    assert length_after({"open": "bridge.gpkg", "buffer": "30 m"}) == pytest.approx(20)
    with refused("plan.0.open: bridge.gpkg opens nothing.*needs a buffer"):
        length_after({"open": "bridge.gpkg"})


def test_a_gap_narrower_than_a_cell_gets_a_warning():
    for width, count in ((0.4, 1), (1.5, 0), (0, 0)):
        halves = [line((5, -1), (5, 9)), line((5, 9 + width), (5, 21))]
        landscape = {"barriers": write_shapes(f"gap{width}.gpkg", halves)}
        told = laid_out(experiment({"crossing": 0}, landscape))[3]
        assert ["a gap at (300150, 4400324), narrower" in each for each in told] == [True] * count


def test_a_stored_landscape_is_the_one_that_was_built():
    events = [{"restore": "site.gpkg", "quality": 0.5, "introduce": ["oak"]}, {"destroy": 0.1}]
    events += [{"open": "gis/road.gpkg"}, {"introduce": "vole", "within": "site.gpkg"}]
    keys = {
        "params": {"crossing": 0, "quality": "gis/q.tif"},
        "landscape": {"barriers": "gis/road.gpkg"},
    }
    _, ground, timeline, _ = laid_out(plan(*events, {"barrier": "site.gpkg"}, **keys))
    built = timeline.landscape
    row = next(pd.DataFrame([landscape_cells(built) | timeline_cells(timeline)]).itertuples())
    np.testing.assert_equal(
        vars(read_landscape(row, read_map(map_table(ground)), False)), vars(built)
    )


def test_records_hold_only_the_keys_that_are_used_and_no_folder():
    assert not {"quality", "crossing", "wait"} & set(read_design(experiment()).resolved["params"])
    written = plan(
        {"introduce": "oak", "within": "gis/road.gpkg"},
        params={"oak.quality": Path("gis/q.tif")},
        landscape={"barriers": "gis/road.gpkg"},
        uncertain={"crossing": {"from": 0, "to": 1}, "vole.quality": ["gis/q.tif", {41: 1, 42: 0}]},
    )
    design = read_design(written)
    stored = json.dumps(design.resolved, sort_keys=True)
    restored = restore_design(json.loads(stored))
    assert "gis" not in stored and "wait" not in stored and restored.resolved == design.resolved
    assert [rule.name for rule in restored.qualities] == ["41: 1, 42: 0", "q.tif"]


def test_a_draw_gives_the_numbers_of_its_values_and_a_fit_meets_its_target():
    drawn = {"crossing": {"from": 0, "to": 1}, "wait": {"from": 0, "to": 9}}
    drawn |= {"oak.quality": {"from": 0.5, "to": 1}}
    params = {"vole.quality": {41: 0.7, 42: 0}, "vole.dispersal": 2, "mu": 0}
    keys = {"landscape": {"barriers": "gis/road.gpkg"}, "steps": 140, "burn_in": 130}
    event = {"step": 120, "restore": "site.gpkg"}
    observed = {"vole": {"from": 0.3, "to": 0.5}}
    table = fragweb.run(
        plan(event, params=params | {"vole.c": "fit"}, uncertain=drawn, observed=observed, **keys)
    )
    assert table.kept.all()
    second = table[table.replicate == 1]
    values = second.iloc[0][[*drawn, "vole.c"]].to_dict()
    again = fragweb.run(plan(event, params=params | values, **keys))
    assert list(again[again.replicate == 1].occupancy) == list(second.occupancy)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        (experiment({}, {"barriers": "gis/road.gpkg"}), "needs crossing for 'oak', 'vole'"),
        (
            experiment({"crossing": 0}, {"barriers": "far.gpkg"}),
            "barriers: far.gpkg misses the map",
        ),
        (plan({"barrier": "around.gpkg"}, params={"crossing": 0}), "around.gpkg misses the map"),
        (plan({"barrier": "land.tif"}, params={"crossing": 0}), "no vector file"),
        (experiment({"vole.quality": {41: 40}}), "vole.quality.*from 0 to 1"),
        (experiment({"quality": "land.tif"}), "runs from 41 to 42; allowed: 0 to 1"),
        (experiment({"quality": "50%"}), "should be from 0 to 1"),
        (experiment({"quality": "fine.tif"}), "520 cells of habitat take their mean over values"),
        (experiment({"quality": {41: 1}}), "no value in 200 of the 520 cells.*every class"),
        (experiment({"quality": "holes.tif"}), "no value in 200 of the 520 cells.*gaps"),
        (experiment({"quality": {41: 0, 42: 0}}), "no cell suits"),
        (experiment({"oak.quality": "gis/q.tif", "vole.quality": "q.tif"}), "rename one"),
        (experiment({"quality": 0.5}) | {"landscape": None}, "needs landscape"),
        (plan({"introduce": "voles"}), "Did you mean 'vole'"),
        (plan({"introduce": "prey"}, model="liao.lattice", web=None), "use web.lattice"),
        (plan({"destroy": 0.1, "introduce": "oak"}), "introduce applies only to restore"),
        (plan({"restore": 0.1, "permanent": True}), "permanent applies only to destroy"),
        (plan({"destroy": "site.gpkg", "within": "site.gpkg"}), "within applies only to an amount"),
    ],
)
def test_what_cannot_be_meant_is_refused(written, message):
    write_shapes("far.gpkg", [line((90, 0), (90, 9))])
    write_shapes("around.gpkg", [cells(0, 0, 40, 20)])
    write("fine.tif", np.tile([1.9, -0.7], (40, 40)), transform=TRANSFORM @ Affine.scale(0.5))
    write("holes.tif", np.where(LAND == 42, np.nan, 1))
    with refused(message):
        fragweb.run(written)


@pytest.mark.parametrize(
    ("event", "params", "message"),
    [
        (
            {"introduce": ["oak", "vole"], "within": "site.gpkg", "where": {"name": "ford"}},
            {"vole.habitat": [42]},
            "introduces no vole: no cell there suits it at step 5",
        ),
        ({"restore": "site.gpkg"}, {"vole.wait": 20}, "suits vole only from step 25"),
        ({"restore": "site.gpkg"}, {"vole.crossing": 0.1}, "crossing is given, but"),
        ({"barrier": "gis/road.gpkg"}, {"dispersal": "global"}, "do not hinder 'oak', 'vole'"),
    ],
)
def test_a_plan_that_does_less_than_it_says_gets_one_warning(event, params, message):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        fragweb.run(plan(event, params=params))
    assert [message in str(each.message) for each in told] == [True]


def test_a_study_reads_stores_and_draws_the_same_land():
    events = [{"open": "site.gpkg", "where": {"name": "ridge"}}]
    events += [{"restore": "site.gpkg", "quality": 0.5, "introduce": "oak"}]
    keys = {"landscape": {"barriers": write_shapes("river.gpkg", [line((19, -1), (19, 21))])}}
    keys |= {"sweep": {"vole.quality": ["gis/q.tif", {41: 0.2, 42: 1}]}}
    written = plan(*events, params={"crossing": 0, "wait": 2}, **keys)
    study, table = fragweb.study(written), fragweb.run(written)
    pd.testing.assert_frame_equal(study.replicates[table.columns], table, check_dtype=False)
    assert set(table["vole.quality"]) == {"q.tif", "41: 0.2, 42: 1"}
    assert study.events.shortfall.isna().all() and list(study.events.cells_changed[:2]) == [0, 60]
    barrier, gap = study.plots["changes"].axes[0].collections
    ends = [np.sort(np.vstack(each.get_segments())[:, 1])[[0, -1]] for each in (barrier, gap)]
    assert np.allclose(ends, [[-1, 21], [0, 10]], atol=0.01)
