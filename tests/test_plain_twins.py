"""The fast kernels against their plain twins, on awkward shapes and extreme probabilities."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models import all_models
from fragweb.sim.seeds import Seed
from tests.plain import TWINS, run_plain

BASE = {
    "liao.lattice": {"levels": 3},
    "nakagiri.lattice": {"warm_up": 3},
    "lever.lattice": {"n_r": 3, "n_c": 2, "dt": 1},
}
TINY = 1e-6
EXTREMES = [
    (
        "kondoh.lattice",
        {"c_p": 2, "c_h": 0, "c_n": 2 * TINY, "m_p": 0, "m_h": 1 / 3, "m_n": TINY / 3},
    ),
    (
        "kondoh.lattice",
        {"c_p": 2 * TINY, "c_h": 2, "c_n": 2, "m_p": TINY / 3, "m_h": 0, "mortality": "mixed"},
    ),
    ("nakagiri.lattice", {"r": 1, "d_x": 0, "d_y": 1}),
    ("nakagiri.lattice", {"r": TINY, "d_x": TINY, "d_y": 0, "pair_order": "first"}),
    ("swihart.lattice", {"c_x": 1, "c_y": TINY, "e_x": 0, "mu": 1, "e_y": TINY, "psi": 0}),
    ("swihart.lattice", {"c_x": 0, "c_y": 1, "e_x": TINY, "mu": 0, "e_y": 0, "psi": 1}),
    ("bascompte.lattice", {"c_x": 1, "c_y": 1, "e_x": TINY, "e_y": 0}),
    ("liao.lattice", {"e_1": 0, "e_2": TINY, "e_3": 1, "mu_21": 0, "mu_32": 1, "c_1": TINY}),
    ("liao.lattice", {"levels": 2, "c_1": 1000, "c_2": 0, "e_2": 0, "mu_21": TINY}),
    ("lever.lattice", {"f": 0, "e_r": 0, "mu": TINY, "e_c": 0, "psi": 40}),
    ("lever.lattice", {"f": TINY, "c_max": 0, "e_r": TINY, "mu": 0, "n_r": 1}),
]


def patchy(shape, wrapped):
    generator = np.random.default_rng(7)
    landscape = Landscape.of(generator.random(shape) < 0.75, wrapped)
    return replace(landscape, barriers=generator.random((2, *shape)) < 0.15)


def both_samples(name, values, landscape, replicates=150, steps=24, burn_in=6):
    """Occupancies, [replicate, column], from the fast kernel and from the twin."""
    model = all_models()[name]
    k, fast = model.params(**BASE.get(name, {}) | values), []
    for replicate in range(replicates):
        automaton = model.load()([k], [landscape], Seed(3, replicate))
        automaton.advance(automaton.lead_in + burn_in, False)
        fast.append(automaton.advance(steps - burn_in, True)[0] / (steps - burn_in))
    plain = [run_plain(name, k, landscape, steps, burn_in, seed) for seed in range(replicates)]
    return np.array(fast) / landscape.valid.sum(), np.array(plain)


def assert_same_means(fast, plain):
    error = np.hypot(stats.sem(fast), stats.sem(plain))
    assert np.all(np.abs(fast.mean(axis=0) - plain.mean(axis=0)) <= 4.2 * error + 1e-12)
    assert fast.any()


@pytest.mark.parametrize("wrapped", [True, False])
@pytest.mark.parametrize("shape", [(17, 17), (5, 67), (129, 3), (16, 32)])
@pytest.mark.parametrize("name", TWINS)
def test_awkward_shapes(name, shape, wrapped):
    assert_same_means(*both_samples(name, {}, patchy(shape, wrapped)))


@pytest.mark.parametrize(("name", "values"), EXTREMES)
def test_probabilities_of_zero_one_and_a_millionth(name, values):
    assert_same_means(*both_samples(name, values, patchy((13, 23), True)))


@pytest.mark.parametrize(
    ("name", "values", "chance"),
    [
        ("swihart.lattice", {"c_x": 0, "c_y": 0, "mu": 0, "e_x": TINY}, TINY),
        ("liao.lattice", {"c_1": 0, "mu_21": 0, "e_1": TINY}, TINY),
        ("kondoh.lattice", {"c_p": 0, "m_p": TINY}, TINY),
        ("nakagiri.lattice", {"r": 0, "d_x": TINY}, TINY),
        ("lever.lattice", {"c_max": 0, "f": 0, "mu": 0, "psi": 0, "e_r": 10 * TINY}, TINY),
    ],
)
def test_a_millionth_is_neither_rounded_to_zero_nor_up(name, values, chance):
    """Level 1 fills the lattice and can only die: count the deaths."""
    model, side, steps = all_models()[name], 200, 1200
    automaton = model.load()(
        [model.params(**values)], [Landscape.of(np.ones((side, side), bool))], Seed(1, 0)
    )
    start = np.zeros_like(automaton.state(0))
    start[0] = 1
    automaton.place(start)
    automaton.advance(steps, False)
    low, high = stats.poisson.interval(0.9999, side**2 * steps * chance)
    assert 0 < low <= (automaton.state(0)[0] == 0).sum() <= high


@pytest.mark.parametrize("name", TWINS)
def test_replicates_are_independent_with_the_twins_spread(name):
    count = 600
    fast, plain = (each[:, 0] for each in both_samples(name, {}, patchy((15, 21), True), count))
    assert stats.levene(fast, plain).pvalue > 1e-4
    for lag in (1, 2, 4, 8, 64, 256):
        assert abs(np.corrcoef(fast[:-lag], fast[lag:])[0, 1]) < 4 / np.sqrt(count - lag)
