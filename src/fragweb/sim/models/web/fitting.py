"""Solving for the rates of colonisation at which species hold given shares of their habitat.

One run is steered by a proportional-integral controller on log c. Its error is 1 − share / target,
whose mean is zero exactly when the mean share is on target, so the answer is the mean of log c once
the run has settled. The steering may empty a patch that nothing can reach again. So the run starts
anew, from its first state and with the c found so far, before the part that counts.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fragweb.sim.kernels.bitboard import from_planes
from fragweb.sim.models import Fit
from fragweb.sim.models.web.terrain import e_by_level

if TYPE_CHECKING:
    from fragweb.sim.models.web.lattice import WebLattice

_STEPS_IN_A_TURN = 5
_TURNS = (20, 40)  # before the new start, and after it; the second half of each is averaged
_PROPORTIONAL, _INTEGRAL = 0.5, 0.3  # for each turn
_WORST_ERROR = 1
_LEAST_ROOM = 0.25
_LOG_C = np.log([1e-3, 1000]).tolist()
_SATURATED = np.log(30)  # a c beyond this leaves almost no reachable cell empty
_MISS = 0.97  # of the target
_NEAR_ITS_CEILING = 0.85


def _within(values: np.ndarray, least: float, most: float) -> np.ndarray:
    """As `np.clip`, whose checks take longer than a step of a small lattice."""
    return np.minimum(np.maximum(values, least), most)


def _limit(lattice: "WebLattice", species: int, share: float) -> str:
    """Why a species holds no more than this share, however many propagules it sends."""
    name, rates = lattice.web.species[species], lattice.rates[species]
    home = lattice.suitable_planes(0)[species]
    cells = np.bitwise_count(home).sum()
    if not cells:
        return "no cell suits it"
    prey = [lattice.web.species.index(each) for each in lattice.web.prey[name]]
    fed = 1.0
    if prey and rates.needs_prey:
        fed = np.bitwise_count(home & np.bitwise_or.reduce(lattice.now[0, prey])).sum() / cells
    # A cell that loses its population stays empty for a step.
    levels = lattice.homes[name].levels(lattice.landscapes[0])[from_planes(lattice.board, home) > 0]
    risk = e_by_level(rates.e)[levels] + (rates.mu if lattice.web.consumers[name] else 0)
    lasting = np.mean(1 / (1 + risk.clip(max=1)))
    if fed < lasting:
        return "its prey are missing from the rest, or do not last there"
    if share > _NEAR_ITS_CEILING * fed * lasting:
        return "its populations die out, and each cell then stays empty for a step"
    return "its dispersal does not reach the other patches"


def fit_colonisation(lattice: "WebLattice", targets: Mapping[str, float]) -> list[Fit]:
    """Steer a new lattice of one point, and return a `Fit` for each species of `targets`."""
    fitted = [lattice.web.species.index(name) for name in targets]
    cells = np.maximum(lattice.suitable_cells(0)[fitted], 1)
    wanted = np.maximum(np.array(list(targets.values())) * cells, 1)
    # Near saturation a share answers c only weakly, so its error counts for more.
    weight = 1 / np.maximum(1 - wanted / cells, _LEAST_ROOM)
    c = np.array([rates.c for rates in lattice.rates], float)
    start = lattice.now[0].copy()
    integral = np.log(c[fitted])
    for turns in _TURNS:
        lattice.restart(start, range(lattice.levels))
        error = np.zeros(len(fitted))
        history = []
        for _ in range(turns):
            log_c = _within(integral + _PROPORTIONAL * error, *_LOG_C)
            c[fitted] = np.exp(log_c)
            lattice.set_colonisation(c)
            held = lattice.advance(_STEPS_IN_A_TURN, census=True)[0, fitted] / _STEPS_IN_A_TURN
            error = _within(weight * (1 - held / wanted), -_WORST_ERROR, _WORST_ERROR)
            integral = _within(integral + _INTEGRAL * error, *_LOG_C)
            history.append((log_c, held))
            if lost := [species for species, count in zip(fitted, held, strict=True) if not count]:
                lattice.restart(start, lost)
        integral, held = np.mean(history[turns // 2 :], axis=0)
    is_short = (integral > _SATURATED) & (held < _MISS * wanted)
    return [
        Fit(rate, share, _limit(lattice, species, share)) if short else Fit(rate, np.nan, "")
        for species, rate, share, short in zip(
            fitted, np.exp(integral).tolist(), (held / cells).tolist(), is_short, strict=True
        )
    ]
