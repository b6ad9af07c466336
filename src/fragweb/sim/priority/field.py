"""A web's mean field, cell by cell, and the derivative of an aim with respect to every cell.

Each cell holds what would live there if it were habitat, and sends propagules in proportion to
the share h of it that is. So the derivative exists for land that is no habitat yet.

For a species in a cell of quality q, with prey j and consumers k:

    f = 1 − Π (1 − p_j)                     it has food; 1 if it needs none
    λ = Σ p_j d_j Π' (1 − p_j') / f         its last prey dies out in a step
    t = e + μ mean(r_k) + ψ (1 − mean(p_j) / f),  with e as 1 − (1 − e)^(1/q)
    d = 1 − (1 − λ)(1 − t)                  its population ends in a step
    C = (1 − λ)(1 − exp(−c q S))            a vacant cell with food is colonised; S = K * (h q p)
    r = C / (C + d),  p = f r               its occupancy where it has food, and in all

A sweep applies these from the bottom of the web up. The adjoint sweep is the same steps in reverse,
and repeating it at the fixed point sums the effects of a cell over all generations.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.models.community import Web
from fragweb.sim.models.web import SpeciesRates
from fragweb.sim.models.web.reach import Reach
from fragweb.sim.priority.spread import spread_of

_STEP = 0.8  # of the way to its new value in a sweep; a whole step lets consumers and prey cycle
_TINY = 1e-14
_NO_FOOD = 1e-10  # more than the `_TINY` of all prey together
R, P, D = range(3)  # the last axis of a state


class Species(NamedTuple):
    """What the mean field needs of one species."""

    rates: SpeciesRates
    dispersal: Reach | str
    quality: np.ndarray  # [row, column], of each cell once it is habitat; 0 where it does not suit


class _Rules(NamedTuple):
    """The first axis is the species, or the link."""

    c: np.ndarray
    e: np.ndarray
    mu: np.ndarray  # for each consumer
    psi: np.ndarray  # for each prey
    needs_prey: np.ndarray
    first_prey: np.ndarray  # and where the last one's end
    prey: np.ndarray
    first_consumer: np.ndarray
    consumers: np.ndarray


def _new_rules(web: Web, rates: Sequence[SpeciesRates]) -> _Rules:
    number = {name: index for index, name in enumerate(web.species)}

    def listed(links: Mapping[str, tuple[str, ...]]) -> tuple[np.ndarray, np.ndarray]:
        starts = np.cumsum([0, *(len(links[name]) for name in web.species)])
        return starts, np.array([number[each] for name in web.species for each in links[name]], int)

    prey, consumers = listed(web.prey), listed(web.consumers)
    c, e, mu, psi, needs = np.array(
        [(k.c, k.e, k.mu, k.psi, k.needs_prey) for k in rates], float
    ).T.copy()
    diets, eaters = np.diff(prey[0]), np.diff(consumers[0])
    each = mu / np.maximum(eaters, 1), psi / np.maximum(diets, 1)
    return _Rules(c, e, *each, (needs > 0) & (diets > 0), *prey, *consumers)


@inline
def _inside(p: float) -> float:
    """Just above 0 and below 1, so that the ratios have their limits there."""
    return _TINY + (1 - 2 * _TINY) * p


@inline
def _balance(rules: _Rules, i: int, state: np.ndarray, q: float, landed: float) -> tuple:
    """The terms of the module's equations for species i, from one cell's `state`."""
    prey = rules.prey[rules.first_prey[i] : rules.first_prey[i + 1]]
    fed, unfed, held, ending = 0.0, 1.0, 0.0, 0.0
    for j in prey:
        p = _inside(state[j, P])
        ending = ending * (1 - p) + unfed * p * state[j, D]  # only one is there, and it dies out
        fed += unfed * p
        unfed *= 1 - p
        held += p
    f = fed if rules.needs_prey[i] else 1.0
    starving = ending / f if rules.needs_prey[i] else 0.0
    t = rules.e[i] if q == 1 else 1 - (1 - rules.e[i]) ** (1 / q)
    t += rules.psi[i] * (len(prey) - held / f)
    for k in rules.consumers[rules.first_consumer[i] : rules.first_consumer[i + 1]]:
        t += rules.mu[i] * state[k, R]
    t = min(t, 1.0)
    missed = math.exp(-rules.c[i] * q * landed)
    arrival = (1 - starving) * (1 - missed)
    return f, starving, t, missed, arrival, 1 - (1 - starving) * (1 - t), unfed, held, ending


@kernel
def _sweep(
    rules: _Rules,
    cells: np.ndarray,
    step: float,
    quality: np.ndarray,
    landed: np.ndarray,
    states: np.ndarray,
) -> None:
    """`quality` and `landed` are `[species, cell]`, and `states` `[cell, species, R P D]`."""
    for cell in cells:
        state = states[cell]
        for i in range(len(state)):
            q = quality[i, cell]
            if q > 0:
                f, _, _, _, arrival, d, _, _, _ = _balance(rules, i, state, q, landed[i, cell])
                state[i, R] += step * (arrival / (arrival + d + _TINY) - state[i, R])
                state[i, P] = f * state[i, R] if f > _NO_FOOD else 0.0
                state[i, D] = d


@kernel
def _send(
    cells: np.ndarray,
    habitat: np.ndarray,
    quality: np.ndarray,
    states: np.ndarray,
    sent: np.ndarray,
) -> None:
    for cell in cells:
        for i in range(len(sent)):
            sent[i, cell] = habitat[cell] * quality[i, cell] * states[cell, i, P]


@kernel
def _sweep_back(
    rules: _Rules,
    cells: np.ndarray,
    habitat: np.ndarray,
    quality: np.ndarray,
    landed: np.ndarray,
    states: np.ndarray,
    weights: np.ndarray,
    adjoints: np.ndarray,
    returned: np.ndarray,
    pull: np.ndarray,
) -> None:
    """From the aim's derivative by what a cell sends, `returned`, to that by its S, `pull`.

    A name that ends in an underscore is the derivative by that term.
    """
    for number, cell in enumerate(cells):
        state, owed = states[cell], adjoints[number]
        for i in range(len(state) - 1, -1, -1):
            q = quality[i, cell]
            if q == 0:
                continue
            terms = _balance(rules, i, state, q, landed[i, cell])
            f, starving, t, missed, arrival, d, unfed, held, ending = terms
            p_ = owed[i, P] + habitat[cell] * (weights[i] + q * returned[i, cell])
            r_ = owed[i, R] + f * p_
            scale = _STEP * r_ / (arrival + d + _TINY) ** 2
            arrival_, d_ = scale * d, owed[i, D] - scale * arrival
            owed[i, R], owed[i, P], owed[i, D] = (1 - _STEP) * r_, 0, 0
            pull[i, cell] = arrival_ * (1 - starving) * missed * rules.c[i] * q
            t_ = d_ * (1 - starving) if t < 1 else 0.0
            for k in rules.consumers[rules.first_consumer[i] : rules.first_consumer[i + 1]]:
                owed[k, R] += t_ * rules.mu[i]
            held_ = -t_ * rules.psi[i] / f
            f_ = ending_ = 0.0
            if rules.needs_prey[i]:
                ending_ = (d_ * (1 - t) - arrival_ * (1 - missed)) / f
                f_ = p_ * state[i, R] - ending_ * starving - held_ * held / f
            for j in rules.prey[rules.first_prey[i] : rules.first_prey[i + 1]]:
                p, dying = _inside(state[j, P]), state[j, D]
                no_other = unfed / (1 - p)
                another_ending = (ending - p * dying * no_other) / (1 - p)
                owed[j, P] += held_ + f_ * no_other + ending_ * (dying * no_other - another_ending)
                owed[j, D] += ending_ * p * no_other


class MeanField:
    """One web with one set of rates. It keeps its state, from which the next solution starts."""

    def __init__(
        self, web: Web, species: Sequence[Species], valid_cells: int, inflow: Sequence[np.ndarray]
    ) -> None:
        """`inflow` adds to each species' S, `[row, column]`. All cells start empty."""
        self.web, self.species, self.valid_cells = web, species, valid_cells
        self._shape = species[0].quality.shape
        self._rules = _new_rules(web, [each.rates for each in species])
        self._spreads = [spread_of(each.dispersal, self._shape, valid_cells) for each in species]
        self._quality = np.array([each.quality.ravel() for each in species], np.float32)
        self._inflow = inflow
        self._states = np.zeros((self._quality.shape[1], len(species), 3))

    @property
    def occupancy(self) -> np.ndarray:
        """`[species, row, column]`: p in each cell, if it is habitat or were to be."""
        return self._as_maps(self._states[:, :, P].T)

    def _as_maps(self, by_cell: np.ndarray) -> np.ndarray:
        return by_cell.reshape(-1, *self._shape)

    def fill(self, shares: Sequence[float]) -> None:
        """Give each species this occupancy wherever a cell suits it."""
        self._states[:, :, R] = self._states[:, :, P] = (self._quality.T > 0) * np.array(shares)

    def _spread(self, sent: np.ndarray, landed: np.ndarray) -> None:
        for spread, *maps in zip(self._spreads, *map(self._as_maps, (sent, landed)), strict=True):
            spread(*maps)

    def landed(self, habitat: np.ndarray) -> np.ndarray:
        """S, `[species, cell]`, on `habitat`: a mask, or each cell's share."""
        return next(self._landings(habitat))

    def _landings(self, habitat: np.ndarray) -> Iterator[np.ndarray]:
        """S for each sweep in turn, in the same array."""
        cells, shares = np.flatnonzero(habitat), habitat.ravel().astype(float)
        sent, landed = np.zeros((2, *self._quality.shape))
        while True:
            _send(cells, shares, self._quality, self._states, sent)
            self._spread(sent, landed)
            for own, inflow in zip(self._as_maps(landed), self._inflow, strict=True):
                own += inflow
            yield landed

    def settle(self, habitat: np.ndarray, sweeps: int) -> None:
        """Move the habitat's cells towards their equilibrium."""
        cells = np.flatnonzero(habitat)
        for landed in islice(self._landings(habitat), sweeps):
            _sweep(self._rules, cells, _STEP, self._quality, landed, self._states)

    def totals(self, habitat: np.ndarray) -> np.ndarray:
        """The cells that each species holds."""
        return np.einsum("c,cs->s", habitat.ravel().astype(float), self._states[:, :, P])

    def worth(self, habitat: np.ndarray, weights: np.ndarray, sweeps: int) -> np.ndarray:
        """`[species, row, column]`: what one more population there adds to weights · totals.

        That is its own weight, and what its propagules bring about in so many generations.
        """
        cells, shares = np.flatnonzero(habitat), habitat.ravel().astype(float)
        fixed = self._rules, cells, shares, self._quality, self.landed(habitat), self._states
        adjoints = np.zeros((len(cells), *self._states.shape[1:]))
        returned, pull = np.zeros(self._quality.shape), np.zeros(self._quality.shape)
        for _ in range(sweeps):
            _sweep_back(*fixed, weights, adjoints, returned, pull)
            self._spread(pull, returned)
        returned *= self._quality
        returned += weights[:, None]
        return self._as_maps(returned)

    def gradient(
        self, habitat: np.ndarray, cells: np.ndarray, weights: np.ndarray, sweeps: int
    ) -> np.ndarray:
        """The derivative of weights · totals by the habitat of `cells`, which are flat indices."""
        others, landed = cells[habitat.ravel()[cells] == 0], self.landed(habitat)
        for _ in range(sweeps // 2):  # they send nothing, so each settles alone, and sooner
            _sweep(self._rules, others, 1.0, self._quality, landed, self._states)
        del landed
        worth = self.worth(habitat, weights, sweeps).reshape(self._quality.shape)
        return np.einsum("cs,sc->c", self._states[:, :, P], worth)[cells]
