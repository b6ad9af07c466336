"""`fragweb.run`: its table, its options and its refusals."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import fragweb
from fragweb.experiment.inputs import read_design
from fragweb.experiment.lattices import simulate_points
from fragweb.sim.landscapes.generate import build_landscape
from fragweb.sim.models import all_models
from fragweb.sim.seeds import Seed
from tests.plain import TWINS

SHORT = {"size": 20, "steps": 40, "replicates": 2}
PUBLISHED = [name for name, model in all_models().items() if not model.takes_web]


@pytest.mark.parametrize("name", PUBLISHED)
def test_every_model_runs_with_its_defaults(name):
    table = fragweb.run({"model": name, **SHORT})
    extra = {"lever": ["rank"] + ["area"] * (name == "lever.migration")}.get(name.split(".")[0], [])
    stable = ["stable"] * (name == "bascompte.ode")
    assert list(table) == ["replicate", "species", *extra, "occupancy", *stable]
    assert table.occupancy.between(0, 1).all() and table.occupancy.sum() > 0


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_default_is_the_same_as_its_value_spelt_out(name):
    spelt_out = {key: str(value) for key, value in all_models()[name].params() if key != "areas"}
    both = (fragweb.run({"model": name, "params": params, **SHORT}) for params in ({}, spelt_out))
    assert_frame_equal(*both, check_exact=True)


def test_there_are_thirteen_published_models():
    assert len(PUBLISHED) == 13


def test_sweeps_multiply_and_ranges_hit_round_numbers():
    sweep = {"D": {"from": 0, "to": 0.3, "step": 0.1}, "mu": np.array([0.2, 0.8])}
    table = fragweb.run({"model": "swihart.ode", "sweep": sweep})
    assert list(table) == ["D", "mu", "replicate", "species", "occupancy"]
    assert table.D.unique().tolist() == [0, 0.1, 0.2, 0.3] and len(table) == 16


def test_numbers_in_quotes_are_numbers():
    quoted = {
        "params": {"f": "1e-5", "n_r": "4"},
        "sweep": {"D": ["0.1"]},
        "size": "9",
        "steps": "1e2",
        "seed": "3",
    }
    plain = {
        "params": {"f": 1e-5, "n_r": 4},
        "sweep": {"D": [0.1]},
        "size": 9,
        "steps": 100,
        "seed": 3,
    }
    assert_frame_equal(
        *(fragweb.run({"model": "lever.lattice", **each}) for each in (quoted, plain))
    )


@pytest.mark.parametrize("name", TWINS)
@pytest.mark.parametrize(
    "landscape", [{"kind": "random", "s": 0.6}, {"kind": "clustered", "s": 0.6, "q": 0.8}]
)
def test_any_lattice_model_on_any_generated_landscape(name, landscape):
    table = fragweb.run({"model": name, "landscape": landscape, "sweep": {"D": [0, 0.6]}, **SHORT})
    most = table.groupby(["D", "replicate", "species"]).occupancy.sum().groupby("D").max()
    assert 0 < most[0] <= 0.6 and most[0.6] == 0


def test_clustered_habitat_defaults_to_what_d_leaves():
    landscape = {"kind": "clustered", "q": 0.8}
    by_loss = fragweb.run(
        {"model": "swihart.lattice", "landscape": landscape, "params": {"D": 0.4}, **SHORT}
    )
    by_share = fragweb.run(
        {"model": "swihart.lattice", "landscape": landscape | {"s": 0.6}, **SHORT}
    )
    assert_frame_equal(by_loss, by_share)


@pytest.mark.parametrize(
    "experiment",
    [
        {"model": "liao.ode", "sweep": {"levels": ["2", 3], "q": ["6e-1"]}},
        {"model": "liao.lattice", "landscape": {"kind": "clustered", "s": 0.4, "clustering": 0.5}},
        {"model": "liao.lattice", "landscape": {"kind": "random"}, "params": {"s": 0.7}},
        {
            "model": "kondoh.lattice",
            "landscape": {"kind": "clustered", "q": 0.9},
            "sweep": {"D": [0, 0.2]},
        },
        {"model": "lever.migration", "sweep": {"areas": [[1, 0.5], ["1", 0.2, 0.1]]}},
    ],
)
def test_the_resolved_experiment_means_the_same(experiment):
    design = read_design(experiment)
    again = read_design(design.resolved)
    assert [(p.swept, p.habitat) for p in again.points] == [
        (p.swept, p.habitat) for p in design.points
    ]
    assert again.resolved == design.resolved


def outcome_of(experiment):
    design = read_design(experiment)
    landscape = build_landscape(design.shape, design.points[0].habitat, "random", Seed(1, 0))
    return simulate_points(design, [0], 0, [landscape])[0], landscape


def test_destruction_in_mid_run():
    params = {"D": 0.3, "destroy_at": 60, "c_h": 0}
    outcome, landscape = outcome_of(
        {
            "model": "kondoh.lattice",
            "params": params,
            "size": 30,
            "steps": 61,
            "snapshots": [60, 61],
        }
    )
    before, after = outcome.snapshots[:, 0]
    assert before[~landscape.habitat].mean() > 0.8 and not after[:, :][~landscape.habitat].any()


def test_the_result_is_the_mean_of_the_censuses_after_the_burn_in():
    outcome, _ = outcome_of(
        {"model": "nakagiri.lattice", "size": 30, "steps": 20, "burn_in": 15, "series": True}
    )
    steps, occupancy = outcome.series[:, 0, 0], outcome.series[:, :, 1]
    assert steps.tolist() == list(range(-300, 21))
    np.testing.assert_allclose(outcome.occupancy, occupancy[steps > 15].mean(axis=0))


def test_the_papers_stopping_rule_stops_early_near_the_long_run_mean():
    runs = [
        outcome_of({"model": "swihart.lattice", "params": {"stop": stop}, "series": True})[0]
        for stop in ("steady", "steps")
    ]
    assert 23 < len(runs[0].series) < 200 < len(runs[1].series)
    np.testing.assert_allclose(runs[0].occupancy, runs[1].occupancy, atol=0.005)


def test_progress_shows_when_asked_and_not_in_a_pipe(capsys):
    fragweb.run({"model": "liao.lattice", **SHORT})
    assert capsys.readouterr().err == ""
    fragweb.run({"model": "liao.lattice", **SHORT}, progress=True)
    assert "liao.lattice: 100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"params": {"D": 1.2}}, ["params.D = 1.2", "at most 1"]),
        ({"sweep": {"D": [0, -0.1]}}, ["sweep.D = -0.1", "at least 0"]),
        ({"params": {"D": float("nan")}}, ["params.D = nan"]),
        ({"params": {"D": "0,5"}}, ["params.D = '0,5'", "number"]),
        ({"params": {"D": True}}, ["params.D = True"]),
        ({"params": {"c_h": 2.5}}, ["params.c_h = 2.5", "at most 2"]),
        ({"params": {"m_p": 0.4}}, ["params.m_p = 0.4", "at most 0.333"]),
        ({"params": {"ch": 1}}, ["params.ch", "Did you mean 'c_h'"]),
        ({"params": {"destroy_at": 50}, "steps": 50}, ["destroy_at = 50", "below steps"]),
        ({"replicate": 3}, ["replicate = 3", "Did you mean 'replicates'"]),
        ({"replicates": 0}, ["replicates = 0", "at least 1"]),
        ({"steps": 10, "burn_in": 10}, ["burn_in = 10", "below steps = 10"]),
        ({"size": 1}, ["size = 1", "2"]),
        ({"size": 6000}, ["36,000,000 cells"]),
        ({"model": "kondo.lattice"}, ["Did you mean 'kondoh.lattice'"]),
        (
            {"model": "liao.ode", "params": {"s": 0.8, "q": 0.2}},
            ["params.q = 0.2", "above 2 − 1/s = 0.75"],
        ),
        ({"model": "liao.ode", "params": {"q": 1}}, ["params.q = 1", "below 1"]),
        ({"model": "swihart.lattice", "params": {"mu": 0.95}}, ["e_x + mu", "at most 1"]),
        ({"model": "nakagiri.ode", "params": {"r": 1.5}}, ["params.r = 1.5", "at most 1"]),
        ({"model": "lever.lattice", "params": {"c_max": 900}}, ["dt = 0.1", "at most 50"]),
        ({"sweep": {"D": 0.1}}, ["sweep.D = 0.1", "a list"]),
        ({"sweep": {"D": []}}, ["sweep.D = []"]),
        ({"sweep": {"D": {"from": 0, "to": 1, "step": 0}}}, ["sweep.D", "step = 0"]),
        ({"sweep": {"D": {"from": 0, "to": 1, "step": 1e-12}}}, ["1,000,000,000,001 points"]),
        (
            {"sweep": {"D": {"from": 0, "to": 1, "step": 1e-3}}, "replicates": 10**5},
            ["1,001 points × 100,000"],
        ),
        ({"sweep": [{"D": [0]}, {"c_h": [1]}]}, ["the same parameters"]),
        ({"params": {"q": 0.5}}, ["params.q", "kind: clustered"]),
        ({"landscape": {"kind": "clustered"}}, ["q is missing"]),
        ({"landscape": {"kind": "raster", "path": "a.tif"}}, ["needs habitat"]),
        ({"landscape": {"kind": "random", "loss": "edge"}}, ["loss", "kind: raster"]),
        ({"landscape": {"kind": "rastr"}}, ["landscape.kind = 'rastr'", "'raster'"]),
    ],
)
def test_bad_input_names_the_key_the_value_and_what_is_allowed(changes, words):
    with pytest.raises(fragweb.FragwebError) as error:
        fragweb.run({"model": "kondoh.lattice", **changes})
    for word in words:
        assert word in str(error.value)
