"""A web and its rates as the arrays that the kernel reads.

A point's planes are the species' new states, then their old ones. So a link is the number of a
plane, and that settles which state a species sees.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fragweb.kernels.random import thresholds
from fragweb.landscapes.landscape import Landscape
from fragweb.landscapes.typed import metres
from fragweb.models.web.offsets import Reach
from fragweb.models.web.spec import NEIGHBOURHOODS, SpeciesRates
from fragweb.models.web.threats import Group, Threats, fitted, new_threats
from fragweb.webs.web import Web

ROOK, QUEEN, GLOBAL, DISTANCE = range(4)
# Rows of chances: extinction when safe, and when threatened; arrival from 1 to 4 neighbours.
SAFE, THREATENED, FROM_NEIGHBOURS = range(3)
_NEIGHBOURS = np.arange(1, 5)
_DECIMALS = 10  # so that 300 m on cells of 30 m is 10 cells


class Rules(NamedTuple):
    """The first axis is the species, unless it says otherwise."""

    dispersal: np.ndarray
    chances: np.ndarray  # [species, row]: thresholds
    per_source: np.ndarray  # c S for each occupied cell, if dispersal is global
    niche: np.ndarray  # which of the points' habitats it lives on
    first_prey: np.ndarray  # and where the last one's end; only prey that are needed
    prey_seen: np.ndarray  # [link]: a plane
    prey_before: np.ndarray  # [link]: the plane of the old state
    threats: Threats


def reach_of(rates: SpeciesRates, landscape: Landscape) -> Reach | None:
    if rates.dispersal in NEIGHBOURHOODS:
        return None
    if not isinstance(rates.dispersal, str):
        return Reach(rates.dispersal)
    assert landscape.cell_metres, "a design refuses lengths on a landscape with no scale"
    width, height = landscape.cell_metres
    side = (width * height) ** 0.5
    lengths = metres(rates.dispersal), height, width
    return Reach(*(float(f"{length / side:.{_DECIMALS}e}") for length in lengths))


def _links(web: Web) -> tuple[list[list[int]], list[list[int]]]:
    """For each species, the planes in which it sees its prey, and its consumers."""
    new = {name: plane for plane, name in enumerate(web.species)}
    old = {name: plane + len(new) for name, plane in new.items()}
    loop_of = {name: number for number, loop in enumerate(web.loops) for name in loop}
    prey, consumers = [], []
    for name in web.species:
        in_its_loop = {
            p for p in web.prey[name] if p in loop_of and loop_of[p] == loop_of.get(name)
        }
        prey.append(sorted(old[p] if p in in_its_loop else new[p] for p in web.prey[name]))
        consumers.append(sorted(old[consumer] for consumer in web.consumers[name]))
    return prey, consumers


def _threat_groups(rates: SpeciesRates, prey: list[int], consumers: list[int]) -> list[Group]:
    groups = []
    if consumers and rates.mu:
        groups.append(Group(consumers, rates.mu / len(consumers), by_absence=False))
    can_live_without_one = len(prey) > (1 if rates.needs_prey else 0)
    if can_live_without_one and rates.psi:
        groups.append(Group(prey, rates.psi / len(prey), by_absence=True))
    return fitted([group for group in groups if group.each], room=1 - rates.e)


def _chances(rates: SpeciesRates, groups: list[Group]) -> list[float]:
    under_threat = rates.e + sum(group.weight for group in groups)
    per_neighbour = rates.c / (8 if rates.dispersal == "queen" else 4)
    return [rates.e, under_threat, *-np.expm1(-per_neighbour * _NEIGHBOURS)]


def new_rules(web: Web, rates: Sequence[SpeciesRates], niches: list[int], cells: int) -> Rules:
    """`cells` counts the valid ones."""
    prey, consumers = _links(web)
    groups = list(map(_threat_groups, rates, prey, consumers))
    needed = [planes if k.needs_prey else [] for k, planes in zip(rates, prey, strict=True)]
    seen = np.array([plane for planes in needed for plane in planes], np.uint64)
    kinds: dict[object, int] = {"rook": ROOK, "queen": QUEEN, "global": GLOBAL}
    return Rules(
        dispersal=np.array([kinds.get(k.dispersal, DISTANCE) for k in rates]),
        chances=thresholds(list(map(_chances, rates, groups))),
        per_source=np.array([k.c / cells for k in rates]),
        niche=np.array(niches),
        first_prey=np.cumsum([0, *map(len, needed)]),
        prey_seen=seen,
        prey_before=seen % len(rates) + len(rates),
        threats=new_threats(groups),
    )
