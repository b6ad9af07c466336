"""What holds for every lattice model, whatever its rates and landscape."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models import all_models
from fragweb.sim.seeds import Seed
from tests.plain import TWINS

landscapes = st.builds(
    Landscape.of, arrays(bool, st.tuples(st.integers(2, 9), st.integers(2, 70))), st.booleans()
)


@st.composite
def automata(draw, name):
    model = all_models()[name]
    rates = [key for key, field in model.params.model_fields.items() if field.annotation is float]
    keys = st.sampled_from([key for key in rates if key not in ("s", "dt", "mu", "psi")])
    values = draw(st.dictionaries(keys, st.sampled_from([0, 1e-6, 0.1, 1 / 3])))
    if "p_before" in values:
        values["p"] = max(values.get("p", 0), values["p_before"])
    values |= {"lever.lattice": {"f": 0}, "liao.lattice": {"levels": draw(st.integers(2, 3))}}.get(
        name, {}
    )
    count = draw(st.sampled_from([1, min(11, model.lattice.lanes)]))
    return model.load()(
        [model.params(**values)] * count,
        [draw(landscapes)] * count,
        Seed(draw(st.integers(0, 99)), 0),
    )


@pytest.mark.parametrize("name", TWINS)
@given(data=st.data())
def test_censuses_count_the_lattice_and_only_habitat_is_occupied(name, data):
    automaton = data.draw(automata(name))
    habitat, point, k = (
        automaton.landscapes[0].habitat,
        len(automaton.points) - 1,
        automaton.points[0],
    )
    for _ in range(6):
        counts = automaton.advance(1, True)[point]
        by_level = [
            sum(n for n, c in zip(counts, k.columns(), strict=True) if c.species == s)
            for s in k.species()
        ]
        assert by_level == automaton.presence(point).sum(axis=(1, 2)).tolist()
        assert counts.min() >= 0 and max(by_level) <= habitat.sum()
        assert not automaton.state(point)[:, ~habitat].any()


@pytest.mark.parametrize("name", TWINS)
@given(data=st.data())
def test_no_return_from_extinction_without_influx(name, data):
    automaton = data.draw(automata(name))
    state = automaton.state(0)
    lost = data.draw(st.integers(0, len(state) - 1))
    state[lost:] = 0
    automaton.place(state)
    automaton.advance(30, False)
    assert not automaton.state(0)[lost:].any()


def test_influx_refills_an_empty_lattice():
    model = all_models()["lever.lattice"]
    automaton = model.load()(
        [model.params(f=0.01)], [Landscape.of(np.ones((9, 9), bool))], Seed(1, 0)
    )
    automaton.place(np.zeros((2, 9, 9)))
    automaton.advance(30, False)
    assert not automaton.absorbing and not automaton.is_empty()
