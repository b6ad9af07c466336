"""Nakagiri & Tainaka's lattice when some of its barriers stand before step 0."""

import numpy as np
import pytest
from scipy import stats

import fragweb
from fragweb.errors import FragwebError
from fragweb.sim.landscapes import Habitat
from fragweb.sim.landscapes.generate import build_landscape
from fragweb.sim.models.nakagiri import LatticeRates
from fragweb.sim.models.nakagiri.lattice import NakagiriLattice
from fragweb.sim.seeds import Seed
from tests.plain import run_plain

SIDE = 16


def landscape_at(p, seed):
    return build_landscape((SIDE, SIDE), Habitat(None, None, 0, p), "random", seed)


def state_after(steps, **params):
    k, seed = LatticeRates(**params), Seed(1, 0)
    automaton = NakagiriLattice([k], [landscape_at(k.p, seed)], seed)
    automaton.advance(steps, False)
    return automaton.state(0)


def test_a_jump_of_nothing_is_a_run_with_barriers_from_the_start():
    unchanged = state_after(30, p_before=0.3, p=0.3, warm_up=20)
    assert np.array_equal(unchanged, state_after(30, p=0.3, warm_up=0))
    assert not np.array_equal(unchanged, state_after(30, p=0.3, warm_up=20))


@pytest.mark.parametrize(("steps", "alike"), [(20, True), (25, False)])
def test_a_jump_shares_its_history_with_the_run_that_stays(steps, alike):
    jumps, stays = (state_after(steps, p_before=0.2, p=p, warm_up=20) for p in (0.6, 0.2))
    assert np.array_equal(jumps, stays) == alike


def test_a_jump_agrees_with_the_plain_twin():
    params, steps, count = {"p_before": 0.6, "p": 0.8, "warm_up": 15}, 3, 100
    experiment = {"model": "nakagiri.lattice", "params": params, "size": SIDE, "replicates": count}
    table = fragweb.run(experiment | {"steps": steps, "burn_in": 0})
    k = LatticeRates(**params)
    plain = [
        run_plain("nakagiri.lattice", k, landscape_at(k.p, Seed(2, n)), steps, 0, n)
        for n in range(count)
    ]
    fast = table.occupancy.to_numpy().reshape(count, -1)
    assert stats.ttest_ind(fast, plain).pvalue.min() > 1e-3


def test_barriers_cannot_be_taken_away():
    with pytest.raises(FragwebError, match=r"params\.p_before = 0\.3: allowed: at most p = 0\.2"):
        fragweb.run({"model": "nakagiri.lattice", "params": {"p_before": 0.3, "p": 0.2}})
