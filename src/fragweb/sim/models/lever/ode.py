"""Lever's mean field (section 2.4) and its extension to several areas (section 2.6).

The mean field is the case of one area with space 1 − D, so both share one solver. Given its
extinction rate, a level's ranks follow one from another; what is left to search for is the
consumers' total in each area.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, root

from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.models.lever import Community, Migration, Rates
from fragweb.sim.models.mean_field import MeanField, Vector

_BALANCE = 1e-10


class _Areas(NamedTuple):
    space: np.ndarray  # what can be occupied in each area
    size: np.ndarray  # what the other level's total is a share of
    mixing: np.ndarray  # [to, from]: the share of colonisers that arrive


def _areas_of(k: Rates | Migration) -> _Areas:
    if isinstance(k, Rates):
        return _Areas(np.array([1 - k.D]), np.ones(1), np.ones((1, 1)))
    sizes = np.array(k.areas)
    mixing = np.full((sizes.size,) * 2, k.theta * k.d / max(sizes.size - 1, 1))
    np.fill_diagonal(mixing, 1 - k.d)
    return _Areas(sizes, sizes, mixing)


def _colonisation_rates(c_max: float, count: int) -> np.ndarray:
    return c_max * np.arange(1, count + 1) / count


@inline
def _largest_root(c: float, inflow: float, space: float, loss: float) -> float:
    """The largest root of (c x + inflow)(space − x) = loss x, in a form that does not cancel."""
    b = c * space - inflow - loss
    radical = np.sqrt(b * b + 4 * c * inflow * space)
    if b > 0:
        return (b + radical) / (2 * c)
    return 2 * inflow * space / (radical - b) if radical > b else 0.0


@kernel
def _solve_ranks(
    c: np.ndarray,
    f: float,
    mixing: np.ndarray,
    space: np.ndarray,
    loss: np.ndarray,
    printed: bool,
    x: np.ndarray,
) -> None:
    """Fill `x[rank, area]`, best competitor first. `space` and `loss` are used up."""
    areas = space.size
    for rank in range(c.size):
        # Sweeps over the areas descend from full occupancy to the largest solution.
        for area in range(areas):
            x[rank, area] = space[area]
        for _ in range(100_000):
            change = 0.0
            for area in range(areas):
                inflow = f
                for other in range(areas):
                    inflow += (other != area) * c[rank] * mixing[area, other] * x[rank, other]
                new = _largest_root(c[rank] * mixing[area, area], inflow, space[area], loss[area])
                change = max(change, abs(x[rank, area] - new))
                x[rank, area] = new
            if change < 1e-16:
                break
        for area in range(areas):
            space[area] = max(space[area] - x[rank, area], 0.0)
            loss[area] += f * x[rank, area] if printed else f
            for other in range(areas):
                loss[area] += c[rank] * mixing[area, other] * x[rank, other]


def _level(k: Community, count: int, areas: _Areas, loss: np.ndarray, printed: bool) -> np.ndarray:
    x = np.empty((count, areas.space.size))
    c = _colonisation_rates(k.c_max, count)
    _solve_ranks(c, k.f, areas.mixing, areas.space.copy(), loss, printed, x)
    return x


def equilibrium(k: Rates | Migration, printed: bool = False) -> Vector:
    """The occupancies at rest, by area, then level, then rank.

    `printed` keeps the two misprints of the migration model, to show what they do.
    """
    areas = _areas_of(k)

    def both_levels(consumer_totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        pressure = consumer_totals.clip(0) / areas.size
        resources = _level(k, k.n_r, areas, k.e_r + k.mu * pressure, printed)
        total = resources.sum(axis=0)
        want = (1 - total) / areas.size if printed else 1 - total / areas.size
        return resources, _level(k, k.n_c, areas, k.e_c + k.psi * want.clip(0), printed)

    def imbalance(totals: np.ndarray) -> np.ndarray:
        return both_levels(totals)[1].sum(axis=0) - totals

    def imbalance_in(total: float, area: int) -> float:
        totals[area] = total
        return imbalance(totals)[area]

    # More consumers mean fewer resources, hence fewer consumers: each area's root is bracketed.
    totals = areas.space / 2
    for _ in range(200):
        for area, space in enumerate(areas.space):
            totals[area] = brentq(imbalance_in, 0, space + _BALANCE, args=(area,), xtol=1e-14)
        if np.abs(imbalance(totals)).max() >= _BALANCE:
            joint = root(imbalance, totals, tol=1e-13)
            totals = joint.x if joint.success else totals
        if np.abs(imbalance(totals)).max() < _BALANCE:
            return np.vstack(both_levels(totals)).T.ravel()
    raise ArithmeticError("the search for the consumers' totals did not converge")


def rates(state: np.ndarray, k: Rates | Migration) -> Vector:
    areas = _areas_of(k)
    resources, consumers = np.split(state.reshape(areas.size.size, -1), [k.n_r], axis=1)

    def level(x: np.ndarray, extinction: np.ndarray) -> np.ndarray:
        arrivals = _colonisation_rates(k.c_max, x.shape[1]) * (areas.mixing @ x) + k.f
        from_better = arrivals.cumsum(axis=1) - arrivals
        open_to_it = areas.space[:, None] - x.cumsum(axis=1)
        return arrivals * open_to_it - (extinction[:, None] + from_better) * x

    return np.hstack(
        [
            level(resources, k.e_r + k.mu * consumers.sum(axis=1) / areas.size),
            level(consumers, k.e_c + k.psi * (1 - resources.sum(axis=1) / areas.size)),
        ]
    ).ravel()


def start(k: Rates | Migration) -> Vector:
    """Each level on half the space, ranks alike."""
    shares = np.repeat([0.5 / k.n_r, 0.5 / k.n_c], [k.n_r, k.n_c])
    return np.outer(_areas_of(k).space, shares).ravel()


LEVER = MIGRATION = MeanField(equilibrium, start, rates)
