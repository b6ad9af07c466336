"""The mean field behind a ranking: its dispersal, its equilibrium, its gradient and its orders."""

import numpy as np
import pytest

import fragweb
from fragweb.sim.models.community import Web
from fragweb.sim.models.web import SpeciesRates
from fragweb.sim.models.web.reach import Reach
from fragweb.sim.priority.field import MeanField, Species
from fragweb.sim.priority.parcels import Parcels
from fragweb.sim.priority.ranking import Valuer
from fragweb.sim.priority.spread import spread_of

ALONE = Web.of({"moth": []})
CHAIN = Web.of({"hawk": ["vole"]})


def species(quality, dispersal="rook", **rates):
    return Species(SpeciesRates(**rates), dispersal, np.asarray(quality, np.float32))


def solved(web, members, habitat, sweeps=400):
    field = MeanField(web, members, habitat.size, [0] * len(members))
    field.fill([0.5] * len(members))
    field.settle(habitat, sweeps)
    return field


def kernel_matrix(reach, shape):
    """K between all cells, from its definition in the docs."""

    def weights(down, across):
        d = np.hypot(down * reach.height, across * reach.width)
        return np.exp(-2 * d / reach.mean) * ((d > 0) & (d <= 5 * reach.mean + 1e-9))

    rows, columns = np.indices(shape).reshape(2, -1)
    everywhere = weights(*np.mgrid[-100:101, -100:101]).sum()
    return weights(rows[:, None] - rows, columns[:, None] - columns) / everywhere


@pytest.mark.parametrize("reach", [Reach(0.7), Reach(9), Reach(2, 1.25, 0.8)])
def test_propagules_land_by_the_lattices_kernel_and_are_lost_at_the_edge(reach):
    sent, landed = np.random.default_rng(1).random((7, 12)), np.empty((7, 12))
    spread_of(reach, sent.shape, sent.size)(sent, landed)
    assert landed.ravel() == pytest.approx(kernel_matrix(reach, sent.shape) @ sent.ravel())


@pytest.mark.parametrize(("dispersal", "cells"), [("rook", 4), ("queen", 8), ("global", 25)])
def test_a_neighbourhood_shares_the_propagules_equally(dispersal, cells):
    sent, landed = np.pad([[1.0]], 2), np.empty((5, 5))
    spread_of(dispersal, sent.shape, sent.size)(sent, landed)
    assert landed[landed > 0] == pytest.approx([1 / cells] * cells)


def test_a_well_mixed_chain_holds_what_the_lattice_does():
    rates = {"c": 1.5, "e": 0.1, "mu": 0.0}
    chain = {
        "model": "web.lattice",
        "web": {"eats": CHAIN.as_eats()},
        "steps": 200,
        "replicates": 1,
    }
    runs = fragweb.run(chain | {"params": rates | {"dispersal": "global"}})
    habitat = np.ones((3, 3))
    field = solved(CHAIN, [species(habitat, "global", **rates)] * 2, habitat)
    assert field.totals(habitat) / 9 == pytest.approx(runs.occupancy.to_numpy(), rel=0.01)


def test_quality_scales_what_a_cell_sends_takes_and_keeps():
    q, c, e = 0.5, 3, 0.1
    habitat = np.ones((3, 3))
    p = solved(ALONE, [species(q * habitat, "global", c=c, e=e)], habitat).totals(habitat)[0] / 9
    assert p > 0.1
    assert p * (1 - (1 - e) ** (1 / q)) == pytest.approx((1 - p) * -np.expm1(-c * q * q * p))


def test_the_gradient_equals_finite_differences():
    """On a web with a loop, an omnivore and every kind of dispersal, threat and quality."""
    web = Web.of({"b": ["a"], "c": ["a", "b", "d"], "d": ["b", "c"], "e": ["c", "d"]})
    rng, shape = np.random.default_rng(2), (6, 7)
    habitat = rng.uniform(0.5, 1, shape) * (rng.random(shape) < 0.8)
    quality = rng.uniform(0.6, 1, (5, *shape)) * (rng.random((5, *shape)) < 0.9)
    members = [
        species(quality[0], "rook", c=6, e=0.05),
        species(quality[1], "queen", c=9, e=0.05, mu=0.2),
        species(quality[2], Reach(1.5), c=9, e=0.05, psi=0.2),
        species(quality[3], "global", c=5, psi=0.3, needs_prey=False),
        species(quality[4], Reach(3), c=20, psi=0.1),
    ]
    weights = np.array([0.3, 0, 1, 0.5, 2])
    field = solved(web, members, habitat)
    assert field.totals(habitat).min() > 3
    gradient = field.gradient(habitat, np.arange(habitat.size), weights, sweeps=200)
    aim, step = weights @ field.totals(habitat), 1e-6
    for cell in range(habitat.size):
        more = habitat.copy()
        more.ravel()[cell] += step
        field.settle(more, 120)
        assert (weights @ field.totals(more) - aim) / step == pytest.approx(
            gradient[cell], rel=1e-4
        )


def test_near_its_threshold_one_species_has_the_patch_values_of_metapopulation_capacity():
    """Hanski & Ovaskainen (2000): a patch's share of the capacity is the square of its element in
    the leading eigenvector of the landscape's matrix, and the species persists above e / c."""
    rng, reach, e = np.random.default_rng(3), Reach(4), 0.1
    habitat = rng.random((9, 9)) < 0.5
    cells = np.flatnonzero(habitat)
    capacities, vectors = np.linalg.eigh(kernel_matrix(reach, habitat.shape)[np.ix_(cells, cells)])
    patch_values, threshold = vectors[:, -1] ** 2, e / capacities[-1]

    def field_at(c):
        return solved(ALONE, [species(habitat, reach, c=c, e=e)], habitat, sweeps=2500)

    def error(c):
        values = field_at(c).gradient(habitat, cells, np.ones(1), sweeps=2500)
        return abs(values / values.sum() - patch_values).sum()

    assert patch_values.max() > 5 * patch_values.min()
    assert field_at(0.99 * threshold).totals(habitat) < 1e-6
    assert error(1.005 * threshold) < 0.01 < 0.1 < error(3 * threshold)


def two_woods():
    """Alike, but the vole lives only in the western one. New land suits both species."""
    habitat = np.zeros((15, 40), bool)
    habitat[4:11, 4:11] = habitat[4:11, 29:36] = True
    voles = ~habitat | (np.arange(40) < 20)
    return habitat, [species(voles), species(np.ones(habitat.shape), Reach(3), c=6)]


def valuer(habitat, *draws, targets=("hawk",)):
    return Valuer(CHAIN, draws, habitat, habitat.size, targets)


def test_a_consumer_gains_where_its_food_can_live():
    habitat, members = two_woods()
    ranking = valuer(habitat, members)
    restored, destroyed = ranking.order(~habitat, True, None), ranking.order(habitat, False, None)
    assert sorted(restored) == list(np.flatnonzero(~habitat))
    assert (restored[:60] % 40 < 20).all()
    assert (destroyed[:49] % 40 > 20).all()


def test_every_draw_counts():
    habitat, (vole, hawk) = two_woods()
    mirrored = vole._replace(quality=vole.quality[:, ::-1])
    restored = valuer(habitat, [vole, hawk], [mirrored, hawk]).order(~habitat, True, None)
    assert 0.25 < np.mean(restored[:150] % 40 < 20) < 0.75


def test_cheap_land_goes_first_and_one_price_changes_nothing():
    habitat, members = two_woods()
    ranking, rows = valuer(habitat, members), np.indices(habitat.shape)[0]
    plain = ranking.order(~habitat, True, None)
    assert set(ranking.order(~habitat, True, 0.0 * rows)[:40]) == set(plain[:40])
    assert (plain[:20] // 40 > 7).any()
    assert (ranking.order(~habitat, True, np.where(rows > 7, 50.0, 1))[:20] // 40 <= 7).all()


def test_a_species_that_cannot_last_still_ranks_the_land_where_it_comes_nearest():
    habitat, (vole, hawk) = two_woods()
    doomed = hawk._replace(rates=SpeciesRates(c=0.3))
    assert (valuer(habitat, [vole, doomed]).order(~habitat, True, None)[:20] % 40 < 20).all()


def test_a_parcel_is_worth_about_what_solving_the_whole_map_with_it_gives():
    habitat, members = two_woods()
    windows = np.array([[5, 11, 4, 4], [0, 18, 3, 3], [5, 25, 4, 4]])
    parcels = Parcels(windows, np.ones(41, np.float32))
    beside, apart, by_the_empty_wood = valuer(habitat, members).parcel_gains(parcels)
    larger = habitat.copy()
    larger[5:9, 11:15] = True
    before, after = (solved(CHAIN, members, each).totals(each)[1] for each in (habitat, larger))
    assert beside == pytest.approx(after / before - 1, rel=0.1)
    assert apart == by_the_empty_wood == 0
