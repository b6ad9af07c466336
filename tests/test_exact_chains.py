"""The fast kernels against the exact chain, and the power of that comparison."""

from collections import Counter
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models import all_models
from fragweb.sim.seeds import Seed
from tests.exact import chains

ALPHA = 1e-4


class Case(NamedTuple):
    model: str
    chain: object
    rates: dict  # each is put 5% off in turn
    options: dict
    habitat: list
    start: list  # [level][row][column]
    steps: int
    wrapped: bool = True
    lanes: int = 1
    samples: int = 60_000


HOLED = [[1, 1, 1], [1, 1, 0]]
SQUARE = [[1, 1], [1, 0]]
KONDOH = Case(
    "kondoh.lattice",
    chains.kondoh,
    {"c_p": 1.5, "c_h": 1.8, "c_n": 1.2, "m_p": 0.2, "m_h": 0.3, "m_n": 0.25},
    {},
    HOLED,
    [[[1, 0, 1], [0, 1, 0]], [[0, 1, 0], [1, 0, 0]], [[0, 0, 1], [0, 0, 0]]],
    3,
)
NAKAGIRI = Case(
    "nakagiri.lattice",
    chains.nakagiri,
    {"r": 0.8, "d_x": 0.25, "d_y": 0.6},
    {"warm_up": 0},
    HOLED,
    [[[1, 0, 1], [0, 0, 0]], [[0, 0, 0], [0, 1, 0]]],
    2,
)
PAIR = {"c_x": 0.4, "c_y": 0.5, "e_x": 0.3, "e_y": 0.35, "mu": 0.4}
SWIHART = Case(
    "swihart.lattice",
    chains.swihart,
    PAIR | {"psi": 0.5},
    {},
    [[1, 1, 1], [1, 0, 0]],
    [[[1, 1, 0], [1, 0, 0]], [[1, 0, 1], [1, 0, 0]]],
    2,
)
LIAO = Case(
    "liao.lattice",
    chains.liao,
    {
        "c_1": 2,
        "c_2": 1.5,
        "c_3": 4,
        "e_1": 0.15,
        "e_2": 0.2,
        "e_3": 0.4,
        "mu_21": 0.2,
        "mu_32": 0.4,
    },
    {"levels": 3},
    [[1, 1, 0, 1, 0], [1, 0, 0, 1, 0]],  # two clusters
    [np.array([[3, 2, 0, 3, 0], [0, 0, 0, 1, 0]]) > level for level in range(3)],
    2,
    samples=200_000,
)
LEVER = Case(
    "lever.lattice",
    chains.lever,
    {"c_max": 0.5, "e_r": 0.4, "e_c": 0.4, "mu": 0.8, "psi": 0.9, "f": 0.15},
    {"n_r": 2, "n_c": 2, "dt": 0.8},
    SQUARE,
    [[[1, 2], [0, 0]], [[1, 0], [2, 0]]],
    2,
    samples=150_000,
)
MAIN = {
    "kondoh": KONDOH,
    "nakagiri": NAKAGIRI,
    "swihart": SWIHART,
    "bascompte": SWIHART._replace(model="bascompte.lattice", rates=PAIR),
    "liao": LIAO,
    "lever": LEVER,
}
VARIANTS = {
    "kondoh-mixed-closed-wide": KONDOH._replace(
        options={"mortality": "mixed"}, wrapped=False, lanes=9
    ),
    "nakagiri-first-closed-wide": NAKAGIRI._replace(
        options={"warm_up": 0, "pair_order": "first"}, wrapped=False, lanes=9
    ),
    "swihart-simultaneous-closed": SWIHART._replace(
        options={"update": "simultaneous"}, wrapped=False
    ),
    "swihart-matrix": SWIHART._replace(options={"update": "matrix"}),
    "bascompte-matrix-closed": MAIN["bascompte"]._replace(
        options={"update": "matrix"}, wrapped=False
    ),
    "liao-after-closed": LIAO._replace(
        options={"levels": 3, "extinction": "after_colonisation"}, wrapped=False
    ),
    "liao-two-levels": LIAO._replace(options={"levels": 2}, start=LIAO.start[:2]),
    "liao-after-two-levels": LIAO._replace(
        options={"levels": 2, "extinction": "after_colonisation"}, start=LIAO.start[:2]
    ),
    "lever-closed": LEVER._replace(options=LEVER.options | {"n_r": 3}, wrapped=False),
}
CASES = MAIN | VARIANTS


def landscape_of(case):
    landscape = Landscape.of(np.array(case.habitat, bool), case.wrapped)
    barriers = landscape.barriers.copy()
    barriers[0, 0, 0] = barriers[1, 1, 0] = case.model == "nakagiri.lattice"
    return replace(landscape, barriers=barriers)


def params_of(case, **changes):
    return all_models()[case.model].params(**case.rates | changes, **case.options)


def as_state(levels):
    return tuple(map(tuple, np.reshape(levels, (len(levels), -1)).T.tolist()))


@cache
def observed(name):
    case, counts = CASES[name], Counter()
    points, landscapes = [params_of(case)] * case.lanes, [landscape_of(case)] * case.lanes
    automaton, start = (
        all_models()[case.model].load()(points, landscapes, Seed(1, 0)),
        np.array(case.start),
    )
    for _ in range(case.samples if name in MAIN else 15_000):
        automaton.place(start)
        automaton.advance(case.steps, False)
        state = automaton.state(case.lanes - 1)
        counts[state.tobytes()] += 1
    states = (np.frombuffer(key, state.dtype).reshape(state.shape) for key in counts)
    return Counter(dict(zip(map(as_state, states), counts.values(), strict=True)))


@cache
def expected(name, rate=None, factor=1):
    case = CASES[name]
    k = params_of(case, **({rate: case.rates[rate] * factor} if rate else {}))
    return case.chain(chains.Lattice(landscape_of(case)), k, as_state(case.start), case.steps)


def p_value(name, distribution):
    """Of the kernel's sample under `distribution`, with Bonferroni's correction.

    Beside a chi-square test of everything, each rate has a score test: the mean of the log
    likelihood ratio for a small change in it, which is the most sensitive statistic to that rate.
    """
    counts = observed(name)
    if not set(counts) <= set(distribution):
        return 0.0
    chance = np.array(list(distribution.values()))
    seen, total = np.array([counts[state] for state in distribution]), counts.total()
    bins = np.where(chance * total >= 10, np.arange(chance.size), chance.argmin())
    pooled = np.bincount(bins, seen), np.bincount(bins, chance * total)
    p_values = [stats.chisquare(*(each[pooled[1] > 0] for each in pooled)).pvalue]
    for rate in CASES[name].rates if name in MAIN else ():
        up, down = expected(name, rate, 1.05), expected(name, rate, 0.95)
        score = np.array([np.log(up.get(s, 1e-14) / down.get(s, 1e-14)) for s in distribution])
        score -= chance @ score
        p_values.append(2 * stats.norm.sf(abs(seen @ score) / np.sqrt(total * chance @ score**2)))
    return min(p_values) * len(p_values)


@pytest.mark.parametrize("name", CASES)
def test_kernel_follows_the_exact_chain(name):
    assert sum(expected(name).values()) == pytest.approx(1)
    assert p_value(name, expected(name)) > ALPHA


@pytest.mark.parametrize("factor", [0.95, 1.05])
@pytest.mark.parametrize(
    ("name", "rate"), [(name, rate) for name in MAIN for rate in MAIN[name].rates]
)
def test_comparison_fails_when_a_rate_is_five_percent_off(name, rate, factor):
    assert p_value(name, expected(name, rate, factor)) < ALPHA
