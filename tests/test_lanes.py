"""The parts of the lane lattices, each against a plain way to the same numbers."""

import numba
import numpy as np
import pytest

from fragweb.sim.kernels import lanes
from fragweb.sim.kernels.lanes import (
    PLANES,
    accepting,
    as_cells,
    count_now,
    new_acceptance,
    new_lattice,
    to_lanes,
    write,
)
from fragweb.sim.kernels.random import fill, new_stream, thresholds
from fragweb.sim.landscapes.landscape import Change, Landscape
from fragweb.sim.models import all_models
from fragweb.sim.models.automaton import Automaton
from fragweb.sim.seeds import Seed

EACH_WIDTH = [3, 64, 65, 129]


def from_lanes(packed, count):
    return np.moveaxis(np.unpackbits(packed, axis=-1, count=count, bitorder="little"), -1, 0)


@numba.njit
def look_up(acceptance, event, words, found):
    for index, word in enumerate(words):
        write(found, index, accepting(acceptance, event, word), PLANES)


@numba.njit
def draw(picks):
    lanes.draw_picks(picks)


@pytest.mark.parametrize("count", EACH_WIDTH)
def test_a_lane_accepts_the_words_up_to_its_threshold(count):
    generator = np.random.default_rng(1)
    events = [generator.uniform(-0.1, 1.1, (count, cases, PLANES)).clip(0, 1) for cases in (4, 3)]
    acceptance = new_acceptance(*events)
    ends = acceptance.band_ends
    words = np.concatenate([ends, ends + 1, generator.integers(0, 2**64, 500, np.uint64)])
    for event, chances in enumerate(events):
        found = to_lanes(np.zeros((count, len(words), PLANES)))
        look_up(acceptance, event, words, as_cells(found))
        picked = np.array([divmod(int(word) * chances.shape[1], 2**64) for word in words], "u8")
        limits = thresholds(chances)[:, picked[:, 0]]
        expected = (picked[:, 1:] <= limits) & (limits > 0)
        assert np.array_equal(from_lanes(found, count), expected)


@pytest.mark.parametrize("wrapped", [True, False])
@pytest.mark.parametrize("shape", [(2, 2), (3, 7), (16, 4), (5000, 6000)])
def test_links_join_a_cell_to_its_neighbour_or_to_the_spare_cell(shape, wrapped):
    rows, columns = shape
    streams = [new_stream(np.random.SeedSequence(3)) for _ in range(2)]
    chances = np.zeros((1, 4, PLANES)), np.zeros((1, 3, PLANES))
    picks = lanes.new_picks(shape, wrapped, *chances, streams[0])
    draw(picks)
    words = np.empty(lanes.PICKS_AT_A_TIME, np.uint64)
    fill(streams[1], words)
    for index, word in enumerate(words.tolist()):
        row, rest = divmod(word * rows, 2**64)
        column, rest = divmod(rest * columns, 2**64)
        south = rest >> 62 & 1
        next_row, next_column = row + south, column + 1 - south
        neighbour = next_row % rows * columns + next_column % columns
        if not wrapped and (next_row == rows or next_column == columns):
            neighbour = rows * columns
        assert picks.drawn[lanes.LINK_A + index] == row * columns + column
        assert picks.drawn[lanes.LINK_B + index] == neighbour


@pytest.mark.parametrize("count", EACH_WIDTH)
def test_no_counter_of_a_census_overflows(count):
    shares = np.linspace(0, 1, count)[:, None, None]
    flags = np.random.default_rng(2).random((count, 5001, PLANES)) < shares
    packed = to_lanes(flags)
    lattice = new_lattice(len(packed), packed.shape[-1])
    lattice[: len(packed)] = packed
    assert np.array_equal(count_now(lattice, 3)[:, :count], flags.sum(axis=1).T[:3])


def ragged_landscape(generator, valid, wrapped):
    habitat = valid & (generator.random(valid.shape) < 0.8)
    loss = Change(2, np.flatnonzero(habitat)[::3], np.flatnonzero(valid & ~habitat)[::2])
    barriers = np.zeros((2, *valid.shape), bool)
    return Landscape(habitat, habitat, valid, barriers, wrapped, changes=(loss,))


@pytest.mark.parametrize("count", EACH_WIDTH)
@pytest.mark.parametrize(("wrapped", "nodata"), [(True, 0), (True, 0.2), (False, 0.2)])
def test_densities_are_those_of_each_unpacked_lane(count, wrapped, nodata):
    generator = np.random.default_rng(4)
    valid = generator.random((9, 14)) >= nodata
    model = all_models()["kondoh.lattice"]
    points = [model.params(m_h=rate) for rate in np.linspace(0, 1 / 3, count)]
    landscapes = [ragged_landscape(generator, valid, wrapped) for _ in points]
    automaton = model.load()(points, landscapes, Seed(1, 0))
    for act in (
        lambda: automaton.advance(2, False),
        automaton.make_due_changes,
        lambda: automaton.advance(30, True),
        lambda: automaton.place(np.array([valid, ~valid, np.eye(9, 14)])),
    ):
        act()
        for point in range(count):
            expected = Automaton.densities(automaton, point)
            assert np.array_equal(automaton.densities(point), expected, equal_nan=True)
