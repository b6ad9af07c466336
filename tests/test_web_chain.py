"""`web.lattice` against its exact chain and its dispersal kernel, and the power of that."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from scipy import signal, stats

from fragweb.sim.landscapes.landscape import Landscape, Quality
from fragweb.sim.models.web.reach import Reach, alias_table, offsets
from tests.exact.web import as_number, distribution
from tests.web_runs import TANGLE, automaton_of, params_of

ALPHA = 1e-4
STEPS = 2
HABITAT = np.array([[1, 1, 0], [0, 0, 1]], bool)
START = np.array([[1, 1, 0, 1], [0, 1, 1, 0], [1, 0, 1, 1]])  # [cell, species]
GAP = 6  # cells between copies of the lattice, which no propagule crosses


class Case(NamedTuple):
    rates: dict  # each is put 5% off in turn
    options: dict
    wrapped: bool = False
    copies: tuple = (1, 1)
    runs: int = 3000


RATES = {
    **{"a.c": 3, "a.e": 0.15, "a.mu": 0.3},
    **{"b.c": 7, "b.e": 0.2, "b.mu": 0.3, "b.psi": 0.4, "b.dispersal": 1.3},
    **{"c.c": 5, "c.e": 0.2, "c.mu": 0.3, "c.psi": 0.3, "c.dispersal": 1.1},
    **{"d.c": 5, "d.e": 0.25, "d.psi": 0.7},  # no room for padding, so its prey are split
}
OPTIONS = {"c.needs_prey": False, "d.dispersal": "queen"}
CASES = {
    "main": Case(RATES, OPTIONS, copies=(60, 60), runs=170),
    "torus": Case({}, RATES | OPTIONS | {"a.dispersal": "global"}, wrapped=True),
    "sums of one": Case(
        {},
        {"e": 0.1, "mu": 0.5, "psi": 0.4, "a.mu": 0.9, "d.psi": 0.9, "needs_prey": False},
        copies=(60, 60),
        runs=20,
    ),
}


@cache
def observed(name):
    case = CASES[name]
    start = np.zeros((4, *HABITAT.shape), bool)
    start[:, HABITAT] = START.T
    gap = (0, GAP if case.copies != (1, 1) else 0)
    start = np.tile(np.pad(start, [(0, 0), gap, gap]), case.copies)
    one = np.pad(HABITAT, gap)
    landscape = Landscape.of(np.tile(one, case.copies), case.wrapped)
    automaton = automaton_of(params_of(TANGLE, case.rates | case.options), landscape)
    states = []
    for _ in range(case.runs):
        automaton.place(start)
        automaton.advance(STEPS, False)
        by_copy = automaton.state(0).reshape(4, case.copies[0], len(one), case.copies[1], -1)
        states.append(as_number(by_copy.transpose(1, 3, 2, 4, 0)[:, :, one]))
    return np.bincount(np.ravel(states), minlength=2**START.size)


@cache
def expected(name, rate=None, factor=1):
    case = CASES[name]
    changed = {rate: case.rates[rate] * factor} if rate else {}
    params = params_of(TANGLE, case.rates | case.options | changed)
    return distribution(params, Landscape.of(HABITAT, case.wrapped), START, STEPS)


def p_value(name, chance):
    """As in `test_exact_chains`: a chi-square test, and a score test for each rate."""
    seen = observed(name)
    total = seen.sum()
    if seen[chance < 1e-14].any():
        return 0.0
    bins = np.where(chance * total >= 10, np.arange(chance.size), chance.argmin())
    pooled = np.bincount(bins, seen), np.bincount(bins, chance * total)
    p_values = [stats.chisquare(*(each[pooled[1] > 0] for each in pooled)).pvalue]
    for rate in CASES[name].rates:
        up, down = (expected(name, rate, factor).clip(1e-14) for factor in (1.05, 0.95))
        score = np.log(up / down)
        score -= chance @ score
        p_values.append(2 * stats.norm.sf(abs(seen @ score) / np.sqrt(total * chance @ score**2)))
    return min(p_values) * len(p_values)


@pytest.mark.parametrize("name", CASES)
def test_kernel_follows_the_exact_chain(name):
    assert expected(name).sum() == pytest.approx(1)
    assert p_value(name, expected(name)) > ALPHA


def test_comparison_fails_when_a_rate_or_a_distance_is_five_percent_off():
    for rate in RATES:
        for factor in (0.95, 1.05):
            assert p_value("main", expected("main", rate, factor)) < ALPHA, (rate, factor)


def arrival_chances(sources, c, mean, wrapped, cell):
    width, height = cell
    cut_off = max(5 * mean, width, height)
    down, across = (np.arange(-(cut_off // side), cut_off // side + 1) for side in (height, width))
    distance = np.hypot(down[:, None] * height, across * width)
    kernel = np.where((distance > 0) & (distance <= cut_off), np.exp(-2 * distance / mean), 0)
    kernel /= kernel.sum()
    rows, columns = sources.shape
    if wrapped:
        folded = np.zeros(sources.shape)
        np.add.at(folded, (down.astype(int)[:, None] % rows, across.astype(int) % columns), kernel)
        pressure = np.fft.irfft2(np.fft.rfft2(sources) * np.fft.rfft2(folded), sources.shape)
    else:
        near = kernel[np.ix_(abs(down) < rows, abs(across) < columns)]
        pressure = signal.fftconvolve(sources, near, mode="same")
    return -np.expm1(-c * pressure.clip(0))


@pytest.mark.parametrize("source_columns", [8, 110], ids=["thrown outwards", "thrown inwards"])
@pytest.mark.parametrize(
    ("mean", "shape", "wrapped", "cell"),
    [
        (0.1, (300, 150), True, (1, 1)),
        (4, (300, 150), False, (1, 1)),
        (30, (90, 150), True, (1, 1)),  # wraps more than once
        (10, (300, 150), False, (2, 5)),
        (60, (300, 150), True, (1, 1)),  # by tiles
        (210, (600, 150), False, (1, 1)),  # by tiles, and with the integral for the sum
    ],
)
def test_arrivals_follow_the_kernel(mean, shape, wrapped, cell, source_columns):
    assert_arrivals(3, mean, np.full(shape, 64), wrapped, cell, source_columns)


@pytest.mark.parametrize("source_columns", [8, 110], ids=["thrown outwards", "thrown inwards"])
@pytest.mark.parametrize(
    ("c", "mean", "shape", "cell"),
    [
        (0.3, 0.1, (300, 150), (1, 1)),
        (4, 4, (300, 150), (1, 1)),  # some cells have more darts than one glance counts
        (30, 10, (300, 150), (2, 5)),  # several volleys
        (4, 30, (3000, 9), (1, 1)),  # most darts leave at the sides
        (6, 210, (600, 150), (1, 1)),  # by tiles
    ],
)
def test_arrivals_follow_the_kernel_and_both_qualities(c, mean, shape, cell, source_columns):
    levels = np.random.default_rng(1).choice([1, 7, 20, 45, 63, 64], shape)
    assert_arrivals(c, mean, levels, False, cell, max(source_columns * shape[1] // 150, 1))


def assert_arrivals(c, mean, levels, wrapped, cell, source_columns):
    runs, bands, shape = 12, 10, levels.shape
    sources = np.zeros(shape, bool)
    sources[shape[0] // 10 :, :source_columns] = True
    land = {"cell_metres": cell, "qualities": {"q.tif": Quality(levels.astype(np.uint8), 64)}}
    landscape = replace(Landscape.of(np.ones(shape, bool), wrapped), **land)
    on_map = {"kind": "raster", "path": "unread.tif", "habitat": [1]}
    rates = {"c": c, "e": 0, "dispersal": f"{mean} m", "quality": "q.tif"}
    automaton = automaton_of(params_of({"x": []}, rates, landscape=on_map), landscape)
    arrivals = np.zeros(shape)
    for _ in range(runs):
        automaton.place(sources[None])
        automaton.advance(1, False)
        arrivals += automaton.state(0)[0]
    assert (arrivals[sources] == runs).all()
    quality = levels / 64
    chance = arrival_chances(sources * quality, c * quality, mean, wrapped, cell)[~sources]
    arrivals, reachable = arrivals[~sources], chance > 1e-12
    assert not arrivals[~reachable].any()
    for band in np.array_split(np.argsort(chance[reachable]), bands):
        p, seen = chance[reachable][band], arrivals[reachable][band].sum()
        assert abs(seen - runs * p.sum()) < 4.5 * np.sqrt(runs * (p * (1 - p)).sum()) + 1


@pytest.mark.parametrize(
    "weights", [[1.0], [0.1] * 7, [1e-9, 1, 1, 5], np.random.default_rng(1).random(999) ** 9]
)
def test_an_alias_table_has_its_weights(weights):
    weights = np.array(weights)
    stands, alias = alias_table(weights)
    implied = stands + np.bincount(alias, 1 - stands, weights.size)
    assert implied == pytest.approx(weights / weights.mean(), abs=1e-11)


@pytest.mark.parametrize("mean", [3, 51, 52, 1000, 1e6])
def test_no_distance_needs_a_large_table_or_many_more_darts(mean):
    table = offsets(Reach(mean), (5000, 5000), True)
    assert len(table.limits) <= 256**2 and 1 - 1e-12 < table.darts < 1.1
