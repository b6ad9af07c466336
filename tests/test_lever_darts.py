"""What Lever's lattice keeps beside its ranks stays true to them when the landscape changes."""

import numpy as np
import pytest

from fragweb.sim.landscapes.landscape import Change, Landscape
from fragweb.sim.models import all_models
from fragweb.sim.seeds import Seed


@pytest.mark.parametrize("wrapped", [True, False])
def test_following_a_change_is_placing_the_survivors_afresh(wrapped):
    model = all_models()["lever.lattice"]
    habitat = np.random.default_rng(1).random((17, 12)) < 0.7
    change = Change(5, np.flatnonzero(habitat)[::3], np.flatnonzero(~habitat)[::2])
    landscape = Landscape.of(habitat, wrapped).with_change(change)
    followed, placed = (model.load()([model.params()], [landscape], Seed(1, 0)) for _ in range(2))
    followed.advance(5, False)
    placed.advance(5, False)
    before = placed.state(0)
    followed.make_due_changes()
    placed.landscapes = [landscape.after_next_change()]
    placed.place(before)
    assert not np.array_equal(followed.state(0), before)
    assert np.array_equal(followed.advance(50, True), placed.advance(50, True))
    assert np.array_equal(followed.state(0), placed.state(0))


def test_the_counts_name_the_ranks_that_hold_a_cell():
    model = all_models()["lever.lattice"]
    landscape = Landscape.of(np.ones((12, 9), bool), True)
    lattice = model.load()([model.params(n_r=30, n_c=11)], [landscape], Seed(1, 0))
    lattice.advance(40, False)
    resources, consumers = lattice.state(0)
    held = [*np.isin(range(1, 31), resources), *np.isin(range(1, 12), consumers)]
    assert 0 < sum(held) < len(held)
    assert lattice.survivors(0).tolist() == held
