"""A web and its rates as the arrays that the kernel reads, and the random bits of a step.

A point's planes are the species' new states, then their old ones. So a link is the number of a
plane, and that settles which state a species sees.

Extinction has chance e + μ × (share of consumers present) + ψ × (share of prey absent).
The shares are equal, so a cell may look at one consumer or prey, chosen at random. If that one
is a threat, a consumer present or a prey absent, the cell dies with the highest chance, and else
with e. Random bits choose among 2**n by a tree of multiplexers. A group of another size is
padded with members that never threaten, and its weight is raised to make up for them. If that
would take the highest chance above 1, the group is split into powers of two.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fragweb.sim.kernels.bitboard import Board, blank_planes, choose
from fragweb.sim.kernels.jit import inline, kernel
from fragweb.sim.kernels.random import (
    ALL_BITS,
    close_stream,
    next_bits,
    open_stream,
    spawn,
    thresholds,
)
from fragweb.sim.kernels.simd import (
    BLOCK_WORDS,
    STRIP_WORDS,
    Strip,
    aligned_zeros,
    load_strip,
    prefetch,
    splat_strip,
    store,
)
from fragweb.sim.kernels.trials import Tosses, new_tosses, threshold_of, toss, write_trials
from fragweb.sim.landscapes.landscape import Landscape
from fragweb.sim.models.community import NEIGHBOURHOODS, Web
from fragweb.sim.models.web import SpeciesRates
from fragweb.sim.models.web.reach import Reach
from fragweb.spelling import metres

_WORDS_AHEAD = 24  # three cache lines

ROOK, QUEEN, GLOBAL, DISTANCE = range(4)
# Rows of chances: extinction when safe, and when threatened; arrival from 1 to 4 neighbours.
_FROM_NEIGHBOURS = 2  # the first row of arrival
_DECIMALS = 10  # so that 300 m on cells of 30 m is 10 cells

SIDES, CORNERS = _FROM_NEIGHBOURS, _FROM_NEIGHBOURS + 4  # the first rows of their trials
_GENERATOR_WORDS = 4 * BLOCK_WORDS


class Group(NamedTuple):
    planes: list[int]
    each: float  # the extinction that one member adds
    by_absence: bool

    @property
    def depth(self) -> int:
        return (len(self.planes) - 1).bit_length()

    @property
    def weight(self) -> float:
        """The extinction that the group adds, with its padding."""
        return self.each * 2**self.depth

    @property
    def padding(self) -> float:
        return self.weight - self.each * len(self.planes)


class _Threats(NamedTuple):
    first_group: np.ndarray  # [species], and where the last one's groups end
    depths: np.ndarray  # [species]: of its deepest tree
    first_member: np.ndarray  # [group], likewise
    members: np.ndarray  # their planes
    flips: np.ndarray  # [group]: all ones if absence is the threat
    takes_over: np.ndarray  # [group]: a threshold, for replacing the groups before it
    each: np.ndarray  # [group]: the extinction that one member adds


def fitted(groups: Sequence[Group], room: float) -> list[Group]:
    """Split the groups until their weights, with the padding, sum to no more than `room`."""
    groups = list(groups)
    while sum(g.weight for g in groups) > room and any(g.padding for g in groups):
        worst = max(groups, key=lambda group: group.padding)
        groups.remove(worst)
        half = 2 ** (worst.depth - 1)
        groups += [worst._replace(planes=p) for p in (worst.planes[:half], worst.planes[half:])]
    return groups


def _new_threats(by_species: Sequence[Sequence[Group]]) -> _Threats:
    every = [group for groups in by_species for group in groups]
    weights = [np.array([group.weight for group in groups]) for groups in by_species]
    return _Threats(
        np.cumsum([0, *map(len, by_species)]),
        np.array([max((group.depth for group in groups), default=0) for groups in by_species]),
        np.cumsum([0, *(len(group.planes) for group in every)]),
        np.array([plane for group in every for plane in group.planes], np.uint64),
        np.array([group.by_absence for group in every], np.uint64) * ALL_BITS,
        thresholds(np.concatenate([each / each.cumsum() for each in weights])),
        np.array([group.each for group in every], float),
    )


@inline
def _member(threats: _Threats, member: int, planes: np.ndarray, word: int) -> Strip:
    plane = planes[threats.members[np.uint64(member)]]
    prefetch(plane, word + _WORDS_AHEAD)  # the processor cannot follow so many planes unaided
    return load_strip(plane, word)


@inline
def _one_of_group(
    threats: _Threats, group: int, planes: np.ndarray, word: int, bits: np.ndarray, tree: np.ndarray
) -> Strip:
    first = threats.first_member[group]
    width = threats.first_member[group + 1] - first
    flip = threats.flips[group]
    if width == 1:
        return _member(threats, first, planes, word) ^ flip
    # The lowest level of the tree reads the planes themselves.
    bit = load_strip(bits[0], word)
    for pair in range(width >> 1):
        even = _member(threats, first + 2 * pair, planes, word)
        odd = _member(threats, first + 2 * pair + 1, planes, word)
        store(tree, pair * STRIP_WORDS, choose(bit, odd, even) ^ flip)
    if width & 1:
        last = _member(threats, first + width - 1, planes, word) ^ flip
        store(tree, (width >> 1) * STRIP_WORDS, last & ~bit)
    width = (width + 1) >> 1
    depth = 1
    while width > 1:
        store(tree, width * STRIP_WORDS, splat_strip(0))  # the padding
        width = (width + 1) >> 1
        bit = load_strip(bits[depth], word)
        for pair in range(width):
            even = load_strip(tree, 2 * pair * STRIP_WORDS)
            odd = load_strip(tree, (2 * pair + 1) * STRIP_WORDS)
            store(tree, pair * STRIP_WORDS, choose(bit, odd, even))
        depth += 1
    return load_strip(tree, 0)


@inline
def threatened(
    threats: _Threats,
    species: int,
    planes: np.ndarray,
    word: int,
    bits: np.ndarray,
    takeovers: np.ndarray,
    tree: np.ndarray,
) -> Strip:
    """The cells of a strip whose chosen consumer or prey is a threat."""
    first = threats.first_group[species]
    threat = splat_strip(0)
    for group in range(first, threats.first_group[species + 1]):
        member = _one_of_group(threats, group, planes, word, bits, tree)
        if group == first:
            threat = member
        else:
            threat = choose(load_strip(takeovers[group - first], word), member, threat)
    return threat


@inline
def added_risk(threats: _Threats, species: int, planes: np.ndarray, word: int, bit: int) -> float:
    """What all its threats add to the chance of extinction in one cell."""
    risk = 0.0
    for group in range(threats.first_group[species], threats.first_group[species + 1]):
        for member in threats.members[
            threats.first_member[group] : threats.first_member[group + 1]
        ]:
            is_a_threat = (planes[member, word] ^ threats.flips[group]) >> bit & np.uint64(1)
            risk += threats.each[group] * is_a_threat
    return risk


class Rules(NamedTuple):
    """The first axis is the species, unless it says otherwise."""

    dispersal: np.ndarray
    chances: np.ndarray  # [species, row]: thresholds
    per_source: np.ndarray  # c S for each occupied cell, if dispersal is global
    niche: np.ndarray  # which of the points' habitats it lives on
    first_prey: np.ndarray  # and where the last one's end; only prey that are needed
    prey_seen: np.ndarray  # [link]: a plane
    prey_before: np.ndarray  # [link]: the plane of the old state
    threats: _Threats


def reach_of(rates: SpeciesRates, landscape: Landscape) -> Reach | None:
    """A species' mean distance on this landscape; None if it disperses in another way."""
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


@kernel
def set_arrivals(
    chances: np.ndarray, per_source: np.ndarray, dispersal: np.ndarray, c: np.ndarray, cells: int
) -> None:
    """Fill those arrays of `Rules` from each species' c. Compiled, since a fit calls it often."""
    for species in range(len(c)):
        per_source[species] = c[species] / cells
        per_neighbour = c[species] / (8 if dispersal[species] == QUEEN else 4)
        for row in range(SIDES, CORNERS):
            chances[species, row] = threshold_of(-math.expm1(-per_neighbour * (row - SIDES + 1)))


def _extinction(rates: SpeciesRates, groups: list[Group]) -> list[float]:
    return [rates.e, rates.e + sum(group.weight for group in groups)]


def new_rules(web: Web, rates: Sequence[SpeciesRates], niches: list[int], cells: int) -> Rules:
    """The kernel's arrays for a web. `cells` is the number of valid cells."""
    prey, consumers = _links(web)
    groups = list(map(_threat_groups, rates, prey, consumers))
    needed = [planes if k.needs_prey else [] for k, planes in zip(rates, prey, strict=True)]
    seen = np.array([plane for planes in needed for plane in planes], np.uint64)
    kinds: dict[object, int] = {"rook": ROOK, "queen": QUEEN, "global": GLOBAL}
    rules = Rules(
        dispersal=np.array([kinds.get(k.dispersal, DISTANCE) for k in rates]),
        chances=thresholds([[*each, 0, 0, 0, 0] for each in map(_extinction, rates, groups)]),
        per_source=np.zeros(len(rates)),
        niche=np.array(niches),
        first_prey=np.cumsum([0, *map(len, needed)]),
        prey_seen=seen,
        prey_before=seen % len(rates) + len(rates),
        threats=_new_threats(groups),
    )
    c = np.array([k.c for k in rates], float)
    set_arrivals(rules.chances, rules.per_source, rules.dispersal, c, cells)
    return rules


class Draws(NamedTuple):
    """The random bits of one species in one step, which all points share.

    Each step seeds a generator for each species, and that seeds one for each block. So a species
    that has died out, or a strip without habitat, can be skipped, and no other's bits move.

    A cell can either die or be reached, so one set of tosses serves both; see `kernels.trials`.
    """

    trials: np.ndarray  # a plane for each row of chances, and for the corners
    bits: np.ndarray  # a plane for each depth of the trees of `threats`
    takeovers: np.ndarray  # a plane for each group
    tosses: Tosses  # of extinction and arrival
    other_tosses: Tosses
    stream: np.ndarray  # the species' generator for this step
    generators: np.ndarray  # [block]


def new_draws(board: Board, rules: Rules) -> Draws:
    threats = rules.threats
    return Draws(
        trials=blank_planes(board, CORNERS + 4),
        bits=blank_planes(board, threats.depths.max()),
        takeovers=blank_planes(board, np.diff(threats.first_group).max()),
        tosses=new_tosses(board),
        other_tosses=new_tosses(board),
        stream=aligned_zeros((_GENERATOR_WORDS,), np.uint64),
        generators=aligned_zeros((board.words // BLOCK_WORDS, _GENERATOR_WORDS), np.uint64),
    )


@inline
def seed_species(stream: np.ndarray, draws: Draws) -> None:
    state, of_species = spawn(open_stream(stream))
    close_stream(stream, state)
    close_stream(draws.stream, of_species)


@inline
def _seed_blocks(board: Board, draws: Draws) -> None:
    state = open_stream(draws.stream)
    for word in range(board.first, board.stop, BLOCK_WORDS):
        state, of_block = spawn(state)
        close_stream(draws.generators[word // BLOCK_WORDS], of_block)


@kernel
def _toss_blocks(board: Board, draws: Draws, inhabited: np.ndarray, tosses: Tosses) -> None:
    tosses.late_count[0] = 0
    for word in range(board.first, board.stop, BLOCK_WORDS):
        if inhabited[word // STRIP_WORDS]:
            generator = draws.generators[word // BLOCK_WORDS]
            close_stream(generator, toss(open_stream(generator), tosses, word))


@inline
def _draw_bits(board: Board, draws: Draws, inhabited: np.ndarray, depths: int) -> None:
    for word in range(board.first, board.stop, BLOCK_WORDS):
        if inhabited[word // STRIP_WORDS]:
            generator = draws.generators[word // BLOCK_WORDS]
            state = open_stream(generator)
            for depth in range(depths):
                state, bits = next_bits(state)
                store(draws.bits[depth], word, bits)
            close_stream(generator, state)


@kernel
def draw_species(
    board: Board, rules: Rules, species: int, draws: Draws, inhabited: np.ndarray
) -> None:
    chances, dispersal, threats = rules.chances[species], rules.dispersal[species], rules.threats
    _seed_blocks(board, draws)
    _toss_blocks(board, draws, inhabited, draws.tosses)
    rows = CORNERS if dispersal in (ROOK, QUEEN) else SIDES
    write_trials(board, draws.tosses, chances[:rows], draws.trials)
    if dispersal == QUEEN:
        _toss_blocks(board, draws, inhabited, draws.other_tosses)
        write_trials(board, draws.other_tosses, chances[_FROM_NEIGHBOURS:], draws.trials[CORNERS:])
    if threats.depths[species]:
        _draw_bits(board, draws, inhabited, threats.depths[species])
    takes_over = threats.takes_over[threats.first_group[species] : threats.first_group[species + 1]]
    for group in range(1, len(takes_over)):
        _toss_blocks(board, draws, inhabited, draws.other_tosses)
        write_trials(
            board, draws.other_tosses, takes_over[group : group + 1], draws.takeovers[group:]
        )
