"""The kernels' building blocks."""

import numba
import numpy as np
import pytest
from scipy import stats

from fragweb.sim.kernels.bitboard import from_planes, new_board
from fragweb.sim.kernels.random import fill, new_stream, thresholds
from fragweb.sim.kernels.trials import draw_trials, new_tosses
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models import all_models
from fragweb.sim.models.liao.dispersal import new_vacancies, reached_cells
from fragweb.sim.models.web.darts import _poisson_tails
from fragweb.sim.seeds import Seed


def test_generator_is_numpys_sfc64():
    noise = np.empty(400, np.uint64)
    fill(new_stream(np.random.SeedSequence(5)), noise)
    for lane, child in enumerate(np.random.SeedSequence(5).spawn(4)):
        assert noise[lane::4].tolist() == np.random.SFC64(child).random_raw(100).tolist()


def test_trials_succeed_at_their_rate():
    chances = np.array([0, 2**-14, 0.001, 0.3, 0.5, 1 - 2**-15, 1])
    board = new_board((1500, 1500), wrapped=True)
    planes = np.zeros((chances.size, board.first_column.size), np.uint64)
    draw_trials(
        board,
        new_stream(np.random.SeedSequence(1)),
        new_tosses(board),
        thresholds(chances),
        planes,
    )
    successes = from_planes(board, planes).sum(axis=(1, 2))
    low, high = stats.binom.interval(0.9999, 1500**2, chances)
    assert np.all((low <= successes) & (successes <= high))


@pytest.mark.parametrize("wrapped", [True, False])
@pytest.mark.parametrize("shape", [(2, 2), (3, 5), (2, 63), (3, 64), (2, 65), (86, 3)])
def test_a_sure_coloniser_reaches_exactly_its_neighbours_from_every_cell(shape, wrapped):
    model = all_models()["swihart.lattice"]
    k = model.params(c_x=1, e_x=0)
    automaton = model.load()([k], [Landscape.of(np.ones(shape, bool), wrapped)], Seed(1, 0))
    for cell in np.ndindex(shape):
        state = np.zeros((2, *shape), np.uint8)
        state[(0, *cell)] = 1
        automaton.place(state)
        automaton.advance(1, False)
        around = np.pad(state[0], 1, "wrap" if wrapped else "constant")
        reached = (
            state[0] | around[:-2, 1:-1] | around[2:, 1:-1] | around[1:-1, :-2] | around[1:-1, 2:]
        )
        assert np.array_equal(automaton.state(0)[0], reached), cell


@numba.njit
def reached_in_word(vacancies, word, cells, threshold):
    return reached_cells(vacancies, word, cells, threshold)


@pytest.mark.parametrize("vacant", [1, 16, 17, 33, 64])
@pytest.mark.parametrize("gap", [1, 2**47, 2**60], ids=["a bit", "within a lead", "far"])
def test_a_vacant_patch_is_reached_exactly_when_its_draw_is_below_the_threshold(vacant, gap):
    """The last draw alone lies near the threshold, so a tie anywhere in the word must be seen."""
    generator = np.random.default_rng(vacant)
    vacancies = new_vacancies(new_board((8, 8), False), 1, np.zeros(16, np.uint64))
    word, first, threshold = 3, 5, 2**63 + 2**47
    places = sorted(generator.permutation(64)[:vacant].tolist())
    vacancies.cells[word], vacancies.first_draw[word] = sum(1 << k for k in places), first
    for last in (threshold - gap, threshold, threshold + gap - 1):
        draws = [*generator.integers(2**64, size=vacant - 1, dtype=np.uint64).tolist(), last]
        vacancies.noise[first : first + vacant] = draws
        vacancies.leads[:] = vacancies.noise >> 48
        cells = int(generator.integers(2**64, dtype=np.uint64)) | 1 << places[-1]
        expected = sum(1 << k for k, draw in zip(places, draws, strict=True) if draw < threshold)
        found = reached_in_word(vacancies, *np.array([word, cells, threshold], np.uint64))
        assert found == expected & cells


@pytest.mark.parametrize("mean", [0, 0.01, 4, 900])
def test_the_darts_of_a_poor_cell_are_poisson_at_its_share_of_the_mean(mean):
    tails = _poisson_tails(mean, True) / 2.0**64
    means = mean * np.linspace(0, 1, len(tails))[:, None]
    expected = stats.poisson.sf(np.arange(tails.shape[1]), means)
    np.testing.assert_allclose(tails, expected, rtol=1e-10, atol=1e-18)
