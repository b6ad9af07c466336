"""The updates and censuses of Swihart et al., against the printed matrix and the plain twin."""

import numpy as np
import pytest
from scipy import stats

from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models import all_models
from fragweb.sim.seeds import Seed
from tests.exact.chains import swihart_matrix
from tests.test_plain_twins import assert_same_means, both_samples, patchy

MODEL = all_models()["swihart.lattice"]
RATES = {"c_x": 0.4, "c_y": 0.25, "e_x": 0.15, "e_y": 0.2, "mu": 0.45, "psi": 0.5}
SIDE = 600
ALPHA = 1e-4


def entry_p_values(update):
    """`[to, from]`: one step from a random start, against the matrix at each cell's neighbours.

    Each entry is tested at all 25 pairs of n_x and n_y, with Bonferroni's correction.
    """
    k = MODEL.params(**RATES, update=update)
    automaton = MODEL.load()([k], [Landscape.of(np.ones((SIDE, SIDE), bool))], Seed(5, 0))
    start = automaton.state(0)
    automaton.advance(1, False)
    before, after = (prey + 2 * predator for prey, predator in (start, automaton.state(0)))
    n_x, n_y = sum(np.roll(start, shift, axis) for shift in (-1, 1) for axis in (1, 2))
    counts = np.zeros((4, 4, 5, 5))
    np.add.at(counts, (after, before, n_x, n_y), 1)
    no_x, no_y = (1 - np.array([k.c_x, k.c_y]))[:, None, None] ** np.indices((5, 5))
    matrix = swihart_matrix(k.e_x, k.e_y, k.mu, k.psi, no_x, no_y)
    chance = np.array([[np.broadcast_to(entry, (5, 5)) for entry in row] for row in matrix])
    trials = counts.sum(axis=0)
    assert trials.min() > 200
    tails = stats.binom.cdf(counts, trials, chance), stats.binom.sf(counts - 1, trials, chance)
    return 2 * np.minimum(*tails).min(axis=(2, 3)) * counts.size


def test_the_matrix_update_has_all_16_printed_entries():
    assert (entry_p_values("matrix") > ALPHA).all()


def test_the_simultaneous_update_differs_where_prey_die_under_a_predator():
    assert np.argwhere(entry_p_values("simultaneous") < ALPHA).tolist() == [[0, 3], [2, 3]]


def test_the_two_phases_differ_in_every_entry():
    assert (entry_p_values("phases") < ALPHA).all()


@pytest.mark.parametrize("census", ["auto", "both", "end"])
@pytest.mark.parametrize("update", ["phases", "simultaneous", "matrix"])
@pytest.mark.parametrize("name", ["swihart.lattice", "bascompte.lattice"])
def test_every_update_and_census_agrees_with_the_plain_twin(name, update, census):
    values = {"update": update, "census": census, "mu": 0.5}
    assert_same_means(*both_samples(name, values, patchy((17, 17), True), replicates=60))


@pytest.mark.parametrize("census", ["both", "end"])
@pytest.mark.parametrize("update", ["phases", "simultaneous", "matrix"])
def test_a_map_adds_up_to_the_census(update, census):
    k = MODEL.params(**RATES, update=update, census=census)
    automaton = MODEL.load()([k], [patchy((17, 17), True)], Seed(5, 0))
    counted = automaton.advance(1, True)[0]
    assert automaton.presence(0).sum(axis=(1, 2)).tolist() == counted.tolist()
