"""What the automata on bit planes work out without unpacking them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fragweb.sim.kernels.bitboard import Counters, from_planes, new_board, to_planes
from fragweb.sim.landscapes.landscape import Change, Landscape
from fragweb.sim.landscapes.metrics import label_clusters
from fragweb.sim.models import all_models
from fragweb.sim.models.automaton import Automaton
from fragweb.sim.models.liao.clusters import find_clusters, new_runs
from fragweb.sim.seeds import Seed
from tests.web_runs import TANGLE, params_of

MODELS = all_models()
LIAO = MODELS["liao.lattice"]
PARAMS = {
    "liao.lattice": LIAO.params(levels=3, c_3=3),
    "swihart.lattice": MODELS["swihart.lattice"].params(census="both"),
    "bascompte.lattice": MODELS["bascompte.lattice"].params(census="end"),
    "web.lattice": params_of(TANGLE),
}
# Rows shorter and longer than a word and than a strip.
shapes = st.tuples(st.integers(2, 12), st.sampled_from([2, 3, 63, 64, 65, 100, 513]))
generators = st.integers(0, 999).map(np.random.default_rng)


@given(shapes, st.booleans(), st.sampled_from([0, 0.3, 0.6, 0.9, 1]), generators)
def test_clusters_of_runs_are_those_of_cells(shape, wrapped, share, generator):
    habitat = generator.random(shape) < share
    board = new_board(shape, wrapped)
    runs = new_runs(board)
    found = runs.every[: find_clusters(board, to_planes(board, habitat), runs)]
    labels = label_clusters(habitat, wrapped)
    roots, cluster = np.unique(found["parent"], return_inverse=True)
    planes = np.zeros((roots.size, board.words), np.uint64)
    np.bitwise_or.at(planes, (cluster, found["word"]), found["cells"])
    expected = labels == np.arange(1, labels.max() + 1)[:, None, None]
    assert np.array_equal(from_planes(board, planes), expected)
    assert np.array_equal(found["size"][roots], expected.sum(axis=(1, 2)))


@pytest.mark.parametrize("highest", [1, 2, 7, 8, 255, 256, 300])
def test_counters_hold_the_sum_after_every_addition(highest):
    cells = np.random.default_rng(1).random((highest, 1, 9, 70)) < np.linspace(0, 1, 70)
    board = new_board((9, 70), wrapped=False)
    counters = Counters(board, 1, highest)
    for planes, expected in zip(to_planes(board, cells), cells.cumsum(axis=0), strict=True):
        counters.add(planes)
        assert np.array_equal(counters.read(0), expected[0])


@pytest.mark.parametrize("name", PARAMS)
@given(shape=shapes, wrapped=st.booleans(), by_level=st.booleans(), generator=generators)
def test_censuses_of_planes_are_those_of_cells(name, shape, wrapped, by_level, generator):
    valid = generator.random(shape) < 0.9
    valid[0, 0] = True
    landscapes = [
        replace(Landscape.of(valid & (generator.random(shape) < share), wrapped), valid=valid)
        for share in (0.1, 0.8)
    ]
    automaton = MODELS[name].load()([PARAMS[name]] * 2, landscapes, Seed(1, 0))
    steps = 11
    for point in range(2):
        packed = automaton.new_tally(point, steps, by_level)
        plain = Automaton.new_tally(automaton, point, steps, by_level)
        counted = 0
        for _ in range(steps):
            counted += automaton.advance(1, True)[point].sum()
            packed.add()
            plain.add()
        assert np.array_equal(packed.sums(), plain.sums())
        assert packed.sums().sum() == counted
        for method in ("densities", "richness", "survivors"):
            expected = getattr(Automaton, method)(automaton, point)
            np.testing.assert_array_equal(getattr(automaton, method)(point), expected)


def patchy(seed):
    return Landscape.of(np.random.default_rng(seed).random((40, 90)) < 0.56)


@pytest.mark.parametrize("name", PARAMS)
def test_a_change_to_one_point_leaves_the_others_numbers_as_they_were(name):
    still, other = patchy(1), patchy(2)
    cells = np.arange(other.habitat.size)
    changing = replace(other, changes=(Change(9, cells[::7]), Change(30, restored=cells[::3])))
    in_vain = replace(other, changes=(Change(9), Change(30)))
    load = MODELS[name].load()
    together = load([PARAMS[name]] * 3, [changing, still, in_vain], Seed(1, 0))
    totals = together.advance(60, True)
    for point, landscape in ((1, still), (2, other)):
        alone = load([PARAMS[name]], [landscape], Seed(1, 0))
        assert np.array_equal(alone.advance(60, True)[0], totals[point])
        assert np.array_equal(alone.state(0), together.state(point))
    assert not np.array_equal(totals[0], totals[2])


@pytest.mark.parametrize("largest", [0, 150], ids=["in the largest cluster", "in a small one"])
@pytest.mark.parametrize("joined", [True, False])
def test_liaos_consumer_crosses_a_new_corridor_and_not_a_new_gap(joined, largest):
    habitat = np.zeros((5, 150), bool)
    habitat[0, 50:80] = True
    habitat[2:, :largest] = True
    gap = np.array([66])
    habitat.flat[gap] = not joined
    change = Change(1, restored=gap) if joined else Change(0, destroyed=gap)
    k = LIAO.params(levels=3, c_1=9, c_2=9, e_1=0, e_2=0, mu_21=0)
    landscape = replace(Landscape.of(habitat, wrapped=False), changes=(change,))
    automaton = LIAO.load()([k], [landscape], Seed(1, 0))
    state = np.zeros((3, *habitat.shape), bool)
    state[:2, 0, 50] = True
    state[0, 0, 79] = True
    automaton.place(state)
    automaton.advance(60, False)
    consumers = automaton.state(0)[1, 0]
    assert consumers[50:66].all()
    assert consumers[67:80].all() if joined else not consumers[67:80].any()
