"""`web.lattice` against other implementations, and against the models that it contains."""

import json
from math import exp, log
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import fragweb
from fragweb.sim.landscapes.landscape import Landscape
from tests.plain import run_plain
from tests.web_runs import CHAIN, TANGLE, automaton_of, params_of, web

CASES = json.loads(Path(__file__).with_name("web_values.json").read_text())
TINY = 1e-6


def means(experiment):
    return fragweb.run(experiment).groupby("species", sort=False).occupancy.agg(["mean", "sem"])


@pytest.mark.parametrize("case", CASES, ids=[case["source"] for case in CASES])
@pytest.mark.filterwarnings("ignore:self-links are dropped")
def test_reference_values(case):
    """Those of Gawecka & Bascompte (2021) come from running their published R code."""
    found = means(case["experiment"])
    assert set(found.index) == set(case["occupancy"])
    for species, value in case["occupancy"].items():
        error = np.hypot(value["se"], found["sem"][species])
        assert abs(found["mean"][species] - value["mean"]) <= 4 * error, species


def test_it_contains_swiharts_simultaneous_automaton():
    """By c = −4 ln(1 − c′). Without ψ, no matter which state of its prey the predator sees."""
    run = {"size": 60, "steps": 200, "replicates": 16}
    rates = {"D": 0.2, "mu": 0.2, "psi": 0}
    theirs = {"c_x": 0.4, "c_y": 0.4, "e_x": 0.1, "e_y": 0.1, "update": "simultaneous"}
    ours = {"c": -4 * log(1 - 0.4), "e": 0.1, "needs_prey": False}
    assert_alike(
        means(web({"y": ["x"]}, rates | ours, **run)),
        means({"model": "swihart.lattice", "params": rates | theirs, "seed": 2, **run}),
    )


def assert_alike(found, other):
    difference = abs(found["mean"].to_numpy() - other["mean"].to_numpy())
    assert np.all(difference <= 4 * np.hypot(found["sem"].to_numpy(), other["sem"].to_numpy()))
    assert found["mean"].min() > 0.05


def test_it_contains_liaos_two_levels():
    c_1, c_2, e_1, e_2, mu_21 = 1, 0.8, 0.05, 0.08, 0.1
    run = {"landscape": {"kind": "random"}, "steps": 600, "burn_in": 300, "replicates": 16}
    theirs = {"c_1": c_1, "c_2": c_2, "e_1": e_1, "e_2": e_2, "mu_21": mu_21}
    ours = {"x.c": -4 * c_1 * log(3 / 4), "x.e": e_1, "x.mu": mu_21 * (1 - e_1)}
    ours |= {"y.c": c_2, "y.e": e_2, "y.dispersal": "global"}
    assert_alike(
        means(web({"y": ["x"]}, ours | {"s": 0.7}, **run)),
        means({"model": "liao.lattice", "params": theirs | {"s": 0.7}, "seed": 2, **run}),
    )


@pytest.mark.parametrize("steps", [1, 3, 40])
def test_one_global_species_follows_its_recursion(steps):
    c, e, D, start = 0.9, 0.2, 0.3, 0.1
    p = start * (1 - D)
    for _ in range(steps):
        p = p * (1 - e) + (1 - D - p) * (1 - exp(-c * p))
    params = {"c": c, "e": e, "D": D, "start": start, "dispersal": "global"}
    found = means(web({"x": []}, params, size=200, steps=steps, burn_in=steps - 1, replicates=16))
    assert abs(found["mean"]["x"] - p) < 4 * found["sem"]["x"] < 0.03 * p


MIXED = {"a.dispersal": "queen", "b.dispersal": 0.9, "c.dispersal": "global", "psi": 0.2}
# A generalist with eleven prey, and a plant with eleven consumers, whose terms sum to 1.
WIDE = {f"h{n}": ["plant"] for n in range(11)} | {"top": [f"h{n}" for n in range(11)]}


@pytest.mark.parametrize(
    ("eats", "params", "shape", "wrapped"),
    [
        (TANGLE, MIXED, (17, 17), True),
        (TANGLE, MIXED, (5, 67), False),
        (TANGLE, MIXED, (129, 2), True),
        (TANGLE, MIXED | {"dispersal": "queen"}, (16, 32), False),
        (WIDE, {"c": 9, "plant.mu": 0.9, "top.psi": 0.9, "top.start": 1}, (13, 23), True),
        (CHAIN, {"c": 1000, "e": 0, "x.mu": TINY, "y.mu": 1, "z.dispersal": 1}, (13, 23), True),
        (CHAIN, {"c": 0, "e": TINY, "mu": 0, "z.e": 1, "y.dispersal": 1}, (13, 23), False),
    ],
)
def test_kernel_and_twin_agree(eats, params, shape, wrapped):
    replicates, steps, burn_in = 60, 24, 6
    k = params_of(eats, params)
    landscape = Landscape.of(np.random.default_rng(7).random(shape) < 0.75, wrapped)
    fast = []
    for replicate in range(replicates):
        automaton = automaton_of(k, landscape, replicate)
        automaton.advance(burn_in, False)
        fast.append(automaton.advance(steps - burn_in, True)[0])
    fast = np.array(fast) / (steps - burn_in) / landscape.valid.sum()
    plain = [run_plain("web.lattice", k, landscape, steps, burn_in, n) for n in range(replicates)]
    error = np.hypot(stats.sem(fast), stats.sem(plain))
    assert np.all(abs(fast.mean(axis=0) - np.mean(plain, axis=0)) <= 4.2 * error + 1e-12)
    assert fast.any()


def test_a_millionth_is_neither_rounded_to_zero_nor_up():
    side, steps = 200, 1200
    params = params_of({"y": ["x"]}, {"c": 0, "e": 0, "mu": TINY, "start": 1})
    automaton = automaton_of(params, Landscape.of(np.ones((side, side), bool)))
    automaton.advance(steps, False)
    low, high = stats.poisson.interval(0.9999, side**2 * steps * TINY)
    assert 0 < low <= (automaton.state(0)[0] == 0).sum() <= high


def test_cells_and_steps_are_independent():
    """Each block has a generator of its own in each step; none may echo another."""
    params = params_of({"x": [], "y": []}, {"c": 0, "e": 0.5})
    automaton = automaton_of(params, Landscape.of(np.ones((64, 256), bool)))
    deaths = []
    for _ in range(40):
        automaton.place(np.ones((2, 64, 256)))
        automaton.advance(1, False)
        deaths.append(2.0 * automaton.state(0) - 1)
    deaths = np.array(deaths)  # [step, species, block, bit]
    for axis, lag in [(0, 1), (0, 2), (1, 1), (2, 1), (2, 2), (3, 1), (3, 64)]:
        products = (deaths * np.roll(deaths, lag, axis))[:, 0]
        assert abs(products.mean()) < 4 / np.sqrt(products.size)
