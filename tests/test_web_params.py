"""The parameters of `web.lattice`, and what its numbers may not depend on."""

import json

import jsonschema
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import fragweb
from fragweb.cli import main
from fragweb.experiment.inputs import read_design
from fragweb.keys.config import json_schema
from tests.plain import TWINS
from tests.web_runs import CHAIN, EVERY_RULE, TANGLE, params_of, web

SHORT = {"size": 20, "steps": 30, "replicates": 2}
LAND = np.random.default_rng(1).integers(1, 4, (30, 40))


def on_land(**keys):
    return {"landscape": {"kind": "raster", "array": LAND, "habitat": [1, 2], **keys}, "steps": 30}


def same(one, other):
    assert_frame_equal(fragweb.run(one), fragweb.run(other), check_exact=True)


def test_defaults():
    design = read_design(web(CHAIN))
    assert (design.shape, design.steps, design.burn_in) == ((100, 100), 1000, 500)
    assert design.replicates == 10
    spelt_out = {"c": 4, "dispersal": "rook", "e": 0.1, "mu": 0.1, "psi": 0, "start": 0.5}
    spelt_out |= {"needs_prey": True, "habitat": None}
    unrecorded = {"quality": 1, "crossing": None, "wait": 0}
    assert dict(design.points[0].params.rates_of("y")) == spelt_out | unrecorded
    assert list(fragweb.run(web(CHAIN, **SHORT))) == ["replicate", "species", "occupancy"]


def test_a_name_beats_the_traits_which_beat_the_plain_value():
    eats = {"y": ["Sp. 1"], "z": ["y"]}
    experiment = web(eats, {"Sp. 1.c": 1, "e": 0.2}, sweep={"c": [7], "Sp. 1.e": [0.4]})
    experiment["web"]["traits"] = {"Sp. 1": {"c": 2, "e": 0.3}, "y": {"c": "3"}}
    design = read_design(experiment)
    resolved = json.loads(json.dumps(design.resolved))
    for each in (design, read_design(resolved)):
        rates = map(each.points[0].params.rates_of, ["Sp. 1", "y", "z"])
        assert [(k.c, k.e) for k in rates] == [(1, 0.4), (3, 0.2), (7, 0.2)]
        assert each.resolved == resolved


@pytest.mark.parametrize(
    ("key", "values", "column"),
    [
        ("y.c", ["1", 2], [1, 2]),
        ("dispersal", [1.5, "3"], [1.5, 3]),
        ("z.dispersal", ["Queen", 2, "90 m"], ["queen", "2", "90 m"]),
        ("needs_prey", [True, "false"], [True, False]),
        ("y.habitat", [1, "1,2", {"max": 2}, None], ["1", "1, 2", "max 2", "all"]),
        ("habitat", [[1], [2]], ["1", "2"]),
    ],
)
def test_anything_can_be_swept(key, values, column):
    keys = on_land(cell_size="30 m") | {"replicates": 1}
    table = fragweb.run(web(CHAIN, sweep={key: values}, **keys))
    assert table[key].unique().tolist() == column
    for value, label in zip(values, column, strict=True):
        alone = fragweb.run(web(CHAIN, {key: value}, **keys))
        assert table[table[key] == label].occupancy.tolist() == alone.occupancy.tolist()
    keys["landscape"] = {"kind": "raster", "path": "land.tif", "habitat": [1, 2]}
    resolved = json.loads(json.dumps(read_design(web(CHAIN, sweep={key: values}, **keys)).resolved))
    assert [point.swept[key] for point in read_design(resolved).points] == column


@pytest.mark.parametrize(
    ("experiment", "message"),
    [
        (web({"hawk": ["tit"]}, {"hwak.c": 1}), r"params.hwak.c: .*Did you mean 'hawk'"),
        (web({"hawk": ["tit"]}, sweep={"Tit.c": [1]}), r"sweep.Tit.c: .*Did you mean 'tit'"),
        (web(CHAIN, {"y.dispersl": 1}), "Did you mean 'dispersal'"),
        (web(CHAIN, {"y.D": 0.1}), "unknown parameter of a species 'D'"),
        (web(CHAIN, {"y.e": 2}), "params.y.e = 2: allowed: at least 0 and at most 1"),
        (web(CHAIN, sweep={"y.c": [1, -1]}), "sweep.y.c = -1"),
        *((web(CHAIN, {"dispersal": bad}), "should be rook") for bad in (0, "0 m", "far", [1])),
        (web(CHAIN, {"dispersal": True}), "dispersal = True"),
        (web(CHAIN, {"e": 0.5, "mu": 0.6}), r"e \+ mu.* = 0.5 \+ 0.6.* at most 1"),
        (web(CHAIN, {"mu": 0.5, "psi": 0.5}), r"e \+ mu \+ psi .*'y'"),
        (web(CHAIN, {"z.e": 0.6}, sweep={"psi": [0.4, 0.5]}), r"0.6 \+ 0.5 .*'z'"),
        (web(CHAIN, sweep={"x.mu": [0.9, 0.95]}), r"0.1 \+ 0.95 .*'x'"),
        (web(CHAIN, {"z.dispersal": "2 km"}), "z.dispersal = 2 km: a generated .* no scale"),
        (web(CHAIN, sweep={"dispersal": [2, "9m"]}, **on_land()), "9m: the map has no scale"),
        (web(CHAIN, {"dispersal": "1e9 km"}, **on_land(cell_size=30)), "cells; allowed"),
        (web(CHAIN, {"y.habitat": [1]}), "y.habitat = 1: .* no classes"),
        (web(CHAIN, {"y.habitat": [3]}, **on_land()), r"habitat \(3\) has no cell within"),
        (web({f"s{n}": [] for n in range(900)}, size=5000), "web: its species on these cells"),
        ({"model": "web.lattice"}, "web is missing"),
        (web(CHAIN) | {"model": "liao.lattice"}, "a web needs web.lattice"),
        ({"model": "liao.lattice", "params": {"prey.c": 1}}, "unknown parameter of liao"),
        (web(CHAIN, **on_land(edges="torus")), "a map has closed edges"),
    ],
)
def test_refusals(experiment, message):
    with pytest.raises(fragweb.FragwebError, match=message):
        fragweb.run(experiment)


def test_only_the_terms_that_apply_are_summed():
    assert params_of({"y": ["x"]}, {"e": 0.2, "mu": 0.8, "psi": 0.8})
    assert params_of(CHAIN, {"mu": 0.9, "psi": 0.9, "y.psi": 0})


def test_metres_are_cells_of_that_size():
    keys = on_land(cell_size="30 m")
    same(web(CHAIN, {"dispersal": "0.09 km"}, **keys), web(CHAIN, {"dispersal": 3}, **keys))


def test_a_species_keeps_to_its_own_habitat():
    params = {"c": 0, "e": 0, "start": 1, "b.habitat": [2], "c.habitat": {"min": 2}}
    with pytest.warns(UserWarning, match=r"\(min 2\): \d+% of it lies outside"):
        table = fragweb.run(web({"a": [], "b": [], "c": []}, params, **on_land()))
    shares = [np.mean(LAND <= 2), np.mean(LAND == 2), np.mean(LAND == 2)]
    assert table.occupancy[:3].tolist() == pytest.approx(shares)


@pytest.mark.parametrize("model", [*TWINS, "web.lattice"])
def test_closed_edges_are_those_of_a_map(model):
    experiment = {"model": model, "steps": 20, "replicates": 1}
    experiment |= {"web": {"eats": CHAIN}} if model == "web.lattice" else {}
    pattern = {"kind": "random", "s": 1}
    closed = experiment | {"size": [9, 14], "landscape": pattern | {"edges": "closed"}}
    with pytest.warns(UserWarning, match="every valid cell is habitat"):
        same(
            closed, experiment | {"landscape": {"kind": "raster", "array": np.ones((9, 14), bool)}}
        )
    assert not fragweb.run(closed).equals(fragweb.run(closed | {"landscape": pattern}))


def test_other_points_do_not_matter():
    """Though some lose species early, and leave whole blocks without habitat."""
    sweep = {"D": [0.1, 0, 0.8, 0.999], "b.e": [0.1, 0.3]}
    whole = fragweb.run(EVERY_RULE | {"sweep": sweep})
    assert 0 < (whole.occupancy == 0).mean() < 0.6
    for values, part in whole.groupby(list(sweep)):
        alone = {name: [value] for name, value in zip(sweep, values, strict=True)}
        assert fragweb.run(EVERY_RULE | {"sweep": alone}).occupancy.tolist() == list(part.occupancy)


def test_blocks_that_other_points_inhabit_do_not_matter():
    keys = {"size": 60, "steps": 9, "burn_in": 0, "replicates": 8}
    params = {"dispersal": "global", "c": 900, "e": 0.4, "start": 1}
    both = fragweb.run(web({"x": []}, params, sweep={"D": [0, 0.997]}, **keys))
    alone = fragweb.run(web({"x": []}, params | {"D": 0.997}, **keys))
    assert both.occupancy[8:].tolist() == alone.occupancy.tolist()


def test_neither_the_order_of_the_links_nor_looking_changes_a_run():
    backwards = {name: prey[::-1] for name, prey in reversed(TANGLE.items())}
    params = dict(reversed(EVERY_RULE["params"].items()))
    same(EVERY_RULE, EVERY_RULE | {"web": {"eats": backwards}, "params": params})
    same(EVERY_RULE, EVERY_RULE | {"series": True, "snapshots": [7, 33]})


def test_the_json_schema_knows_named_parameters():
    def is_valid(experiment):
        return validator.is_valid({"experiments": {"a": experiment}})

    validator = jsonschema.Draft202012Validator(json_schema())
    params = {"y.dispersal": "2 km", "Sp. 1.habitat": {"min": 1}, "z.habitat": 41, "lost": 0.1}
    assert is_valid(web(CHAIN, params, sweep={"x.mu": [0.1], "D": [0]}))
    assert not any(is_valid(web(CHAIN, bad)) for bad in ({"y.e": 2}, {"y.D": 0}, {"yc": 1}))
    assert not is_valid(web(CHAIN, sweep={"x.m": [0.1]}))
    assert not is_valid({"model": "web.lattice"})
    assert not is_valid(web(CHAIN) | {"model": "liao.ode"})


def test_models_describes_it(capsys):
    assert main(["models", "web.lattice"]) == 0
    printed = capsys.readouterr().out
    assert "rook, queen, global" in printed and "NAME.c" in printed and "a list" not in printed
