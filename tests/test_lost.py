"""`lost`: the share of the habitat that is destroyed."""

import numpy as np
import pandas as pd
import pytest

import fragweb
from fragweb.experiment.design import loss_warnings
from fragweb.experiment.inputs import read_design
from fragweb.experiment.passes import passes
from fragweb.sim.landscapes.generate import build_landscape
from fragweb.sim.models import all_models
from fragweb.sim.seeds import Seed
from fragweb.stats.thresholds import design_thresholds

SHORT = {"size": 20, "steps": 20, "replicates": 1}
TAKE_D = [name for name, model in all_models().items() if "D" in model.params.model_fields]


@pytest.fixture
def woods(tmp_path):
    """20 × 20 cells of 30 m, of which 150 are habitat: 13.5 of 36 hectares."""
    cells = np.zeros((20, 20), int)
    cells[:10, :15] = 1
    header = "ncols 20\nnrows 20\nxllcorner 300000\nyllcorner 4400000\ncellsize 30"
    np.savetxt(tmp_path / "woods.asc", cells, "%d", header=header, comments="")
    return {"kind": "raster", "path": tmp_path / "woods.asc", "habitat": [1]}


def occupancy(name, landscape, **keys):
    keys |= {"web": {"eats": {"y": ["x"]}}} if all_models()[name].takes_web else {}
    return fragweb.run({"model": name, "landscape": landscape, **SHORT, **keys}).occupancy.tolist()


@pytest.mark.parametrize("name", TAKE_D)
def test_lost_is_d_over_the_habitat_share(name):
    landscape = {"kind": "random", "s": 0.75}
    by_lost = occupancy(name, landscape, params={"lost": 0.2})
    assert by_lost == pytest.approx(occupancy(name, landscape, params={"D": 0.15}), abs=1e-9)
    assert by_lost != occupancy(name, landscape)


@pytest.mark.parametrize("name", ["swihart.ode", "swihart.lattice", "liao.ode"])
@pytest.mark.parametrize("kind", ["random", "clustered", "clustered with s", "raster", "edge"])
def test_on_every_kind_of_landscape(name, kind, woods):
    own_s = 0.5 if name == "liao.ode" else 1
    landscape, share = {
        "random": ({"kind": "random"}, own_s),
        "clustered": ({"kind": "clustered", "q": 0.9}, own_s),
        "clustered with s": ({"kind": "clustered", "s": 0.8, "q": 0.9}, 0.8),
        "raster": (woods, 0.375),
        "edge": (woods | {"loss": "edge"}, 0.375),
    }[kind]
    size = {"size": None} if landscape["kind"] == "raster" else {}
    by_lost = occupancy(name, landscape, sweep={"lost": [0, 0.2, 1]}, **size)
    by_d = occupancy(name, landscape, sweep={"D": [0, 0.2 * share, share]}, **size)
    assert by_lost == pytest.approx(by_d, abs=1e-9)
    assert by_lost[0] > 0 and by_lost[-2:] == [0, 0]


def test_lost_destroys_exactly_its_share():
    design = read_design({"model": "swihart.lattice", "params": {"s": 0.5, "lost": 0.3}})
    built = build_landscape((20, 20), design.points[0].habitat, "random", Seed(1, 0))
    assert (built.intact.sum(), built.habitat.sum()) == (200, 140)


@pytest.mark.parametrize("keys", [{"params": {"lost": "0.25"}}, {"sweep": {"lost": ["0.25"]}}])
def test_jobs_get_the_same_loss(keys):
    resolved = read_design({"model": "liao.lattice", **keys}).resolved
    assert read_design(resolved).points[0].habitat.lost == 0.25
    assert read_design(resolved).resolved == resolved


@pytest.mark.parametrize("name", ["lost", "s"])
def test_points_that_stop_at_their_own_time_share_no_pass(name):
    keys = {"params": {"stop": "steady"}, "sweep": {name: [0.2, 0.9]}}
    assert passes(read_design({"model": "swihart.lattice", **keys}), cells=400) == [[0], [1]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"params": {"D": 0, "lost": 0.1}}, "params.lost: give D or lost, not both"),
        ({"params": {"D": 0.1}, "sweep": {"lost": [0]}}, "sweep.lost: give D or lost"),
        ({"sweep": {"lost": [0, 30]}}, "sweep.lost = 30: allowed: at least 0 and at most 1"),
        ({"params": {"lots": 0.1}}, "Did you mean 'lost'"),
        ({"model": "lever.migration", "params": {"lost": 0.1}}, "unknown parameter"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(fragweb.FragwebError, match=message):
        fragweb.run({"model": "kondoh.ode", **keys})


def test_a_d_above_the_habitat_share_gets_a_warning(woods):
    experiment = {"model": "swihart.ode", "sweep": {"D": [0, 0.6]}}
    for landscape, share in ((woods, "0.3750"), ({"kind": "random", "s": 0.5}, "0.5000")):
        with pytest.warns(UserWarning, match=f"D = 0.6 is more than .* share of {share}"):
            fragweb.run(experiment | {"landscape": landscape})
    for landscape in ({"kind": "random", "s": 0.6}, {"kind": "clustered", "q": 0.9}):
        assert loss_warnings(read_design(experiment | {"landscape": landscape})) == []


def test_run_gives_hectares_with_lost_and_keeps_its_columns_with_d(woods):
    experiment = {"model": "swihart.ode", "landscape": woods}
    table = fragweb.run(experiment | {"sweep": {"lost": [0, 0.2]}})
    assert table.lost_ha.tolist() == [0, 0, 2.7, 2.7]
    assert table.habitat_ha.tolist() == [13.5, 13.5, 10.8, 10.8]
    table = fragweb.run(experiment | {"sweep": {"D": [0, 0.2]}})
    assert list(table) == ["D", "replicate", "species", "occupancy"]


def thresholds_of(sweep, persists, map_share=None, replicates=20, **keys):
    """For a prey that `persists` where that function of a point's habitat says."""
    design = read_design({"model": "swihart.lattice", "sweep": sweep, **keys})
    rows = [
        point.swept | {"replicate": run, "species": "prey", "persists": persists(point.habitat)}
        for point in design.points
        for run in range(replicates)
    ]
    return design_thresholds(pd.DataFrame(rows), design, map_share)


@pytest.mark.parametrize("where", [{"map_share": 0.375}, {"params": {"s": 0.375}}])
def test_no_threshold_exceeds_the_habitat(where):
    sweep = {"D": [0, 0.3, 0.6, 0.9]}
    (found,) = thresholds_of(sweep, lambda habitat: habitat.D < 0.375, **where).itertuples()
    assert (found.low, found.threshold, found.high, found.first_lost) == (0.3, 0.3375, 0.375, 0.375)
    few = thresholds_of(sweep, lambda habitat: habitat.D < 0.375, replicates=2, **where)
    assert few.high.tolist() == [0.375]


def test_each_swept_s_limits_its_own_threshold():
    found = thresholds_of({"s": [0.2, 0.6], "D": [0, 1]}, lambda habitat: habitat.s > habitat.D)
    assert found.query("parameter == 'D'").threshold.tolist() == [0.1, 0.3]


def test_a_clustered_landscape_with_no_s_can_lose_everything():
    landscape = {"kind": "clustered", "q": 0.9}
    found = thresholds_of({"D": [0.6, 0.8]}, lambda habitat: habitat.s > 0.3, landscape=landscape)
    assert found.threshold.tolist() == [0.7]


def test_lost_has_thresholds_up_to_all_of_the_habitat():
    found = thresholds_of({"lost": [0, 0.6, 0.8]}, lambda habitat: habitat.lost < 0.7, 0.375, 2)
    assert (found.parameter[0], found.threshold[0], found.high[0]) == ("lost", 0.7, 1)
