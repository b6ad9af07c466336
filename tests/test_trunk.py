"""Scenarios run the steps before their first event once, and nothing but the time changes."""

from functools import partial

import numpy as np
import pytest
import shapely
from pandas.testing import assert_frame_equal

import fragweb
from fragweb.experiment.inputs import read_design
from fragweb.experiment.landscapes import Builder
from fragweb.experiment.lattices import simulate_replicate
from fragweb.sim.models.automaton import Automaton
from fragweb.sim.seeds import Seed
from fragweb.workflow import in_memory
from fragweb.workflow.experiment_tasks import ExperimentTasks
from tests.maps import TRANSFORM, write, write_shapes

PLANS = {
    "as_is": [],
    "felled": [{"step": 30, "destroy": "30%", "over": 3}],
    "replanted": [{"step": 34, "restore": "all"}],
}
STUDY = {"size": 40, "steps": 50, "burn_in": 20, "series": True, "snapshots": [0, 12, 30, 40]}
STUDY |= {"scenarios": PLANS, "sweep": {"D": [0.2, 0.45]}}
WEB = {
    "model": "web.lattice",
    "web": {"eats": {"y": ["x"], "z": ["y"], "doomed": ["x"]}},
    "params": {"y.dispersal": 2.5, "z.dispersal": "global", "doomed.c": 0, "doomed.e": 0.6},
}
CASES = {
    "web": WEB,
    "late burn-in": WEB | {"burn_in": 40},
    "baseline with events": WEB | {"scenarios": dict(reversed(PLANS.items()))},
    "swihart": {"model": "swihart.lattice"},
    "liao": {"model": "liao.lattice", "params": {"levels": 3}},
    "lever": {"model": "lever.lattice"},
}


def outcomes(design, groups, share):
    builder = Builder(design.shape, design.landscape.loss, True, design.scenarios, {})
    built = dict(builder.timelines([point.habitat for point in design.points], Seed(1, 0)))
    ticks = []

    def landscapes_of(habitats):
        return [built[each].landscape for each in habitats]

    found = list(simulate_replicate(design, groups, 0, landscapes_of, True, ticks.append, share))
    assert sum(ticks) == pytest.approx(len(found))
    return found


@pytest.mark.parametrize("name", CASES)
def test_sharing_changes_nothing_that_is_kept(name):
    design = read_design(STUDY | CASES[name])
    groups = [[each] for each in range(6)] if name == "lever" else [[0], [1], [2, 3, 4], [5]]
    for shared, alone in zip(*(outcomes(design, groups, s) for s in (True, False)), strict=True):
        np.testing.assert_equal(vars(shared), vars(alone))
    assert alone.occupancy.any()


def test_the_steps_before_the_first_event_are_run_once_for_all_passes(monkeypatch):
    advance, point_steps = Automaton.advance, []

    def counting(automaton, steps, census):
        point_steps.append(steps * len(automaton.points))
        return advance(automaton, steps, census)

    monkeypatch.setattr(Automaton, "advance", counting)
    outcomes(read_design(STUDY | WEB | {"sweep": {}}), [[0, 1], [2]], share=True)
    assert sum(point_steps) == 30 + 3 * 20


def test_a_batch_holds_whole_replicates_if_their_passes_share_a_trunk():
    design = read_design(STUDY | {"model": "lever.lattice", "sweep": {}, "replicates": 4})
    batches = ExperimentTasks(design, "experiments/x", 1e-6, None).batches
    assert [task.spec["runs"] for task in batches] == [[0, 3], [3, 6], [6, 9], [9, 12]]


@pytest.mark.parametrize("dispersal", ["rook", 1.5])
def test_nor_does_sharing_change_barriers_quality_waits_or_introductions(
    dispersal, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    land = np.full((20, 40), 82, "uint8")
    land[:, :25] = 41
    write("land.tif", land)
    road = shapely.LineString([TRANSFORM @ (8.5, -1), TRANSFORM @ (8.5, 21)])
    write_shapes("road.gpkg", [road])
    planting = {"step": 80, "restore": "10%", "classes": [82], "quality": 0.5, "introduce": ["x"]}
    study = {
        "model": "web.lattice",
        "web": {"eats": {"y": ["x"]}},
        "params": {"dispersal": dispersal, "crossing": 0.2, "wait": 3},
        "landscape": {"kind": "raster", "path": "land.tif", "habitat": [41]},
        "scenarios": {"as_is": [], "both": [{"step": 80, "barrier": "road.gpkg"}, planting]},
        "sweep": {"c": [0.05, 4]},  # the first dies out before it is brought back
        "steps": 100,
        "burn_in": 90,
        "replicates": 2,
    }
    shared = fragweb.run(study)
    monkeypatch.setattr(in_memory, "simulate_replicate", partial(simulate_replicate, share=False))
    assert_frame_equal(shared, fragweb.run(study), check_exact=True)
    assert shared.query("scenario == 'both' and species == 'x'").occupancy.all()
