import numpy as np
import pytest
from scipy import stats

from fragweb import FragwebError
from fragweb.sim.landscapes import Habitat
from fragweb.sim.landscapes.clustered import clustered_habitat
from fragweb.sim.landscapes.generate import build_landscape, destroy
from fragweb.sim.landscapes.metrics import cluster_sizes, local_density
from fragweb.sim.seeds import Seed
from tests.plain.swaps import blind_swaps

PAPER = [
    (s / 10, q) for s in range(1, 10) for q in (0.025, 0.1, 0.3, 0.5, 0.7, 0.9) if q > 2 - 10 / s
]


@pytest.mark.parametrize(("s", "q"), PAPER)
def test_s_and_q_are_reached(s, q):
    habitat = clustered_habitat((100, 100), s, q, Seed(1, 0))
    neighbours = sum(
        np.roll(habitat, step, axis).astype(int) for axis in (0, 1) for step in (1, -1)
    )
    assert habitat.sum() == round(s * 10_000)
    assert abs(neighbours[habitat].mean() / 4 - q) <= 0.002


def test_a_q_out_of_reach_fails_clearly():
    with pytest.raises(FragwebError, match=r"q = 0.99 was not reached at s = 0.5 on 40 × 40"):
        clustered_habitat((40, 40), 0.5, 0.99, Seed(1, 0))


@pytest.mark.parametrize(("s", "q"), [(0.3, 0.7), (0.5, 0.15), (0.7, 0.6)])
def test_skipping_refused_swaps_keeps_the_law(s, q):
    def shape_of(habitat):
        diagonal = (habitat & np.roll(habitat, (1, 1), (0, 1))).sum()
        two_apart = (habitat & np.roll(habitat, 2, 0)).sum()
        return (
            len(cluster_sizes(habitat, True)),
            len(cluster_sizes(~habitat, True)),
            diagonal,
            two_apart,
        )

    fast = [shape_of(clustered_habitat((14, 20), s, q, Seed(1, n))) for n in range(500)]
    blind = [shape_of(blind_swaps((14, 20), s, q, n)) for n in range(500)]
    assert stats.ttest_ind(fast, blind).pvalue.min() > 1e-3


def test_clusters_wrap_on_a_torus_only():
    corners = np.array([[1, 0, 0, 1], [0, 0, 0, 0], [0, 1, 0, 0], [1, 0, 0, 1]], bool)
    assert sorted(cluster_sizes(corners, wrapped=True)) == [1, 4]
    assert sorted(cluster_sizes(corners, wrapped=False)) == [1] * 5


def test_q_on_a_map_counts_only_valid_neighbours():
    habitat, valid = np.array([[1, 1, 0], [1, 0, 0]], bool), np.array([[1, 1, 0], [1, 1, 1]], bool)
    assert local_density(habitat, valid, wrapped=False) == 4 / 6


def test_loss_is_exact_and_nested_and_barriers_have_their_density():
    small, large = (
        build_landscape((31, 47), Habitat(None, None, D, D), "random", Seed(1, 0))
        for D in (0.133, 0.4)
    )
    assert (~small.habitat).sum() == round(0.133 * 31 * 47)
    assert np.all(large.habitat <= small.habitat) and np.all(small.barriers <= large.barriers)
    assert large.barriers.mean() == pytest.approx(0.4, abs=0.03)


def test_edge_loss_erodes_from_borders_but_not_from_nodata_or_the_rim():
    valid = np.array([[1, 1, 1, 1, 1, 0]] * 3, bool)
    habitat = np.array([[0, 1, 1, 1, 1, 0]] * 3, bool)
    left = destroy(habitat, valid, 6, Seed(1, 0), from_edges=True)
    assert left.tolist() == [[False, False, False, True, True, False]] * 3
