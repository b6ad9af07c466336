"""The order in which to restore cells and to give them up, and what whole parcels would bring.

The aim is the mean, over some species, of the cells that each holds relative to today. Cells gain
from each other, so they are taken in rounds, and the mean field is solved again after each.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from fragweb.sim.models.community import Web
from fragweb.sim.models.web.reach import Reach
from fragweb.sim.priority.field import MeanField, Species
from fragweb.sim.priority.parcels import Parcels, least_price
from fragweb.sim.priority.spread import spread_of

# A fixed number of sweeps bounds the time near a threshold, where the last digits settle slowly.
_FIRST_SWEEPS, _SWEEPS = 30, 6
# The share that is taken by the end of each round. The first are small, since most plans are.
_RESTORED = np.linspace(0, 1, 15)[1:] ** 3
_GIVEN_UP = np.linspace(0, 1, 9)[1:] ** 2
# Today's habitat gets a trickle of immigrants. So a species that the mean field loses still tells
# the cells where it would come nearest to lasting from the rest.
_TRICKLE = 1e-6
_RARE = 1e-3  # of the habitat; a species with less counts as absent, and hardly weighs
_OUT_OF_REACH = 1e-3  # an S that would take hundreds of steps to start a population
_NEARBY = Reach(4)
_KEPT_BITS = 16  # of a value, so that no processor's rounding decides an order


def nearby(habitat: np.ndarray) -> np.ndarray:
    """The share of habitat around each cell, weighted as by dispersal over a mean of 4 cells."""
    shares = np.empty(habitat.shape)
    spread_of(_NEARBY, habitat.shape, habitat.size)(habitat.astype(float), shares)
    return _coarse(shares)


def _coarse(values: np.ndarray) -> np.ndarray:
    fractions, exponents = np.frexp(values)
    return np.ldexp(np.rint(np.ldexp(fractions, _KEPT_BITS)), exponents - _KEPT_BITS)


class Valuer:
    """A web on a map, under one or more draws of its rates, which count alike."""

    def __init__(
        self,
        web: Web,
        draws: Sequence[Sequence[Species]],
        habitat: np.ndarray,
        valid_cells: int,
        targets: Sequence[str],
    ) -> None:
        self._habitat = habitat
        trickle, none = _TRICKLE * habitat, np.zeros(())
        self._fields = []
        for species in draws:
            inflow = [trickle if each.rates.start else none for each in species]
            self._fields.append(MeanField(web, species, valid_cells, inflow))
        self._is_today = False
        self._return_to_today()
        held = np.mean([field.totals(habitat) for field in self._fields], axis=0)
        least = _RARE * habitat.sum()
        counts = np.isin(web.species, targets)
        self._weights = counts / np.maximum(held, least) / max(np.sum(counts & (held > least)), 1)

    def _return_to_today(self) -> None:
        for field in () if self._is_today else self._fields:
            field.fill([each.rates.start / 2 for each in field.species])
            field.settle(self._habitat, _FIRST_SWEEPS)
        self._is_today = True

    def _values(self, habitat: np.ndarray, cells: np.ndarray) -> np.ndarray:
        values = np.zeros(cells.size)
        for field in self._fields:
            field.settle(habitat, 0 if self._is_today else _SWEEPS)
            values += field.gradient(habitat, cells, self._weights, _SWEEPS)
        self._is_today = False
        return values

    def order(self, cells: np.ndarray, restores: bool, price: np.ndarray | None) -> np.ndarray:
        """The flat indices of the marked cells: to restore the best first, or destroy the worst.

        A round that chose by the land as it stands would scatter cells that do more together. So
        the likeliest ones, twice as many as it takes, count as half changed while it chooses.
        Equal values go by the habitat nearby.
        """
        if not cells.any():
            return np.flatnonzero(cells)
        sign = -1 if restores else 1
        prices = np.ones(cells.size)
        if price is not None:
            prices = price.ravel().astype(float) + least_price(price)

        def by_value(left: np.ndarray, habitat: np.ndarray) -> np.ndarray:
            values = _coarse(self._values(habitat, left) / prices[left])
            return left[np.argsort(sign * values, kind="stable")]

        self._return_to_today()
        habitat = self._habitat.astype(float)
        # NumPy guarantees this generator's stream, so the last ties fall alike in every version.
        left = np.random.RandomState(0).permutation(np.flatnonzero(cells))
        left = left[np.argsort(sign * nearby(habitat).ravel()[left], kind="stable")]
        left = by_value(left, habitat)
        ends = np.ceil((_RESTORED if restores else _GIVEN_UP) * left.size).astype(int)
        taken = []
        for count in np.diff(np.unique([0, *ends])):
            halfway = habitat.copy()
            halfway.ravel()[left[: 2 * count]] = 0.5
            chosen, left = np.split(by_value(left, halfway), [count])
            habitat.ravel()[chosen] = restores
            taken.append(chosen)
        return np.concatenate(taken)

    def parcel_gains(self, parcels: Parcels) -> np.ndarray:
        """What restoring each parcel alone adds to the aim."""
        self._return_to_today()
        return _coarse(np.mean([list(self._gains(f, parcels)) for f in self._fields], axis=0))

    def _gains(self, field: MeanField, parcels: Parcels) -> Iterator[float]:
        """The gradient knows only a parcel's rim, since nothing reaches its inside yet.

        So each parcel is solved whole, fed by today's propagules, and its populations are valued
        at today's worth.
        """
        landed = field.landed(self._habitat).reshape(-1, *self._habitat.shape)
        landed[landed < _OUT_OF_REACH] = 0
        worth = field.worth(self._habitat, self._weights, _FIRST_SWEEPS)
        for window, shares in parcels.each():
            if not shares.any():
                yield 0.0
                continue
            species = [each._replace(quality=each.quality[window]) for each in field.species]
            inside = MeanField(field.web, species, field.valid_cells, list(landed[:, *window]))
            inside.settle(shares, _FIRST_SWEEPS + sum(shares.shape))  # a cell in each sweep
            yield float((shares * inside.occupancy * worth[:, *window]).sum())
