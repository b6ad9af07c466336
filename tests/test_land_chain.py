"""Barriers, quality, waits and introductions against the exact chain and the plain twin."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from fragweb.sim.landscapes.landscape import NO_LINES, Change, Landscape, Quality
from fragweb.sim.models.web.barriers import crosses, new_barriers
from tests.exact.web import as_number, distribution
from tests.plain import run_plain
from tests.plain.common import compiled
from tests.plain.web import crossed
from tests.web_runs import TANGLE, automaton_of, params_of

ALPHA = 1e-4
ON_A_MAP = {"landscape": {"kind": "raster", "path": "unread.tif", "habitat": [1]}}
SIDE = 9  # of a copy of the lattice, with a margin that no propagule crosses
CELLS = np.array([0, 1, SIDE + 2])
LEVELS = [64, 20, 40]
# Between the first two cells, and across the flight from the second to the third.
LINES = np.array([[1.0, -0.3, 1.1, 0.7], [1.6, 1.1, 2.4, 0.9]])
START = np.array([[1, 1, 0, 1], [0, 1, 1, 0], [1, 0, 1, 1]])  # [cell, species]
RATES = {
    **{"a.c": 6, "a.e": 0.15, "a.mu": 0.3, "a.crossing": 0.3},
    **{"b.c": 20, "b.e": 0.1, "b.mu": 0.3, "b.psi": 0.4, "b.crossing": 0.5},
    **{"c.c": 15, "c.e": 0.2, "c.mu": 0.3, "c.psi": 0.3, "c.crossing": 0.2},
    **{"d.c": 15, "d.e": 0.25, "d.psi": 0.7, "d.crossing": 0.6},  # poor cells pass a chance of 1
}
OPTIONS = {"needs_prey": False, "quality": "q.tif", "d.dispersal": "queen"}
OPTIONS |= {"b.dispersal": 1.3, "c.dispersal": 1.1}
# The second cell is cleared and replanted, a barrier goes, and two species are brought in.
STORY = (
    Change(0, destroyed=CELLS[1:2]),
    Change(0, restored=CELLS[1:2], quality=48, introduced=("a",)),
    Change(1, lines=LINES[1:]),
    Change(1, introduced=("c", "d"), site=CELLS[:2]),
)
PLANTING = STORY[0], STORY[1]._replace(quality=24, introduced=("a", "b", "c"))
CASES = {  # options, changes, steps, copies along a side, and runs
    "still": ({}, (), 2, 40, 150),
    "changing": ({"a.wait": 1, "b.wait": 2, "d.wait": 2}, STORY, 3, 40, 40),
    "planted poor": ({"quality": 1}, PLANTING, 3, 40, 40),
    "global": ({"a.dispersal": "global", "a.c": 120, "d.needs_prey": True}, (), 2, 1, 2000),
}


def tiled(changes, copies):
    shape = (SIDE * copies,) * 2
    corners = SIDE * np.argwhere(np.ones((copies, copies)))

    def cells(ours):
        rows, columns = np.divmod(ours, SIDE)
        return ((corners[:, :1] + rows) * shape[1] + corners[:, 1:] + columns).ravel()

    def lines(ours):
        return None if ours is None else (ours + np.tile(corners, 2)[:, None]).reshape(-1, 4)

    levels = np.zeros(shape, np.uint8)
    levels.ravel()[cells(CELLS)] = LEVELS * copies**2
    moved = [
        c._replace(
            lines=lines(c.lines),
            **{k: cells(getattr(c, k)) for k in ("destroyed", "restored", "site")},
        )
        for c in changes
    ]
    land = {"lines": lines(LINES), "qualities": {"q.tif": Quality(levels, 30)}}
    return replace(Landscape.of(levels > 0, False), changes=tuple(moved), **land), cells(CELLS)


@cache
def observed(name):
    options, changes, steps, copies, runs = CASES[name]
    landscape, cells = tiled(changes, copies)
    params = params_of(TANGLE, RATES | OPTIONS | options, **ON_A_MAP)
    start = np.zeros((4, *landscape.habitat.shape), bool)
    start.reshape(4, -1)[:, cells] = np.tile(START.T, copies**2)
    states = []
    for run in range(runs):
        if changes or not run:
            automaton = automaton_of(params, landscape, run)
        automaton.place(start)
        automaton.advance(steps, False)
        states.append(as_number(automaton.state(0).reshape(4, -1).T[cells].reshape(-1, 3, 4)))
    return np.bincount(np.ravel(states), minlength=2**START.size)


def p_value(name, **wrong):
    options, changes, steps, *_ = CASES[name]
    params = params_of(TANGLE, RATES | OPTIONS | options | wrong, **ON_A_MAP)
    chance, seen = distribution(params, tiled(changes, 1)[0], START, steps), observed(name)
    assert chance.sum() == pytest.approx(1)
    if seen[chance < 1e-14].any():
        return 0.0
    bins = np.where(chance * seen.sum() >= 10, np.arange(chance.size), chance.argmin())
    pooled = np.bincount(bins, seen), np.bincount(bins, chance * seen.sum())
    return stats.chisquare(*(each[pooled[1] > 0] for each in pooled)).pvalue


@pytest.mark.parametrize("name", CASES)
def test_kernel_follows_the_exact_chain(name):
    assert p_value(name) > ALPHA


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        *(("still", {f"{each}.crossing": RATES[f"{each}.crossing"] + 0.15}) for each in "abcd"),
        ("still", {"a.quality": 1}),
        ("changing", {"b.wait": 1}),
        ("planted poor", {"b.c": 25}),
        ("global", {"a.quality": 1}),
    ],
    ids=str,
)
def test_the_comparison_can_fail(name, wrong):
    assert p_value(name, **wrong) < ALPHA


@pytest.mark.parametrize("e", [0.0005, 0.1, 0.9])  # the first lies beyond the digits on planes
def test_each_quality_has_its_own_chance_of_extinction(e):
    runs, levels = 40, np.tile(np.arange(1, 65, dtype=np.uint8), (8000, 1))
    landscape = replace(Landscape.of(levels > 0, False), qualities={"q.tif": Quality(levels, 30)})
    params = params_of({"x": []}, {"e": e, "c": 0, "quality": "q.tif"}, **ON_A_MAP)
    automaton, deaths = automaton_of(params, landscape), np.zeros(64, int)
    for _ in range(runs):
        automaton.place(levels[None])
        automaton.advance(1, False)
        deaths += (automaton.state(0)[0] == 0).sum(axis=0)
    law = stats.binom(runs * len(levels), 1 - (1 - e) ** (64 / np.arange(1, 65)))
    assert np.minimum(law.cdf(deaths), law.sf(deaths - 1)).min() > ALPHA / 128


@compiled
def each_crosses(barriers, point, starts, ends, found):
    for n in range(len(found)):
        found[n] = crosses(barriers, point, starts[n, 0], starts[n, 1], ends[n, 0], ends[n, 1])


def test_flights_cross_what_shapely_says_they_do():
    generator, shape = np.random.default_rng(1), (90, 131)
    corners = (40 + generator.normal(size=(60, 2)).cumsum(axis=0) * 3).clip(-1, 91)
    lines = np.vstack([np.hstack([corners[:-1], corners[1:]]), [[-1, 80.3, 132, 60.1]]])
    starts = generator.integers(0, shape, (40_000, 2))
    reach = generator.choice([2, 9, 70], (len(starts), 1))
    ends = (starts + generator.integers(-reach, reach + 1, starts.shape)).clip(
        0, np.subtract(shape, 1)
    )
    starts, ends = (each[(starts != ends).any(axis=1)] for each in (starts, ends))
    barriers, found = new_barriers([NO_LINES, lines], shape), np.ones(len(starts), bool)
    each_crosses(barriers, 0, starts, ends, found)
    assert not found.any()
    each_crosses(barriers, 1, starts, ends, found)
    assert 0.1 < found.mean() < 0.5 and np.array_equal(found, crossed(lines, starts, ends))


@pytest.mark.parametrize("dispersal", ["rook", "queen", 2.5, 60])
@pytest.mark.parametrize("from_inside", [False, True], ids=["inwards", "outwards"])
def test_nothing_passes_a_closed_ring_even_through_centres_and_corners(dispersal, from_inside):
    corners = np.array([[20.5, 5.5], [35.5, 20.5], [20, 35], [5.5, 20.5], [5.5, 5.5], [20.5, 5.5]])
    lines = np.hstack([corners[:-1], corners[1:]])
    landscape = replace(Landscape.of(np.ones((300, 41), bool), False), lines=lines)
    start = np.zeros((1, 300, 41), bool)
    start[0, 20, 20], start[0, 37:] = from_inside, not from_inside
    held = {}
    for crossing in (0, 0.5):
        rates = {"e": 0, "c": 40, "dispersal": dispersal, "crossing": crossing}
        automaton = automaton_of(params_of({"x": []}, rates), landscape)
        automaton.place(start)
        automaton.advance(45, False)
        state = automaton.state(0)[0]
        held[crossing] = state[16:25, 16:25].mean(), state[37:].mean()
    assert held[0] == (from_inside, not from_inside) and min(held[0.5]) > 0


def test_twin_agrees_over_a_whole_story():
    generator, shape = np.random.default_rng(1), (40, 50)
    habitat = generator.random(shape) < 0.8
    planted = np.flatnonzero(~habitat)
    road = np.array([[-1, 10.2, 51, 30.3], [20.2, -1, 20.3, 41], [30.2, -1, 35.3, 41]])
    changes = (
        Change(10, lines=road),
        Change(20, restored=planted, quality=32, introduced=("a",)),
        Change(40, introduced=("d",), site=np.arange(500)),
    )
    levels = generator.choice(np.uint8([0, 3, 40, 50, 64, 64, 64]), shape)
    landscape = Landscape.of(habitat, False)
    landscape = replace(landscape, qualities={"q.tif": Quality(levels, 44)}, changes=changes)
    rates = OPTIONS | {"c.dispersal": "global", "crossing": 0.1, "wait": 30, "d.start": 0, "c": 2}
    params = params_of(TANGLE, rates | {"psi": 0.1}, **ON_A_MAP)
    runs = range(8)
    fast = [
        automaton_of(params, landscape, n).advance(80, True)[0] / 80 / habitat.size for n in runs
    ]
    plain = [run_plain("web.lattice", params, landscape, 80, 0, n) for n in runs]
    assert np.min(fast) > 0.01 and stats.ttest_ind(fast, plain).pvalue.min() > ALPHA
